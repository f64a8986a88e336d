// −ε Δu + (1, …, 1)·∇u = f on the unit square or cube, with u = Π sin(2 x_i + 0.3) (1 − e^((x_i − 1)/ε)).
// It has a layer of width ε on each side x_i = 1. A point is anything with operator[].
#pragma once

#include <cmath>

struct Outflow {
  int dim;
  double epsilon;

  template <class Point>
  double u(const Point& x) const {
    return product_without(-1, x);
  }

  template <class Point>
  double f(const Point& x) const {
    double sum = 0;
    for (int i = 0; i < dim; ++i) {
      const double layer = std::exp((x[i] - 1) / epsilon);
      sum +=
          (2 * std::cos(2 * x[i] + 0.3) * (1 + layer) + 4 * epsilon * factor(x[i])) * product_without(i, x);
    }
    return sum;
  }

  double factor(double x) const { return -std::sin(2 * x + 0.3) * std::expm1((x - 1) / epsilon); }

  template <class Point>
  double product_without(int axis, const Point& x) const {
    double product = 1;
    for (int i = 0; i < dim; ++i) product *= i == axis ? 1 : factor(x[i]);
    return product;
  }
};
