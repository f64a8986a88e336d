// Everything that depends on the version of DOLFINx. Include fosls_dolfinx.hpp rather than this file.
#ifndef FOSLS_DOLFINX_HOST_HPP
#define FOSLS_DOLFINX_HOST_HPP

#include <dolfinx/common/version.h>

#if DOLFINX_VERSION_MAJOR != 0 || DOLFINX_VERSION_MINOR != 5
#error "fosls builds Forms for DOLFINx 0.5. With another version, give fosls/dolfinx/kernels.hpp to your own."
#endif

#include "kernels.hpp"

#include <dolfinx/fem/Form.h>
#include <dolfinx/fem/Function.h>
#include <dolfinx/fem/assembler.h>
#include <dolfinx/fem/utils.h>

namespace fosls_dolfinx {

using Mesh = dolfinx::mesh::Mesh;
using FunctionSpace = dolfinx::fem::FunctionSpace;
using Function = dolfinx::fem::Function<double>;
using Form = dolfinx::fem::Form<double>;

namespace host {

using Spaces = std::vector<std::shared_ptr<const FunctionSpace>>;
using Functions = std::vector<std::shared_ptr<const Function>>;

/// `on_cells` over all cells, plus `on_facets` over the sorted exterior `facets`.
inline Form form(const Spaces& spaces, const Functions& coefficients, const TabulateTensor& on_cells,
                 const TabulateTensor& on_facets, const std::vector<std::int32_t>& facets) {
  using dolfinx::fem::IntegralType;
  const auto mesh = spaces.front()->mesh();
  const dolfinx::mesh::MeshTags<int> tags(mesh, mesh->topology().dim() - 1, facets,
                                          std::vector<int>(facets.size(), 1));
  return Form(spaces,
              {{IntegralType::cell, {{{-1, on_cells}}, nullptr}},
               {IntegralType::exterior_facet, {{{1, on_facets}}, &tags}}},
              coefficients, {}, false);
}

inline bool is_affine_and_flat(const Mesh& mesh) {
  return mesh.geometry().cmap().is_affine() && mesh.geometry().dim() == mesh.topology().dim();
}

/// Collective. It must come before `form` and `visit_facet`.
inline void connect_facets(const Mesh& mesh) {
  const int dim = mesh.topology().dim();
  mesh.topology_mutable().create_connectivity(dim - 1, dim);
  mesh.topology_mutable().create_connectivity(dim, dim - 1);
}

/// Returns visit(cell, coordinate_dofs, local facet) for an exterior facet.
template <class Visit>
auto visit_facet(const Mesh& mesh, std::int32_t facet, Visit visit) {
  const int dim = mesh.topology().dim();
  const auto cells = mesh.topology().connectivity(dim - 1, dim);
  detail::require(facet >= 0 && facet < cells->num_nodes() && cells->num_links(facet) == 1,
                  FOSLS_ERROR_OUT_OF_RANGE, "a Dirichlet facet is not on the boundary");
  const std::int32_t cell = cells->links(facet).front();
  const auto facets = mesh.topology().connectivity(dim, dim - 1)->links(cell);
  std::array<double, 12> coordinates{};
  auto out = coordinates.begin();
  for (const auto node : mesh.geometry().dofmap().links(cell)) {
    out = std::copy_n(&mesh.geometry().x()[3 * node], 3, out);
  }
  return visit(cell, coordinates.data(), static_cast<int>(std::ranges::find(facets, facet) - facets.begin()));
}

inline std::int32_t owned_cells(const Mesh& mesh) {
  return mesh.topology().index_map(mesh.topology().dim())->size_local();
}

/// Collective. The piecewise constants.
inline std::shared_ptr<const FunctionSpace> cell_space(const std::shared_ptr<const Mesh>& mesh) {
  const auto shape = dolfinx::mesh::cell_type_to_basix_type(mesh->topology().cell_type());
  return std::make_shared<FunctionSpace>(dolfinx::fem::create_functionspace(
      std::const_pointer_cast<Mesh>(mesh), basix::create_element(basix::element::family::P, shape, 0, true),
      1));
}

}  // namespace host
}  // namespace fosls_dolfinx

#endif
