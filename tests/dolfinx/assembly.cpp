// Our forms against DOLFINx's compiled ones on a shuffled mesh, and marking, on any number of ranks.
#include "../../examples/outflow.hpp"
#include "expect.hpp"
#include "marking.hpp"

#include <dolfinx.h>
#include <dolfinx/fem/petsc.h>
#include <fosls_dolfinx.hpp>

using namespace dolfinx;
using namespace fosls_dolfinx;

namespace {

/// The unit square or cube with its inner vertices moved, and with vertices, cells and each cell's
/// vertices in random order.
std::shared_ptr<Mesh> shuffled_mesh(int dim, mesh::GhostMode ghosts) {
  const int n = dim == 2 ? 5 : 3, count = dim == 2 ? n * n : n * n * n, steps[] = {1, n, n * n};
  std::mt19937 random(2);
  std::vector<std::int64_t> names(count);
  std::iota(names.begin(), names.end(), 0);
  std::ranges::shuffle(names, random);
  std::vector<double> x(count * dim);
  std::vector<std::vector<std::int64_t>> cells;
  for (int vertex = 0; vertex < count; ++vertex) {
    bool starts_a_box = true;
    for (int a = 0; a < dim; ++a) {
      const int i = vertex / steps[a] % n;
      x[names[vertex] * dim + a] = (i + (i % (n - 1) ? uniform(-0.2, 0.2) : 0)) / (n - 1);
      starts_a_box &= i + 1 < n;
    }
    if (!starts_a_box) continue;
    int path[] = {1, n, n * n};
    do {
      auto& cell = cells.emplace_back(1, names[vertex]);
      for (int a = 0, corner = vertex; a < dim; ++a) cell.push_back(names[corner += path[a]]);
      std::ranges::shuffle(cell, random);
    } while (std::next_permutation(path, path + dim));
  }
  std::ranges::shuffle(cells, random);
  std::vector<std::int64_t> flat;
  for (const auto& cell : cells) flat.insert(flat.end(), cell.begin(), cell.end());
  if (dolfinx::MPI::rank(MPI_COMM_WORLD) != 0) flat.clear(), x.clear();
  const fem::CoordinateElement geometry(dim == 2 ? mesh::CellType::triangle : mesh::CellType::tetrahedron, 1);
  auto result =
      std::make_shared<Mesh>(mesh::create_mesh(MPI_COMM_WORLD, graph::regular_adjacency_list(flat, dim + 1),
                                               geometry, x, {x.size() / dim, std::size_t(dim)}, ghosts));
  result->topology_mutable().create_connectivity(dim - 1, dim);
  return result;
}

std::shared_ptr<FunctionSpace> lagrange(const std::shared_ptr<Mesh>& mesh, int degree, bool broken = false,
                                        int components = 1) {
  const auto shape = mesh::cell_type_to_basix_type(mesh->topology().cell_type());
  const auto variant = basix::element::lagrange_variant::gll_warped;
  const auto element = degree == 0
                           ? basix::create_element(basix::element::family::P, shape, 0, true)
                           : basix::create_element(basix::element::family::P, shape, degree, variant, broken);
  return std::make_shared<FunctionSpace>(fem::create_functionspace(mesh, element, components));
}

/// The nodal interpolant of a formula that returns a Point.
template <class Formula>
std::shared_ptr<Function> interpolant(const std::shared_ptr<FunctionSpace>& space, Formula formula) {
  const auto function = std::make_shared<Function>(space);
  const std::vector<double> x = space->tabulate_dof_coordinates(false);
  const int components = space->dofmap()->bs();
  for (std::size_t i = 0; i < x.size() / 3; ++i) {
    const Point value{formula(Point{x[3 * i], x[3 * i + 1], x[3 * i + 2]})};
    std::copy_n(value.begin(), components, &function->x()->mutable_array()[components * i]);
  }
  return function;
}

std::vector<double> dense_matrix(const Form& form) {
  const auto map = form.function_spaces()[0]->dofmap()->index_map;
  const std::size_t n = map->size_local() + map->num_ghosts();
  std::vector<double> matrix(n * n);
  const auto add = [&](auto rows, auto columns, std::span<const double> values) {
    auto value = values.begin();
    for (const auto i : rows) {
      for (const auto j : columns) matrix[i * n + j] += *value++;
    }
    return 0;
  };
  fem::assemble_matrix(add, form, std::vector<std::shared_ptr<const fem::DirichletBC<double>>>());
  return matrix;
}

std::vector<double> vector(const Form& form) {
  la::Vector<double> b(form.function_spaces()[0]->dofmap()->index_map, 1);
  fem::assemble_vector(b.mutable_array(), form);
  b.scatter_rev(std::plus<double>());
  return {b.array().begin(), b.array().begin() + b.map()->size_local()};
}

/// Our own sum of the rows, against DOLFINx's assembler and PETSc's insertion.
void compare_finished_matrix(const Forms& forms, const std::string& name) {
  using la::petsc::Matrix;
  const std::vector conditions{forms.dirichlet_bc()};
  Matrix theirs(fem::petsc::create_matrix(*forms.bilinear()), false);
  fem::assemble_matrix(Matrix::set_fn(theirs.mat(), ADD_VALUES), *forms.bilinear(), conditions);
  theirs.apply(Matrix::AssemblyType::FLUSH);
  fem::set_diagonal<double>(Matrix::set_fn(theirs.mat(), INSERT_VALUES),
                            *forms.bilinear()->function_spaces()[0], conditions);
  theirs.apply(Matrix::AssemblyType::FINAL);
  const double size = theirs.norm(la::Norm::frobenius);
  MatAXPY(theirs.mat(), -1, forms.matrix(conditions).mat(), DIFFERENT_NONZERO_PATTERN);
  expect(theirs.norm(la::Norm::frobenius) < 1e-14 * size, name + "the finished matrix");
}

/// Returns the largest relative difference. `data` is β, c, f and g as the compiled forms take them.
double compare(const Compiled& compiled, const std::shared_ptr<Function>& solution,
               const std::shared_ptr<FunctionSpace>& cells, host::Functions data, const Problem& problem) {
  const auto space = solution->function_space();
  const auto mesh = space->mesh();
  data.push_back(solution);
  const std::vector constants = {
      std::make_shared<const fem::Constant<double>>(epsilon),
      std::make_shared<const fem::Constant<double>>(penalty_weight(problem.functional))};
  const auto theirs = [&](const ufcx_form* form, const host::Spaces& spaces) {
    return fem::create_form<double>(*form, spaces, {data.begin(), data.begin() + form->num_coefficients},
                                    constants, {});
  };
  const std::vector<std::int32_t> boundary = mesh::exterior_facet_indices(mesh->topology());
  const Forms ours(space, problem, boundary);
  const std::string name = "G" + std::to_string(problem.functional) + " in " + std::to_string(compiled.dim) +
                           "D, k = " + std::to_string(compiled.degree) + ": ";

  // Every β here enters through x = 0 and y = 0, and is tangent to z = 0 and z = 1.
  const std::vector<double> centroids = mesh::compute_midpoints(*mesh, compiled.dim - 1, boundary);
  std::vector<std::int32_t> strong;
  for (std::size_t i = 0; i < boundary.size(); ++i) {
    const bool is_outflow = std::max(centroids[3 * i], centroids[3 * i + 1]) > 1 - 1e-9;
    if (problem.functional == FOSLS_TERM_G1 || !is_outflow) strong.push_back(boundary[i]);
  }
  expect(ours.strong_facets() == strong, name + "the strong facets");
  compare_finished_matrix(ours, name);

  // Scaled to a unit diagonal, so that no block hides behind a larger one.
  std::vector<double> a = dense_matrix(*ours.bilinear()),
                      b = dense_matrix(theirs(compiled.matrix, {space, space}));
  std::vector<double> scales(solution->x()->array().size());
  const std::size_t n = scales.size();
  for (std::size_t i = 0; i < n; ++i) scales[i] = b[i * n + i] > 0 ? 1 / std::sqrt(b[i * n + i]) : 1;
  for (std::size_t i = 0; i < n * n; ++i) {
    a[i] *= scales[i / n] * scales[i % n], b[i] *= scales[i / n] * scales[i % n];
  }
  const std::vector<double> by_dof = vector(theirs(compiled.indicator, {cells}));
  std::vector<double> squares(by_dof.size());
  for (std::size_t i = 0; i < squares.size(); ++i) squares[i] = by_dof[cells->dofmap()->cell_dofs(i)[0]];
  return std::max(
      {expect_close(a, b, name + "the matrix"),
       expect_close(vector(*ours.linear()), vector(theirs(compiled.load, {space})), name + "the load"),
       expect_close(ours.indicators(solution), squares, name + "the indicators")});
}

void bad_input(const std::shared_ptr<Function>& solution) {
  const auto space = solution->function_space();
  const auto mesh = std::const_pointer_cast<Mesh>(space->mesh());
  const auto elsewhere = std::make_shared<Function>(lagrange(shuffled_mesh(2, mesh::GhostMode::none), 1));
  const auto scalar = std::make_shared<Function>(lagrange(mesh, 1));
  const fosls_status unsupported = FOSLS_ERROR_UNSUPPORTED;
  expect_refusal(unsupported, "a scalar space", [&] { Forms(lagrange(mesh, 1), {1}, {}); });
  expect_refusal(unsupported, "a vector space", [&] { Forms(lagrange(mesh, 1, false, 2), {1}, {}); });
  expect_refusal(unsupported, "a mixed coefficient", [&] { Coefficient{solution}; });
  expect_refusal(unsupported, "c on another mesh", [&] { Forms(space, {1, {}, elsewhere}, {}); });
  expect_refusal(unsupported, "another solution", [&] { Forms(space, {1}, {}).indicators(scalar); });
  expect_refusal(FOSLS_ERROR_WRONG_LENGTH, "a scalar beta", [&] { Forms(space, {1, scalar}, {}); });
  expect_refusal(FOSLS_ERROR_OUT_OF_RANGE, "facet -1", [&] { Forms(space, {1}, {-1}); });
}

/// Solves by Cholesky's method, with the whole matrix on every rank, and returns η.
double solve(const Forms& forms, const std::shared_ptr<Function>& solution) {
  const auto map = solution->function_space()->dofmap()->index_map;
  const std::vector<std::int64_t> global = map->global_indices();
  const std::size_t n = map->size_global();
  const std::vector conditions{forms.dirichlet_bc()};
  std::vector<double> matrix(n * n), x(n);
  la::Vector<double> b(map, 1);
  const std::span<double> load = b.mutable_array();
  const auto add = [&](auto rows, auto columns, std::span<const double> values) {
    auto value = values.begin();
    for (const auto i : rows) {
      for (const auto j : columns) matrix[global[i] * n + global[j]] += *value++;
    }
    return 0;
  };
  fem::assemble_matrix(add, *forms.bilinear(), conditions);
  fem::set_diagonal<double>(add, *solution->function_space(), conditions);
  fem::assemble_vector<double>(load, *forms.linear());
  fem::apply_lifting<double>(load, {forms.bilinear()}, {conditions}, {}, 1);
  b.scatter_rev(std::plus<double>());
  fem::set_bc<double>(load, conditions);
  for (int i = 0; i < map->size_local(); ++i) x[global[i]] = load[i];
  for (auto* sum : {&matrix, &x}) {
    MPI_Allreduce(MPI_IN_PLACE, sum->data(), int(sum->size()), MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  }
  double* const a = matrix.data();
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      double rest = a[i * n + j];
      for (std::size_t m = 0; m < j; ++m) rest -= a[i * n + m] * a[j * n + m];
      a[i * n + j] = i == j ? std::sqrt(rest) : rest / a[j * n + j];
      x[i] = i == j ? x[i] / a[i * n + i] : x[i] - a[i * n + j] * x[j];
    }
  }
  for (std::size_t i = n; i-- > 0;) {
    x[i] /= a[i * n + i];
    for (std::size_t j = 0; j < i; ++j) x[j] -= a[i * n + j] * x[i];
  }
  for (std::size_t i = 0; i < global.size(); ++i) solution->x()->mutable_array()[i] = x[global[i]];
  const std::vector<double> squares = forms.indicators(solution);
  double sum = std::reduce(squares.begin(), squares.end());
  MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  return std::sqrt(sum);
}

