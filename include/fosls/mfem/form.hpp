// The whole linear system, with its boundary conditions. Include fosls_mfem.hpp rather than this file.
#ifndef FOSLS_MFEM_FORM_HPP
#define FOSLS_MFEM_FORM_HPP

#include "cell.hpp"
#include "dirichlet.hpp"

namespace fosls_mfem {

/// The least-squares system on two serial spaces, with the blocks σ and u. It borrows the spaces and all
/// coefficients, and copies markers. After a refinement, update the spaces and assemble again.
class BlockForm {
 public:
  BlockForm(const Problem& problem, mfem::FiniteElementSpace& sigma, mfem::FiniteElementSpace& u)
      : problem_(problem), spaces_{&sigma, &u}, cells_(problem) {
    detail::check_spaces(sigma, u);
#ifdef MFEM_USE_MPI
    detail::require(
        !dynamic_cast<mfem::ParMesh*>(u.GetMesh()), FOSLS_ERROR_UNSUPPORTED,
        "BlockForm is serial: give BilinearIntegrator and LinearIntegrator to MFEM's parallel forms");
#endif
  }
  BlockForm(const BlockForm&) = delete;

  /// u = g on the marked attributes. An attribute with no condition has ε n·K∇u = 0.
  void AddDirichlet(mfem::Coefficient& g, const mfem::Array<int>& marker) {
    claim(marker);
    dirichlet_.conditions.emplace_back(&g, marker);
    terms_.emplace_back(std::make_shared<detail::Penalty>(problem_, dirichlet_), marker);
  }

  /// ε n·K∇u = g.
  void AddNeumann(mfem::Coefficient& g, const mfem::Array<int>& marker) {
    claim(marker);
    neumann_.emplace_back(&g, marker);
  }

  /// ε n·K∇u + α u = g.
  void AddRobin(mfem::Coefficient& alpha, mfem::Coefficient& g, const mfem::Array<int>& marker) {
    claim(marker);
    has_robin_ = true;
    terms_.emplace_back(std::make_shared<RobinIntegrator>(problem_, alpha, g), marker);
  }

  /// Leaves Dirichlet outflow faces free where their layer is thin and its form has this relative
  /// accuracy. u is then the solution outside those layers, and WithLayers(u) the whole.
  void UseAnalyticOutflow(double accuracy) {
    detail::require(accuracy > 0, FOSLS_ERROR_OUT_OF_RANGE, "the accuracy must be greater than zero");
    accuracy_ = accuracy;
    version_ = {};
  }

  void Assemble() {
    detail::check_spaces(*spaces_[0], *spaces_[1]);
    const bool keeps_pattern = version_ == version();
    version_ = {};
    offsets_ = mfem::Array<int>(
        {0, spaces_[0]->GetTrueVSize(), spaces_[0]->GetTrueVSize() + spaces_[1]->GetTrueVSize()});
    impose_conditions();
    for (int i = 0; i < 2; ++i) {
      loads_[i].SetSize(spaces_[i]->GetVSize());
      loads_[i] = 0.0;
      for (int j = 0; j < 2; ++j) {
        if (!keeps_pattern) local_[i][j] = mfem::SparseMatrix(spaces_[i]->GetVSize(), spaces_[j]->GetVSize());
        local_[i][j] = 0.0;
      }
    }
    for_each_term([&](auto& term, auto& map, int cell) {
      const Elements elements({spaces_[0]->GetFE(cell), spaces_[1]->GetFE(cell)});
      add(cell, term.Matrix(elements, map));
      add(cell, term.Load(elements, map), loads_);
    });
    for (int i = 0; i < 4; ++i) local_[i / 2][i % 2].Finalize(keep_zeros);
    version_ = version();
  }

  /// A X = B in true unknowns, with the essential ones eliminated. A is a symmetric positive definite
  /// BlockOperator of SparseMatrix blocks, which the form owns. X holds the essential values.
  void FormLinearSystem(mfem::OperatorHandle& A, mfem::Vector& X, mfem::Vector& B) {
    require_assembled();
    X = essential_values_;
    restrict(loads_, B);
    system_ = std::make_unique<mfem::BlockOperator>(offsets_);
    system_->owns_blocks = 1;
    for (int i = 0; i < 2; ++i) {
      for (int j = 0; j < 2; ++j) system_->SetBlock(i, j, eliminated(i, j, B).release());
    }
    A.Reset(system_.get(), false);
  }

  /// R = B − A X, more accurately than the product gives it. Solving for R and adding the result to X
  /// removes the round-off of a solve.
  void Residual(const mfem::Vector& X, mfem::Vector& R) {
    mfem::GridFunction sigma, u;
    RecoverFEMSolution(X, sigma, u);
    detail::Fields fields(sigma, u);
    mfem::Vector sums[2] = {mfem::Vector(sigma.Size()), mfem::Vector(u.Size())};
    for (mfem::Vector& sum : sums) sum = 0.0;
    for_each_term([&](auto& term, auto& map, int cell) {
      fields.gather(cell);
      add(cell, term.Gradient(fields.elements, map, fields.x), sums);
    });
    restrict(sums, R);
    for (int i = 0; i < R.Size(); ++i) R(i) = is_essential_[i] ? 0 : -R(i);
  }

