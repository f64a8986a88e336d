// A problem's integrals on one cell, in Basix's basis. Include kernels.hpp rather than this file.
#ifndef FOSLS_DOLFINX_INTEGRALS_HPP
#define FOSLS_DOLFINX_INTEGRALS_HPP

#include "coefficient.hpp"

#include <basix/cell.h>

#include <numeric>

namespace fosls_dolfinx {

/// −div(ε K ∇u) + β·∇u + c u = f, with u = g on the Dirichlet facets.
struct Problem {
  double epsilon = 0;
  Coefficient beta{}, c{}, f{};
  Coefficient g{};  ///< Outflow penalties use its nodal interpolant.
  int functional = FOSLS_TERM_G1;
  double length_scale = 1, speed_scale = 1;
  fosls::Options options{};
  Coefficient diffusivity{};     ///< K: a scalar, a symmetric tensor, or by default 1.
  Coefficient alpha{}, robin{};  ///< ε n·K∇u + α u = robin on the Robin facets.
  /// If not zero, Forms leaves those outflow facets free whose layer is thin and has this relative accuracy.
  double outflow_accuracy = 0;
};

namespace detail {

/// The kernel in the basis of two Basix elements.
template <class Element>
fosls::Kernel<> make_kernel(const Element& sigma, const Element& u, fosls::Options options) {
  const auto shape = u.cell_type();
  require(shape == sigma.cell_type() &&
              (shape == basix::cell::type::triangle || shape == basix::cell::type::tetrahedron),
          FOSLS_ERROR_UNSUPPORTED, "the cells must be triangles or tetrahedra");
  require(sigma.map_type() == basix::maps::type::contravariantPiola &&
              u.map_type() == basix::maps::type::identity && u.interpolation_is_identity() &&
              u.degree() >= 1 && u.degree() == sigma.degree(),
          FOSLS_ERROR_UNSUPPORTED, "the elements must be RT and then nodal Lagrange, of one Basix degree");
  const std::size_t dim = shape == basix::cell::type::triangle ? 2 : 3;
  const auto degree = static_cast<std::size_t>(u.degree() - 1);
  const std::vector<double> points = fosls::operator_rule(dim, degree).points;
  const std::vector<double> flux = tabulate(sigma, 1, points, dim), scalar = tabulate(u, 1, points, dim);

  const std::size_t flux_size = flux.size() / (dim + 1), scalar_size = scalar.size() / (dim + 1);
  std::vector<double> divergence(flux_size / dim), gradient(scalar_size * dim);
  for (std::size_t a = 0; a < dim; ++a) {
    for (std::size_t i = 0; i < divergence.size(); ++i)
      divergence[i] += flux[(1 + a) * flux_size + i * dim + a];
    for (std::size_t i = 0; i < scalar_size; ++i) gradient[i * dim + a] = scalar[(1 + a) * scalar_size + i];
  }
  return fosls::Kernel<>(dim, degree, options,
                         {{flux.data(), flux_size}, divergence, {scalar.data(), scalar_size}, gradient});
}

enum class Term { penalty, robin };

/// A coefficient and its place in `w`.
struct Datum {
  const char* name = "";
  Coefficient data;
  std::size_t components = 0, offset = 0, dim = 0;

