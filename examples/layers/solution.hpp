// One solve on a given mesh, with Dirichlet data all round and the thin outflow layers left unmeshed.
#pragma once

#include "space.hpp"

#include <Eigen/SparseCholesky>

struct Problem {
  double epsilon;
  fosls::Vector3 beta;
  std::function<double(const fosls::Vector3&)> f, g;
};

struct Solution {
  using Vector = Space::Vector;

  Space space;
  fosls::OutflowLayers layers;
  Vector x;           // [cell][local unknown]
  Vector indicators;  // η_K²
  double estimator = 0;

  Solution(const Mesh& mesh, const fosls::Kernel<>& kernel, const Problem& problem, double accuracy)
      : space(mesh, kernel) {
    // 1. Decide which facets to leave free. The domain has the length 1.
    std::vector<fosls::DirichletFacet> facets;
    for (const fosls::CellFacet& at : space.boundary) {
      const auto wall_and_data = [problem](fosls::BoundaryPoint& point) {
        point.wall.diffusion = problem.epsilon;
        point.wall.beta = problem.beta;
        point.g = problem.g(point.x);
      };
      facets.push_back(fosls::simplex_facet(space.dim, space.of_cell(space.vertices, at.cell), at.facet,
                                            kernel.info().degree, wall_and_data));
    }
    layers = fosls::OutflowLayers(facets, 1, accuracy);

    // 2. Fix u on the others, to data from outside the layers.
    std::map<int, double> fixed;
    for (std::size_t b = 0; b < facets.size(); ++b) {
      if (layers.is_free(b)) continue;
      const auto [cell, facet] = space.boundary[b];
      for (std::size_t i = kernel.element().sigma_dofs; i < kernel.dofs(); ++i) {
        if (space.layout[i].entity >> facet & 1) continue;
        const fosls::Vector3 node = space.point(cell, space.layout[i].node);
        fixed[space.unknowns[cell * kernel.dofs() + i]] =
            problem.g(layers.outer_point(node, facets[b].centre()));
      }
    }

    // 3. Solve, and estimate.
    const Vector f = space.sample(problem.f);
    const fosls::Equation<> equation{problem.epsilon,
                                     fosls::Field<>::constant({problem.beta.data(), space.dim}),
                                     {},
                                     fosls::Field<>::at_points(f)};
    x = solve(equation, fixed);
    Vector parts(2 * space.cells);
    kernel.indicator(equation, space.vertices, x, parts);
    for (std::size_t cell = 0; cell < space.cells; ++cell) {
      indicators.push_back(parts[2 * cell] + parts[2 * cell + 1]);
      estimator += indicators.back();
    }
    estimator = std::sqrt(estimator);
  }

  /// u with its layers, at a point of a cell.
  double value(std::size_t cell, const double* barycentric) const {
    double state[8];
    space.kernel.evaluate(space.of_cell(space.vertices, cell), space.of_cell(x, cell),
                          {barycentric, space.dim + 1}, state);
    return layers.value(space.point(cell, barycentric), state[0]);
  }

  double probe(const fosls::Vector3& point) const {
    for (std::size_t cell = 0; cell < space.cells; ++cell) {
      double shares[4] = {};
      fosls::to_barycentric(space.dim, space.of_cell(space.vertices, cell), {point.data(), space.dim},
                            shares);
      if (*std::min_element(shares, shares + 4) > -1e-12) return value(cell, shares);
    }
    throw std::runtime_error("a probe lies outside the mesh");
  }

  /// The L² error, by a rule of this degree.
  template <class Function>
  double error(Function exact, std::size_t degree) const {
    const fosls::Rule rule(space.dim, degree);
    Vector measures(space.cells);
    fosls::measures(space.dim, space.vertices, measures);
    double sum = 0;
    for (std::size_t cell = 0; cell < space.cells; ++cell) {
      for (std::size_t q = 0; q < rule.weights.size(); ++q) {
        double shares[4] = {1};
        for (std::size_t a = 0; a < space.dim; ++a)
          shares[0] -= shares[a + 1] = rule.points[q * space.dim + a];
        sum += measures[cell] * rule.weights[q] *
               std::pow(value(cell, shares) - exact(space.point(cell, shares)), 2);
      }
    }
    return std::sqrt(sum);
  }

 private:
  /// Newton's method from the fixed values. Its first step solves the problem, and the second removes
  /// the round-off of the normal equations.
  Vector solve(const fosls::Equation<>& equation, const std::map<int, double>& fixed) const {
    const std::size_t n = space.kernel.dofs();
    Eigen::VectorXd solution = Eigen::VectorXd::Zero(space.size);
    std::vector<Eigen::Triplet<double>> entries;
    std::vector<bool> is_fixed(space.size);
    for (const auto [unknown, value] : fixed) {
      entries.emplace_back(unknown, unknown, 1);
      solution[unknown] = value;
      is_fixed[unknown] = true;
    }
    Vector matrices(space.unknowns.size() * n), gradients(space.unknowns.size());
    space.kernel.matrix(equation, space.vertices, matrices);
    for (std::size_t i = 0; i < matrices.size(); ++i) {
      const int row = space.unknowns[i / n], column = space.unknowns[i / (n * n) * n + i % n];
      if (column <= row && !is_fixed[row] && !is_fixed[column])
        entries.emplace_back(row, column, matrices[i]);
    }
    Eigen::SparseMatrix<double> lower(space.size, space.size);
    lower.setFromTriplets(entries.begin(), entries.end());
    const Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> cholesky(lower);
    if (cholesky.info() != Eigen::Success) throw std::runtime_error("the factorisation failed");

    for (int step = 0; step < 2; ++step) {
      space.kernel.gradient(equation, space.vertices, space.gather(solution), gradients);
      Eigen::VectorXd residual = Eigen::VectorXd::Zero(space.size);
      for (std::size_t i = 0; i < gradients.size(); ++i) {
        if (!is_fixed[space.unknowns[i]]) residual[space.unknowns[i]] += gradients[i];
      }
      solution -= cholesky.solve(residual);
    }
    return space.gather(solution);
  }
};
