// What the two test programs share.
#pragma once

#include "forms.h"

#include <fosls.hpp>

#include <cmath>
#include <cstdio>
#include <random>
#include <span>

/// CASE(dim, k) for each element of forms.py.
#define EACH_ELEMENT(CASE) CASE(2, 0) CASE(2, 1) CASE(2, 2) CASE(3, 0) CASE(3, 1) CASE(3, 2)
#define COMPILED(dim, k)                                                                                 \
  Compiled {                                                                                             \
    dim, k, form_forms_matrix_##dim##_##k, form_forms_load_##dim##_##k, form_forms_indicator_##dim##_##k \
  }

struct Compiled {
  int dim, degree;
  ufcx_form *matrix, *load, *indicator;
};

inline constexpr double epsilon = 0.01;
inline int failures = 0;

inline void expect(bool holds, const std::string& what) {
  if (!holds) ++failures, std::fprintf(stderr, "FAILED: %s\n", what.c_str());
}

inline double penalty_weight(int functional) {
  return functional == FOSLS_TERM_G1 ? 0 : functional == FOSLS_TERM_G2 ? 1 / epsilon : 1;
}

inline double uniform(double low, double high) {
  static std::mt19937 random(1);
  return std::uniform_real_distribution(low, high)(random);
}

/// Expects agreement to 1e-11 of the largest entry, and returns the relative difference.
inline double expect_close(std::span<const double> ours, std::span<const double> theirs,
                           const std::string& what) {
  double largest = 0, difference = ours.size() == theirs.size() ? 0 : NAN;
  for (std::size_t i = 0; i < theirs.size() && !std::isnan(difference); ++i) {
    largest = std::max(largest, std::abs(theirs[i]));
    difference = std::max(std::abs(ours[i] - theirs[i]), difference);
  }
  expect(difference / largest < 1e-11, what + " differs by " + std::to_string(difference / largest));
  return difference / largest;
}

template <class Action>
void expect_refusal(fosls_status status, const std::string& what, Action action) {
  try {
    action();
    expect(false, what + " is accepted");
  } catch (const fosls::Error& error) {
    expect(error.status() == status, what + " gives " + error.what());
  }
}