  Sampler at(const std::vector<double>& points) const {
    return {name, data, components, offset, dim, points};
  }
};

/// A problem on one element. Each integral leaves its result in the cell's scratch space.
class Integrals {
 public:
  template <class Element>
  Integrals(const Element& sigma, const Element& u, const Problem& problem)
      : kernel_(make_kernel(sigma, u, problem.options)),
        scales_{.epsilon = problem.epsilon,
                .length_scale = problem.length_scale,
                .speed_scale = problem.speed_scale},
        functional_(problem.functional) {
    require(functional_ == FOSLS_TERM_G1 || functional_ == FOSLS_TERM_G2 || functional_ == FOSLS_TERM_G3,
            FOSLS_ERROR_UNKNOWN_ENUM, "the functional must be FOSLS_TERM_G1, _G2 or _G3");
    const std::size_t d = dim();
    const std::size_t k_components = problem.diffusivity.components(d);
    has_diffusivity_ = k_components > 0;
    is_tensor_ = k_components > 1;
    const auto declare = [&](const char* name, const Coefficient& data, std::size_t components) {
      const Datum datum{name, data, components, x_offset_, d};
      x_offset_ += data.packed_size();
      return datum;
    };
    beta_data_ = declare("beta", problem.beta, d);
    c_data_ = declare("c", problem.c, 1);
    k_data_ = declare("diffusivity", problem.diffusivity, is_tensor_ ? d * d : 1);
    const Datum alpha = declare("alpha", problem.alpha, 1), f = declare("f", problem.f, 1);
    g_data_ = declare("g", problem.g, 1);
    const Datum robin = declare("robin", problem.robin, 1);

    const fosls::Rule rules[2] = {fosls::operator_rule(d, kernel_.info().degree),
                                  fosls::Rule(d, kernel_.info().source_degree)};
    for (const int rule : {FOSLS_POINTS_OPERATOR, FOSLS_POINTS_SOURCE}) {
      beta_[rule] = beta_data_.at(rules[rule].points);
      c_[rule] = c_data_.at(rules[rule].points);
      k_[rule] = k_data_.at(rules[rule].points);
    }
    f_ = f.at(rules[FOSLS_POINTS_SOURCE].points);
    g_ = g_data_.at(nodes_ = u.points().first);

    // We name a facet by the vertex that it lacks, however Basix numbers it.
    const auto topology = basix::cell::topology(u.cell_type());
    std::vector<double> reference(d * (d + 1)), points(d * kernel_.info().facet_points);
    for (std::size_t a = 0; a < d; ++a) reference[(a + 1) * d + a] = 1;
    for (const auto& vertices : topology[d - 1]) {
      std::size_t opposite = d * (d + 1) / 2;
      std::vector<double> centroid(d);
      for (const int vertex : vertices) {
        opposite -= vertex;
        if (vertex > 0) centroid[vertex - 1] = 1.0 / d;
      }
      kernel_.facet_points(reference, opposite, points);
      facets_.push_back(
          {opposite, beta_data_.at(centroid), k_data_.at(points), alpha.at(points), robin.at(points)});
    }
  }

  const fosls::Kernel<>& kernel() const { return kernel_; }
  /// The length of `w` before the solution.
  std::size_t data_size() const { return x_offset_; }
  std::size_t dim() const { return kernel_.info().dim; }

  fosls::Span<double> matrix(Cell& cell, const int*) const {
    const fosls::Span<double> out = cell.scratch(kernel_.dofs() * kernel_.dofs());
    kernel_.matrix(equation(cell, FOSLS_POINTS_OPERATOR), cell.vertices(), out);
    return out;
  }
  fosls::Span<double> load(Cell& cell, const int*) const {
    const fosls::Span<double> out = cell.scratch(kernel_.dofs());
    kernel_.load(equation(cell, FOSLS_POINTS_SOURCE), cell.vertices(), out);
    return out;
  }
  fosls::Span<double> indicator(Cell& cell, const int*) const {
    const fosls::Span<double> parts = cell.scratch(2);
    kernel_.indicator(equation(cell, FOSLS_POINTS_SOURCE), cell.vertices(), solution(cell), parts);
    parts.data()[0] += parts.data()[1];
    return {parts.data(), 1};
  }

  template <Term term>
  fosls::Span<double> facet_matrix(Cell& cell, const int* facet) const {
    const fosls::Span<double> out = cell.scratch(kernel_.dofs() * kernel_.dofs());
    kernel_.facet_matrix(on_facet(cell, facet), boundary_term(term, cell, facet, false), cell.vertices(),
                         at(facet).opposite, out);
    return out;
  }
  template <Term term>
  fosls::Span<double> facet_load(Cell& cell, const int* facet) const {
    const fosls::Span<double> out = cell.scratch(kernel_.dofs());
    kernel_.facet_load(on_facet(cell, facet), boundary_term(term, cell, facet, true), cell.vertices(),
                       at(facet).opposite, out);
    return out;
  }
  template <Term term>
  fosls::Span<double> facet_indicator(Cell& cell, const int* facet) const {
    const fosls::Span<double> out = cell.scratch(1);
    *out.data() = kernel_.facet_indicator(on_facet(cell, facet), boundary_term(term, cell, facet, true),
                                          cell.vertices(), at(facet).opposite, solution(cell));
    return out;
  }

  /// Fills in the diffusion, β, c and g at a point of the cell that has its position and unit normal.
  void complete(Cell& cell, fosls::BoundaryPoint& point) const {
    const std::vector<double> place = reference_point(cell, point.x);
    std::ranges::copy(beta_data_.at(place).values(cell), point.wall.beta.begin());
    point.wall.c = *c_data_.at(place).values(cell).data();
    point.g = *g_data_.at(place).values(cell).data();
    const double* k = k_data_.at(place).values(cell).data();
    double across = is_tensor_ ? 0 : has_diffusivity_ ? *k : 1;
    for (std::size_t i = 0; is_tensor_ && i < dim() * dim(); ++i) {
      across += point.wall.normal[i / dim()] * k[i] * point.wall.normal[i % dim()];
    }
    point.wall.diffusion = scales_.epsilon * across;
  }

