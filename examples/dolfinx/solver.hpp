// Assembly and the linear solve: MUMPS, or CG with a block preconditioner.
#pragma once

#include "preconditioner.hpp"

#include <dolfinx.h>
#include <dolfinx/fem/petsc.h>
#include <fosls_dolfinx.hpp>

/// Returns the number of iterations.
inline int solve(const fosls_dolfinx::Forms& forms, bool iterative,
                 dolfinx::fem::Function<double>& solution) {
  using namespace dolfinx;
  const fem::FunctionSpace& space = *solution.function_space();

  const std::vector conditions{forms.dirichlet_bc()};
  const la::petsc::Matrix A = forms.matrix(conditions);
  check(MatSetOption(A.mat(), MAT_SPD, PETSC_TRUE));

  la::Vector<double> b(space.dofmap()->index_map, 1);
  fem::assemble_vector(b.mutable_array(), *forms.linear());
  fem::apply_lifting<double>(b.mutable_array(), {forms.bilinear()}, {conditions}, {}, 1);
  b.scatter_rev(std::plus<double>());
  fem::set_bc(b.mutable_array(), conditions);

  la::petsc::KrylovSolver solver(space.mesh()->comm());
  solver.set_operator(A.mat());
  PC pc;
  check(KSPGetPC(solver.ksp(), &pc));
  if (iterative) {
    check(KSPSetType(solver.ksp(), KSPCG));
    check(KSPSetTolerances(solver.ksp(), 1e-8, 0, PETSC_DEFAULT, 10000));
    use_block_preconditioner(pc, space);
  } else {
    check(KSPSetType(solver.ksp(), KSPPREONLY));
    check(PCSetType(pc, PCCHOLESKY));
    check(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
  }
  solver.set_from_options();

  const la::petsc::Vector x(la::petsc::create_vector_wrap(*solution.x()), false);
  const la::petsc::Vector rhs(la::petsc::create_vector_wrap(b), false);
  const int iterations = solver.solve(x.vec(), rhs.vec());
  KSPConvergedReason reason;
  check(KSPGetConvergedReason(solver.ksp(), &reason));
  if (reason <= 0) throw std::runtime_error(std::string("the solver failed: ") + KSPConvergedReasons[reason]);
  solution.x()->scatter_fwd();
  return iterations;
}
