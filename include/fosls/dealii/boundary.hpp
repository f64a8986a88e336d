// The boundary conditions on the present mesh. Include fosls_dealii.hpp rather than this file.
#ifndef FOSLS_DEALII_BOUNDARY_HPP
#define FOSLS_DEALII_BOUNDARY_HPP

#include "common.hpp"

#include <deal.II/base/mpi.h>
#include <deal.II/fe/fe_nothing.h>

#include <map>
#include <set>

namespace fosls_dealii::detail {

template <int dim>
struct Condition {
  enum Kind { neumann, dirichlet, robin };

  Kind kind = neumann;
  const dealii::Function<dim>*g = nullptr, *alpha = nullptr;
};

/// Face f of the unit cell has the coordinate f / 2 fixed at f % 2.
template <int dim>
dealii::Point<dim> on_unit_face(unsigned int face, double s, double t) {
  dealii::Point<dim> unit;
  unit[face / 2] = face % 2;
  unit[(face / 2 + 1) % dim] = s;
  if (dim == 3) unit[(face / 2 + 2) % dim] = t;
  return unit;
}

/// A point of a face, with the unit normal and the cell's thickness there.
template <int dim>
struct FacePoint {
  dealii::Point<dim> x;
  dealii::Tensor<1, dim> normal;
  double thickness;

  FacePoint(const dealii::Mapping<dim>& mapping,
            const typename dealii::Triangulation<dim>::cell_iterator& cell, unsigned int face, double s,
            double t) {
    static const dealii::FE_Nothing<dim> nothing;
    dealii::FEValues<dim> values(mapping, nothing, dealii::Quadrature<dim>(on_unit_face<dim>(face, s, t)),
                                 dealii::update_quadrature_points | dealii::update_inverse_jacobians);
    values.reinit(cell);
    x = values.quadrature_point(0);
    normal = values.inverse_jacobian(0)[face / 2];
    thickness = 1 / normal.norm();
    normal *= face % 2 ? thickness : -thickness;
  }
};

template <int dim>
class Boundary {
 public:
  std::map<dealii::types::boundary_id, Condition<dim>> conditions;
  fosls::OutflowLayers layers;

  Condition<dim> on(const Cell<dim>& cell, unsigned int face) const {
    const auto found = conditions.find(cell->face(face)->boundary_id());
    return found == conditions.end() ? Condition<dim>() : found->second;
  }

  bool is_penalised(const Cell<dim>& cell, unsigned int face) const {
    return penalised_.count({cell->active_cell_index(), face}) > 0;
  }

  /// The interpolant of the Dirichlet data as a cell's coefficients of u, and zero off the boundary.
  Values interpolant(const Cell<dim>& cell, const Layout<dim>& layout) const {
    const Indices indices = layout.indices(cell);
    Values values;
    for (unsigned int i = layout.sigma_dofs; i < indices.size(); ++i) {
      const auto found = nodal_.find(indices[i]);
      values.push_back(found == nodal_.end() ? 0 : found->second);
    }
    return values;
  }

