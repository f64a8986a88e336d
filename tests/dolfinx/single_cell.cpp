// The kernels, built on the current Basix, against the current FFCx's on single cells and their facets.
#include "expect.hpp"

#include <fosls/dolfinx/kernels.hpp>

using namespace fosls_dolfinx;
using Family = basix::element::family;
using Variant = basix::element::lagrange_variant;

static_assert(std::is_convertible_v<TabulateTensor, std::function<ufcx_tabulate_tensor_float64>>);

namespace {

/// With the variants that basix.ufl chooses.
auto element(Family family, int dim, int degree, bool discontinuous = false) {
  return basix::create_element<double>(
      family, dim == 2 ? basix::cell::type::triangle : basix::cell::type::tetrahedron, degree,
      family == Family::RT ? Variant::legendre : Variant::gll_warped, basix::element::dpc_variant::unset,
      discontinuous);
}

std::vector<double> random_values(std::size_t count) {
  std::vector<double> values(count);
  for (double& value : values) value = uniform(-1, 1);
  return values;
}

/// Returns the largest relative difference.
double compare(const Compiled& compiled, int functional) {
  const int dim = compiled.dim;
  const auto sigma = element(Family::RT, dim, compiled.degree + 1),
             u = element(Family::P, dim, compiled.degree + 1);
  const Problem problem{.epsilon = epsilon,
                        .beta = Coefficient::packed(element(Family::P, dim, 1), dim),
                        .c = Coefficient::packed(element(Family::P, dim, 1, true)),
                        .f = Coefficient::packed(element(Family::P, dim, 2)),
                        .g = Coefficient::packed(u),
                        .functional = functional};
  const Kernels kernels(sigma, u, problem);
  const std::size_t dofs = sigma.dim() + u.dim();
  const double constants[] = {epsilon, penalty_weight(functional)};
  const struct {
    std::string name;
    const ufcx_form* form;
    std::size_t size;
    TabulateTensor cell, facet;
  } tensors[] = {{"matrix", compiled.matrix, dofs * dofs, kernels.matrix(), kernels.facet_matrix()},
                 {"load", compiled.load, dofs, kernels.load(), kernels.facet_load()},
                 {"indicator", compiled.indicator, 1, kernels.indicator(), kernels.facet_indicator()}};

  double worst = 0;
  int weak_facets = 0;
  for (int trial = 0; trial < 8; ++trial) {
    // Both orientations, and a nearly constant β, so that β·n keeps its sign on a facet.
    std::vector<double> x = random_values(12), w = random_values(200);
    for (int v = 1; v <= dim; ++v) x[3 * v + v - 1] += v == 1 && trial % 2 ? -4 : 4;
    for (int i = dim; i < dim * (dim + 1); ++i) w[i] = w[i % dim] + 1e-3 * w[i];

    for (const auto& tensor : tensors) {
      // Both sides add to what is there.
      std::vector<double> ours(tensor.size, 1e-3), theirs = ours;
      const auto host = [&](ufcx_integral_type type, const int* facet) {
        const ufcx_integral* integral = tensor.form->form_integrals[tensor.form->form_integral_offsets[type]];
        const std::uint8_t permutation = 0;
        integral->tabulate_tensor_float64(theirs.data(), w.data(), constants, x.data(), facet, &permutation,
                                          nullptr);
      };
      host(cell, nullptr);
      tensor.cell(ours.data(), w.data(), nullptr, x.data(), nullptr, nullptr, nullptr);
      worst = std::max(worst, expect_close(ours, theirs, "the cell's " + tensor.name));
      for (int facet = 0; facet <= dim; ++facet) {
        host(exterior_facet, &facet);
        if (kernels.is_weak(w.data(), x.data(), facet)) {
          ++weak_facets;
          tensor.facet(ours.data(), w.data(), nullptr, x.data(), &facet, nullptr, nullptr);
        }
        worst = std::max(worst, expect_close(ours, theirs, "a facet's " + tensor.name));
      }
    }
  }
  expect((weak_facets == 0) == (functional == FOSLS_TERM_G1), "only G2 and G3 have weak facets");
  return worst;
}

void bad_input() {
  const auto sigma = element(Family::RT, 2, 2), u = element(Family::P, 2, 2);
  const auto refuse = [](fosls_status status, const char* what, const auto& first, const auto& second,
                         const Problem& problem) {
    expect_refusal(status, what, [&] { Kernels(first, second, problem); });
  };
  refuse(FOSLS_ERROR_UNSUPPORTED, "u before sigma", u, sigma, {1});
  refuse(FOSLS_ERROR_UNSUPPORTED, "unequal degrees", sigma, element(Family::P, 2, 1), {1});
  refuse(FOSLS_ERROR_UNSUPPORTED, "unequal cells", sigma, element(Family::P, 3, 2), {1});
  refuse(FOSLS_ERROR_WRONG_LENGTH, "beta in 3D", sigma, u, {1, {1, 1, 1}});
  refuse(FOSLS_ERROR_UNKNOWN_ENUM, "functional 0", sigma, u, {.epsilon = 1, .functional = 0});
  expect_refusal(FOSLS_ERROR_UNSUPPORTED, "beta in RT", [&] { Coefficient::packed(sigma); });

  const double good[] = {0, 0, 0, 1, 0, 0, 0, 1, 0}, flat[] = {0, 0, 0, 1, 0, 0, 2, 0, 0};
  std::vector<double> b(14, 7);
  const auto refuse_load = [&](fosls_status status, const char* what, const Problem& problem,
                               const double* x) {
    expect_refusal(status, what, [&] { Kernels(sigma, u, problem).load()(b.data(), {}, {}, x, {}, {}); });
  };
  refuse_load(FOSLS_ERROR_DEGENERATE_CELL, "a flat cell", {1}, flat);
  refuse_load(FOSLS_ERROR_NON_POSITIVE_EPSILON, "no epsilon", {}, good);
  refuse_load(FOSLS_ERROR_NOT_FINITE, "NaN in f", {.epsilon = 1, .f = [](const Point&) { return NAN; }},
              good);
  expect(b == std::vector<double>(14, 7), "a refused call leaves A alone");
}

}  // namespace

int main() {
#define CASE(dim, k) COMPILED(dim, k),
  for (const Compiled& compiled : {EACH_ELEMENT(CASE)}) {
    double worst = 0;
    for (const int functional : {FOSLS_TERM_G1, FOSLS_TERM_G2, FOSLS_TERM_G3}) {
      worst = std::max(worst, compare(compiled, functional));
    }
    std::printf("%dD, k = %d: within %.1e of FFCx\n", compiled.dim, compiled.degree, worst);
  }
  bad_input();
  return failures != 0;
}
