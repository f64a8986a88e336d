// The paper's first example: −ε Δu + (1, 1)·∇u = f on the unit square, with layers at x = 1 and y = 1.
#pragma once

#include <cmath>

struct BoundaryLayer {
  static constexpr double half_pi = 1.57079632679489661923;
  double epsilon;

  double u(double x, double y) const {
    const double s = std::sin(half_pi * x), t = std::sin(half_pi * y);
    return s + t * (1 - s) - (std::exp(-1 / epsilon) - layer(x, y)) / std::expm1(-1 / epsilon);
  }

  double f(double x, double y) const {
    const double s = std::sin(half_pi * x), t = std::sin(half_pi * y);
    const double diffusion = epsilon * half_pi * half_pi * (s * (1 - t) + t * (1 - s));
    const double convection = half_pi * (std::cos(half_pi * x) * (1 - t) + std::cos(half_pi * y) * (1 - s));
    return diffusion + convection +
           (x * (1 - x) + y * (1 - y)) * layer(x, y) / (epsilon * std::expm1(-1 / epsilon));
  }

  double layer(double x, double y) const { return std::exp(-(1 - x) * (1 - y) / epsilon); }
};
