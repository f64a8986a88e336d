// The least-squares forms of a problem on a DOLFINx space. Include fosls_dolfinx.hpp rather than this file.
#ifndef FOSLS_DOLFINX_FORMS_HPP
#define FOSLS_DOLFINX_FORMS_HPP

#include "host.hpp"

namespace fosls_dolfinx {

/// Ordinary DOLFINx forms, for its own assemblers, lifting and boundary conditions. The constructor
/// and `indicators` are collective.
class Forms {
 public:
  /// `space` is the mixed space [RT, Lagrange], and u = g on the exterior facets `dirichlet`.
  Forms(std::shared_ptr<const FunctionSpace> space, const Problem& problem,
        std::vector<std::int32_t> dirichlet)
      : space_(std::move(space)), kernels_(make_kernels(space_, problem)) {
    host::connect_facets(*space_->mesh());
    std::ranges::sort(dirichlet);
    dirichlet.erase(std::unique(dirichlet.begin(), dirichlet.end()), dirichlet.end());
    const bool beta_is_packed = add(problem.beta);
    for (const std::int32_t facet : dirichlet) {
      const auto is_weak = [&](std::int32_t cell, const double* coordinates, int local) {
        const auto beta = beta_is_packed ? on_cell(*coefficients_.front(), cell) : std::vector<double>();
        return kernels_.is_weak(beta.data(), coordinates, local);
      };
      (host::visit_facet(*space_->mesh(), facet, is_weak) ? weak_ : strong_).push_back(facet);
    }
    add(problem.c);
    bilinear_ = std::make_shared<const Form>(
        host::form({space_, space_}, coefficients_, kernels_.matrix(), kernels_.facet_matrix(), weak_));
    add(problem.f);
    add(problem.g);
    linear_ = std::make_shared<const Form>(
        host::form({space_}, coefficients_, kernels_.load(), kernels_.facet_load(), weak_));
  }

  const std::shared_ptr<const Form>& bilinear() const { return bilinear_; }
  const std::shared_ptr<const Form>& linear() const { return linear_; }

  /// The Dirichlet facets that the forms leave to your DirichletBC: all of them under G1, and those
  /// that are not outflow under G2 and G3.
  const std::vector<std::int32_t>& strong_facets() const { return strong_; }

  /// η_K² of each owned cell, penalties included. The solution's ghost values must be up to date.
  std::vector<double> indicators(const std::shared_ptr<const Function>& solution) const {
    detail::require(solution && solution->function_space() == space_, FOSLS_ERROR_UNSUPPORTED,
                    "the solution is not in the space of the forms");
    host::Functions coefficients = coefficients_;
    coefficients.push_back(solution);
    const auto cells = host::cell_space(space_->mesh());
    Function sums(cells);
    dolfinx::fem::assemble_vector(
        sums.x()->mutable_array(),
        host::form({cells}, coefficients, kernels_.indicator(), kernels_.facet_indicator(), weak_));
    sums.x()->scatter_rev(std::plus<double>());
    std::vector<double> squares(host::owned_cells(*space_->mesh()));
    for (std::size_t cell = 0; cell < squares.size(); ++cell) {
      squares[cell] = sums.x()->array()[cells->dofmap()->cell_dofs(cell).front()];
    }
    return squares;
  }

 private:
  static Kernels make_kernels(const std::shared_ptr<const FunctionSpace>& space, const Problem& problem) {
    detail::require(space != nullptr, FOSLS_ERROR_NULL_POINTER, "the space is null");
    detail::require(host::is_affine_and_flat(*space->mesh()), FOSLS_ERROR_UNSUPPORTED,
                    "the mesh must consist of straight triangles in 2D or tetrahedra in 3D");
    const auto& parts = space->element()->sub_elements();
    const auto is_plain = [](const auto& part) { return part->num_sub_elements() == 0; };
    detail::require(space->element()->is_mixed() && parts.size() == 2 && std::ranges::all_of(parts, is_plain),
                    FOSLS_ERROR_UNSUPPORTED, "the space must be the mixed space [RT, Lagrange]");
    return Kernels(parts[0]->basix_element(), parts[1]->basix_element(), problem);
  }

  /// Appends a coefficient's Function, if it has one.
  bool add(const Coefficient& coefficient) {
    if (coefficient.packed_size() == 0) return false;
    const auto* function = std::any_cast<std::shared_ptr<const Function>>(&coefficient.function());
    detail::require(function && (*function)->function_space()->mesh() == space_->mesh(),
                    FOSLS_ERROR_UNSUPPORTED, "a coefficient is not a real Function on the mesh of the space");
    detail::require(!(*function)->function_space()->element()->needs_dof_transformations(),
                    FOSLS_ERROR_UNSUPPORTED, "a coefficient must be in a scalar or blocked Lagrange space");
    coefficients_.push_back(*function);
    return true;
  }

  static std::vector<double> on_cell(const Function& function, std::int32_t cell) {
    const auto dofmap = function.function_space()->dofmap();
    std::vector<double> values;
    for (const auto dof : dofmap->cell_dofs(cell)) {
      const auto block = function.x()->array().subspan(dof * dofmap->bs(), dofmap->bs());
      values.insert(values.end(), block.begin(), block.end());
    }
    return values;
  }

  std::shared_ptr<const FunctionSpace> space_;
  Kernels kernels_;
  host::Functions coefficients_;
  std::vector<std::int32_t> weak_, strong_;
  std::shared_ptr<const Form> bilinear_, linear_;
};

}  // namespace fosls_dolfinx

#endif
