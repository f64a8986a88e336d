// From a space to an assembled PETSc AIJ matrix inside DOLFINx at k = 1, with its own kernels and with ours.
//
// Set-up counts on both sides, since an adaptive loop pays it on each mesh: the forms, and the nonzero
// pattern. "Inserted" is our form in DOLFINx's assembler, and "refill" DOLFINx's own with the pattern already
// there. Times are the best of several samples of CPU time, which the sides take in turns.
#include "forms.h"

#include <dolfinx.h>
#include <dolfinx/fem/petsc.h>
#include <fosls_dolfinx.hpp>

#include <ctime>
#include <random>

using namespace dolfinx;
using namespace fosls_dolfinx;
using la::petsc::Matrix;

namespace {

constexpr double epsilon = 1e-3;
constexpr int rounds = 5;

std::shared_ptr<const Function> random_field(const std::shared_ptr<Mesh>& mesh, int components) {
  const auto shape = mesh::cell_type_to_basix_type(mesh->topology().cell_type());
  const auto linear = basix::create_element(basix::element::family::P, shape, 1, false);
  const auto field = std::make_shared<Function>(
      std::make_shared<FunctionSpace>(fem::create_functionspace(mesh, linear, components)));
  std::mt19937 random(components);
  for (double& value : field->x()->mutable_array()) value = std::uniform_real_distribution(0.5, 1.5)(random);
  return field;
}

void fill(Matrix& matrix, const Form& form) {
  const std::vector<std::shared_ptr<const fem::DirichletBC<double>>> none;
  fem::assemble_matrix(Matrix::set_fn(matrix.mat(), ADD_VALUES), form, none);
  matrix.apply(Matrix::AssemblyType::FINAL);
}

Matrix inserted(const Form& form) {
  Matrix matrix(fem::petsc::create_matrix(form), false);
  fill(matrix, form);
  return matrix;
}

/// Lowers `best` to the milliseconds that `work` takes, and returns its result.
template <class Work>
auto timed(double& best, Work work) {
  const std::clock_t start = std::clock();
  auto result = work();
  best = std::min(best, 1e3 * double(std::clock() - start) / CLOCKS_PER_SEC);
  return result;
}

void compare(const std::shared_ptr<FunctionSpace>& space, const ufcx_form& compiled) {
  const auto mesh = std::const_pointer_cast<Mesh>(space->mesh());
  const int dim = mesh->topology().dim();
  const bool variable = compiled.num_coefficients > 0;
  const auto constant = [](auto value) { return std::make_shared<const fem::Constant<double>>(value); };
  Problem problem{epsilon, dim == 2 ? Coefficient{1, 1} : Coefficient{1, 1, 1}, 2};
  std::vector constants = {constant(std::sqrt(epsilon))};
  host::Functions fields;
  if (variable) {
    fields = {random_field(mesh, dim), random_field(mesh, 1)};
    problem = {epsilon, fields[0], fields[1]};
  } else {
    constants.insert(constants.end(), {constant(std::vector<double>(dim, 1)), constant(2.0)});
  }
  const auto their_form = [&] {
    return fem::create_form<double>(compiled, {space, space}, fields, constants, {});
  };

  double own = INFINITY, refill = INFINITY, ours = INFINITY, ours_inserted = INFINITY;
  for (int round = 0; round < rounds; ++round) {
    Matrix theirs = timed(own, [&] { return inserted(their_form()); });
    const Matrix results[] = {
        timed(ours, [&] { return Forms(space, problem, {}).matrix(); }),
        timed(ours_inserted, [&] { return inserted(*Forms(space, problem, {}).bilinear()); })};
    const Form form = their_form();
    MatZeroEntries(theirs.mat());
    timed(refill, [&] { return fill(theirs, form), 0; });
    for (const Matrix& result : results) {
      MatAXPY(result.mat(), -1, theirs.mat(), SUBSET_NONZERO_PATTERN);
      if (!(result.norm(la::Norm::frobenius) < 1e-11 * theirs.norm(la::Norm::frobenius)))
        throw std::runtime_error("the matrices differ");
    }
  }
  std::printf("| %3d | %8s | %6d | %7.1f | %8.1f | %5.1f | %12.1f | %10.1f |\n", dim,
              variable ? "variable" : "constant", host::owned_cells(*mesh), own, ours, own / ours,
              ours_inserted, refill);
}

std::shared_ptr<FunctionSpace> space_on(Mesh mesh, ufcx_function_space* (*spaces)(const char*),
                                        const char* name) {
  return std::make_shared<FunctionSpace>(
      fem::create_functionspace(spaces, name, std::make_shared<Mesh>(std::move(mesh))));
}

}  // namespace

int main(int argc, char** argv) {
  init_logging(argc, argv);
  PetscInitialize(&argc, &argv, nullptr, nullptr);
  std::printf("DOLFINx %s, one rank, RT_1 × P_2\n\n", DOLFINX_VERSION_STRING);
  std::puts("| dim |     β, c |  cells | own, ms | ours, ms | ratio | inserted, ms | refill, ms |");
  std::puts("| --: | -------: | -----: | ------: | -------: | ----: | -----------: | ---------: |");
  {
    const auto none = mesh::GhostMode::none;
    const auto square = space_on(
        mesh::create_rectangle(MPI_COMM_SELF, {{{0, 0}, {1, 1}}}, {128, 128}, mesh::CellType::triangle, none),
        functionspace_form_forms_constant_2, "v_2");
    for (const ufcx_form* form : {form_forms_constant_2, form_forms_variable_2}) compare(square, *form);
    const auto cube = space_on(mesh::create_box(MPI_COMM_SELF, {{{0, 0, 0}, {1, 1, 1}}}, {12, 12, 12},
                                                mesh::CellType::tetrahedron, none),
                               functionspace_form_forms_constant_3, "v_3");
    for (const ufcx_form* form : {form_forms_constant_3, form_forms_variable_3}) compare(cube, *form);
  }
  PetscFinalize();
}
