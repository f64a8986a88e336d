// Metric tensors for remeshers. Include fosls.hpp rather than this file.
#ifndef FOSLS_METRIC_HPP
#define FOSLS_METRIC_HPP

#include "kernel.hpp"
#include "layers.hpp"

#include <cmath>
#include <vector>

namespace fosls {

/// How far one remeshing may take a cell: see fosls_metric_step.
struct MetricStep {
  double stretch = 4, refinement = 4, coarsening = 2, noise = 0;

  fosls_metric_step raw() const { return {sizeof raw(), stretch, refinement, coarsening, noise}; }
};

namespace detail {

/// η_K falls like h to this power.
inline double indicator_rate(std::size_t dim, std::size_t degree) {
  return double(degree + 1) + 0.5 * double(dim);
}

}  // namespace detail

/// The η_K² that each cell of a new mesh with this many cells will have, for the element with k = `degree`.
inline double target_for_cells(std::size_t dim, std::size_t degree, In<double> indicators, double cells) {
  return detail::result<double>(fosls_metric_target_for_cells, dim, detail::indicator_rate(dim, degree),
                                indicators.data(), indicators.size(), cells);
}

/// The same for the smallest mesh with η = `error`.
inline double target_for_error(std::size_t dim, std::size_t degree, In<double> indicators, double error) {
  return detail::result<double>(fosls_metric_target_for_error, dim, detail::indicator_rate(dim, degree),
                                indicators.data(), indicators.size(), error);
}

/// Where a host samples one of its cells for Metrics::from_values, in coordinates of its reference cell.
struct MetricPoints {
  std::vector<Vector3> vertices, nodes;

  /// The reference cell is our simplex, or else the unit square or cube.
  MetricPoints(std::size_t dim, std::size_t degree, bool is_simplex) {
    std::vector<double> shares(56 * 4, -1);  // the largest lattice
    check(fosls_metric_lattice(dim, degree + 1, shares.data(), shares.size()));
    // In a box, a regular simplex with unit edges about its centre.
    const double rise = std::sqrt(3.0) / 4, low = 0.5 - std::sqrt(0.125), high = 1 - low;
    if (is_simplex) {
      vertices = {{{0, 0, 0}}, {{1, 0, 0}}, {{0, 1, 0}}, {{0, 0, 1}}};
    } else if (dim == 2) {
      vertices = {{{0, 0.5 - rise, 0}}, {{1, 0.5 - rise, 0}}, {{0.5, 0.5 + rise, 0}}};
    } else {
      vertices = {{{low, low, low}}, {{high, high, low}}, {{high, low, high}}, {{low, high, high}}};
    }
    vertices.resize(dim + 1);
    for (std::size_t i = 0; i < shares.size() && shares[i] >= 0; ++i) {
      if (i % (dim + 1) == 0) nodes.emplace_back();
      for (std::size_t a = 0; a < dim; ++a) nodes.back()[a] += shares[i] * vertices[i % (dim + 1)][a];
    }
  }
};

/// A metric for each cell or vertex.
struct Metrics {
  std::size_t dim = 0;
  /// [metric][entry]: the upper triangle by rows, as Mmg takes it.
  std::vector<double> entries;

  Metrics(std::size_t dim, std::size_t count) : dim(dim) {
    if (dim != 2 && dim != 3) throw Error(FOSLS_ERROR_UNSUPPORTED, "the dimension must be 2 or 3");
    entries.resize(count * width());
  }

  /// For a batch of cells, with their η_K².
  static Metrics from_solution(const Kernel<>& kernel, In<double> vertices, In<double> x,
                               In<double> indicators, double target, MetricStep step = {}) {
    Metrics out(kernel.info().dim, indicators.size());
    const fosls_metric_step limits = step.raw();
    check(fosls_metric_from_solution(kernel.get(), &limits, vertices.data(), vertices.size(), x.data(),
                                     x.size(), indicators.data(), indicators.size(), target,
                                     out.entries.data(), out.entries.size()));
    return out;
  }

