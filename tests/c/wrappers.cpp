// fosls.hpp in both precisions, against values worked out by hand on the reference triangle.
#include "check.h"
#include "lowest_order.hpp"

#include <limits>
#include <numeric>

template <class Call>
fosls::Error refusal(Call call) {
  try {
    call();
  } catch (const fosls::Error& error) {
    return error;
  }
  return {FOSLS_OK, "nothing was thrown"};
}

template <class T>
struct Suite {
  using Vector = std::vector<T>;
  using Field = fosls::Field<T>;
  static constexpr double tolerance = 500 * std::numeric_limits<T>::epsilon();

  const LowestOrder<double> reference;
  const fosls::Kernel<T> kernel{2, 0, {}, reference.tabulation()};
  // σ = (x, y) and u = x, so the residuals are (x + ½, y) and 1 + 1 + 3x − 2.
  const Vector triangle{0, 0, 1, 0, 0, 1}, x{1, 0, 0, 0, 1, 0};
  const fosls::Equation<T> equation{0.25, {1, 2}, 3, 2};
  static constexpr double flux = 11.0 / 24, balance = 0.75, data = 2;

  double dot_x(const T* vector) const { return std::inner_product(x.begin(), x.end(), vector, 0.0); }

  double form(const Vector& matrix) const {
    double sum = 0;
    for (size_t i = 0; i < 6; ++i) sum += x[i] * dot_x(&matrix[6 * i]);
    return sum;
  }

  template <class Cell, class... Vertices>
  void check_cell(const Cell& cell, const Vertices&... vertices) const {
    Vector matrix(36), load(6), action(6), parts(2);
    cell.matrix(equation, vertices..., matrix);
    cell.load(equation, vertices..., load);
    cell.action(equation, vertices..., x, action);
    cell.indicator(equation, vertices..., x, parts);
    CHECK_CLOSE(parts[0], flux, tolerance);
    CHECK_CLOSE(parts[1], balance, tolerance);
    CHECK_CLOSE(dot_x(load.data()), 3, tolerance);
    CHECK_CLOSE(form(matrix), flux + balance + 6 - data, tolerance);
    CHECK_CLOSE(dot_x(action.data()), flux + balance + 6 - data, tolerance);
  }

  void cells() const {
    check_cell(kernel, triangle);
    check_cell(fosls::Kernel<T>(2, 0, {9, FOSLS_PATH_PLAIN}, reference.tabulation()), triangle);
    const LowestOrder<T> physical;
    check_cell(fosls::MappedCell<T>{2, physical.weights, physical.tabulation()});
    auto varying = equation;
    varying.c = Field::at_vertices({});
    const fosls::Prepared<T> prepared({2, 0, {}, reference.tabulation()}, varying);
    Vector matrix(36), load(6), parts(2);
    prepared.matrix_and_load(triangle, {3, 3, 3}, matrix, load);
    prepared.indicator(triangle, {3, 3, 3}, x, parts);
    CHECK_CLOSE(form(matrix), flux + balance + 6 - data, tolerance);
    CHECK_CLOSE(dot_x(load.data()), 3, tolerance);
    CHECK_CLOSE(parts[1], balance, tolerance);
    Vector gradient(6);
    kernel.gradient(equation, triangle, x, gradient);
    CHECK_CLOSE(dot_x(gradient.data()), flux + balance + 3 - data, tolerance);
  }

  // Cell i has β = (i + 1, 0), c = i x and f = i, so its balance residual is 2 + i x².
  void batch(int path) const {
    const fosls::Kernel<T> on_path(2, 0, {0, path}, reference.tabulation());
    constexpr size_t cells = 19;
    Vector vertices, xs, beta, c, f, parts(2 * cells);
    for (size_t i = 0; i < cells; ++i) {
      vertices.insert(vertices.end(), triangle.begin(), triangle.end());
      xs.insert(xs.end(), x.begin(), x.end());
      beta.insert(beta.end(), {T(i + 1), 0});
      c.insert(c.end(), {0, T(i), 0});
      f.insert(f.end(), on_path.info().source_points, T(i));
    }
    const fosls::Equation<T> varying{0.25, Field::per_cell(beta), Field::at_vertices(c), Field::at_points(f)};
    on_path.indicator(varying, vertices, xs, parts);
    for (size_t i = 0; i < cells; ++i) CHECK_CLOSE(parts[2 * i + 1], 2 + i / 3.0 + i * i / 30.0, tolerance);

    vertices[6 * 17 + 5] = 0;
    Vector untouched(2 * cells, 7);
    const auto error = refusal([&] { on_path.indicator(varying, vertices, xs, untouched); });
    CHECK(error.status() == FOSLS_ERROR_DEGENERATE_CELL && error.cell() == 17 &&
          untouched == Vector(2 * cells, 7));
    CHECK(error.what() == std::string("fosls: cell 17: vertices span a degenerate cell"));
    CHECK(refusal([&] { fosls::diameters<T>(2, vertices, untouched); }).cell() == 17);
    on_path.matrix(equation, {}, {});
  }

