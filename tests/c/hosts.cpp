// What a host gets beside the kernels: the check of its mesh, layers, and the metric.
#include "../../examples/layers/mesh.hpp"
#include "../../examples/layers/space.hpp"
#include "check.h"

#include <fosls.hpp>

using fosls::Vector3;

template <class Call>
fosls::Error failure_of(Call call) {
  try {
    call();
  } catch (const fosls::Error& error) {
    return error;
  }
  return {FOSLS_OK, "none"};
}

void the_host_check_names_each_fault(size_t dim, size_t k, int divisions) {
  const fosls::Kernel<> kernel(dim, k);
  const Mesh mesh = Mesh::unit_cube(dim, divisions);
  const Space space(mesh, kernel);
  const std::vector<double> right = space.gather(fosls::trial_values(space.size));
  const size_t cells = mesh.cells.size(), n = kernel.dofs();
  CHECK(cells > 1000);
  CHECK(2 * fosls::check_mesh(kernel, space.vertices, right, space.boundary) + space.boundary.size() ==
        cells * (dim + 1));

  std::vector<double> x = right;
  const size_t culprit = 617;
  for (size_t i = 0; i < kernel.element().sigma_dofs; ++i) x[culprit * n + i] *= -1;
  const auto run = [&](const auto& boundary) {
    return failure_of([&] { fosls::check_mesh(kernel, space.vertices, x, boundary); });
  };
  CHECK(run(space.boundary).status() == FOSLS_ERROR_HOST_SIGNS);
  CHECK(std::string(run(space.boundary).what()).find(" 617") != std::string::npos);

  x = right;
  std::swap(x[culprit * n + n - 2], x[culprit * n + n - 3]);
  CHECK(run(space.boundary).status() == FOSLS_ERROR_HOST_ORIENTATION);

  x = right;
  auto reversed = space.boundary;
  for (auto& at : reversed) at.facet = dim - at.facet;
  CHECK(run(reversed).status() == FOSLS_ERROR_HOST_FACET_NUMBER);
  CHECK(run(std::vector<fosls::CellFacet>{{cells, 0}}).status() == FOSLS_ERROR_OUT_OF_RANGE);
  x.pop_back();
  CHECK(run(space.boundary).status() == FOSLS_ERROR_WRONG_LENGTH);
}

void walls_give_the_closed_forms() {
  const fosls::Wall outflow{2, 1e-6, {2, 1}, {3, 0}}, no_slip{2, 1e-9, {}, {0, -1}};
  const fosls_outflow decision = outflow.decide(0.1, 2, 1, 1e-4);
  CHECK(decision.is_free && !outflow.decide(1e-6, 2, 1, 1e-4).is_thin &&
        !outflow.decide(0.1, 2, 1, 1e-9).is_free);
  CHECK(!no_slip.decide(0.1, 2, 1, 1e-4).is_free);
  CHECK_CLOSE(decision.width, 5e-7, 1e-14);
  CHECK_CLOSE(outflow.value(3, 1e-6), 3 * exp(-2.0), 1e-14);
  CHECK_CLOSE(outflow.flux(3), 6, 1e-14);
  CHECK_CLOSE(outflow.error(8), 2e-6, 1e-14);                  // ε r / (β·n)²
  CHECK_CLOSE(no_slip.advise(8, 1, 2).width, 5e-4, 1e-12);     // (ε L / shear)^(1/3)
  CHECK_CLOSE(no_slip.layer_height(8, 1, 0, 2e-6), 1, 1e-12);  // flux · width / ε

  CHECK(fosls::residence_speed_scale(1e-3, 2, 8) == 0.25 &&
        fosls::residence_speed_scale(1e-3, 2, INFINITY) == 5e-4);

  const auto mismatch = fosls::boundary_mismatch(2, {1e-12}, {0.25, 0.75}, {3.0, 0.0}, {1.0, 1.0});
  CHECK(mismatch.integral == 1.25 && mismatch.square == 1.75 && mismatch.largest == 2);
  CHECK_CLOSE(mismatch.squared_error, 1.75, 1e-14);
}

