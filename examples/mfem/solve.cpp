#include "solve.hpp"

#include <Eigen/SparseCholesky>

namespace {

class Cholesky {
 public:
  explicit Cholesky(mfem::Operator& blocks) {
    const auto A = fosls_mfem::Monolithic(dynamic_cast<mfem::BlockOperator&>(blocks));
    const int n = A->Height();
    factors_.compute(Eigen::Map<Matrix>(n, n, A->NumNonZeroElems(), A->GetI(), A->GetJ(), A->GetData()));
    MFEM_VERIFY(factors_.info() == Eigen::Success, "the factorisation failed");
  }

  mfem::Vector solve(mfem::Vector b) const {
    auto values = Eigen::VectorXd::Map(b.GetData(), b.Size());
    values = factors_.solve(values).eval();
    return b;
  }

 private:
  using Matrix = Eigen::SparseMatrix<double>;
  Eigen::SimplicialLDLT<Matrix> factors_;
};

}  // namespace

void solve(fosls_mfem::BlockForm& form, mfem::GridFunction& sigma, mfem::GridFunction& u) {
  mfem::OperatorHandle A;
  mfem::Vector X, B, R;
  form.Assemble();
  form.FormLinearSystem(A, X, B);
  const Cholesky cholesky(*A);
  X = cholesky.solve(B);
  form.Residual(X, R);
  X += cholesky.solve(R);  // removes the round-off of the normal equations
  form.RecoverFEMSolution(X, sigma, u);
}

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
  x -= Cholesky(form.GetGradient(x)).solve(residual);
  for (int i = 0; i < 2; ++i) fields[i]->SetFromTrueDofs(x.GetBlock(i));
}