  /// Puts σ and u on the form's spaces, with the values of X.
  void RecoverFEMSolution(const mfem::Vector& X, mfem::GridFunction& sigma, mfem::GridFunction& u) const {
    require_assembled();
    detail::require(X.Size() == offsets_[2], FOSLS_ERROR_WRONG_LENGTH, "X is not a vector of true unknowns");
    mfem::GridFunction* fields[] = {&sigma, &u};
    for (int i = 0; i < 2; ++i) {
      fields[i]->SetSpace(spaces_[i]);
      fields[i]->SetFromTrueDofs(mfem::Vector(X.GetData() + offsets_[i], offsets_[i + 1] - offsets_[i]));
    }
  }

  /// The solution with its analytic layers. It follows u and the form from mesh to mesh.
  LayeredCoefficient WithLayers(const mfem::GridFunction& u) const { return {dirichlet_.layers, u}; }
  const fosls::OutflowLayers& GetLayers() const { return dirichlet_.layers; }
  const mfem::Array<int>& GetBlockTrueOffsets() const { return offsets_; }

 private:
  friend class Estimator;
  using Version = std::array<long, 3>;
  static constexpr int keep_zeros = 0;

  /// ε n·K∇u = g as a multiple of the normal, since σ·n = −g / √ε.
  struct Flux : mfem::VectorCoefficient {
    mfem::Coefficient& g;
    double epsilon;

    Flux(int dim, mfem::Coefficient& g, double epsilon) : VectorCoefficient(dim), g(g), epsilon(epsilon) {}
    using VectorCoefficient::Eval;
    void Eval(mfem::Vector& value, mfem::ElementTransformation& map,
              const mfem::IntegrationPoint& point) override {
      value.SetSize(vdim);
      mfem::CalcOrtho(map.Jacobian(), value);
      value *= -g.Eval(map, point) / (std::sqrt(epsilon) * value.Norml2());
    }
  };

  mfem::Mesh& mesh() const { return *spaces_[1]->GetMesh(); }

  /// Never all zero, which stands for no assembly.
  Version version() const {
    return {mesh().GetSequence() + 1, spaces_[0]->GetSequence(), spaces_[1]->GetSequence()};
  }

  void require_assembled() const {
    detail::require(version_ == version(), FOSLS_ERROR_WRONG_LENGTH,
                    "the form has not been assembled since it or its mesh changed");
  }

  void claim(const mfem::Array<int>& marker) {
    const int attributes = mesh().bdr_attributes.Size() ? mesh().bdr_attributes.Max() : 0;
    detail::require(marker.Size() >= attributes, FOSLS_ERROR_WRONG_LENGTH,
                    "a marker needs an entry for each boundary attribute");
    is_claimed_.resize(attributes);
    for (int a = 0; a < attributes; ++a) {
      detail::require(!marker[a] || !is_claimed_[a], FOSLS_ERROR_OUT_OF_RANGE,
                      "a boundary attribute has two conditions");
    }
    for (int a = 0; a < attributes; ++a) is_claimed_[a] = is_claimed_[a] || marker[a];
    version_ = {};
  }

  void impose_conditions() {
    dirichlet_.update(problem_, *spaces_[1], accuracy_, has_robin_);
    mfem::GridFunction flux(spaces_[0]);
    flux = 0.0;
    // σ·n is essential wherever no term of u acts.
    std::vector<bool> has_term(is_claimed_.size());
    for (const auto& term : terms_) {
      for (std::size_t a = 0; a < has_term.size(); ++a) has_term[a] = has_term[a] || term.second[int(a)];
    }
    std::vector<int> walls;
    for (int i = 0; i < mesh().GetNBE(); ++i) {
      const std::size_t a = mesh().GetBdrAttribute(i) - 1;
      if (!(a < has_term.size() && has_term[a]) && mesh().GetBdrFaceTransformations(i)) walls.push_back(i);
    }
    for (auto& [g, marker] : neumann_) {
      Flux data(mesh().Dimension(), *g, problem_.epsilon);
      flux.ProjectBdrCoefficientNormal(data, marker);
    }

    is_essential_.assign(offsets_[2], false);
    essential_values_.SetSize(offsets_[2]);
    essential_values_ = 0.0;
    const auto fix = [&](const mfem::GridFunction& field, const mfem::Array<int>& dofs, int offset) {
      mfem::Vector values;
      field.GetTrueDofs(values);
      for (int dof : dofs) {
        detail::require(std::isfinite(values(dof)), FOSLS_ERROR_NOT_FINITE, "boundary data are not finite");
        is_essential_[offset + dof] = true;
        essential_values_(offset + dof) = values(dof);
      }
    };
    fix(flux, detail::true_dofs(*spaces_[0], walls), 0);
    fix(dirichlet_.interpolant, dirichlet_.strong_true_dofs, offsets_[1]);
  }

