// The metric for a remesher or for anisotropic refinement. Include fosls_dealii.hpp rather than this file.
#ifndef FOSLS_DEALII_METRIC_HPP
#define FOSLS_DEALII_METRIC_HPP

#include "common.hpp"

#include <deal.II/base/mpi.h>

namespace fosls_dealii {

/// A metric for each of this rank's cells, in their order, for a new mesh of about this many `cells` over all
/// ranks. `errors` are those of Form::estimate. It is collective.
template <int dim, class Solution, class Number>
fosls::Metrics cell_metrics(const dealii::DoFHandler<dim>& dofs, const Solution& solution,
                            const dealii::Vector<Number>& errors, double cells, fosls::MetricStep step = {},
                            const dealii::Mapping<dim>& mapping = dealii::StaticMappingQ1<dim>::mapping) {
  detail::require(errors.size() == dofs.get_triangulation().n_active_cells(), FOSLS_ERROR_WRONG_LENGTH,
                  "the errors do not belong to the present mesh");
  const detail::Layout<dim> layout(dofs);
  const fosls::MetricPoints points(dim, layout.degree(), false);
  detail::Values vertices, values, indicators;
  for (const auto& cell : dofs.active_cell_iterators()) {
    if (!cell->is_locally_owned()) continue;
    for (const fosls::Vector3& vertex : points.vertices) {
      detail::append<dim>(vertices, mapping.transform_unit_to_real_cell(cell, detail::theirs<dim>(vertex)));
    }
    const detail::Values x = layout.gather(cell, solution);
    for (const fosls::Vector3& node : points.nodes)
      values.push_back(layout.value(x, detail::theirs<dim>(node)));
    indicators.push_back(std::pow(double(errors(cell->active_cell_index())), 2));
  }
  const double as_one_cell =
      indicators.empty() ? 0 : fosls::target_for_cells(dim, layout.degree(), indicators, 1);
  const detail::Values ranks = dealii::Utilities::MPI::all_gather(dofs.get_communicator(), as_one_cell);
  const double target = fosls::target_for_cells(dim, layout.degree(), ranks, cells);
  return fosls::Metrics::from_values(dim, layout.degree(), vertices, values, indicators, target, step);
}

}  // namespace fosls_dealii

#endif