  // On the facet y = 0, u = x and σ·n = 0.
  void facets() const {
    const Vector nodal{1, 3, 0}, weights{T(1) / 6, T(4) / 6, T(1) / 6};
    const Vector normal_flux{0, 0, 1, 0, 0, 1, 0, 0, 1}, u{1, 0, 0, 0.5, 0.5, 0, 0, 1, 0};
    const fosls::MappedFacet<T> simpson{2, 1, weights, normal_flux, u};
    const struct {
      fosls::BoundaryTerm<T> term;
      double quadratic, linear, constant;
    } cases[] = {{{FOSLS_TERM_G1, 1}, 0, 0, 0},
                 {{FOSLS_TERM_G2, 1}, 4.0 / 3, 2, 4},
                 {{FOSLS_TERM_G3, Field::coefficients(nodal)}, 1.0 / 3, 7.0 / 6, 13.0 / 3},
                 {{FOSLS_TERM_ROBIN, 1, 2}, 4.0 / 15, 0.2, 0.2}};
    for (const auto& [term, quadratic, linear, constant] : cases) {
      Vector matrix(36), load(6);
      kernel.facet_matrix(equation, term, triangle, 2, matrix);
      kernel.facet_load(equation, term, triangle, 2, load);
      CHECK_CLOSE(form(matrix), quadratic, tolerance);
      CHECK_CLOSE(dot_x(load.data()), linear, tolerance);
      CHECK_CLOSE(kernel.facet_indicator(equation, term, triangle, 2, x), quadratic - 2 * linear + constant,
                  tolerance);
      kernel.facet_gradient(equation, term, triangle, 2, x, load);
      CHECK_CLOSE(dot_x(load.data()), quadratic - linear, tolerance);
      simpson.matrix(equation, term, matrix);
      simpson.load(equation, term, load);
      CHECK_CLOSE(form(matrix), quadratic, tolerance);
      CHECK_CLOSE(dot_x(load.data()), linear, tolerance);
      CHECK_CLOSE(simpson.indicator(equation, term, x), quadratic - 2 * linear + constant, tolerance);
    }

    const fosls::Kernel<T> builtin(2, 0);
    Vector coefficients(6), state(6), points(2 * builtin.info().facet_points);
    builtin.neumann_values(0.25, 3, triangle, 2, {&coefficients[2], 1});
    builtin.evaluate(triangle, coefficients, {0.5, 0.5, 0}, state);
    CHECK_CLOSE(-state[4], -3 / 0.5, tolerance);
    builtin.facet_points(triangle, 0, points);
    CHECK_CLOSE(points[0] + points[1], 1, tolerance);
  }

  void solutions() const {
    Vector state(6);
    kernel.evaluate(triangle, x, {0.125, 0.25, 0.625}, state);
    const double expected[] = {0.25, 1, 0, 0.25, 0.625, 2};
    for (size_t i = 0; i < 6; ++i) CHECK_CLOSE(1 + state[i], 1 + expected[i], tolerance);

    // Against u = 0: ‖σ‖² + ‖u‖² + ε ‖∇u‖² + δ ‖β·∇u‖².
    const size_t points = kernel.info().source_points;
    const auto norms = kernel.error_norms(equation, triangle, x, Vector(points), Vector(2 * points));
    CHECK_CLOSE(norms[0], 1.0 / 12, tolerance);
    CHECK_CLOSE(norms[1], 1.0 / 6 + 1.0 / 12 + 0.125 + std::sqrt(2.0 / 5), tolerance);
  }

  // The solution of the system is (1, 2).
  void condensation() const {
    Vector matrix(1), vector(1), recovery(2), all(2);
    fosls::condense<T>({4, 2, 2, 3}, {8, 8}, {1, 0}, matrix, vector, recovery);
    CHECK(matrix[0] == 2 && vector[0] == 4);
    fosls::expand<T>(recovery, {1, 0}, {2}, all);
    CHECK(all == Vector{1, 2});
    const auto interior = fosls::interior_unknowns(2, 2);
    CHECK(std::accumulate(interior.begin(), interior.end(), 0) == 6 + 1);
  }

