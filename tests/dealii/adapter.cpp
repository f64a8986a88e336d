// The deal.II adapter: rates with hanging nodes, each kind of condition, the host check, layers and the
// metric. With the argument "distributed", it compares a solve on several ranks with that on one.
#include "../../examples/dealii/solve.hpp"
#include "../../examples/outflow.hpp"
#include "../c/check.h"

#include <deal.II/distributed/tria.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>

using namespace dealii;
using fosls_dealii::Form;

#define FUNCTION(...)                                                                \
  ScalarFunctionFromFunctionObject<dim>([=](const Point<dim>& p) -> double {         \
    [[maybe_unused]] const double x = p[0], y = p[1], z = dim == 3 ? p[dim - 1] : 0; \
    return __VA_ARGS__;                                                              \
  })

template <int rank, int dim>
struct Tensors : TensorFunction<rank, dim> {
  std::function<Tensor<rank, dim>(const Point<dim>&)> formula;
  explicit Tensors(decltype(formula) formula) : formula(formula) {}
  Tensor<rank, dim> value(const Point<dim>& x) const override { return formula(x); }
};

template <class Call>
fosls_status status_of(Call call) {
  try {
    call();
  } catch (const fosls::Error& error) {
    return error.status();
  }
  return FOSLS_OK;
}

template <int dim>
struct Space : DoFHandler<dim> {
  Space(const Triangulation<dim>& mesh, unsigned int k) : DoFHandler<dim>(mesh) {
    this->distribute_dofs(FESystem<dim>(FE_RaviartThomas<dim>(k), 1, FE_Q<dim>(k + 1), 1));
  }
};

/// Refines the cells near the origin once more, which leaves hanging nodes, on the boundary too.
template <int dim>
void refine_corner(Triangulation<dim>& mesh) {
  for (const auto& cell : mesh.active_cell_iterators()) {
    if (cell->center()[0] < 0.5 && cell->center()[dim - 1] < 0.5) cell->set_refine_flag();
  }
  mesh.execute_coarsening_and_refinement();
}

template <int dim>
double l2_error(const Form<dim>& form, const DoFHandler<dim>& dofs, const Vector<double>& solution,
                const Function<dim>& exact, const Mapping<dim>& mapping = StaticMappingQ1<dim>::mapping) {
  const QGauss<dim> rule(dofs.get_fe().degree + 2);
  FEValues<dim> values(mapping, dofs.get_fe(), rule, update_quadrature_points | update_JxW_values);
  double sum = 0;
  for (const auto& cell : dofs.active_cell_iterators()) {
    values.reinit(cell);
    for (unsigned int q = 0; q < rule.size(); ++q) {
      sum += values.JxW(q) *
             std::pow(form.value(solution, cell, rule.point(q)) - exact.value(values.quadrature_point(q)), 2);
    }
  }
  return std::sqrt(sum);
}

/// u = eˣ sin(y + z + 1), with K = [2 + x, ½; ½, 1] in x and y. The side x = 0 is Robin, and y = 0 is
/// Neumann.
template <int dim>
void converge(unsigned int k, int functional, unsigned int divisions) {
  const auto s = [](double x, double t) { return std::exp(x) * std::sin(t + 1); };
  const auto c = [](double x, double t) { return std::exp(x) * std::cos(t + 1); };
  const auto exact = FUNCTION(s(x, y + z)), reaction = FUNCTION(1 + x), alpha = FUNCTION(2 + y);
  const auto f = FUNCTION(-0.1 * ((4 + x - dim) * s(x, y + z) + c(x, y + z)) + (2 + x + y) * s(x, y + z) +
                          0.5 * y * c(x, y + z));
  const auto robin = FUNCTION((2 + y - 0.2) * s(0, y + z) - 0.05 * c(0, y + z));
  const auto neumann = FUNCTION(-0.1 * (0.5 * s(x, z) + c(x, z)));
  const Tensors<1, dim> beta([](const Point<dim>& p) {
    return fosls_dealii::detail::theirs<dim>({{1 + p[1], 0.5 * p[1], 0}});
  });
  const Tensors<2, dim> diffusivity([](const Point<dim>& p) {
    Tensor<2, dim> tensor = unit_symmetric_tensor<dim>();
    tensor[0][0] = 2 + p[0];
    tensor[0][1] = tensor[1][0] = 0.5;
    return tensor;
  });
  double eta[2], error[2];
  for (int level = 0; level < 2; ++level) {
    Triangulation<dim> mesh;
    GridGenerator::subdivided_hyper_cube(mesh, divisions << level, 0, 1, true);
    refine_corner(mesh);
    const Space<dim> dofs(mesh, k);
    CHECK(mesh.has_hanging_nodes() && fosls_dealii::check(dofs) > mesh.n_active_cells());
    Form<dim> form({0.1, &beta, &reaction, &f, functional, 0, 1, 1, &diffusivity}, dofs);
    form.add_robin(alpha, robin, {0});
    form.add_neumann(neumann, {2});
    form.add_dirichlet(exact, {1, 3});
    if (dim == 3) form.add_dirichlet(exact, {4, 5});
    const Vector<double> solution = solve(form, dofs);
    Vector<double> errors;
    eta[level] = form.estimate(solution, errors);
    error[level] = l2_error(form, dofs, solution, exact);
  }
  const double rates[] = {std::log2(eta[0] / eta[1]), std::log2(error[0] / error[1])};
  printf("%dD, k = %u, G%d: rate %.2f of the estimator, %.2f of the L2 error\n", dim, k, functional, rates[0],
         rates[1]);
  CHECK(std::abs(rates[0] - (k + 1)) < 0.05 && rates[1] > k + 1);
}

