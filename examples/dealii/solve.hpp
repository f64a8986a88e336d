// The linear system of a serial DoFHandler, as in any deal.II program.
#pragma once

#include <fosls_dealii.hpp>

#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_direct.h>
#include <deal.II/lac/sparse_matrix.h>

template <int dim>
dealii::Vector<double> solve(fosls_dealii::Form<dim>& form, const dealii::DoFHandler<dim>& dofs) {
  using namespace dealii;
  AffineConstraints<double> constraints;
  form.make_constraints(constraints);
  constraints.close();

  DynamicSparsityPattern couplings(dofs.n_dofs());
  DoFTools::make_sparsity_pattern(dofs, couplings, constraints, false);
  SparsityPattern pattern;
  pattern.copy_from(couplings);
  SparseMatrix<double> matrix(pattern);
  Vector<double> solution(dofs.n_dofs()), correction(dofs.n_dofs());
  form.assemble(constraints, matrix, solution);

  SparseDirectUMFPACK factors;
  factors.initialize(matrix);
  factors.solve(solution);
  constraints.distribute(solution);

  // One more step removes the round-off of the normal equations.
  form.residual(constraints, solution, correction);
  factors.solve(correction);
  solution += correction;
  constraints.distribute(solution);
  return solution;
}
