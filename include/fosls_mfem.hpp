// fosls in MFEM 4.7 or later, on an RT space of order k and an H1 space of order k + 1: the linear system,
// integrators for MFEM's own forms, and an error estimator for its refiners. See docs/mfem.md.
// SPDX-License-Identifier: MIT OR Apache-2.0
//
// Like MFEM's own integrators, an object serves one thread at a time.
#ifndef FOSLS_MFEM_HPP
#define FOSLS_MFEM_HPP

#include "fosls/mfem/check.hpp"
#include "fosls/mfem/estimator.hpp"
#include "fosls/mfem/form.hpp"
#include "fosls/mfem/integrators.hpp"
#include "fosls/mfem/metric.hpp"

#endif
