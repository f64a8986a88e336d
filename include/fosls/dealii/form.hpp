// The least-squares problem on a DoFHandler. Include fosls_dealii.hpp rather than this file.
#ifndef FOSLS_DEALII_FORM_HPP
#define FOSLS_DEALII_FORM_HPP

#include "hanging.hpp"
#include "scratch.hpp"

namespace fosls_dealii {

/// It borrows the DoFHandler, the mapping and all functions. Call `make_constraints` after each
/// `distribute_dofs`. On a distributed triangulation, a solution needs its ghost values.
template <int dim>
class Form {
 public:
  using Ids = std::set<dealii::types::boundary_id>;
  using Function = dealii::Function<dim>;

  Form(const Problem<dim>& problem, const dealii::DoFHandler<dim>& dofs,
       const dealii::Mapping<dim>& mapping = dealii::StaticMappingQ1<dim>::mapping)
      : problem_(problem), dofs_(dofs), mapping_(mapping) {
    detail::require(problem.functional >= FOSLS_TERM_G1 && problem.functional <= FOSLS_TERM_G3,
                    FOSLS_ERROR_UNKNOWN_ENUM,
                    "the functional must be FOSLS_TERM_G1, FOSLS_TERM_G2 or FOSLS_TERM_G3");
    detail::require(problem.epsilon > 0, FOSLS_ERROR_NON_POSITIVE_EPSILON,
                    "epsilon must be greater than zero");
    for (const Function* function : {problem.c, problem.f, problem.diffusivity.scalar})
      require_scalar(function);
    watch_ = dofs.get_triangulation().signals.any_change.connect([this] { constrained_dofs_ = 0; });
  }
  Form(const Form&) = delete;

  /// u = g on these boundary ids. An id with no condition has ε n·K∇u = 0.
  void add_dirichlet(const Function& g, const Ids& ids) { add({Condition::dirichlet, &g}, ids); }
  /// ε n·K∇u = g
  void add_neumann(const Function& g, const Ids& ids) { add({Condition::neumann, &g}, ids); }
  /// ε n·K∇u + α u = g
  void add_robin(const Function& alpha, const Function& g, const Ids& ids) {
    add({Condition::robin, &g, &alpha}, ids);
  }

  /// Leaves Dirichlet outflow faces free where their layer is thin and its form has this relative
  /// accuracy. The solution vector is then the part outside those layers, and `value` gives the whole.
  void use_analytic_outflow(double accuracy) {
    detail::require(accuracy > 0, FOSLS_ERROR_OUT_OF_RANGE, "the accuracy must be greater than zero");
    accuracy_ = accuracy;
    constrained_dofs_ = 0;
  }

  /// Adds those of hanging nodes and boundary conditions, and leaves `constraints` open. It is collective.
  void make_constraints(dealii::AffineConstraints<double>& constraints) {
    constrained_dofs_ = 0;
    const auto present = dofs_.get_triangulation().get_boundary_ids();
    for (const auto& entry : boundary_.conditions) {
      const int found = std::count(present.begin(), present.end(), entry.first) > 0;
      if (dealii::Utilities::MPI::max(found, dofs_.get_communicator())) continue;
      throw fosls::Error(FOSLS_ERROR_OUT_OF_RANGE,
                         "no face has the boundary id " + std::to_string(entry.first));
    }
    fosls_dealii::make_hanging_node_constraints(dofs_, constraints);
    boundary_.update(problem_, dofs_, mapping_, accuracy_, constraints);
    constrained_dofs_ = dofs_.n_dofs();
  }

  /// Adds this rank's cells to the matrix, which is symmetric positive definite, and to the load.
  template <class Matrix, class Vector>
  void assemble(const dealii::AffineConstraints<double>& constraints, Matrix& matrix, Vector& load) const {
    dealii::FullMatrix<double> cell_matrix;
    dealii::Vector<double> cell_load;
    for_owned_cells([&](Scratch<dim>& scratch, const Cell<dim>& cell, const detail::Indices& indices) {
      scratch.system(cell, cell_matrix, cell_load);
      constraints.distribute_local_to_global(cell_matrix, cell_load, indices, matrix, load);
    });
  }

