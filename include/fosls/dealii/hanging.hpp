// The constraints of hanging nodes. Include fosls_dealii.hpp rather than this file.
#ifndef FOSLS_DEALII_HANGING_HPP
#define FOSLS_DEALII_HANGING_HPP

#include "common.hpp"

#include <deal.II/dofs/dof_tools.h>

#include <unordered_map>

namespace fosls_dealii {

/// Use this in place of DoFTools's. Its constraints for the whole FESystem leave u discontinuous for k ≥ 2
/// in deal.II 9.4, so these are built for each base element. It is collective.
template <int dim>
void make_hanging_node_constraints(const dealii::DoFHandler<dim>& dofs,
                                   dealii::AffineConstraints<double>& constraints) {
  const detail::Layout<dim> layout(dofs);
  for (const unsigned int base : {0, 1}) {
    dealii::DoFHandler<dim> part(dofs.get_triangulation());
    part.distribute_dofs(layout.system.base_element(base));
    dealii::IndexSet relevant;
    dealii::DoFTools::extract_locally_relevant_dofs(part, relevant);
    dealii::AffineConstraints<double> lines(relevant);
    dealii::DoFTools::make_hanging_node_constraints(part, lines);

    std::unordered_map<dealii::types::global_dof_index, dealii::types::global_dof_index> in_system;
    detail::Indices own(part.get_fe().n_dofs_per_cell());
    for (const auto& cell : dofs.active_cell_iterators()) {
      if (cell->is_artificial()) continue;
      Cell<dim>(&dofs.get_triangulation(), cell->level(), cell->index(), &part)->get_dof_indices(own);
      const detail::Indices all = layout.indices(cell);
      for (unsigned int i = 0; i < own.size(); ++i) in_system[own[i]] = all[base * layout.sigma_dofs + i];
    }
    for (const auto& line : lines.get_lines()) {
      const auto row = in_system.at(line.index);
      if (constraints.is_constrained(row)) continue;
      constraints.add_line(row);
      for (const auto& [column, weight] : line.entries)
        constraints.add_entry(row, in_system.at(column), weight);
    }
  }
}

}  // namespace fosls_dealii

#endif
