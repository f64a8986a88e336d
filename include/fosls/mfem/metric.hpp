// The metric for a remesher. Include fosls_mfem.hpp rather than this file.
#ifndef FOSLS_MFEM_METRIC_HPP
#define FOSLS_MFEM_METRIC_HPP

#include "common.hpp"

namespace fosls_mfem {

/// The metric at each vertex of a serial mesh for a new one of about this many `cells`, from u_h and the
/// η_K of Estimator::GetLocalErrors. Cells are simplices, quadrilaterals or hexahedra, all of one order.
inline fosls::Metrics VertexMetrics(const mfem::GridFunction& u, const mfem::Vector& errors, double cells,
                                    fosls::MetricStep step = {}) {
  const mfem::FiniteElementSpace& space = *u.FESpace();
  const mfem::Mesh& mesh = *space.GetMesh();
#ifdef MFEM_USE_MPI
  detail::require(!dynamic_cast<const mfem::ParMesh*>(&mesh), FOSLS_ERROR_UNSUPPORTED,
                  "VertexMetrics is serial");
#endif
  detail::require(
      errors.Size() == mesh.GetNE() && u.Size() == space.GetVSize() && space.GetNVDofs() == mesh.GetNV(),
      FOSLS_ERROR_WRONG_LENGTH, "u and the errors must belong to the present mesh");
  detail::require(!space.IsVariableOrder(), FOSLS_ERROR_UNSUPPORTED, "the metric takes cells of one order");
  const std::size_t dim = mesh.Dimension(), degree = space.GetMaxElementOrder() - 1;
  const fosls::MetricPoints in_box(dim, degree, false), in_simplex(dim, degree, true);
  detail::Values vertices, values, indicators;
  std::vector<mfem::Array<int>> corners(mesh.GetNE());
  mfem::IsoparametricTransformation map;
  for (int cell = 0; cell < mesh.GetNE(); ++cell) {
    mesh.GetElementVertices(cell, corners[cell]);
    const bool is_simplex = corners[cell].Size() == int(dim) + 1;
    detail::require(is_simplex || corners[cell].Size() == 1 << dim, FOSLS_ERROR_UNSUPPORTED,
                    "the metric takes no prisms or pyramids");
    const fosls::MetricPoints& points = is_simplex ? in_simplex : in_box;
    space.GetMesh()->GetElementTransformation(cell, &map);
    mfem::IntegrationPoint at;
    at.Init(0);
    for (const fosls::Vector3& vertex : points.vertices) {
      at.Set3(vertex.data());
      const fosls::Vector3 x = detail::position(map, at);
      vertices.insert(vertices.end(), x.data(), x.data() + dim);
    }
    for (const fosls::Vector3& node : points.nodes) {
      at.Set3(node.data());
      values.push_back(u.GetValue(cell, at));
    }
    indicators.push_back(errors(cell) * errors(cell));
  }
  const double target = fosls::target_for_cells(dim, degree, indicators, cells);
  return fosls::Metrics::from_values(dim, degree, vertices, values, indicators, target, step)
      .at_vertices(corners, mesh.GetNV());
}

}  // namespace fosls_mfem

#endif