  /// Sorts the faces, those of ghost cells too, and adds what is essential to `constraints`. An `accuracy`
  /// of zero frees no face.
  void update(const Problem<dim>& problem, const dealii::DoFHandler<dim>& dofs,
              const dealii::Mapping<dim>& mapping, double accuracy,
              dealii::AffineConstraints<double>& constraints) {
    const Layout<dim> layout(dofs);
    dealii::FEFaceValues<dim> values(mapping, layout.system, dealii::QGauss<dim - 1>(layout.degree() + 3),
                                     Traces::flags());
    std::vector<std::pair<Cell<dim>, unsigned int>> faces;
    std::vector<fosls::DirichletFacet> facets;
    bool has_robin = false;
    for (const auto& cell : dofs.active_cell_iterators()) {
      for (const unsigned int face : cell->face_indices()) {
        if (cell->is_artificial() || !cell->at_boundary(face) || cell->has_periodic_neighbor(face)) continue;
        const Condition<dim> condition = on(cell, face);
        has_robin = has_robin || condition.kind == condition.robin;
        if (condition.kind == condition.dirichlet) {
          faces.emplace_back(cell, face);
          facets.push_back(dirichlet_facet(problem, mapping, cell, face, *condition.g, layout.degree()));
        } else if (condition.kind == condition.neumann) {
          values.reinit(cell, face);
          fix_flux(values, layout, layout.indices(cell), condition.g, problem.epsilon, constraints);
        }
      }
    }
    layers =
        accuracy > 0 ? fosls::OutflowLayers(facets, problem.length_scale, accuracy) : fosls::OutflowLayers();
    if (!dealii::Utilities::MPI::max(int(has_robin || layers.fixes_level()), dofs.get_communicator()))
      layers = {};

    penalised_.clear();
    nodal_.clear();
    std::map<dealii::types::global_dof_index, double> strong;
    for (std::size_t i = 0; i < faces.size(); ++i) {
      if (layers.is_free(i)) continue;
      const auto& [cell, face] = faces[i];
      const fosls::BoundaryPoint centre = facets[i].at(0.5, 0.5);
      const bool is_weak =
          problem.functional != FOSLS_TERM_G1 && fosls::is_outflow(centre.wall.beta, centre.wall.normal);
      if (is_weak) penalised_.insert({cell->active_cell_index(), face});
      const Indices indices = layout.indices(cell);
      for (unsigned int node = 0; node < layout.u().n_dofs_per_cell(); ++node) {
        if (!layout.u().has_support_on_face(node, face)) continue;
        const auto x = mapping.transform_unit_to_real_cell(cell, layout.u().unit_support_point(node));
        (is_weak ? nodal_ : strong)[indices[layout.sigma_dofs + node]] =
            on(cell, face).g->value(theirs<dim>(layers.outer_point(ours<dim>(x), centre.x)));
      }
    }
    for (const auto& [index, value] : strong) fix(index, nodal_[index] = value, constraints);
  }

 private:
  static fosls::DirichletFacet dirichlet_facet(const Problem<dim>& problem,
                                               const dealii::Mapping<dim>& mapping, const Cell<dim>& cell,
                                               unsigned int face, const dealii::Function<dim>& g,
                                               unsigned int degree) {
    const auto at = [problem, cell, face, &mapping, &g](double s, double t) {
      const FacePoint<dim> point(mapping, cell, face, s, t);
      const fosls::Wall wall{dim, problem.epsilon * problem.diffusivity.along(point.normal, point.x),
                             problem.beta ? ours<dim>(problem.beta->value(point.x)) : fosls::Vector3{},
                             ours<dim>(point.normal), problem.c ? problem.c->value(point.x) : 0};
      return fosls::BoundaryPoint{ours<dim>(point.x), wall, g.value(point.x)};
    };
    return {dim == 2 ? fosls::DirichletFacet::segment : fosls::DirichletFacet::quadrilateral, at,
            FacePoint<dim>(mapping, cell, face, 0.5, 0.5).thickness, degree};
  }

  /// σ·n = −g / √ε, projected in L² on the face.
  static void fix_flux(const dealii::FEFaceValues<dim>& face, const Layout<dim>& layout,
                       const Indices& indices, const dealii::Function<dim>* g, double epsilon,
                       dealii::AffineConstraints<double>& constraints) {
    const dealii::FiniteElement<dim>& flux = layout.system.base_element(0);
    const unsigned int n = flux.n_dofs_per_face(), first = face.get_face_number() * n;
    const Traces traces(face, layout);
    dealii::FullMatrix<double> mass(n, n);
    dealii::Vector<double> load(n), values(n);
    for (const unsigned int q : face.quadrature_point_indices()) {
      const double* basis = &traces.normal_flux[q * layout.sigma_dofs + first];
      const double data = g ? -g->value(face.quadrature_point(q)) / std::sqrt(epsilon) : 0;
      for (unsigned int i = 0; i < n; ++i) {
        load(i) += traces.weights[q] * basis[i] * data;
        for (unsigned int j = 0; j < n; ++j) mass(i, j) += traces.weights[q] * basis[i] * basis[j];
      }
    }
    mass.gauss_jordan();
    mass.vmult(values, load);
    for (unsigned int i = 0; i < n; ++i) fix(indices[first + i], values(i), constraints);
  }

  static void fix(dealii::types::global_dof_index index, double value,
                  dealii::AffineConstraints<double>& constraints) {
    require(std::isfinite(value), FOSLS_ERROR_NOT_FINITE, "boundary data are not finite");
    if (constraints.is_constrained(index)) return;  // it hangs
    constraints.add_line(index);
    constraints.set_inhomogeneity(index, value);
  }

  std::set<std::pair<unsigned int, unsigned int>> penalised_;
  std::map<dealii::types::global_dof_index, double> nodal_;
};

}  // namespace fosls_dealii::detail

#endif
