// The check of a host's signs, orientation and facet numbers. Include fosls.hpp rather than this file.
#ifndef FOSLS_CHECK_HPP
#define FOSLS_CHECK_HPP

#include "kernel.hpp"

#include <cstdint>
#include <map>
#include <vector>

namespace fosls {

/// The values to give the global unknowns `first`, `first` + 1, … Apply the constraints of hanging
/// nodes to them, but no boundary conditions.
inline std::vector<double> trial_values(std::size_t count, std::uint64_t first = 0) {
  std::vector<double> values(count);
  check(fosls_check_trial_values(first, values.data(), count));
  return values;
}

/// A simplex at one of its facets, with its coefficients gathered from the trial values.
struct Side {
  In<double> vertices;
  std::size_t facet = 0;
  In<double> x;
};

/// Any cell at the points of a facet's rule. `normal_flux` and `u` are those of a MappedFacet.
struct MappedSide {
  Borrowed<double> points, normal_flux, u, x;

  fosls_mapped_side raw() const {
    return {sizeof raw(), points.data(), points.size(), normal_flux.data(), normal_flux.size(), u.data(),
            u.size(),     x.data(),      x.size()};
  }
};

namespace detail {

inline void check_between(fosls_status status, std::ptrdiff_t cell, std::ptrdiff_t other) {
  if (status == FOSLS_OK || cell < 0) return check(status);
  const std::string cells = "cells " + std::to_string(cell) + " and " + std::to_string(other);
  throw Error(status, cells + ": " + fosls_last_error_message(), cell);
}

}  // namespace detail

/// Throws an Error with a FOSLS_ERROR_HOST_ status unless σ·n and u are continuous between two cells.
/// The cells' numbers serve only its message.
inline void check_neighbours(const Kernel<>& kernel, const Side& a, const Side& b, std::ptrdiff_t cell_a = -1,
                             std::ptrdiff_t cell_b = -1) {
  detail::check_between(fosls_check_neighbours(kernel.get(), a.vertices.data(), a.vertices.size(), a.facet,
                                               a.x.data(), a.x.size(), b.vertices.data(), b.vertices.size(),
                                               b.facet, b.x.data(), b.x.size()),
                        cell_a, cell_b);
}

inline void check_neighbours(std::size_t dim, const MappedSide& a, const MappedSide& b,
                             std::ptrdiff_t cell_a = -1, std::ptrdiff_t cell_b = -1) {
  const fosls_mapped_side first = a.raw(), second = b.raw();
  detail::check_between(fosls_check_mapped_neighbours(dim, &first, &second), cell_a, cell_b);
}

/// A cell and the number of one of its facets.
struct CellFacet {
  std::size_t cell = 0, facet = 0;
};

/// Checks a whole mesh of simplices, for a host that does not know its neighbours: they are found by
/// their coordinates. `vertices` and `x` are those of a batch, and `boundary` lists the facets to which
/// the host gives boundary conditions. Returns the number of interior facets, all of which have passed.
/// Hanging facets are not among them, and the two sides of a slit need check_neighbours instead.
inline std::size_t check_mesh(const Kernel<>& kernel, In<double> vertices, In<double> x,
                              const std::vector<CellFacet>& boundary) {
  const std::size_t dim = kernel.info().dim, width = dim * (dim + 1), n = kernel.dofs();
  const std::size_t cells = vertices.size() / width;
  std::vector<double> unused(cells);
  measures(dim, vertices, unused);  // refuses what could not be sorted below
  if (x.size() != cells * n) {
    throw Error(FOSLS_ERROR_WRONG_LENGTH,
                "x has the length " + std::to_string(x.size()) + " and needs " + std::to_string(cells * n));
  }
  const auto side = [&](CellFacet at) {
    return Side{{vertices.data() + at.cell * width, width}, at.facet, {x.data() + at.cell * n, n}};
  };

  using Corners = std::array<std::array<double, 3>, 3>;
  std::map<Corners, CellFacet> seen;
  std::vector<bool> is_interior(cells * (dim + 1));
  std::size_t count = 0;
  for (std::size_t i = 0; i < is_interior.size(); ++i) {
    const CellFacet here{i / (dim + 1), i % (dim + 1)};
    Corners corners{};
    for (std::size_t v = 0; v < dim; ++v) {
      std::copy_n(side(here).vertices.data() + (v + (v >= here.facet)) * dim, dim, corners[v].begin());
    }
    std::sort(corners.begin(), corners.end());
    const auto [entry, is_new] = seen.emplace(corners, here);
    if (is_new) continue;
    const CellFacet there = entry->second;
    check_neighbours(kernel, side(there), side(here), std::ptrdiff_t(there.cell), std::ptrdiff_t(here.cell));
    is_interior[i] = is_interior[there.cell * (dim + 1) + there.facet] = true;
    ++count;
  }

  for (const CellFacet& at : boundary) {
    const auto refuse = [&](fosls_status status, const char* cause) {
      throw Error(status, "cell " + std::to_string(at.cell) + ": facet " + std::to_string(at.facet) + cause,
                  std::ptrdiff_t(at.cell));
    };
    if (at.cell >= cells || at.facet > dim) refuse(FOSLS_ERROR_OUT_OF_RANGE, " does not exist");
    if (is_interior[at.cell * (dim + 1) + at.facet]) {
      refuse(FOSLS_ERROR_HOST_FACET_NUMBER, " is not on the boundary (facet i is opposite vertex i)");
    }
  }
  return count;
}

}  // namespace fosls

#endif