/// An arc of the unit circle in 8 curved facets, which a radial flow leaves.
void layers_follow_curved_facets() {
  constexpr double epsilon = 1e-8;
  std::vector<fosls::DirichletFacet> facets;
  for (int i = 0; i < 8; ++i) {
    const auto at = [i](double s, double) {
      const Vector3 x{cos(0.3 * (i + s)), sin(0.3 * (i + s))};
      return fosls::BoundaryPoint{x, {2, epsilon, {2 * x[0], 2 * x[1]}, x}, 5 + x[1]};
    };
    facets.push_back({fosls::DirichletFacet::segment, at, 0.1, 1});
  }
  const fosls::OutflowLayers layers(facets, 1, 1e-4);
  CHECK(layers.is_free(7) && !layers.fixes_level());
  for (double angle : {0.0, 0.01, 0.3, 1.0, 2.4}) {
    const auto at = [&](double depth) { return Vector3{(1 - depth) * cos(angle), (1 - depth) * sin(angle)}; };
    CHECK_CLOSE(layers.value(at(epsilon), 1), 1 + (4 + sin(angle)) * exp(-2.0), 1e-7);
    CHECK_CLOSE(layers.flux(at(0), 1), 2 * (4 + sin(angle)), 1e-7);
    CHECK(layers.value(at(1e-3), 1) == 1);
  }
  CHECK(layers.value({cos(2.41), sin(2.41)}, 1) == 1);
}

void check_sizes(const fosls::Metrics& metrics, size_t i, double along_x, double along_y) {
  CHECK_CLOSE(1 / sqrt(metrics[i].data()[0]), along_x, 1e-10);
  CHECK_CLOSE(1 / sqrt(metrics[i].data()[2]), along_y, 1e-10);
  CHECK(fabs(metrics[i].data()[1]) * along_x * along_y < 1e-10);
}

void metrics_give_the_closed_forms() {
  // u = x² on a regular triangle, with k = 1: the full stretch of 4 at the same area. η_K falls like h³,
  // so a 64th of η_K² takes half the size.
  const fosls::Kernel<> kernel(2, 1);
  const std::vector<double> cell{0, 0, 1, 0, 0.5, sqrt(0.75)};
  std::vector<double> x, values, corners;
  for (const fosls_dof& dof : fosls::layout(2, 1)) x.push_back(pow(dof.node[1] + dof.node[2] / 2, 2));
  CHECK_CLOSE(fosls::target_for_cells(2, 1, {64.0}, 4), 1, 1e-12);
  CHECK_CLOSE(fosls::target_for_error(2, 1, {64.0}, 2), 1, 1e-12);
  const auto stretched = fosls::Metrics::from_solution(kernel, cell, x, {64.0}, 1);
  check_sizes(stretched, 0, 0.25, 1);

  // The same u on the unit square.
  const fosls::MetricPoints square(2, 1, false);
  for (const Vector3& node : square.nodes) values.push_back(node[0] * node[0]);
  for (const Vector3& vertex : square.vertices) corners.insert(corners.end(), {vertex[0], vertex[1]});
  check_sizes(fosls::Metrics::from_values(2, 1, corners, values, {64.0}, 1), 0, 0.25, 1);

  const auto layer = fosls::Metrics::layer({0.0, 2.0}, 0.01, 4);
  check_sizes(layer.bounded(0.02, 10, 100), 0, 2, 0.02);
  check_sizes(layer.intersection(stretched), 0, 0.25, 0.01);
  CHECK_CLOSE(stretched.complexity({sqrt(3.0)}), 16, 1e-12);
  check_sizes(stretched.with_budget({sqrt(3.0)}, 4), 0, 0.5, 2);

  fosls::Metrics both = stretched;
  both.entries.insert(both.entries.end(), layer.entries.begin(), layer.entries.end());
  const auto means = both.at_vertices(std::vector<std::vector<int>>{{0, 1}, {1, 2}}, 3);
  check_sizes(means, 1, 1, 0.1);
  check_sizes(means, 2, 4, 0.01);
  both.grade(1, 0, {0.0, 0.01}, exp(1.0));  // one cell away, sizes may double
  check_sizes(both, 0, 0.25, 0.02);
}

int main() {
  the_host_check_names_each_fault(2, 2, 23);
  the_host_check_names_each_fault(3, 1, 6);
  walls_give_the_closed_forms();
  layers_follow_curved_facets();
  metrics_give_the_closed_forms();
}
