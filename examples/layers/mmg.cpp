// An interior layer at ε = 1e-6, on meshes that Mmg stretches to fosls's metric.
#include "solution.hpp"

#include <mmg/mmg2d/libmmg2d.h>

#include <cstdio>

constexpr std::size_t k = 2;
constexpr double epsilon = 1e-6, tolerance = 1e-4;
constexpr int max_dofs = 30000;
/// The cells need several rounds to find the layer and line up with it, so their number grows slowly.
constexpr double first_budget = 300, growth = 1.12;

/// A step at (0, 0.2), carried by β = (0.8, 0.6) and spread by diffusion since 0.2 upstream.
struct Step {
  static double along(const fosls::Vector3& x) { return 0.8 * x[0] + 0.6 * (x[1] - 0.2) + 0.2; }
  static double across(const fosls::Vector3& x) {
    return (0.8 * (x[1] - 0.2) - 0.6 * x[0]) / std::sqrt(4 * epsilon * along(x));
  }
  static double u(const fosls::Vector3& x) { return 0.5 + 0.5 * std::erf(across(x)); }
  /// What the diffusion along the flow leaves.
  static double f(const fosls::Vector3& x) {
    const double z = across(x), s = along(x);
    return -epsilon * z * (3 - 2 * z * z) * std::exp(-z * z) / (4 * std::sqrt(M_PI) * s * s);
  }
};

/// Mmg counts from 1, and wants triangles anticlockwise.
Mesh remesh(const Mesh& old, fosls::Metrics metrics) {
  struct Mmg {
    MMG5_pMesh mesh = nullptr;
    MMG5_pSol metric = nullptr;
    Mmg() { MMG2D_Init_mesh(MMG5_ARG_start, MMG5_ARG_ppMesh, &mesh, MMG5_ARG_ppMet, &metric, MMG5_ARG_end); }
    ~Mmg() { MMG2D_Free_all(MMG5_ARG_start, MMG5_ARG_ppMesh, &mesh, MMG5_ARG_ppMet, &metric, MMG5_ARG_end); }
  } mmg;
  const auto require = [](bool holds) {
    if (!holds) throw std::runtime_error("Mmg has failed");
  };
  MMG5_int points = MMG5_int(old.points.size()), cells = MMG5_int(old.cells.size());
  require(MMG2D_Set_iparameter(mmg.mesh, mmg.metric, MMG2D_IPARAM_verbose, -1));
  require(MMG2D_Set_dparameter(mmg.mesh, mmg.metric, MMG2D_DPARAM_hgrad, 2.5));
  require(MMG2D_Set_meshSize(mmg.mesh, points, cells, 0, 0));
  for (int i = 0; i < points; ++i)
    require(MMG2D_Set_vertex(mmg.mesh, old.points[i][0], old.points[i][1], 0, i + 1));
  for (int i = 0; i < cells; ++i) {
    std::vector<int> v = old.cells[i];
    const auto &a = old.points[v[0]], &b = old.points[v[1]], &c = old.points[v[2]];
    if ((b[0] - a[0]) * (c[1] - a[1]) < (b[1] - a[1]) * (c[0] - a[0])) std::swap(v[1], v[2]);
    require(MMG2D_Set_triangle(mmg.mesh, v[0] + 1, v[1] + 1, v[2] + 1, 0, i + 1));
  }
  require(MMG2D_Set_solSize(mmg.mesh, mmg.metric, MMG5_Vertex, points, MMG5_Tensor));
  require(MMG2D_Set_tensorSols(mmg.metric, metrics.entries.data()));
  require(MMG2D_mmg2dlib(mmg.mesh, mmg.metric) == MMG5_SUCCESS);

  require(MMG2D_Get_meshSize(mmg.mesh, &points, &cells, nullptr, nullptr));
  Mesh mesh{2, std::vector<fosls::Vector3>(points), {}};
  for (auto& x : mesh.points) require(MMG2D_Get_vertex(mmg.mesh, &x[0], &x[1], nullptr, nullptr, nullptr));
  for (int i = 0; i < cells; ++i) {
    MMG5_int v[3];
    require(MMG2D_Get_triangle(mmg.mesh, &v[0], &v[1], &v[2], nullptr, nullptr));
    std::sort(v, v + 3);
    mesh.cells.push_back({int(v[0] - 1), int(v[1] - 1), int(v[2] - 1)});
  }
  return mesh;
}

int main() {
  const fosls::Kernel<> kernel(2, k);
  const Problem problem{epsilon, {0.8, 0.6}, Step::f, Step::u};
  Mesh mesh = Mesh::unit_cube(2, 8);
  std::puts("cells dofs estimator error_l2");
  for (double budget = first_budget;; budget *= growth) {
    // 1. Solve.
    const Solution solution(mesh, kernel, problem, tolerance);
    const Space& space = solution.space;
    if (space.size > max_dofs) return 3;
    std::printf("%zu %d %.3g %.3g\n", space.cells, space.size, solution.estimator,
                solution.error(Step::u, 20));
    if (solution.estimator <= tolerance) return 0;

    // 2. Ask for cells that have equal shares of η², and are stretched along the layer.
    const double target = fosls::target_for_cells(2, k, solution.indicators, budget);
    const auto metrics =
        fosls::Metrics::from_solution(kernel, space.vertices, solution.x, solution.indicators, target);

    // 3. Average at the vertices, bound, and remesh.
    mesh = remesh(mesh, metrics.at_vertices(mesh.cells, mesh.points.size()).bounded(epsilon, 0.5, 1e5));
  }
}
