// Outflow layers of width 1e-8 in 2D and 1e-6 in 3D, on uniform meshes of a few hundred cells.
//   outflow 2    outflow 3
#include "../outflow.hpp"
#include "solution.hpp"

#include <cstdio>

constexpr std::size_t k = 2;
/// That of the layers' form, and that of η. The L² error is of higher order than η, and far smaller.
constexpr double accuracy = 1e-3, tolerance = 5e-3;
constexpr int max_dofs = 40000;

int main(int argc, char** argv) {
  const std::string choice = argc == 2 ? argv[1] : "";
  if (choice != "2" && choice != "3") return std::fputs("usage: outflow 2|3\n", stderr), 2;
  const Outflow exact = choice == "2" ? Outflow{2, 1e-8} : Outflow{3, 1e-6};
  const auto u = [&](const fosls::Vector3& x) { return exact.u(x); };
  const Problem problem{exact.epsilon, {1, 1, 1}, [&](const fosls::Vector3& x) { return exact.f(x); }, u};
  const fosls::Kernel<> kernel(exact.dim, k);

  // Once: check this program's numbering on a mesh of its own.
  const Space trial(Mesh::unit_cube(exact.dim, 3), kernel);
  fosls::check_mesh(kernel, trial.vertices, trial.gather(fosls::trial_values(trial.size)), trial.boundary);

  // Points within one layer, and where all of them meet.
  const double near = 1 - exact.epsilon, z = exact.dim == 3;
  const fosls::Vector3 probes[] = {
      {near, 0.4, 0.6 * z}, {0.5, 1 - 3 * exact.epsilon, 0.5 * z}, {near, near, near * z}};

  std::puts("cells dofs estimator error_l2 error_in_layers");
  for (int divisions = 2;; divisions += divisions / 2) {
    const Solution solution(Mesh::unit_cube(exact.dim, divisions), kernel, problem, accuracy);
    double worst = 0;
    for (const fosls::Vector3& x : probes) worst = std::max(worst, std::abs(solution.probe(x) - u(x)));
    std::printf("%zu %d %.3g %.3g %.3g\n", solution.space.cells, solution.space.size, solution.estimator,
                solution.error(u, 2 * k + 4), worst);
    // Every streamline crosses the domain within the time 1, so here η bounds the error.
    if (solution.estimator <= tolerance) return 0;
    if (solution.space.size > max_dofs) return 3;
  }
}
