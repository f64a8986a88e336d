#include "solve.hpp"

#include <Eigen/SparseCholesky>

void solve(mfem::BlockNonlinearForm& form, mfem::GridFunction& sigma, mfem::GridFunction& u) {
  const mfem::Array<int>& offsets = form.GetBlockTrueOffsets();
  mfem::BlockVector x(offsets), residual(offsets);
  mfem::GridFunction* fields[] = {&sigma, &u};
  for (int i = 0; i < 2; ++i) {
    mfem::Vector values;
    fields[i]->GetTrueDofs(values);
    x.GetBlock(i) = values;
  }
  form.Mult(x, residual);

  auto& gradient = dynamic_cast<mfem::BlockOperator&>(form.GetGradient(x));
  mfem::BlockMatrix blocks(offsets);
  for (int i = 0; i < 4; ++i) {
    blocks.SetBlock(i / 2, i % 2, &dynamic_cast<mfem::SparseMatrix&>(gradient.GetBlock(i / 2, i % 2)));
  }
  const std::unique_ptr<mfem::SparseMatrix> A(blocks.CreateMonolithic());
  A->SortColumnIndices();

  using Matrix = Eigen::SparseMatrix<double>;
  const int n = x.Size();
  const Eigen::SimplicialLDLT<Matrix> cholesky(
      Eigen::Map<Matrix>(n, n, A->NumNonZeroElems(), A->GetI(), A->GetJ(), A->GetData()));
  MFEM_VERIFY(cholesky.info() == Eigen::Success, "the factorisation failed");
  Eigen::VectorXd::Map(x.GetData(), n) -= cholesky.solve(Eigen::VectorXd::Map(residual.GetData(), n));
  for (int i = 0; i < 2; ++i) fields[i]->SetFromTrueDofs(x.GetBlock(i));
}