  void geometry() const {
    const T cell[] = {1, 1, 4, 1, 1, 5};
    T size[1], barycentric[3], point[2];
    fosls::measures<T>(2, cell, size);
    CHECK_CLOSE(size[0], 6, tolerance);
    fosls::diameters<T>(2, cell, size);
    CHECK_CLOSE(size[0], 5, tolerance);
    fosls::to_barycentric<T>(2, cell, {2, 2}, barycentric);
    CHECK_CLOSE(barycentric[0], 5.0 / 12, tolerance);
    fosls::from_barycentric<T>(2, cell, {0, 0.5, 0.5}, point);
    CHECK(point[0] == 2.5 && point[1] == 3);
    const auto facet = fosls::facet_info<T>(2, cell, 0);
    CHECK(facet.centroid[0] == 2.5 && facet.centroid[1] == 3);
    CHECK_CLOSE(facet.normal[0], 0.8, tolerance);
    CHECK_CLOSE(facet.measure * facet.diameter, 25, tolerance);
    CHECK(fosls::is_outflow<T>({1, 0}, {facet.normal, 2}) &&
          !fosls::is_outflow<T>({-3, 4}, {facet.normal, 2}));
    CHECK(fosls::peclet<T>(0.25, 3, 2) == 12 && fosls::streamline_weight<T>(0.25, 4, 2) == 1);
    CHECK(fosls::speed_scale<T>(0.25, 2, 3, 4) == 8);
    const T huge = std::numeric_limits<T>::max();
    CHECK(refusal([&] {
            fosls::from_barycentric<T>(2, cell, {-huge, huge, 0}, point);
          }).status() == FOSLS_ERROR_OVERFLOW);
  }

  void marking() const {
    using Bytes = std::vector<uint8_t>;
    const Vector indicators{9, 8, 7, 1, 1, 1};
    Bytes marks(6);
    CHECK(fosls::mark_maximum<T>(indicators, {}, 0.6, marks) == 3 && marks == Bytes{1, 1, 1, 0, 0, 0});
    CHECK(fosls::mark_doerfler<T>(indicators, {0, 1, 1, 1, 1, 1}, 0.6, marks) == 2 &&
          marks == Bytes{0, 1, 1, 0, 0, 0});
    CHECK(fosls::maximum_threshold<T>(fosls::local_maximum<T>(indicators, {2, 1, 1, 1, 1, 1}), 0.5) == 2);

    // Two processes with the same cells: 9, 9, 8 and 8 are the fewest that hold 0.6 of 54.
    const T threshold = fosls::doerfler_threshold<T>(indicators, {}, 0.6, [](uint64_t* words, size_t count) {
      for (size_t i = 0; i < count; ++i) words[i] *= 2;
    });
    CHECK(fosls::mark_from<T>(indicators, {}, threshold, marks) == 2 && marks == Bytes{1, 1, 0, 0, 0, 0});

    const T floor = fosls::floor_size<T>(1e-3, 1, 1);
    fosls::floor_mask<T>(1e-3, 1, 1, {floor / 2, floor * 2, 1}, marks);
    CHECK(marks[0] == FOSLS_MASK_FROZEN && marks[1] == FOSLS_MASK_FOLLOWER && marks[2] == FOSLS_MASK_FREE);
  }

  void run() const {
    cells();
    batch(FOSLS_PATH_AUTO);
    batch(FOSLS_PATH_PLAIN);
    facets();
    solutions();
    condensation();
    geometry();
    marking();
  }
};

void faulty_tabulations() {
  using Host = LowestOrder<double>;
  const auto status = [](size_t degree, auto spoil) {
    Host host;
    spoil(host);
    return refusal([&] { fosls::check_tabulation(2, degree, host.tabulation()); }).status();
  };
  CHECK(status(0, [](Host&) {}) == FOSLS_OK);
  CHECK(status(0, [](Host& h) { h.sigma.resize(h.weights.size() * 8 * 2); }) ==
        FOSLS_ERROR_TABULATION_DEGREE);
  CHECK(status(0, [](Host& h) {
          const auto u = h.u;
          for (size_t i = 0; i < u.size(); ++i) h.u[i % 3 * h.weights.size() + i / 3] = u[i];
        }) == FOSLS_ERROR_TABULATION_LAYOUT);
  CHECK(status(0, [](Host& h) { std::swap_ranges(&h.u[0], &h.u[3], &h.u[9]); }) ==
        FOSLS_ERROR_TABULATION_POINT_ORDER);
  CHECK(status(0, [](Host& h) {
          for (size_t i = 0; i < h.u.size(); i += 3) h.u[i] = h.u[i + 1];
        }) == FOSLS_ERROR_TABULATION_SPAN);
  CHECK(status(0, [](Host& h) { h.div_sigma.assign(h.div_sigma.size(), 1); }) ==
        FOSLS_ERROR_TABULATION_DIVERGENCE);
  CHECK(status(0, [](Host& h) { h.grad_u[0] = 1; }) == FOSLS_ERROR_TABULATION_GRADIENT);
  CHECK(fosls_last_error_message() == std::string("grad_u is not the gradient of u"));
}

int main() {
  Suite<double>().run();
  Suite<float>().run();
  faulty_tabulations();

  const auto dofs = fosls::layout(2, 1);
  CHECK(dofs.size() == 14 && dofs[1].entity == 0b110 && dofs[1].index == 1 && dofs[8].node[0] == 1);
  CHECK_CLOSE(fosls::advise_layer(1e-6, {2, 0}, {1, 0}, 0, 1, 2).width, 5e-7, 1e-14);
  static_assert(!std::is_constructible_v<fosls::Borrowed<double>, std::vector<double>>);
  std::puts(fosls_version());
}
