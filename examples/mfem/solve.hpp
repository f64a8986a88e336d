#pragma once

#include <mfem.hpp>

/// Takes the one Newton step that solves a least-squares form, from the essential values in σ and u.
/// Serial MFEM has no sparse direct solver of its own, so this uses Eigen's Cholesky.
void solve(mfem::BlockNonlinearForm& form, mfem::GridFunction& sigma, mfem::GridFunction& u);
