// fosls in DOLFINx: forms over the mixed space RT_k × P_(k+1) whose kernels are ours, indicators, and
// marking across MPI ranks. It needs C++20, as DOLFINx does. See docs/dolfinx.md.
// SPDX-License-Identifier: MIT OR Apache-2.0
//
// Only host.hpp and matrix.hpp in fosls/dolfinx depend on the version of DOLFINx. kernels.hpp needs only
// Basix and marking.hpp only MPI, and either may be included alone.
#ifndef FOSLS_DOLFINX_HPP
#define FOSLS_DOLFINX_HPP

#include "fosls/dolfinx/forms.hpp"
#include "fosls/dolfinx/marking.hpp"

#endif
