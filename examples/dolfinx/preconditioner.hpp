// A block-diagonal preconditioner in 2D: hypre's AMS for (σ, τ) + ε (div σ, div τ), and BoomerAMG for
// ε (∇u, ∇v) + (β·∇u, β·∇v). A quarter turn takes H(div) to H(curl), for which AMS is made.
#pragma once

#include <dolfinx.h>
#include <dolfinx/fem/discreteoperators.h>
#include <dolfinx/la/petsc.h>

inline void check(PetscErrorCode status) {
  if (status != 0) throw std::runtime_error("PETSc failed with error " + std::to_string(status));
}

/// The matrix that `fill` writes, cell by cell, from one space to another.
template <class Fill>
dolfinx::la::petsc::Matrix transfer(const dolfinx::fem::FunctionSpace& from,
                                    const dolfinx::fem::FunctionSpace& to, Fill fill) {
  using namespace dolfinx;
  using la::petsc::Matrix;
  la::SparsityPattern pattern = fem::create_sparsity_pattern(
      to.mesh()->topology(), {*to.dofmap(), *from.dofmap()}, {fem::IntegralType::cell});
  pattern.assemble();
  Matrix matrix(to.mesh()->comm(), pattern);
  check(MatSetOption(matrix.mat(), MAT_IGNORE_ZERO_ENTRIES, PETSC_TRUE));
  auto insert = Matrix::set_block_expand_fn(matrix.mat(), 1, from.dofmap()->bs(), INSERT_VALUES);
  // Round-off in place of zeros would couple the kernel of div to everything.
  fill([&](std::span<const std::int32_t> rows, std::span<const std::int32_t> columns,
           std::vector<double> values) {
    const double largest = std::abs(std::ranges::max(values, {}, [](double v) { return std::abs(v); }));
    std::ranges::replace_if(values, [=](double v) { return std::abs(v) < 1e-12 * largest; }, 0.0);
    return insert(rows, columns, values);
  });
  matrix.apply(Matrix::AssemblyType::FINAL);
  return matrix;
}

/// Inserts the coefficients in RT of (∂u/∂y, −∂u/∂x). They are the same on every cell, up to orientation.
template <class Insert>
void rotated_gradient(const dolfinx::fem::FunctionSpace& nodal, const dolfinx::fem::FunctionSpace& flux,
                      Insert insert) {
  const auto [points, shape] = flux.element()->interpolation_points();
  const auto [moments, size] = flux.element()->interpolation_operator();
  const auto [table, extents] = nodal.element()->tabulate(points, shape, 1);
  const std::size_t count = shape[0], columns = extents[2];
  std::vector<double> reference(size[0] * columns);
  for (std::size_t i = 0; i < size[0]; ++i) {
    for (std::size_t j = 0; j < columns; ++j) {
      for (std::size_t q = 0; q < count; ++q) {
        reference[i * columns + j] += moments[i * size[1] + q] * table[(2 * count + q) * columns + j] -
                                      moments[i * size[1] + count + q] * table[(count + q) * columns + j];
      }
    }
  }
  auto& topology = flux.mesh()->topology_mutable();
  topology.create_entity_permutations();
  const auto orient = flux.element()->get_dof_transformation_function<double>(true, true);
  for (std::int32_t cell = 0; cell < topology.index_map(2)->size_local(); ++cell) {
    std::vector<double> local = reference;
    orient(local, topology.get_cell_permutation_info(), cell, columns);
    insert(flux.dofmap()->cell_dofs(cell), nodal.dofmap()->cell_dofs(cell), local);
  }
}

/// Adds a subspace as a block, in the numbering of the collapsed space that it returns.
inline dolfinx::fem::FunctionSpace add_block(PC pc, const char* name,
                                             const dolfinx::fem::FunctionSpace& space, int part) {
  auto [collapsed, parents] = space.sub({part})->collapse();
  std::vector<PetscInt> rows(parents.begin(), parents.begin() + collapsed.dofmap()->index_map->size_local());
  for (PetscInt& row : rows) row += space.dofmap()->index_map->local_range()[0];
  IS set;
  check(ISCreateGeneral(space.mesh()->comm(), rows.size(), rows.data(), PETSC_COPY_VALUES, &set));
  check(PCFieldSplitSetIS(pc, name, set));
  check(ISDestroy(&set));
  return std::move(collapsed);
}

inline void use_block_preconditioner(PC pc, const dolfinx::fem::FunctionSpace& space) {
  using namespace dolfinx;
  check(PCSetType(pc, PCFIELDSPLIT));
  check(PCFieldSplitSetType(pc, PC_COMPOSITE_ADDITIVE));
  const fem::FunctionSpace flux = add_block(pc, "sigma", space, 0), nodal = add_block(pc, "u", space, 1);
  const fem::FunctionSpace vectors = fem::create_functionspace(
      std::const_pointer_cast<mesh::Mesh>(space.mesh()), nodal.element()->basix_element(), 2);
  const auto gradient = transfer(nodal, flux, [&](auto insert) { rotated_gradient(nodal, flux, insert); });
  const auto interpolation =
      transfer(vectors, flux, [&](auto insert) { fem::interpolation_matrix<double>(vectors, flux, insert); });

  // Defaults that the command line may change. Cycle 1 takes the vector interpolation as one matrix.
  PetscBool given;
  const char* cycle = "-fieldsplit_sigma_pc_hypre_ams_cycle_type";
  check(PetscOptionsHasName(nullptr, nullptr, cycle, &given));
  if (!given) check(PetscOptionsSetValue(nullptr, cycle, "1"));

  KSP* solvers;
  PC blocks[2];
  check(PCFieldSplitGetSubKSP(pc, nullptr, &solvers));
  for (const int part : {0, 1}) {
    check(KSPGetPC(solvers[part], &blocks[part]));
    check(PCSetType(blocks[part], PCHYPRE));
    check(PCHYPRESetType(blocks[part], part == 0 ? "ams" : "boomeramg"));
  }
  check(PetscFree(solvers));
  check(PCHYPRESetDiscreteGradient(blocks[0], gradient.mat()));
  check(PCHYPRESetInterpolations(blocks[0], 2, nullptr, nullptr, interpolation.mat(), nullptr));
}