/// On a ring, β = x / |x|² leaves through the outer circle. With K = 2, u = (1 − r^p) / (1 − ½^p) for p = 1 /
/// 2ε.
void layer_on_a_curved_wall() {
  constexpr int dim = 2;
  constexpr double epsilon = 1e-7;
  Triangulation<dim> mesh;
  GridGenerator::hyper_shell(mesh, {}, 0.5, 1, 12, true);
  mesh.refine_global(1);
  const Space<dim> dofs(mesh, 1);
  const MappingQ<dim> mapping(3);
  fosls_dealii::check(dofs, mapping);
  const Tensors<1, dim> beta([](const Point<dim>& p) { return p / p.norm_square(); });
  const auto zero = FUNCTION(0), one = FUNCTION(1), two = FUNCTION(2);
  Form<dim> form({epsilon, &beta, nullptr, nullptr, FOSLS_TERM_G2, 0, 1, 1, &two}, dofs, mapping);
  form.add_dirichlet(one, {0});
  form.add_dirichlet(zero, {1});
  form.use_analytic_outflow(1e-4);
  const Vector<double> solution = solve(form, dofs);
  int probes = 0;
  for (const auto& cell : dofs.active_cell_iterators()) {
    for (const unsigned int face : cell->face_indices()) {
      if (cell->face(face)->boundary_id() != 1) continue;
      Point<dim> unit(0.3, 0.3);  // the cells are ¼ thick
      unit[face / 2] = face % 2 ? 1 - 8 * epsilon : 8 * epsilon;
      CHECK_CLOSE(form.value(solution, cell, unit), 1 - std::exp(-1), 1e-3);
      ++probes;
    }
  }
  CHECK(probes == 24);
}

void the_check_finds_missing_constraints() {
  Triangulation<2> mesh;
  GridGenerator::subdivided_hyper_cube(mesh, 4);
  refine_corner(mesh);
  const Space<2> dofs(mesh, 2);
  AffineConstraints<double> none, whole;
  none.close();
  CHECK(status_of([&] { fosls_dealii::check_continuity(dofs, none); }) == FOSLS_ERROR_HOST_ORIENTATION);
#if !DEAL_II_VERSION_GTE(9, 5, 0)
  DoFTools::make_hanging_node_constraints(dofs, whole);
  whole.close();
  CHECK(status_of([&] { fosls_dealii::check_continuity(dofs, whole); }) == FOSLS_ERROR_HOST_ORIENTATION);
#endif
}

/// Its faces are turned against each other, and its hanging vertices lie on curves.
void the_check_passes_a_ball() {
  Triangulation<3> mesh;
  GridGenerator::hyper_ball(mesh);
  std::next(mesh.begin_active(), 3)->set_refine_flag();
  mesh.execute_coarsening_and_refinement();
  CHECK(fosls_dealii::check(Space<3>(mesh, 1)) == 18 + 15 + 12);
}

