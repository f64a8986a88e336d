// The host check on a DoFHandler. Include fosls_dealii.hpp rather than this file.
#ifndef FOSLS_DEALII_CHECK_HPP
#define FOSLS_DEALII_CHECK_HPP

#include "hanging.hpp"

namespace fosls_dealii {

/// Throws a fosls::Error that names two active cells unless σ·n and u are continuous across every interior
/// face of this rank's cells. `hanging` is closed, and holds no boundary values. Returns the number of faces.
template <int dim>
std::size_t check_continuity(const dealii::DoFHandler<dim>& dofs,
                             const dealii::AffineConstraints<double>& hanging,
                             const dealii::Mapping<dim>& mapping = dealii::StaticMappingQ1<dim>::mapping) {
  const detail::Layout<dim> layout(dofs);
  const auto trial = [&](const Cell<dim>& cell) {
    detail::Values x;
    for (const auto index : layout.indices(cell)) {
      const auto* entries = hanging.get_constraint_entries(index);
      x.push_back(entries ? 0 : fosls::trial_values(1, index)[0]);
      if (!entries) continue;
      for (const auto& [master, weight] : *entries) x.back() += weight * fosls::trial_values(1, master)[0];
    }
    return x;
  };
  const dealii::QGauss<dim - 1> rule(layout.degree() + 2);
  dealii::FEFaceValues<dim> near(mapping, layout.system, rule, detail::Traces::flags());
  dealii::FEFaceValues<dim> far(mapping, layout.system, rule, detail::Traces::flags());
  dealii::FESubfaceValues<dim> part(mapping, layout.system, rule, detail::Traces::flags());

  std::size_t count = 0;
  for (const auto& cell : dofs.active_cell_iterators()) {
    if (!cell->is_locally_owned()) continue;
    for (const unsigned int face : cell->face_indices()) {
      if (cell->at_boundary(face) || cell->face(face)->has_children()) continue;
      const Cell<dim> other = cell->neighbor(face);
      const bool hangs = cell->neighbor_is_coarser(face);
      if (hangs) {
        const auto [other_face, subface] = cell->neighbor_of_coarser_neighbor(face);
        part.reinit(other, other_face, subface);
      } else if (other->id() < cell->id()) {
        far.reinit(other, cell->neighbor_of_neighbor(face));
      } else {
        continue;
      }
      near.reinit(cell, face);
      detail::Traces a(near, layout), b = hangs ? detail::Traces(part, layout) : detail::Traces(far, layout);
      // A hanging vertex on a curved manifold leaves a gap between the sides. So their points are matched
      // by number, and fluxes are compared with their surface elements.
      for (std::size_t i = 0; i < b.normal_flux.size(); ++i) {
        b.normal_flux[i] *= b.weights[i / layout.sigma_dofs] / a.weights[i / layout.sigma_dofs];
      }
      const detail::Values x = trial(cell), y = trial(other);
      fosls::check_neighbours(dim, {a.points, a.normal_flux, a.u, x}, {a.points, b.normal_flux, b.u, y},
                              cell->active_cell_index(), other->active_cell_index());
      ++count;
    }
  }
  return count;
}

/// The host check, with the adapter's constraints. It is collective.
template <int dim>
std::size_t check(const dealii::DoFHandler<dim>& dofs,
                  const dealii::Mapping<dim>& mapping = dealii::StaticMappingQ1<dim>::mapping) {
  dealii::IndexSet relevant;
  dealii::DoFTools::extract_locally_relevant_dofs(dofs, relevant);
  dealii::AffineConstraints<double> hanging(relevant);
  fosls_dealii::make_hanging_node_constraints(dofs, hanging);
  hanging.close();
  return check_continuity(dofs, hanging, mapping);
}

}  // namespace fosls_dealii

#endif
