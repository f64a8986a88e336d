// Our kernels in Basix's basis, with the signature of UFCx's tabulate_tensor. Needs Basix but not DOLFINx.
#ifndef FOSLS_DOLFINX_KERNELS_HPP
#define FOSLS_DOLFINX_KERNELS_HPP

#include "integrals.hpp"

#include <cstdint>

namespace fosls_dolfinx {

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
/// `w` holds those of β, c, K, α, f, g and the Robin data that are packed, in this order, and then the
/// solution. Matrices read it as far as α, loads up to the solution, and indicators to the end. An indicator
/// adds η_K² to A[0].
class Kernels {
 public:
  template <class Element>
  Kernels(const Element& sigma, const Element& u, const Problem& problem)
      : integrals_(std::make_shared<const detail::Integrals>(sigma, u, problem)) {}

  TabulateTensor matrix() const { return {integrals_, &detail::Integrals::matrix}; }
  TabulateTensor load() const { return {integrals_, &detail::Integrals::load}; }
  TabulateTensor indicator() const { return {integrals_, &detail::Integrals::indicator}; }

  // For an exterior facet integral over the Dirichlet facets that are weak.
  TabulateTensor facet_matrix() const {
    return {integrals_, &detail::Integrals::facet_matrix<detail::Term::penalty>};
  }
  TabulateTensor facet_load() const {
    return {integrals_, &detail::Integrals::facet_load<detail::Term::penalty>};
  }
  TabulateTensor facet_indicator() const {
    return {integrals_, &detail::Integrals::facet_indicator<detail::Term::penalty>};
  }

  // For an exterior facet integral over the Robin facets.
  TabulateTensor robin_matrix() const {
    return {integrals_, &detail::Integrals::facet_matrix<detail::Term::robin>};
  }
  TabulateTensor robin_load() const {
    return {integrals_, &detail::Integrals::facet_load<detail::Term::robin>};
  }
  TabulateTensor robin_indicator() const {
    return {integrals_, &detail::Integrals::facet_indicator<detail::Term::robin>};
  }

  /// Whether a Dirichlet facet takes the penalty: it is outflow, under G2 or G3. Reads β from `w`.
  bool is_weak(const double* w, const double* coordinate_dofs, int local_facet) const {
    detail::Cell cell(integrals_->dim(), w, coordinate_dofs);
    return integrals_->is_weak(cell, &local_facet);
  }

  /// A Dirichlet facet for fosls::OutflowLayers. It keeps a copy of the cell and of `w` up to the solution.
  fosls::DirichletFacet dirichlet_facet(const double* w, const double* coordinate_dofs,
                                        int local_facet) const {
    const std::size_t dim = integrals_->dim();
    const auto complete = [integrals = integrals_, data = std::vector(w, w + integrals_->data_size()),
                           coordinates = std::vector(coordinate_dofs, coordinate_dofs + 3 * (dim + 1))](
                              fosls::BoundaryPoint& point) {
      detail::Cell cell(integrals->dim(), data.data(), coordinates.data());
      integrals->complete(cell, point);
    };
    return fosls::simplex_facet(dim, detail::Cell(dim, w, coordinate_dofs).vertices(),
                                integrals_->opposite_vertex(&local_facet), kernel().info().degree, complete);
  }

  /// Calls `visit(unknown, value)` for each node of u on a strong facet, with g from beyond the layers.
  template <class Visit>
  void outer_data(const double* w, const double* coordinate_dofs, int local_facet,
                  const fosls::OutflowLayers& layers, Visit visit) const {
    detail::Cell cell(integrals_->dim(), w, coordinate_dofs);
    integrals_->outer_data(cell, &local_facet, layers, visit);
  }

  /// The vertex that Basix's local facet lacks, which is our number for it.
  std::size_t opposite_vertex(int local_facet) const { return integrals_->opposite_vertex(&local_facet); }

  /// In Basix's reference basis, as for fosls::Metrics and fosls::check_mesh.
  const fosls::Kernel<>& kernel() const { return integrals_->kernel(); }

 private:
  std::shared_ptr<const detail::Integrals> integrals_;
};

}  // namespace fosls_dolfinx

#endif
