// The global unknowns in the built-in basis. With sorted vertices, neighbours need no signs or permutations.
#pragma once

#include "mesh.hpp"

#include <fosls.hpp>

#include <map>

struct Space {
  using Vector = std::vector<double>;

  fosls::Kernel<> kernel;
  std::size_t dim, cells;
  std::vector<fosls_dof> layout;
  Vector vertices;            // [cell][vertex][axis]
  std::vector<int> unknowns;  // [cell][local unknown]
  std::vector<fosls::CellFacet> boundary;
  int size = 0;

  Space(const Mesh& mesh, const fosls::Kernel<>& kernel)
      : kernel(kernel),
        dim(mesh.dim),
        cells(mesh.cells.size()),
        layout(fosls::layout(dim, kernel.info().degree)) {
    std::map<std::vector<int>, int> numbers;  // by field, index, and the vertices of the entity
    std::map<std::vector<int>, fosls::CellFacet> unpaired;
    for (std::size_t cell = 0; cell < cells; ++cell) {
      const std::vector<int>& corners = mesh.cells[cell];
      for (std::size_t v = 0; v <= dim; ++v) {
        const double* point = mesh.points[corners[v]].data();
        vertices.insert(vertices.end(), point, point + dim);
        std::vector<int> facet = corners;
        facet.erase(facet.begin() + v);
        if (!unpaired.erase(facet)) unpaired[facet] = {cell, v};
      }
      for (std::size_t i = 0; i < layout.size(); ++i) {
        std::vector<int> key{i >= kernel.element().sigma_dofs, int(layout[i].index)};
        for (std::size_t v = 0; v <= dim; ++v) {
          if (layout[i].entity >> v & 1) key.push_back(corners[v]);
        }
        const auto [entry, is_new] = numbers.emplace(key, size);
        unknowns.push_back(entry->second);
        size += is_new;
      }
    }
    for (const auto& entry : unpaired) boundary.push_back(entry.second);
  }

  /// One cell's part of an array that is [cell][…].
  fosls::In<double> of_cell(const Vector& values, std::size_t cell) const {
    const std::size_t width = values.size() / cells;
    return {&values[cell * width], width};
  }

  fosls::Vector3 point(std::size_t cell, const double* barycentric) const {
    fosls::Vector3 x{};
    fosls::from_barycentric(dim, of_cell(vertices, cell), {barycentric, dim + 1}, x);
    return x;
  }

  /// The cells' coefficients of a global vector, as [cell][local unknown].
  template <class Global>
  Vector gather(const Global& global) const {
    Vector x;
    for (int unknown : unknowns) x.push_back(global[unknown]);
    return x;
  }

  /// A function at the source points, as [cell][point].
  template <class Function>
  Vector sample(Function function) const {
    Vector points(dim * cells * kernel.info().source_points), values;
    kernel.points(FOSLS_POINTS_SOURCE, vertices, points);
    for (std::size_t i = 0; i < points.size(); i += dim) {
      values.push_back(function(fosls::Vector3{points[i], points[i + 1], dim == 3 ? points[i + 2] : 0}));
    }
    return values;
  }
};
