// K, axisymmetry and the messages of mapped cells, against values worked out by hand.
#include "check.h"
#include "lowest_order.hpp"

#include <limits>
#include <numeric>

constexpr double tau = 6.283185307179586;

template <class Call>
std::string refusal(Call call) {
  try {
    call();
  } catch (const fosls::Error& error) {
    return error.what();
  }
  return "nothing was thrown";
}

template <class T>
struct Suite {
  using Vector = std::vector<T>;
  using Diffusivity = fosls::Diffusivity<T>;
  static constexpr double tolerance = 500 * std::numeric_limits<T>::epsilon();

  const LowestOrder<double> reference;
  const LowestOrder<T> host;
  // σ = (x, y) and u = x on the reference triangle.
  const Vector triangle{0, 0, 1, 0, 0, 1}, x{1, 0, 0, 0, 1, 0};
  const fosls::Equation<T> plain{0.25, {1, 2}, 3, 2};

  void check_parts(const fosls::Equation<T>& equation, double flux, double balance) const {
    Vector parts(2), radii, gradient(6), mapped_gradient(6);
    for (size_t q = 0; q < host.weights.size(); ++q) radii.push_back(host.u[3 * q + 2]);
    const fosls::MappedCell<T> cell{2, host.weights, host.tabulation(), radii};
    cell.indicator(equation, x, parts);
    cell.gradient(equation, x, mapped_gradient);
    CHECK_CLOSE(parts[0], flux, tolerance);
    CHECK_CLOSE(parts[1], balance, tolerance);
    const Vector u(radii.size(), 2), grad_u(2 * radii.size(), 1);
    for (int path : {FOSLS_PATH_AUTO, FOSLS_PATH_PLAIN}) {
      const fosls::Kernel<T> kernel(2, 0, {0, path}, reference.tabulation());
      kernel.indicator(equation, triangle, x, parts);
      CHECK_CLOSE(parts[0], flux, tolerance);
      CHECK_CLOSE(parts[1], balance, tolerance);
      kernel.gradient(equation, triangle, x, gradient);
      for (size_t i = 0; i < 6; ++i) CHECK_CLOSE(9 + mapped_gradient[i], 9 + gradient[i], tolerance);
      const auto norms = kernel.error_norms(equation, triangle, x, u, grad_u);
      const auto mapped_norms = cell.error_norms(equation, std::sqrt(T(2)), x, u, grad_u);
      for (size_t i = 0; i < 2; ++i) CHECK_CLOSE(mapped_norms[i], norms[i], tolerance);
    }
  }

  void cells() const {
    auto equation = plain;
    equation.diffusivity = 2;
    check_parts(equation, 0.5, 0.75);
    equation.diffusivity = Diffusivity::tensor({2, 1, 1, 3});
    check_parts(equation, 29.0 / 60, 0.75);
    CHECK(refusal([&] { equation.raw(); }).find("extended()") != std::string::npos);
    equation.diffusivity = 0;
    CHECK(refusal([&] { check_parts(equation, 0, 0); }) ==
          "fosls: diffusivity is not symmetric positive definite");
    equation = plain;
    equation.axisymmetric = true;
    check_parts(equation, tau * 0.15, tau * 19 / 60);
    equation = plain;
    equation.beta = 0;
    check_parts(equation, 11.0 / 24, 0.25);
  }

