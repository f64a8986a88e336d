// The terms of one cell. Include fosls_dealii.hpp rather than this file.
#ifndef FOSLS_DEALII_SCRATCH_HPP
#define FOSLS_DEALII_SCRATCH_HPP

#include "boundary.hpp"

namespace fosls_dealii {

template <int dim>
class Form;

/// Integrates a Form on one cell at a time, with the terms of its boundary faces. Matrices and vectors are
/// in deal.II's order. Each thread needs its own, and WorkStream may copy it.
template <int dim>
class Scratch {
 public:
  explicit Scratch(const Form<dim>& form)
      : form_(form),
        layout_(form.dofs_),
        cell_(form.mapping_, layout_.system, dealii::QGauss<dim>(points()),
              dealii::update_values | dealii::update_gradients | dealii::update_quadrature_points |
                  dealii::update_JxW_values),
        face_(form.mapping_, layout_.system, dealii::QGauss<dim - 1>(points()), detail::Traces::flags()) {}
  Scratch(const Scratch& other) : Scratch(other.form_) {}

  void system(const Cell<dim>& cell, dealii::FullMatrix<double>& matrix, dealii::Vector<double>& load) {
    const std::vector<unsigned int>& order = layout_.order;
    const unsigned int n = order.size();
    matrix.reinit(n, n);
    load.reinit(n);
    detail::Values out(n * n);
    for_each_term(cell, [&](const auto& term, const auto&... data) {
      term.matrix(data..., out);
      for (unsigned int i = 0; i < n * n; ++i) matrix(order[i / n], order[i % n]) += out[i];
      term.load(data..., out);
      for (unsigned int i = 0; i < n; ++i) load(order[i]) += out[i];
    });
  }

  /// b − A x, more accurately than the product gives it.
  template <class Vector>
  void residual(const Cell<dim>& cell, const Vector& solution, dealii::Vector<double>& residual) {
    const detail::Values x = layout_.gather(cell, solution);
    detail::Values out(x.size());
    residual.reinit(x.size());
    for_each_term(cell, [&](const auto& term, const auto&... data) {
      term.gradient(data..., x, out);
      for (unsigned int i = 0; i < x.size(); ++i) residual(layout_.order[i]) -= out[i];
    });
  }

  /// η_K²
  template <class Vector>
  double indicator(const Cell<dim>& cell, const Vector& solution) {
    const detail::Values x = layout_.gather(cell, solution);
    double sum = 0;
    for_each_term(cell, [&](const auto& term, const auto&... data) {
      if constexpr (sizeof...(data) == 1) {
        double parts[2];
        term.indicator(data..., x, parts);
        sum += parts[0] + parts[1];
      } else {
        sum += term.indicator(data..., x);
      }
    });
    return sum;
  }

 private:
  using Field = fosls::Field<>;

  /// Gauss points along each axis.
  unsigned int points() const {
    return std::max(2 * layout_.degree() + 4, form_.problem_.source_degree) / 2 + 1;
  }

  fosls::Equation<> parameters() const {
    const Problem<dim>& problem = form_.problem_;
    return {problem.epsilon, {}, {}, {}, problem.length_scale, problem.speed_scale};
  }

  static Field sample(const dealii::Function<dim>* function, const std::vector<dealii::Point<dim>>& points,
                      detail::Values& values) {
    if (!function) return {};
    values.resize(points.size());
    function->value_list(points, values);
    return Field::at_points(values);
  }

  /// Calls `use(MappedCell, equation)`, then `use(MappedFacet, equation, term)` for each face with a term.
  template <class Use>
  void for_each_term(const Cell<dim>& cell, Use use) {
    form_.require_current();
    on_cell(cell, use);
    for (const unsigned int face : cell->face_indices()) {
      if (cell->at_boundary(face)) on_face(cell, face, use);
    }
  }