  /// Adds b − A x of a solution whose constraints are distributed. Solving for that, and adding the result to
  /// the solution, removes the round-off of a solve.
  template <class Solution, class Vector>
  void residual(const dealii::AffineConstraints<double>& constraints, const Solution& solution,
                Vector& residual) const {
    dealii::Vector<double> cell_residual;
    for_owned_cells([&](Scratch<dim>& scratch, const Cell<dim>& cell, const detail::Indices& indices) {
      scratch.residual(cell, solution, cell_residual);
      constraints.distribute_local_to_global(cell_residual, indices, residual);
    });
  }

  /// Sets η_K by active cell index, as GridRefinement takes it, and returns η. It is collective.
  template <class Solution, class Number>
  double estimate(const Solution& solution, dealii::Vector<Number>& errors) const {
    errors.reinit(dofs_.get_triangulation().n_active_cells());
    double sum = 0;
    for_owned_cells([&](Scratch<dim>& scratch, const Cell<dim>& cell, const detail::Indices&) {
      const double square = scratch.indicator(cell, solution);
      errors(cell->active_cell_index()) = Number(std::sqrt(square));
      sum += square;
    });
    return std::sqrt(dealii::Utilities::MPI::sum(sum, dofs_.get_communicator()));
  }

  /// u with its analytic layers, at a point of a cell in unit coordinates.
  template <class Solution>
  double value(const Solution& solution, const Cell<dim>& cell, const dealii::Point<dim>& unit) const {
    const detail::Layout<dim> layout(dofs_);
    return layers().value(detail::ours<dim>(mapping_.transform_unit_to_real_cell(cell, unit)),
                          layout.value(layout.gather(cell, solution), unit));
  }

  const fosls::OutflowLayers& layers() const {
    require_current();
    return boundary_.layers;
  }

 private:
  friend class Scratch<dim>;
  using Condition = detail::Condition<dim>;

  static void require_scalar(const Function* function) {
    detail::require(!function || function->n_components == 1, FOSLS_ERROR_WRONG_LENGTH,
                    "c, f, a scalar K and boundary data have one component");
  }

  void require_current() const {
    detail::require(constrained_dofs_ > 0 && constrained_dofs_ == dofs_.n_dofs(), FOSLS_ERROR_WRONG_LENGTH,
                    "make_constraints has not been called since the form or its mesh changed");
  }

  void add(const Condition& condition, const Ids& ids) {
    require_scalar(condition.g);
    require_scalar(condition.alpha);
    for (const auto id : ids) {
      detail::require(!boundary_.conditions.count(id), FOSLS_ERROR_OUT_OF_RANGE,
                      "a boundary id has two conditions");
    }
    for (const auto id : ids) boundary_.conditions[id] = condition;
    constrained_dofs_ = 0;
  }

  template <class Visit>
  void for_owned_cells(Visit visit) const {
    require_current();
    Scratch<dim> scratch(*this);
    detail::Indices indices(dofs_.get_fe().n_dofs_per_cell());
    for (const auto& cell : dofs_.active_cell_iterators()) {
      if (!cell->is_locally_owned()) continue;
      cell->get_dof_indices(indices);
      visit(scratch, cell, indices);
    }
  }

  Problem<dim> problem_;
  const dealii::DoFHandler<dim>& dofs_;
  const dealii::Mapping<dim>& mapping_;
  detail::Boundary<dim> boundary_;
  double accuracy_ = 0;
  dealii::types::global_dof_index constrained_dofs_ = 0;  ///< Zero while `boundary_` is out of date.
  boost::signals2::scoped_connection watch_;
};

}  // namespace fosls_dealii

#endif
