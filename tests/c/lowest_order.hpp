// RT_0 × P_1 on the reference triangle from its textbook formulas, as a host would tabulate it.
#pragma once

#include <fosls.hpp>

/// σ_i = x − v_i, and u_i = λ_i.
template <class T>
struct LowestOrder {
  std::vector<T> weights, sigma, div_sigma, u, grad_u;

  LowestOrder() {
    const fosls::Rule rule = fosls::operator_rule(2, 0);
    for (size_t q = 0; q < rule.weights.size(); ++q) {
      const T x = T(rule.points[2 * q]), y = T(rule.points[2 * q + 1]);
      weights.push_back(T(rule.weights[q] / 2));
      sigma.insert(sigma.end(), {x, y, x - 1, y, x, y - 1});
      div_sigma.insert(div_sigma.end(), {2, 2, 2});
      u.insert(u.end(), {1 - x - y, x, y});
      grad_u.insert(grad_u.end(), {-1, -1, 1, 0, 0, 1});
    }
  }

  fosls::Tabulation<T> tabulation() const { return {sigma, div_sigma, u, grad_u}; }
};