  template <class Use>
  void on_cell(const Cell<dim>& cell, Use use) {
    const Problem<dim>& problem = form_.problem_;
    cell_.reinit(cell);
    const auto& flux = cell_[dealii::FEValuesExtractors::Vector(0)];
    const auto& value = cell_[dealii::FEValuesExtractors::Scalar(dim)];
    const std::vector<dealii::Point<dim>>& points = cell_.get_quadrature_points();
    detail::Values sigma, div_sigma, u, grad_u, beta, c, f, k;
    for (unsigned int q = 0; q < points.size(); ++q) {
      for (unsigned int i = 0; i < layout_.order.size(); ++i) {
        if (i < layout_.sigma_dofs) {
          detail::append<dim>(sigma, flux.value(layout_.order[i], q));
          div_sigma.push_back(flux.divergence(layout_.order[i], q));
        } else {
          u.push_back(value.value(layout_.order[i], q));
          detail::append<dim>(grad_u, value.gradient(layout_.order[i], q));
        }
      }
      if (problem.beta) detail::append<dim>(beta, problem.beta->value(points[q]));
      if (!problem.diffusivity.tensor) continue;
      const dealii::Tensor<2, dim> tensor = problem.diffusivity.tensor->value(points[q]);
      for (int a = 0; a < dim; ++a) detail::append<dim>(k, tensor[a]);
    }
    fosls::Equation<> equation = parameters();
    if (problem.beta) equation.beta = Field::at_points(beta);
    equation.c = sample(problem.c, points, c);
    equation.f = sample(problem.f, points, f);
    if (problem.diffusivity.tensor) {
      equation.diffusivity = fosls::Diffusivity<>::tensor(Field::at_points(k));
    } else if (problem.diffusivity.scalar) {
      equation.diffusivity = fosls::Diffusivity<>::scalar(sample(problem.diffusivity.scalar, points, k));
    }
    use(fosls::MappedCell<>{dim, cell_.get_JxW_values(), {sigma, div_sigma, u, grad_u}}, equation);
  }

  template <class Use>
  void on_face(const Cell<dim>& cell, unsigned int face, Use use) {
    const detail::Condition<dim> condition = form_.boundary_.on(cell, face);
    const bool is_robin = condition.kind == condition.robin;
    if (!is_robin && !form_.boundary_.is_penalised(cell, face)) return;
    face_.reinit(cell, face);
    const std::vector<dealii::Point<dim>>& points = face_.get_quadrature_points();
    detail::Values g, alpha, k;
    fosls::BoundaryTerm<> term{is_robin ? FOSLS_TERM_ROBIN : form_.problem_.functional};
    if (is_robin) {
      term.g = sample(condition.g, points, g);
      term.alpha = sample(condition.alpha, points, alpha);
    } else {
      term.g = Field::coefficients(g = form_.boundary_.interpolant(cell, layout_));
    }
    for (unsigned int q = 0; q < points.size(); ++q) {
      k.push_back(form_.problem_.diffusivity.along(face_.normal_vector(q), points[q]));
    }
    fosls::Equation<> equation = parameters();
    equation.diffusivity = fosls::Diffusivity<>::scalar(Field::at_points(k));

    // Vertices whose numbers differ in one bit share an edge.
    double longest = 0;
    const auto corners = cell->face(face);
    for (const unsigned int v : corners->vertex_indices()) {
      for (int a = 0; a < dim - 1; ++a)
        longest = std::max(longest, corners->vertex(v).distance(corners->vertex(v ^ 1 << a)));
    }
    const detail::Traces traces(face_, layout_);
    use(fosls::MappedFacet<>{dim, longest, traces.weights, traces.normal_flux, traces.u}, equation, term);
  }

  const Form<dim>& form_;
  detail::Layout<dim> layout_;
  dealii::FEValues<dim> cell_;
  dealii::FEFaceValues<dim> face_;
};

}  // namespace fosls_dealii

#endif