/// u = x³ asks for the full stretch of 4 along y, and equal errors for equal sizes.
void the_metric_follows_the_solution() {
  constexpr int dim = 2;
  Triangulation<dim> mesh;
  GridGenerator::subdivided_hyper_cube(mesh, 4);
  const Space<dim> dofs(mesh, 2);
  const auto exact = FUNCTION(x * x * x), f = FUNCTION(-6 * x);
  Form<dim> form({1, nullptr, nullptr, &f}, dofs);
  form.add_dirichlet(exact, {0});
  Vector<double> errors(16);
  errors = 1;
  const fosls::Metrics metrics = fosls_dealii::cell_metrics(dofs, solve(form, dofs), errors, 64);
  CHECK(metrics.size() == 16);
  for (size_t cell = 0; cell < 16; ++cell) {
    CHECK_CLOSE(1 / std::sqrt(metrics[cell].data()[0]), 1.0 / 16, 1e-6);
    CHECK_CLOSE(1 / std::sqrt(metrics[cell].data()[2]), 1.0 / 4, 1e-6);
  }
}

void refuse_misuse() {
  constexpr int dim = 2;
  Triangulation<dim> mesh;
  GridGenerator::subdivided_hyper_cube(mesh, 2);
  Space<dim> dofs(mesh, 0);
  const auto one = FUNCTION(1);
  Form<dim> form({1}, dofs), absent({1}, dofs);
  form.add_dirichlet(one, {0});
  absent.add_dirichlet(one, {7});
  CHECK(status_of([&] { form.add_neumann(one, {0}); }) == FOSLS_ERROR_OUT_OF_RANGE);
  CHECK(status_of([&] { solve(absent, dofs); }) == FOSLS_ERROR_OUT_OF_RANGE);
  Vector<double> solution = solve(form, dofs), errors;
  CHECK(form.estimate(solution, errors) < 1e-14);
  CHECK(status_of([&] { form.estimate(errors, solution); }) == FOSLS_ERROR_WRONG_LENGTH);
  solution.reinit(dofs.n_dofs());
  GridTools::scale(2, mesh);
  CHECK(status_of([&] { form.estimate(solution, errors); }) == FOSLS_ERROR_WRONG_LENGTH);
  dofs.distribute_dofs(FESystem<dim>(FE_RaviartThomas<dim>(0), 1, FE_DGQ<dim>(1), 1));
  CHECK(status_of([&] { solve(form, dofs); }) == FOSLS_ERROR_UNSUPPORTED);
}

/// η and the cells that the metric asks for. Every rank holds the whole dense system.
std::pair<double, double> solve_on(MPI_Comm ranks) {
  constexpr int dim = 2;
  parallel::distributed::Triangulation<dim> mesh(ranks);
  GridGenerator::hyper_cube(mesh);
  mesh.refine_global(2);
  refine_corner(mesh);
  const Space<dim> dofs(mesh, 1);
  fosls_dealii::check(dofs);
  const Outflow example{dim, 1e-8};
  const auto exact = FUNCTION(example.u(p)), f = FUNCTION(example.f(p));
  const ConstantTensorFunction<1, dim> beta(Point<dim>(1, 1));
  Form<dim> form({example.epsilon, &beta, nullptr, &f}, dofs);
  form.add_dirichlet(exact, {0});
  form.use_analytic_outflow(1e-4);
  AffineConstraints<double> constraints;
  form.make_constraints(constraints);
  constraints.close();
  FullMatrix<double> part(dofs.n_dofs()), matrix(dofs.n_dofs());
  Vector<double> load(dofs.n_dofs()), solution(dofs.n_dofs()), errors;
  form.assemble(constraints, part, load);
  Utilities::MPI::sum(part, ranks, matrix);
  Utilities::MPI::sum(Vector<double>(load), ranks, load);
  matrix.gauss_jordan();
  matrix.vmult(solution, load);
  constraints.distribute(solution);
  const double eta = form.estimate(solution, errors);
  const fosls::Metrics metrics = fosls_dealii::cell_metrics(dofs, solution, errors, 100);
  return {eta, Utilities::MPI::sum(metrics.complexity(std::vector<double>(metrics.size(), 1)), ranks)};
}

int main(int argc, char** argv) {
  if (argc > 1) {
    const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    CHECK(Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) > 1);
    const auto alone = solve_on(MPI_COMM_SELF), shared = solve_on(MPI_COMM_WORLD);
    CHECK(alone.first < 0.05);
    CHECK_CLOSE(shared.first, alone.first, 1e-6);
    CHECK_CLOSE(shared.second, alone.second, 1e-6);
    return 0;
  }
  for (unsigned int k = 0; k <= 2; ++k) converge<2>(k, FOSLS_TERM_G1 + k, 8);
  converge<3>(0, FOSLS_TERM_G3, 4);
  converge<3>(1, FOSLS_TERM_G2, 2);
  layer_on_a_curved_wall();
  the_check_finds_missing_constraints();
  the_check_passes_a_ball();
  the_metric_follows_the_solution();
  refuse_misuse();
}
