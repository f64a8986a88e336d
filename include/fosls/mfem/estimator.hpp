// The error estimator. Include fosls_mfem.hpp rather than this file.
#ifndef FOSLS_MFEM_ESTIMATOR_HPP
#define FOSLS_MFEM_ESTIMATOR_HPP

#include "boundary.hpp"
#include "cell.hpp"

namespace fosls_mfem {

/// η_K of the solution (σ, u), which it borrows. With the maximum norm, which is its default, a
/// ThresholdRefiner marks as the paper does, and its total error fraction is θ.
class Estimator : public mfem::ErrorEstimator {
 public:
  Estimator(const Problem& problem, const mfem::GridFunction& sigma, const mfem::GridFunction& u)
      : cells_(problem), fields_{&sigma, &u} {}

  /// Adds a term on the marked boundary attributes, as in the form. Takes ownership, as the form does.
  void AddBdrFaceIntegrator(BoundaryIntegrator* integrator, const mfem::Array<int>& marker) {
    terms_.emplace_back(std::unique_ptr<BoundaryIntegrator>(integrator), marker);
    Reset();
  }

  /// Computes them anew after the mesh has changed, or after Reset.
  const mfem::Vector& GetLocalErrors() override {
    mfem::Mesh& mesh = *fields_[1]->FESpace()->GetMesh();
    if (sequence_ != mesh.GetSequence()) estimate(mesh);
    return errors_;
  }

  /// η, as of the last GetLocalErrors.
  double GetTotalError() const override { return errors_.Norml2(); }

  void Reset() override { sequence_ = -1; }

 private:
  void estimate(mfem::Mesh& mesh) {
    for (const mfem::GridFunction* field : fields_) {
      const mfem::FiniteElementSpace& space = *field->FESpace();
      const bool fits_mesh = space.GetNVDofs() == 0 || space.GetNVDofs() == mesh.GetNV();
      detail::require(fits_mesh && field->Size() == space.GetVSize(), FOSLS_ERROR_WRONG_LENGTH,
                      "the solution has not been updated since the mesh was refined");
    }
    Elements elements(2);
    mfem::Vector values[2];
    mfem::Array<const mfem::Vector*> x(2);
    const auto gather = [&](int cell) {
      for (int field = 0; field < 2; ++field) {
        elements[field] = fields_[field]->FESpace()->GetFE(cell);
        fields_[field]->GetElementDofValues(cell, values[field]);
        x[field] = &values[field];
      }
    };
    errors_.SetSize(mesh.GetNE());
    for (int cell = 0; cell < mesh.GetNE(); ++cell) {
      gather(cell);
      errors_(cell) = cells_.Indicator(elements, *mesh.GetElementTransformation(cell), x);
    }
    for (const auto& term : terms_) {
      detail::for_marked_faces(mesh, term.second, [&](Face* face, int) {
        if (!face) return;  // an interior face
        gather(face->Elem1No);
        errors_(face->Elem1No) += term.first->Indicator(elements, *face, x);
      });
    }
    for (double& error : errors_) error = std::sqrt(error);
    sequence_ = mesh.GetSequence();
  }

  CellIntegrator cells_;
  const mfem::GridFunction* fields_[2];
  std::vector<std::pair<std::unique_ptr<BoundaryIntegrator>, mfem::Array<int>>> terms_;
  mfem::Vector errors_;
  long sequence_ = -1;
};

}  // namespace fosls_mfem

#endif
