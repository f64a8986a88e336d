// What the forms need of this version of DOLFINx. Include fosls_dolfinx.hpp rather than this file.
#ifndef FOSLS_DOLFINX_HOST_HPP
#define FOSLS_DOLFINX_HOST_HPP

#include <dolfinx/common/version.h>

#if DOLFINX_VERSION_MAJOR != 0 || DOLFINX_VERSION_MINOR != 5
#error "fosls builds Forms for DOLFINx 0.5. With another version, give fosls/dolfinx/kernels.hpp to your own."
#endif

#include "kernels.hpp"

#include <dolfinx/fem/DirichletBC.h>
#include <dolfinx/fem/Form.h>
#include <dolfinx/fem/Function.h>
#include <dolfinx/fem/assembler.h>
#include <dolfinx/fem/utils.h>

namespace fosls_dolfinx {

using Mesh = dolfinx::mesh::Mesh;
using FunctionSpace = dolfinx::fem::FunctionSpace;
using Function = dolfinx::fem::Function<double>;
using Form = dolfinx::fem::Form<double>;
using DirichletBC = dolfinx::fem::DirichletBC<double>;

namespace host {

using Spaces = std::vector<std::shared_ptr<const FunctionSpace>>;
using Functions = std::vector<std::shared_ptr<const Function>>;

using Facets = std::vector<std::int32_t>;
using Kernel = std::function<void(double*, const double*, const double*, const double*, const int*,
                                  const std::uint8_t*)>;

/// `on_cells` over all cells, unless it is empty, plus each kernel over its exterior facets.
inline Form form(const Spaces& spaces, const Functions& coefficients, const Kernel& on_cells,
                 const std::vector<std::pair<Kernel, Facets>>& on_facets) {
  using dolfinx::fem::IntegralType;
  using Integrals = std::vector<std::pair<int, Kernel>>;
  Integrals facet_integrals;
  std::map<std::int32_t, int> marks;
  for (const auto& [kernel, facets] : on_facets) {
    facet_integrals.emplace_back(static_cast<int>(facet_integrals.size()) + 1, kernel);
    for (const std::int32_t facet : facets) marks[facet] = facet_integrals.back().first;
  }
  Facets indices;
  std::vector<int> values;
  for (const auto [facet, mark] : marks) indices.push_back(facet), values.push_back(mark);
  const auto mesh = spaces.front()->mesh();
  const dolfinx::mesh::MeshTags<int> tags(mesh, mesh->topology().dim() - 1, indices, values);
  return Form(spaces,
              {{IntegralType::cell, {on_cells ? Integrals{{-1, on_cells}} : Integrals(), nullptr}},
               {IntegralType::exterior_facet, {facet_integrals, &tags}}},
              coefficients, {}, false);
}

/// Appends a function's coefficients in a cell's reference basis, as DOLFINx packs them.
inline void pack(const Function& function, std::int32_t cell, std::vector<double>& values) {
  const FunctionSpace& space = *function.function_space();
  const std::size_t start = values.size(), components = space.dofmap()->bs();
  for (const auto dof : space.dofmap()->cell_dofs(cell)) {
    const auto block = function.x()->array().subspan(dof * components, components);
    values.insert(values.end(), block.begin(), block.end());
  }
  if (!space.element()->needs_dof_transformations()) return;
  space.element()->get_dof_transformation_function<double>(false, true)(
      std::span(values).subspan(start), space.mesh()->topology().get_cell_permutation_info(), cell, 1);
}

/// UFCx's coordinate_dofs, which have stride 3.
inline std::array<double, 12> coordinates(const Mesh& mesh, std::int32_t cell) {
  std::array<double, 12> coordinates{};
  auto out = coordinates.begin();
  for (const auto node : mesh.geometry().dofmap().links(cell)) {
    out = std::copy_n(&mesh.geometry().x()[3 * node], 3, out);
  }
  return coordinates;
}

/// Collective. Those of the facets that have a vertex in common with another rank.
inline Facets near_other_ranks(const Mesh& mesh, const Facets& facets) {
  const auto map = mesh.topology().index_map(0);
  std::vector<bool> is_shared(map->size_local());
  for (const std::int32_t vertex : map->shared_indices()) is_shared[vertex] = true;
  is_shared.resize(map->size_local() + map->num_ghosts(), true);
  const auto vertices = mesh.topology().connectivity(mesh.topology().dim() - 1, 0);
  Facets near;
  std::ranges::copy_if(facets, std::back_inserter(near), [&](std::int32_t facet) {
    return std::ranges::any_of(vertices->links(facet),
                               [&](std::int32_t vertex) -> bool { return is_shared[vertex]; });
  });
  return near;
}

inline bool is_affine_and_flat(const Mesh& mesh) {
  return mesh.geometry().cmap().is_affine() && mesh.geometry().dim() == mesh.topology().dim();
}

/// Collective. It must come before `form`, `pack` and `visit_facet`.
inline void connect_facets(const Mesh& mesh) {
  const int dim = mesh.topology().dim();
  mesh.topology_mutable().create_connectivity(dim - 1, dim);
  mesh.topology_mutable().create_connectivity(dim, dim - 1);
  mesh.topology_mutable().create_entity_permutations();
}

/// Returns visit(cell, coordinate_dofs, local facet) for an exterior facet.
template <class Visit>
auto visit_facet(const Mesh& mesh, std::int32_t facet, Visit visit) {
  const int dim = mesh.topology().dim();
  const auto cells = mesh.topology().connectivity(dim - 1, dim);
  detail::require(facet >= 0 && facet < cells->num_nodes() && cells->num_links(facet) == 1,
                  FOSLS_ERROR_OUT_OF_RANGE, "a facet with a condition is not on the boundary");
  const std::int32_t cell = cells->links(facet).front();
  const auto facets = mesh.topology().connectivity(dim, dim - 1)->links(cell);
  return visit(cell, coordinates(mesh, cell).data(),
               static_cast<int>(std::ranges::find(facets, facet) - facets.begin()));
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