  /// Calls `visit(unknown, value)` for each node of u on a facet, with g from beyond the layers.
  template <class Visit>
  void outer_data(Cell& cell, const int* facet, const fosls::OutflowLayers& layers, Visit visit) const {
    const std::size_t d = dim(), opposite = at(facet).opposite;
    const auto info = fosls::facet_info(d, cell.vertices(), opposite);
    const double* g = g_.values(cell).data();
    for (std::size_t node = 0; node < nodes_.size() / d; ++node) {
      const double* place = &nodes_[node * d];
      const double share = opposite > 0 ? place[opposite - 1] : 1 - std::accumulate(place, place + d, 0.0);
      if (share > 1e-10) continue;  // not on the facet
      const Point x = cell.position(place);
      const Point outer = layers.outer_point(x, {info.centroid[0], info.centroid[1], info.centroid[2]});
      visit(kernel_.element().sigma_dofs + node,
            outer == x ? g[node] : *g_data_.at(reference_point(cell, outer)).values(cell).data());
    }
  }

  std::size_t opposite_vertex(const int* facet) const { return at(facet).opposite; }

  bool is_weak(Cell& cell, const int* facet) const {
    if (functional_ == FOSLS_TERM_G1) return false;
    const auto info = fosls::facet_info(dim(), cell.vertices(), at(facet).opposite);
    return fosls::is_outflow(at(facet).beta.values(cell), {info.normal, dim()});
  }

 private:
  struct Facet {
    std::size_t opposite;
    Sampler beta;  ///< At the centroid.
    Sampler k, alpha, robin;
  };

  const Facet& at(const int* facet) const {
    require(facet != nullptr, FOSLS_ERROR_NULL_POINTER, "a facet kernel was given to a cell integral");
    require(static_cast<std::size_t>(*facet) <= dim(), FOSLS_ERROR_OUT_OF_RANGE, "no such local facet");
    return facets_[*facet];
  }
  std::vector<double> reference_point(const Cell& cell, const Point& x) const {
    double shares[4];
    fosls::to_barycentric(dim(), cell.vertices(), {x.data(), dim()}, shares);
    return {shares + 1, shares + 1 + dim()};
  }
  fosls::Equation<> with_diffusivity(Cell& cell, const Sampler& k) const {
    using K = fosls::Diffusivity<>;
    fosls::Equation<> equation = scales_;
    if (has_diffusivity_)
      equation.diffusivity = is_tensor_ ? K::tensor(k.field(cell)) : K::scalar(k.field(cell));
    return equation;
  }
  fosls::Equation<> equation(Cell& cell, int rule) const {
    fosls::Equation<> equation = with_diffusivity(cell, k_[rule]);
    equation.beta = beta_[rule].field(cell);
    equation.c = c_[rule].field(cell);
    if (rule == FOSLS_POINTS_SOURCE) equation.f = f_.field(cell);
    return equation;
  }
  fosls::Equation<> on_facet(Cell& cell, const int* facet) const {
    return with_diffusivity(cell, at(facet).k);
  }
  /// The `w` of a matrix ends before the data.
  fosls::BoundaryTerm<> boundary_term(Term term, Cell& cell, const int* facet, bool with_data) const {
    using Field = fosls::Field<>;
    if (term == Term::penalty)
      return {functional_, with_data ? Field::coefficients(g_.values(cell)) : Field()};
    return {FOSLS_TERM_ROBIN, with_data ? Field::at_points(at(facet).robin.values(cell)) : Field(),
            Field::at_points(at(facet).alpha.values(cell))};
  }
  fosls::In<double> solution(const Cell& cell) const { return {cell.w + x_offset_, kernel_.dofs()}; }

  fosls::Kernel<> kernel_;
  fosls::Equation<> scales_;
  int functional_;
  bool has_diffusivity_, is_tensor_;
  Datum beta_data_, c_data_, k_data_, g_data_;
  Sampler beta_[2], c_[2], k_[2], f_, g_;
  std::size_t x_offset_ = 0;
  std::vector<double> nodes_;
  std::vector<Facet> facets_;
};

}  // namespace detail

}  // namespace fosls_dolfinx

#endif
