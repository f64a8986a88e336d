// Assembly into PETSc's AIJ matrix inside DOLFINx at k = 1, with its own kernels and with ours.
//
// The matrix already has its nonzero pattern. Insertion is the time that goes when the cell matrices
// are dropped rather than handed to PETSc. Times are medians of samples that the sides take in turns.
#include "forms.h"

#include <dolfinx.h>
#include <dolfinx/fem/petsc.h>
#include <fosls_dolfinx.hpp>

#include <chrono>
#include <random>

using namespace dolfinx;
using namespace fosls_dolfinx;
using la::petsc::Matrix;

namespace {

constexpr double epsilon = 1e-3;
constexpr int rounds = 9;

std::shared_ptr<const Function> random_field(const std::shared_ptr<Mesh>& mesh, int components) {
  const auto shape = mesh::cell_type_to_basix_type(mesh->topology().cell_type());
  const auto linear = basix::create_element(basix::element::family::P, shape, 1, false);
  const auto field = std::make_shared<Function>(
      std::make_shared<FunctionSpace>(fem::create_functionspace(mesh, linear, components)));
  std::mt19937 random(components);
  for (double& value : field->x()->mutable_array()) value = std::uniform_real_distribution(0.5, 1.5)(random);
  return field;
}

double milliseconds(const Form& form, Matrix& matrix, bool insert) {
  const std::vector<std::shared_ptr<const fem::DirichletBC<double>>> none;
  if (insert) MatZeroEntries(matrix.mat());
  auto add = Matrix::set_fn(matrix.mat(), ADD_VALUES);
  const auto start = std::chrono::steady_clock::now();
  fem::assemble_matrix(
      [&](auto rows, auto columns, auto values) { return insert ? add(rows, columns, values) : 0; }, form,
      none);
  if (insert) matrix.apply(Matrix::AssemblyType::FINAL);
  return std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start).count();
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
  const Form theirs = fem::create_form<double>(compiled, {space, space}, fields, constants, {});
  const Forms ours(space, problem, {});
  const Form* forms[2] = {&theirs, ours.bilinear().get()};
  Matrix matrices[2] = {{fem::petsc::create_matrix(theirs), false},
                        {fem::petsc::create_matrix(*forms[1]), false}};

  std::vector<double> samples[3];
  for (int round = 0; round < rounds; ++round) {
    for (const int side : {0, 1}) samples[side].push_back(milliseconds(*forms[side], matrices[side], true));
    samples[2].push_back(samples[1].back() - milliseconds(*forms[1], matrices[1], false));
  }
  MatAXPY(matrices[1].mat(), -1, matrices[0].mat(), SAME_NONZERO_PATTERN);
  if (!(matrices[1].norm(la::Norm::frobenius) < 1e-11 * matrices[0].norm(la::Norm::frobenius))) {
    throw std::runtime_error("the two matrices differ");
  }
  for (auto& times : samples) std::ranges::sort(times);
  const double own = samples[0][rounds / 2], fosls = samples[1][rounds / 2],
               insertion = samples[2][rounds / 2];
  std::printf("| %3d | %8s | %6d | %7.1f | %8.1f | %5.1f | %13.1f | %9.0f%% | %10.0f%% |\n", dim,
              variable ? "variable" : "constant", host::owned_cells(*mesh), own, fosls, own / fosls,
              insertion, 100 * insertion / own, 100 * insertion / fosls);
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
  std::puts(
      "| dim |     β, c |  cells | own, ms | ours, ms | ratio | insertion, ms | of its own | of our time |");
  std::puts(
      "| --: | -------: | -----: | ------: | -------: | ----: | ------------: | ---------: | ----------: |");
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
