// Outflow layers carried as functions, on adaptive meshes with hanging nodes.
//   adaptive 2  quadrilaterals, with ε = 1e-8
//   adaptive 3  hexahedra, with ε = 1e-6
#include "../outflow.hpp"
#include "solve.hpp"

#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_refinement.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/numerics/vector_tools_integrate_difference.h>

#include <cstdio>

using namespace dealii;

template <int dim>
int run(double epsilon, unsigned int k, double accuracy, unsigned int max_dofs) {
  // 1. Make the mesh and the space.
  Triangulation<dim> mesh;
  GridGenerator::subdivided_hyper_cube(mesh, 2);
  const FESystem<dim> element(FE_RaviartThomas<dim>(k), 1, FE_Q<dim>(k + 1), 1);
  DoFHandler<dim> dofs(mesh);

  // 2. State the problem.
  const Outflow example{dim, epsilon};
  const ScalarFunctionFromFunctionObject<dim> exact([&](const Point<dim>& x) { return example.u(x); });
  const ScalarFunctionFromFunctionObject<dim> f([&](const Point<dim>& x) { return example.f(x); });
  Tensor<1, dim> ones;
  for (int a = 0; a < dim; ++a) ones[a] = 1;
  const ConstantTensorFunction<1, dim> beta(ones);
  fosls_dealii::Form<dim> form({epsilon, &beta, nullptr, &f}, dofs);
  form.add_dirichlet(exact, {0});
  form.use_analytic_outflow(accuracy);

  std::puts("cells dofs hanging estimator error_l2 error_in_layer");
  for (dofs.distribute_dofs(element); dofs.n_dofs() <= max_dofs; dofs.distribute_dofs(element)) {
    // 3. Check the space, solve and estimate.
    fosls_dealii::check(dofs);
    const Vector<double> solution = solve(form, dofs);
    Vector<float> errors;
    const double eta = form.estimate(solution, errors);

    // 4. Compare with the closed form, also one width from a wall.
    const ComponentSelectFunction<dim> only_u(dim, dim + 1);
    const VectorFunctionFromScalarFunctionObject<dim> whole([&](const Point<dim>& x) { return example.u(x); },
                                                            dim, dim + 1);
    Vector<double> differences(mesh.n_active_cells());
    VectorTools::integrate_difference(dofs, solution, whole, differences, QGauss<dim>(k + 3),
                                      VectorTools::L2_norm, &only_u);
    Point<dim> probe(0.4 * ones);
    probe[0] = 1 - epsilon;
    const auto [cell, unit] =
        GridTools::find_active_cell_around_point(StaticMappingQ1<dim>::mapping, dofs, probe);
    std::printf("%u %u %d %.3g %.3g %.3g\n", mesh.n_active_cells(), unsigned(dofs.n_dofs()),
                mesh.has_hanging_nodes(), eta, differences.l2_norm(),
                std::abs(form.value(solution, cell, unit) - example.u(probe)));
    // Every streamline crosses the domain within the time 1, so here η bounds the error.
    if (eta <= accuracy) return 0;

    // 5. Mark and refine.
    GridRefinement::refine_and_coarsen_fixed_fraction(mesh, errors, 0.6, 0);
    mesh.execute_coarsening_and_refinement();
  }
  std::puts("not converged");
  return 3;
}

int main(int argc, char** argv) {
  const std::string choice = argc == 2 ? argv[1] : "";
  if (choice == "2") return run<2>(1e-8, 2, 1e-4, 10000);
  if (choice == "3") return run<3>(1e-6, 1, 1.5e-2, 40000);
  std::fputs("usage: adaptive 2|3\n", stderr);
  return 2;
}