  /// The same from the images of the vertices of MetricPoints, and u_h at its nodes.
  static Metrics from_values(std::size_t dim, std::size_t degree, In<double> vertices, In<double> values,
                             In<double> indicators, double target, MetricStep step = {}) {
    Metrics out(dim, indicators.size());
    const fosls_metric_step limits = step.raw();
    check(fosls_metric_from_values(dim, degree + 1, detail::indicator_rate(dim, degree), &limits,
                                   vertices.data(), vertices.size(), values.data(), values.size(),
                                   indicators.data(), indicators.size(), target, out.entries.data(),
                                   out.entries.size()));
    return out;
  }

  /// One metric, with the size `across` along the normal.
  static Metrics layer(In<double> normal, double across, double along) {
    Metrics out(normal.size(), 1);
    check(fosls_metric_layer(out.dim, normal.data(), normal.size(), across, along, out.entries.data(),
                             out.width()));
    return out;
  }

  std::size_t width() const { return dim * (dim + 1) / 2; }
  std::size_t size() const { return entries.size() / width(); }
  In<double> operator[](std::size_t i) const { return {&entries.at(i * width()), width()}; }

  /// The mean around each of `count` vertices. `cells[i]` lists the numbers of cell i's vertices.
  template <class Cells>
  Metrics at_vertices(const Cells& cells, std::size_t count) const {
    if (std::size(cells) != size())
      throw Error(FOSLS_ERROR_WRONG_LENGTH, "there must be one cell for each metric");
    std::vector<std::vector<double>> around(count);
    for (std::size_t cell = 0; cell < size(); ++cell) {
      for (const std::size_t vertex : cells[cell]) {
        if (vertex >= count) throw Error(FOSLS_ERROR_OUT_OF_RANGE, "no such vertex", std::ptrdiff_t(cell));
        around[vertex].insert(around[vertex].end(), (*this)[cell].begin(), (*this)[cell].end());
      }
    }
    Metrics out(dim, count);
    for (std::size_t vertex = 0; vertex < count; ++vertex) {
      if (around[vertex].empty()) {
        throw Error(FOSLS_ERROR_OUT_OF_RANGE, "vertex " + std::to_string(vertex) + " is in no cell");
      }
      const std::vector<double> weights(around[vertex].size() / width(), 1);
      check(fosls_metric_mean(dim, around[vertex].data(), around[vertex].size(), weights.data(),
                              weights.size(), &out.entries[vertex * width()], width()));
    }
    return out;
  }

  Metrics bounded(double least, double greatest, double aspect) const {
    return changed(fosls_metric_bound, least, greatest, aspect);
  }
  Metrics scaled(double factor) const { return changed(fosls_metric_scale, factor); }
  Metrics intersection(const Metrics& others) const {
    return changed(fosls_metric_intersect, others.entries.data(), others.entries.size());
  }

  /// The number of simplices that they ask for, if each holds in a region of this area or volume.
  double complexity(In<double> measures) const {
    return detail::result<double>(fosls_metric_complexity, dim, entries.data(), entries.size(),
                                  measures.data(), measures.size());
  }
  /// Scaled to ask for this many.
  Metrics with_budget(In<double> measures, double cells) const {
    return scaled(detail::result<double>(fosls_metric_budget_factor, dim, complexity(measures), cells));
  }

  /// Limits the growth of sizes from metric `from` to metric `to`, which is `offset` away.
  void grade(std::size_t from, std::size_t to, In<double> offset, double growth) {
    double graded[6];
    check(fosls_metric_grade(dim, (*this)[to].data(), width(), (*this)[from].data(), width(), offset.data(),
                             offset.size(), growth, graded, width()));
    std::copy_n(graded, width(), &entries[to * width()]);
  }

 private:
  template <class Function, class... Parameters>
  Metrics changed(Function function, Parameters... parameters) const {
    Metrics out(dim, size());
    check(
        function(dim, entries.data(), entries.size(), parameters..., out.entries.data(), out.entries.size()));
    return out;
  }
};

}  // namespace fosls

#endif