/// u = x² + xy + y lies in the space, and with K = [2, ½; ½, 1] so does its flux. x = 0 is Robin.
void robin_and_diffusivity(const std::shared_ptr<Function>& solution, int dim) {
  const auto mesh = std::const_pointer_cast<Mesh>(solution->function_space()->mesh());
  const std::vector<std::int32_t> boundary = mesh::exterior_facet_indices(mesh->topology());
  const std::vector<double> centroids = mesh::compute_midpoints(*mesh, dim - 1, boundary);
  std::vector<std::int32_t> dirichlet, robin;
  for (std::size_t i = 0; i < boundary.size(); ++i)
    (centroids[3 * i] == 0 ? robin : dirichlet).push_back(boundary[i]);
  Problem problem{
      .epsilon = 0.1,
      .beta =
          [](const Point&) {
            return Point{1, 2, 0};
          },
      .f = [](const Point& x) { return 1.5 + 4 * x[0] + x[1]; },
      .g = interpolant(lagrange(mesh, 2), [](const Point& x) { return x[0] * (x[0] + x[1]) + x[1]; }),
      .functional = FOSLS_TERM_G2,
      .diffusivity =
          [](const Point&) {
            return Tensor{{{2, 0.5, 0}, {0.5, 1, 0}, {0, 0, 1}}};
          },
      .alpha = interpolant(lagrange(mesh, 1), [](const Point&) { return 3.0; }),
      .robin = [](const Point& x) { return 2.8 * x[1] - 0.05; }};
  compare_finished_matrix(Forms(solution->function_space(), problem, dirichlet, robin),
                          "with Robin facets: ");
  const auto eta = [&] {
    return solve(Forms(solution->function_space(), problem, dirichlet, robin), solution);
  };
  expect(eta() < 1e-11, "a solution in the space, with K as a formula");
  if (dim == 3) return;
  problem.diffusivity = {2, 0.5, 0.5, 1};
  expect(eta() < 1e-11, "a solution in the space, with a constant K");
  problem.diffusivity = 2;
  expect(eta() > 1e-3, "another K leaves a residual");
}

