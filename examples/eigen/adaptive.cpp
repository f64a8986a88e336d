// The paper's first example under G1, with the program's own mesh and Eigen's solver. Only the
// kernels and the marking come from fosls.
#include "../boundary_layer.hpp"
#include "mesh.hpp"

#include <fosls.hpp>

#include <Eigen/SparseCholesky>
#include <cstdio>

using Vector = std::vector<double>;

constexpr std::size_t k = 1, max_dofs = 100000;
constexpr double theta = 0.6, tolerance = 0.5;
constexpr BoundaryLayer example{1e-3};

/// The global unknowns. With each cell's vertices sorted, neighbours need no signs or permutations.
struct Space {
  Vector vertices;              // [cell][vertex][axis]
  std::vector<int> unknowns;    // [cell][local unknown]
  std::map<int, double> fixed;  // the boundary nodes of u
  int size = 0;

  Space(const Mesh& mesh, const fosls::Kernel<>& kernel) {
    const auto layout = fosls::layout(2, k);
    std::map<std::array<int, 5>, int> numbers;  // by field, index, and the vertices of the entity
    for (Mesh::Cell cell : mesh.cells) {
      std::sort(cell.begin(), cell.end());
      for (int vertex : cell)
        vertices.insert(vertices.end(), mesh.points[vertex].begin(), mesh.points[vertex].end());
      for (std::size_t i = 0; i < layout.size(); ++i) {
        const bool is_u = i >= kernel.element().sigma_dofs;
        std::array<int, 5> key{is_u, int(layout[i].index), -1, -1, -1};
        for (int v = 0, slot = 2; v < 3; ++v) {
          if (layout[i].entity >> v & 1) key[slot++] = cell[v];
        }
        const auto [entry, is_new] = numbers.emplace(key, size);
        unknowns.push_back(entry->second);
        size += is_new;
        if (!is_new || !is_u) continue;
        double p[2];
        fosls::from_barycentric(2, {&vertices.back() - 5, 6}, {layout[i].node, 3}, p);
        if (p[0] == 0 || p[0] == 1 || p[1] == 0 || p[1] == 1) fixed[entry->second] = example.u(p[0], p[1]);
      }
    }
  }
};

/// Returns the solution's coefficients, as [cell][local unknown].
Vector solve(const Space& space, const fosls::Kernel<>& kernel, const fosls::Equation<>& equation) {
  const std::size_t n = kernel.dofs();
  Vector matrices(space.unknowns.size() * n), loads(space.unknowns.size());
  kernel.matrix(equation, space.vertices, matrices);
  kernel.load(equation, space.vertices, loads);

  std::vector<Eigen::Triplet<double>> entries;
  Eigen::VectorXd b = Eigen::VectorXd::Zero(space.size);
  for (const auto [unknown, value] : space.fixed) {
    entries.emplace_back(unknown, unknown, 1);
    b[unknown] = value;
  }
  for (std::size_t i = 0; i < loads.size(); ++i) {
    const int row = space.unknowns[i];
    if (space.fixed.count(row)) continue;
    b[row] += loads[i];
    for (std::size_t j = 0; j < n; ++j) {
      const int column = space.unknowns[i / n * n + j];
      if (space.fixed.count(column)) {
        b[row] -= matrices[i * n + j] * b[column];
      } else {
        entries.emplace_back(row, column, matrices[i * n + j]);
      }
    }
  }
  Eigen::SparseMatrix<double> A(space.size, space.size);
  A.setFromTriplets(entries.begin(), entries.end());
  const Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> cholesky(A);
  if (cholesky.info() != Eigen::Success) throw std::runtime_error("the factorisation failed");
  const Eigen::VectorXd solution = cholesky.solve(b);

  Vector x;
  for (int unknown : space.unknowns) x.push_back(solution[unknown]);
  return x;
}

/// ‖u − u_h‖, from u at the source points. Only the triple norm would need its gradient.
double l2_error(const Space& space, const fosls::Kernel<>& kernel, const Vector& x, const Vector& u) {
  const std::size_t n = kernel.dofs(), points = kernel.info().source_points;
  const Vector no_gradient(2 * points);
  double sum = 0;
  for (std::size_t cell = 0; cell < x.size() / n; ++cell) {
    sum += kernel.error_norms({example.epsilon}, {&space.vertices[6 * cell], 6}, {&x[n * cell], n},
                              {&u[points * cell], points}, no_gradient)[0];
  }
  return std::sqrt(sum);
}

int main() {
  const fosls::Kernel<> kernel(2, k, {2 * k + 8});  // f has a layer, so it gets a finer rule
  std::puts("cells dofs estimator error_l2");
  for (Mesh mesh;;) {
    // 1. Evaluate f where the kernel asks for it.
    const Space space(mesh, kernel);
    const std::size_t cells = mesh.cells.size();
    Vector points(2 * cells * kernel.info().source_points), f, u;
    kernel.points(FOSLS_POINTS_SOURCE, space.vertices, points);
    for (std::size_t i = 0; i < points.size(); i += 2) {
      f.push_back(example.f(points[i], points[i + 1]));
      u.push_back(example.u(points[i], points[i + 1]));
    }
    const fosls::Equation<> equation{example.epsilon, {1, 1}, {}, fosls::Field<>::at_points(f)};

    // 2. Solve.
    const Vector x = solve(space, kernel, equation);

    // 3. Estimate.
    Vector parts(2 * cells), indicators(cells);
    kernel.indicator(equation, space.vertices, x, parts);
    double sum = 0;
    for (std::size_t cell = 0; cell < cells; ++cell)
      sum += indicators[cell] = parts[2 * cell] + parts[2 * cell + 1];
    std::printf("%zu %d %.15g %.3g\n", cells, space.size, std::sqrt(sum), l2_error(space, kernel, x, u));
    if (std::sqrt(sum) <= tolerance) return 0;
    if (std::size_t(space.size) > max_dofs) return 3;

    // 4. Mark and refine.
    std::vector<std::uint8_t> marks(cells);
    fosls::mark_maximum(indicators, {}, theta, marks);
    mesh.refine(marks);
  }
}
