// Our kernels in Basix's basis, with the signature of UFCx's tabulate_tensor. Needs Basix but not DOLFINx.
#ifndef FOSLS_DOLFINX_KERNELS_HPP
#define FOSLS_DOLFINX_KERNELS_HPP

#include "coefficient.hpp"

#include <basix/cell.h>

#include <cstdint>

namespace fosls_dolfinx {

/// −ε Δu + β·∇u + c u = f, with u = g on the Dirichlet boundary.
struct Problem {
  double epsilon = 0;
  Coefficient beta{}, c{}, f{};
  Coefficient g{};  ///< Outflow penalties use its nodal interpolant.
  int functional = FOSLS_TERM_G1;
  double length_scale = 1, speed_scale = 1;
  fosls::Options options{};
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
    const std::size_t d = dim(), c_offset = problem.beta.packed_size();
    const std::size_t f_offset = c_offset + problem.c.packed_size();
    const std::size_t g_offset = f_offset + problem.f.packed_size();
    x_offset_ = g_offset + problem.g.packed_size();

    const fosls::Rule rules[2] = {fosls::operator_rule(d, kernel_.info().degree),
                                  fosls::Rule(d, kernel_.info().source_degree)};
    for (const int rule : {FOSLS_POINTS_OPERATOR, FOSLS_POINTS_SOURCE}) {
      beta_[rule] = Sampler("beta", problem.beta, d, 0, d, rules[rule].points);
      c_[rule] = Sampler("c", problem.c, 1, c_offset, d, rules[rule].points);
    }
    f_ = Sampler("f", problem.f, 1, f_offset, d, rules[FOSLS_POINTS_SOURCE].points);
    g_ = Sampler("g", problem.g, 1, g_offset, d, u.points().first);

    // We name a facet by the vertex that it lacks, however Basix numbers it.
    const auto topology = basix::cell::topology(u.cell_type());
    for (const auto& vertices : topology[d - 1]) {
      std::size_t opposite = d * (d + 1) / 2;
      std::vector<double> centroid(d);
      for (const int vertex : vertices) {
        opposite -= vertex;
        if (vertex > 0) centroid[vertex - 1] = 1.0 / d;
      }
      facets_.push_back({opposite, Sampler("beta", problem.beta, d, 0, d, centroid)});
    }
  }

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

  fosls::Span<double> facet_matrix(Cell& cell, const int* facet) const {
    const fosls::Span<double> out = cell.scratch(kernel_.dofs() * kernel_.dofs());
    kernel_.facet_matrix(scales_, {functional_}, cell.vertices(), at(facet).opposite, out);
    return out;
  }
  fosls::Span<double> facet_load(Cell& cell, const int* facet) const {
    const fosls::Span<double> out = cell.scratch(kernel_.dofs());
    kernel_.facet_load(scales_, penalty(cell), cell.vertices(), at(facet).opposite, out);
    return out;
  }
  fosls::Span<double> facet_indicator(Cell& cell, const int* facet) const {
    const fosls::Span<double> out = cell.scratch(1);
    *out.data() =
        kernel_.facet_indicator(scales_, penalty(cell), cell.vertices(), at(facet).opposite, solution(cell));
    return out;
  }

  bool is_weak(Cell& cell, const int* facet) const {
    if (functional_ == FOSLS_TERM_G1) return false;
    const auto info = fosls::facet_info(dim(), cell.vertices(), at(facet).opposite);
    return fosls::is_outflow(at(facet).beta.values(cell), {info.normal, dim()});
  }

 private:
  struct Facet {
    std::size_t opposite;
    Sampler beta;  ///< At the centroid.
  };

  const Facet& at(const int* facet) const {
    require(facet != nullptr, FOSLS_ERROR_NULL_POINTER, "a facet kernel was given to a cell integral");
    require(static_cast<std::size_t>(*facet) <= dim(), FOSLS_ERROR_OUT_OF_RANGE, "no such local facet");
    return facets_[*facet];
  }
  fosls::Equation<> equation(Cell& cell, int rule) const {
    return {scales_.epsilon,      beta_[rule].field(cell),
            c_[rule].field(cell), rule == FOSLS_POINTS_SOURCE ? f_.field(cell) : fosls::Field<>(),
            scales_.length_scale, scales_.speed_scale};
  }
  fosls::BoundaryTerm<> penalty(Cell& cell) const {
    return {functional_, fosls::Field<>::coefficients(g_.values(cell))};
  }
  fosls::In<double> solution(const Cell& cell) const { return {cell.w + x_offset_, kernel_.dofs()}; }

  fosls::Kernel<> kernel_;
  fosls::Equation<> scales_;
  int functional_;
  Sampler beta_[2], c_[2], f_, g_;
  std::size_t x_offset_;
  std::vector<Facet> facets_;
};

}  // namespace detail

/// Converts to the kernel type of any DOLFINx: six arguments up to 0.9, and seven from 0.10. Like
/// FFCx's code it adds into A and leaves DOF transformations to the host. Bad input throws
/// fosls::Error and leaves A as it was. Threads may share it.
class TabulateTensor {
 public:
  void operator()(double* A, const double* w, const double* /*constants*/, const double* coordinate_dofs,
                  const int* entity_local_index, const std::uint8_t* /*quadrature_permutation*/,
                  void* /*custom_data*/ = nullptr) const {
    detail::Cell cell(integrals_->dim(), w, coordinate_dofs);
    for (const double value : (*integrals_.*integral_)(cell, entity_local_index)) *A++ += value;
  }

 private:
  friend class Kernels;
  using Integral = fosls::Span<double> (detail::Integrals::*)(detail::Cell&, const int*) const;
  TabulateTensor(std::shared_ptr<const detail::Integrals> integrals, Integral integral)
      : integrals_(std::move(integrals)), integral_(integral) {}

  std::shared_ptr<const detail::Integrals> integrals_;
  Integral integral_;
};

/// The kernels of a problem on the mixed element [sigma, u], for affine cells.
///
/// `w` holds those of β, c, f and g that are packed, in this order, and then the solution. Matrices read
/// it as far as c, loads as far as g, and indicators to the end. An indicator adds η_K² to A[0].
class Kernels {
 public:
  template <class Element>
  Kernels(const Element& sigma, const Element& u, const Problem& problem)
      : integrals_(std::make_shared<const detail::Integrals>(sigma, u, problem)) {}

  TabulateTensor matrix() const { return {integrals_, &detail::Integrals::matrix}; }
  TabulateTensor load() const { return {integrals_, &detail::Integrals::load}; }
  TabulateTensor indicator() const { return {integrals_, &detail::Integrals::indicator}; }

  // For an exterior facet integral over the Dirichlet facets that are weak.
  TabulateTensor facet_matrix() const { return {integrals_, &detail::Integrals::facet_matrix}; }
  TabulateTensor facet_load() const { return {integrals_, &detail::Integrals::facet_load}; }
  TabulateTensor facet_indicator() const { return {integrals_, &detail::Integrals::facet_indicator}; }

  /// Whether a Dirichlet facet takes the penalty: it is outflow, under G2 or G3. Reads β from `w`.
  bool is_weak(const double* w, const double* coordinate_dofs, int local_facet) const {
    detail::Cell cell(integrals_->dim(), w, coordinate_dofs);
    return integrals_->is_weak(cell, &local_facet);
  }

 private:
  std::shared_ptr<const detail::Integrals> integrals_;
};

}  // namespace fosls_dolfinx

#endif