/// For k = 2 in 2D. It probes beside each vertex of x = 1, also from cells that only touch it.
void outflow_and_metric(const std::shared_ptr<Function>& solution) {
  const auto mesh = solution->function_space()->mesh();
  const Outflow exact{2, 1e-8};
  const Forms forms(solution->function_space(),
                    {.epsilon = exact.epsilon,
                     .beta = {1, 1},
                     .f = [&](const Point& x) { return exact.f(x); },
                     .g = [&](const Point& x) { return exact.u(x); },
                     .outflow_accuracy = 1e-4},
                    mesh::exterior_facet_indices(mesh->topology()));
  expect(solve(forms, solution) < 1e-2, "η with analytic outflow");
  const Function u = solution->sub(1).collapse();
  const std::vector<double> nodes = u.function_space()->tabulate_dof_coordinates(false);
  for (std::size_t i = 0; i < nodes.size() / 3; ++i) {
    const Point x{std::min(nodes[3 * i], 1 - exact.epsilon), nodes[3 * i + 1], 0};
    expect(std::abs(forms.layers().value(x, u.x()->array()[i]) - exact.u(x)) < 2e-3, "u with its layers");
  }

  // Limits that never bind, so that the metrics must ask for just the cells that were allowed.
  const fosls::Metrics metrics = forms.metrics(solution, 100, {4, 100, 100});
  std::vector<double> areas(metrics.size());
  for (std::size_t cell = 0; cell < areas.size(); ++cell) {
    const auto x = host::coordinates(*mesh, std::int32_t(cell));
    areas[cell] = std::abs((x[3] - x[0]) * (x[7] - x[1]) - (x[6] - x[0]) * (x[4] - x[1])) / 2;
  }
  double cells = metrics.complexity(areas);
  MPI_Allreduce(MPI_IN_PLACE, &cells, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  expect(std::abs(cells - 100) < 1e-6, "the metric's budget");
}

void check_element(const Compiled& compiled, ufcx_function_space* (*spaces)(const char*), const char* name) {
  const int dim = compiled.dim;
  const auto mesh =
      shuffled_mesh(dim, compiled.degree == 1 ? mesh::GhostMode::shared_facet : mesh::GhostMode::none);
  const auto solution = std::make_shared<Function>(
      std::make_shared<FunctionSpace>(fem::create_functionspace(spaces, name, mesh)));
  for (double& value : solution->x()->mutable_array()) value = uniform(-1, 1);
  solution->x()->scatter_fwd();

  const auto beta = [](const Point& x) { return Point{1 + x[1] + x[2], 0.5 + x[0], 0}; };
  const auto c = [](const Point& x) { return 2 - x[0] + x[2]; };
  const auto f = [](const Point& x) { return 1 + x[0] * x[1] - 3 * x[2] * x[2]; };
  const auto g = [](const Point& x) { return std::exp(x[0] - x[2]) * std::sin(5 * x[1]); };
  const auto vectors = lagrange(mesh, 1, false, dim), nodal = lagrange(mesh, compiled.degree + 1);
  const host::Functions data = {interpolant(vectors, beta), interpolant(lagrange(mesh, 1, true), c),
                                interpolant(lagrange(mesh, 2), f), interpolant(nodal, g)};

  // The other kinds of data: constants, a piecewise constant c, and β of a higher degree.
  const auto steps = interpolant(lagrange(mesh, 0), c);
  const auto same_steps = std::make_shared<Function>(lagrange(mesh, 1, true));
  same_steps->interpolate(*steps);
  const auto constant = [](Point value) { return [=](const Point&) { return value; }; };
  const host::Functions simple = {interpolant(vectors, constant({2, 1, 0})), same_steps,
                                  interpolant(lagrange(mesh, 2), constant({3})),
                                  interpolant(nodal, constant({4}))};
  const Coefficient wind = dim == 2 ? Coefficient{2, 1} : Coefficient{2, 1, 0};
  const auto quadratic = interpolant(lagrange(mesh, 2, false, dim), beta);

  const auto cells = std::make_shared<FunctionSpace>(fem::create_functionspace(spaces, "v_0", mesh));
  double worst = 0;
  const auto compare_with = [&](const host::Functions& theirs, const Problem& ours) {
    worst = std::max(worst, compare(compiled, solution, cells, theirs, ours));
  };
  for (const int functional : {FOSLS_TERM_G1, FOSLS_TERM_G2, FOSLS_TERM_G3}) {
    compare_with(data, {epsilon, data[0], data[1], data[2], data[3], functional});
    compare_with(data, {epsilon, beta, c, f, g, functional});
  }
  compare_with(simple, {epsilon, wind, steps, 3, 4, FOSLS_TERM_G2});
  compare_with(data, {epsilon, quadratic, c, data[2], g, FOSLS_TERM_G3});
  if (dolfinx::MPI::rank(mesh->comm()) == 0) {
    std::printf("%dD, k = %d: within %.1e of DOLFINx\n", dim, compiled.degree, worst);
  }
  const Forms plain(solution->function_space(), {1}, mesh::exterior_facet_indices(mesh->topology()));
  expect(plain.check() > 0, "the host check");
  if (dim == 2 && compiled.degree == 0) bad_input(solution);
  if (dim + compiled.degree == 4) robin_and_diffusivity(solution, dim);
  if (dim == 2 && compiled.degree == 2) outflow_and_metric(solution);
}

}  // namespace

int main(int argc, char** argv) {
  init_logging(argc, argv);
  PetscInitialize(&argc, &argv, nullptr, nullptr);
#define CASE(dim, k) \
  check_element(COMPILED(dim, k), functionspace_form_forms_indicator_##dim##_##k, "solution_" #dim "_" #k);
  EACH_ELEMENT(CASE)
  marking();
  PetscFinalize();
  return failures != 0;
}
