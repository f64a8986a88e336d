// What the MFEM tests share.
#pragma once

#include "../../examples/mfem/solve.hpp"
#include "../c/check.h"

#include <fosls_mfem.hpp>

using namespace mfem;
using Function = std::function<double(const Vector&)>;

#define FUNCTION(...)                                                              \
  Function([](const Vector& p) -> double {                                         \
    [[maybe_unused]] const double x = p(0), y = p(1), z = p.Size() > 2 ? p(2) : 0; \
    return __VA_ARGS__;                                                            \
  })

inline VectorFunctionCoefficient vector_of(const std::vector<Function>& components, int dim) {
  return {dim, [=](const Vector& p, Vector& value) {
            for (int i = 0; i < dim; ++i) value(i) = components[i](p);
          }};
}

/// Bends the part x > ½ of the unit square or cube, and its boundary with it.
inline void bend(const Vector& p, Vector& q) {
  q = p;
  q(1) += std::pow(std::max(p(0) - 0.5, 0.0), 3) * (1 + p(1));
}

template <class Call>
fosls_status status_of(Call call) {
  try {
    call();
  } catch (const fosls::Error& error) {
    return error.status();
  }
  return FOSLS_OK;
}
