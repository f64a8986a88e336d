// The paper's first example, adaptive, on any number of MPI ranks. The mesh, refinement, assembly and
// solver are DOLFINx's and PETSc's; the kernels, indicators and marking are ours.
//
//   mpirun -n 2 ./adaptive [-epsilon 1e-3] [-tolerance 0.5] [-functional G1|G2|G3]
//       [-marking maximum|doerfler|uniform] [-theta 0.6] [-solver mumps|cg] [-max_levels 100]
//       [-output u.pvd] [-show_marked] [PETSc's options]
#include "../boundary_layer.hpp"
#include "options.hpp"
#include "solver.hpp"
#include "space.h"

#include <dolfinx.h>
#include <dolfinx/io/VTKFile.h>
#include <fosls_dolfinx.hpp>

using namespace dolfinx;
using fosls_dolfinx::Function;
using fosls_dolfinx::Point;

namespace {

double root_of_sum(MPI_Comm comm, double square) {
  MPI_Allreduce(MPI_IN_PLACE, &square, 1, MPI_DOUBLE, MPI_SUM, comm);
  return std::sqrt(square);
}

double error_l2(const std::shared_ptr<const Function>& solution, double epsilon) {
  const auto mesh = solution->function_space()->mesh();
  const auto constant = std::make_shared<const fem::Constant<double>>(epsilon);
  const auto error = fem::create_form<double>(*form_space_error, {}, {{"solution", solution}},
                                              {{"epsilon", constant}}, {}, mesh);
  return root_of_sum(mesh->comm(), fem::assemble_scalar(error));
}

std::vector<std::int32_t> mark(MPI_Comm comm, const std::vector<double>& squares, const Options& options) {
  if (options.marking == "maximum") return fosls_dolfinx::mark_maximum(comm, squares, options.theta);
  if (options.marking == "doerfler") return fosls_dolfinx::mark_doerfler(comm, squares, options.theta);
  std::vector<std::int32_t> all(squares.size());
  std::iota(all.begin(), all.end(), 0);
  return all;
}

void show(const mesh::Mesh& mesh, const std::vector<std::int32_t>& cells, int level) {
  const std::vector<double> x = mesh::compute_midpoints(mesh, 2, cells);
  for (std::size_t i = 0; i < x.size(); i += 3) {
    PetscSynchronizedPrintf(mesh.comm(), "marked %d %.9f %.9f\n", level, x[i], x[i + 1]);
  }
  PetscSynchronizedFlush(mesh.comm(), stdout);
}

/// Whether the estimator reached the tolerance.
bool adapt(MPI_Comm comm, const Options& options) {
  // 1. The problem. f has a layer, so its rule is finer than the default.
  const BoundaryLayer exact{options.epsilon};
  const fosls_dolfinx::Problem problem{.epsilon = options.epsilon,
                                       .beta = {1, 1},
                                       .f = [&](const Point& x) { return exact.f(x[0], x[1]); },
                                       .g = [&](const Point& x) { return exact.u(x[0], x[1]); },
                                       .functional = options.functional,
                                       .options = {.source_degree = 10}};
  auto mesh = std::make_shared<mesh::Mesh>(
      mesh::create_rectangle(comm, {{{0, 0}, {1, 1}}}, {2, 2}, mesh::CellType::triangle,
                             mesh::GhostMode::none, mesh::DiagonalType::crossed));

  PetscPrintf(comm, "level     dofs          estimator  error_l2 iterations\n");
  for (int level = 0;; ++level) {
    // 2. Solve.
    const auto space = std::make_shared<fem::FunctionSpace>(
        fem::create_functionspace(functionspace_form_space_error, "solution", mesh));
    mesh->topology_mutable().create_connectivity(1, 2);
    const fosls_dolfinx::Forms forms(space, problem, mesh::exterior_facet_indices(mesh->topology()));
    if (level == 0) forms.check();
    const auto solution = std::make_shared<Function>(space);
    const int iterations = solve(forms, options.solver == "cg", *solution);

    // 3. Estimate.
    const std::vector<double> squares = forms.indicators(solution);
    const double estimator = root_of_sum(comm, std::reduce(squares.begin(), squares.end()));
    const long dofs = space->dofmap()->index_map->size_global();
    PetscPrintf(comm, "%5d %8ld %.12e %.3e %10d\n", level, dofs, estimator,
                error_l2(solution, options.epsilon), iterations);
    if (estimator <= options.tolerance || level + 1 >= options.max_levels) {
      if (!options.output.empty()) {
        const Function u = solution->sub(1).collapse();
        io::VTKFile(comm, options.output, "w").write<double>({u}, 0.0);
      }
      return estimator <= options.tolerance;
    }

    // 4. Mark, and refine.
    const std::vector<std::int32_t> cells = mark(comm, squares, options);
    if (options.show_marked) show(*mesh, cells, level);
    mesh = std::make_shared<mesh::Mesh>(
        refinement::refine(*mesh, mesh::compute_incident_entities(*mesh, cells, 2, 1)));
  }
}

}  // namespace

int main(int argc, char** argv) {
  init_logging(argc, argv);
  PetscInitialize(&argc, &argv, nullptr, nullptr);
  bool converged = false;
  try {
    converged = adapt(PETSC_COMM_WORLD, Options());
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    MPI_Abort(PETSC_COMM_WORLD, 1);
  }
  if (!converged) PetscFPrintf(PETSC_COMM_WORLD, stderr, "not converged: -max_levels came first\n");
  PetscFinalize();
  return converged ? 0 : 3;
}
