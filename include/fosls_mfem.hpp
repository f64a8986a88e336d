// fosls in MFEM: integrators for a BlockNonlinearForm over {RT_k, H1 of order k + 1}, and an error
// estimator for MFEM's refiners.
// SPDX-License-Identifier: MIT OR Apache-2.0
//
// The form's gradient is the least-squares matrix A and its action is A x − b, so one Newton step
// solves the problem. Like MFEM's own integrators, an object serves one thread at a time.
#ifndef FOSLS_MFEM_HPP
#define FOSLS_MFEM_HPP

#include "fosls/mfem/boundary.hpp"
#include "fosls/mfem/cell.hpp"
#include "fosls/mfem/estimator.hpp"

#endif
