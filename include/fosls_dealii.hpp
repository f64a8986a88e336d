// fosls in deal.II 9.4 or later, on FESystem(FE_RaviartThomas(k), 1, FE_Q(k + 1), 1): constraints, assembly,
// indicators and the metric, on serial or distributed triangulations. See docs/dealii.md.
// SPDX-License-Identifier: MIT OR Apache-2.0
#ifndef FOSLS_DEALII_HPP
#define FOSLS_DEALII_HPP

#include "fosls/dealii/check.hpp"
#include "fosls/dealii/form.hpp"
#include "fosls/dealii/metric.hpp"

#endif
