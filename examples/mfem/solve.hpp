// Serial MFEM has no sparse direct solver of its own, so these use Eigen's Cholesky.
#pragma once

#include <fosls_mfem.hpp>

/// Assembles and solves, and puts σ and u on the form's spaces.
void solve(fosls_mfem::BlockForm& form, mfem::GridFunction& sigma, mfem::GridFunction& u);

/// Takes the one Newton step that solves a nonlinear form, from the essential values in σ and u.
void solve(mfem::BlockNonlinearForm& form, mfem::GridFunction& sigma, mfem::GridFunction& u);
