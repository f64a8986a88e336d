// The error estimator. Include fosls_mfem.hpp rather than this file.
#ifndef FOSLS_MFEM_ESTIMATOR_HPP
#define FOSLS_MFEM_ESTIMATOR_HPP

#include "form.hpp"

namespace fosls_mfem {

/// η_K of the solution (σ, u), which it borrows. With the maximum norm, which is its default, a
/// ThresholdRefiner marks as the paper does, and its total error fraction is θ.
class Estimator : public mfem::ErrorEstimator {
 public:
  Estimator(const Problem& problem, const mfem::GridFunction& sigma, const mfem::GridFunction& u)
      : problem_(problem), sigma_(&sigma), u_(&u) {}

  /// With all terms of a form, which it borrows.
  Estimator(const BlockForm& form, const mfem::GridFunction& sigma, const mfem::GridFunction& u)
      : problem_(form.problem_), form_(&form), sigma_(&sigma), u_(&u) {}

  /// Adds a term on the marked boundary attributes, as in the form. Takes ownership, as the form does.
  void AddBdrFaceIntegrator(BoundaryIntegrator* integrator, const mfem::Array<int>& marker) {
    terms_.emplace_back(std::shared_ptr<BoundaryIntegrator>(integrator), marker);
    Reset();
  }

  /// Computes them anew after the mesh or the solution has changed. After a change of the data alone,
  /// call Reset. On a parallel mesh it is collective, and returns those of this rank's cells.
  const mfem::Vector& GetLocalErrors() override {
    detail::Fields fields(*sigma_, *u_);
    mfem::Mesh& mesh = *u_->FESpace()->GetMesh();
    sigma_->HostRead();
    u_->HostRead();
    detail::Values solution = detail::join(mfem::Array<const mfem::Vector*>({sigma_, u_}));
    if (sequence_ != mesh.GetSequence() || solution != solution_) {
      Reset();
      estimate(mesh, fields);
      sequence_ = mesh.GetSequence();
      solution_ = std::move(solution);
    }
    total_ = errors_.Norml2();
#ifdef MFEM_USE_MPI
    if (const auto* parallel = dynamic_cast<const mfem::ParMesh*>(&mesh)) {
      double square = total_ * total_;
      MPI_Allreduce(MPI_IN_PLACE, &square, 1, MPI_DOUBLE, MPI_SUM, parallel->GetComm());
      total_ = std::sqrt(square);
    }
#endif
    return errors_;
  }

  /// η over all ranks, as of the last GetLocalErrors.
  double GetTotalError() const override { return total_; }

  void Reset() override { sequence_ = -1; }

 private:
  void estimate(mfem::Mesh& mesh, detail::Fields& fields) {
    CellIntegrator cells(problem_);
    errors_.SetSize(mesh.GetNE());
    for (int cell = 0; cell < mesh.GetNE(); ++cell) {
      fields.gather(cell);
      errors_(cell) = cells.Indicator(fields.elements, *mesh.GetElementTransformation(cell), fields.x);
    }
    const auto add = [&](BoundaryIntegrator& term, Face& face) {
      fields.gather(face.Elem1No);
      errors_(face.Elem1No) += term.Indicator(fields.elements, face, fields.x);
    };
    terms_.for_each(mesh, add);
    if (form_) {
      form_->require_assembled();
      form_->terms_.for_each(mesh, add);
    }
    for (double& error : errors_) error = std::sqrt(error);
  }

  Problem problem_;
  const BlockForm* form_ = nullptr;
  const mfem::GridFunction *sigma_, *u_;
  detail::BoundaryTerms terms_;
  mfem::Vector errors_;
  double total_ = 0;
  long sequence_ = -1;
  detail::Values solution_;  ///< That which the errors belong to.
};

}  // namespace fosls_mfem

#endif