  // On the hypotenuse, where n·Kn = 3.5.
  void facets() const {
    const fosls::Kernel<T> kernel(2, 0, {}, reference.tabulation());
    const T h = std::sqrt(T(2));
    const Vector weights{h / 6, 4 * h / 6, h / 6}, u{0, 1, 0, 0, 0.5, 0.5, 0, 0, 1}, radii{0, 0.5, 1};
    const fosls::MappedFacet<T> simpson{2, h, weights, {}, u, radii};
    const fosls::BoundaryTerm<T> penalty{FOSLS_TERM_G2};
    auto equation = plain;
    equation.axisymmetric = true;
    equation.diffusivity = Diffusivity::tensor({2, 1, 1, 3});
    const double expected = tau / 12 / (0.25 * 3.5);
    CHECK_CLOSE(kernel.facet_indicator(equation, penalty, triangle, 0, x), expected, tolerance);
    CHECK(refusal([&] {
            simpson.indicator(equation, penalty, {0, 1, 0});
          }).find("n·Kn") != std::string::npos);
    equation.diffusivity = 3.5;
    CHECK_CLOSE(simpson.indicator(equation, penalty, {0, 1, 0}), expected, tolerance);
    Vector gradient(3);
    simpson.gradient(equation, penalty, {0, 1, 0}, gradient);
    CHECK_CLOSE(gradient[1], expected, tolerance);
  }

  // On the side x = 0, u = x has ε n·K∇u = −1/2 and ε n·K n = 1/2, and β·n = −1. So with α = 0 and
  // g = 1 the integrand is 9, and 2π y times that about the axis.
  void inflow() const {
    const fosls::Kernel<T> kernel(2, 0, {}, reference.tabulation());
    const Vector weights{1}, u{0}, radii{0.5}, normals{-1, 0}, grad_u{1, 0};
    const fosls::MappedFacet<T> midpoint{2, 1, weights, {}, u, radii, normals, grad_u};
    const fosls::BoundaryTerm<T> term{FOSLS_TERM_INFLOW_FLUX, 1};
    auto equation = plain;
    equation.diffusivity = Diffusivity::tensor({2, 1, 1, 3});
    for (bool axisymmetric : {false, true}) {
      equation.axisymmetric = axisymmetric;
      const double expected = axisymmetric ? 9 * tau / 2 : 9;
      CHECK_CLOSE(kernel.facet_indicator(equation, term, triangle, 1, x), expected, tolerance);
      CHECK_CLOSE(midpoint.indicator(equation, term, {1}), expected, tolerance);
    }
  }

  void messages() const {
    const auto message = [&](auto spoil, size_t outputs = 2) {
      LowestOrder<T> spoilt;
      spoil(spoilt);
      Vector out(outputs);
      return refusal([&] {
        fosls::MappedCell<T>{2, spoilt.weights, spoilt.tabulation()}.indicator(plain, x, out);
      });
    };
    const std::string wrong = " has the wrong length: expected ";
    CHECK(message([](auto& h) { h.div_sigma.resize(17); }) == "fosls: div_sigma" + wrong + "18, got 17");
    CHECK(message([](auto& h) { h.div_sigma.resize(12); }) == "fosls: div_sigma" + wrong + "18, got 12");
    CHECK(message([](auto& h) { h.div_sigma.resize(19); }) == "fosls: div_sigma" + wrong + "18, got 19");
    CHECK(message([](auto& h) { h.sigma.resize(24); }) == "fosls: sigma" + wrong + "36, got 24");
    CHECK(message([](auto& h) { h.u.clear(); }) == "fosls: u" + wrong + "18, got 0");
    CHECK(message([](auto& h) { h.weights.pop_back(); }) == "fosls: weights has the wrong length");
    CHECK(message([](auto&) {}, 1) == "fosls: out" + wrong + "2, got 1");
    const std::string negative = "fosls: weights are negative";
    CHECK(message([](auto& h) { h.weights.assign(6, -1); }).find(negative) == 0);
    // The sum is positive, but the point with the largest residual outweighs the rest.
    CHECK(message([](auto& h) {
            for (size_t q = 0; q < 6; ++q) h.weights[q] = h.u[3 * q + 1] > 0.8 ? -4 : 1;
          }).find(negative) == 0);
  }

  void run() const {
    cells();
    facets();
    inflow();
    messages();
  }
};

int main() {
  Suite<double>().run();
  Suite<float>().run();
}