  /// Calls `visit(term, map or face, cell)` for every cell and every face with a term.
  template <class Visit>
  void for_each_term(Visit visit) {
    for (int cell = 0; cell < mesh().GetNE(); ++cell)
      visit(cells_, *mesh().GetElementTransformation(cell), cell);
    terms_.for_each(mesh(), [&](BoundaryIntegrator& term, Face& face) { visit(term, face, face.Elem1No); });
  }

  void add(int cell, detail::Values symmetric) {
    mfem::Array<int> dofs[2];
    for (int i = 0; i < 2; ++i) spaces_[i]->GetElementVDofs(cell, dofs[i]);
    const int sigma = dofs[0].Size(), n = sigma + dofs[1].Size();
    const mfem::DenseMatrix whole(symmetric.data(), n, n);
    mfem::DenseMatrix block;
    for (int i = 0; i < 2; ++i) {
      for (int j = 0; j < 2; ++j) {
        block.CopyMN(whole, dofs[i].Size(), dofs[j].Size(), i * sigma, j * sigma);
        local_[i][j].AddSubMatrix(dofs[i], dofs[j], block, keep_zeros);
      }
    }
  }

  void add(int cell, detail::Values vector, mfem::Vector (&sums)[2]) const {
    mfem::Array<int> dofs;
    double* part = vector.data();
    for (int i = 0; i < 2; part += dofs.Size(), ++i) {
      spaces_[i]->GetElementVDofs(cell, dofs);
      sums[i].AddElementVector(dofs, part);
    }
  }

  /// Pᵀ of each block.
  void restrict(const mfem::Vector (&local)[2], mfem::Vector& out) const {
    out.SetSize(offsets_[2]);
    for (int i = 0; i < 2; ++i) {
      mfem::Vector block(out.GetData() + offsets_[i], offsets_[i + 1] - offsets_[i]);
      if (const mfem::SparseMatrix* prolongation = spaces_[i]->GetConformingProlongation()) {
        prolongation->MultTranspose(local[i], block);
      } else {
        block = local[i];
      }
    }
  }

  /// Pᵀ A P of one block, whose essential columns move to B. Essential rows keep only their diagonal.
  std::unique_ptr<mfem::SparseMatrix> eliminated(int i, int j, mfem::Vector& B) const {
    const mfem::SparseMatrix* left = spaces_[i]->GetConformingProlongation();
    const mfem::SparseMatrix* right = spaces_[j]->GetConformingProlongation();
    auto block = std::make_unique<mfem::SparseMatrix>(local_[i][j]);
    if (right) block.reset(mfem::Mult(*block, *right));
    if (left) block.reset(mfem::TransposeMult(*left, *block));
    for (int r = 0; r < block->Height(); ++r) {
      for (int at = block->GetI()[r]; at < block->GetI()[r + 1]; ++at) {
        const int row = offsets_[i] + r, column = offsets_[j] + block->GetJ()[at];
        double& entry = block->GetData()[at];
        if (!is_essential_[row] && !is_essential_[column]) continue;
        if (row == column) {
          B(row) = entry * essential_values_(row);
          continue;
        }
        if (!is_essential_[row]) B(row) -= entry * essential_values_(column);
        entry = 0;
      }
    }
    return block;
  }

  Problem problem_;
  mfem::FiniteElementSpace* spaces_[2];
  CellIntegrator cells_;
  detail::BoundaryTerms terms_;
  detail::Dirichlet dirichlet_;
  std::vector<std::pair<mfem::Coefficient*, mfem::Array<int>>> neumann_;
  std::vector<bool> is_claimed_;
  bool has_robin_ = false;
  double accuracy_ = 0;

  Version version_{};
  mfem::Array<int> offsets_;
  mfem::SparseMatrix local_[2][2];
  mfem::Vector loads_[2], essential_values_;
  std::vector<bool> is_essential_;
  std::unique_ptr<mfem::BlockOperator> system_;
};

/// A BlockOperator of SparseMatrix blocks as one matrix, for a direct solver.
inline std::unique_ptr<mfem::SparseMatrix> Monolithic(mfem::BlockOperator& blocks) {
  mfem::BlockMatrix matrix(blocks.RowOffsets());
  for (int i = 0; i < blocks.NumRowBlocks(); ++i) {
    for (int j = 0; j < blocks.NumColBlocks(); ++j) {
      matrix.SetBlock(i, j, &dynamic_cast<mfem::SparseMatrix&>(blocks.GetBlock(i, j)));
    }
  }
  std::unique_ptr<mfem::SparseMatrix> whole(matrix.CreateMonolithic());
  whole->SortColumnIndices();
  return whole;
}

}  // namespace fosls_mfem

#endif
