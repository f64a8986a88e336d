// As bad_arguments.cpp, for the host check, the layers and the metric.
#include "spoiler.hpp"

#include <fosls.hpp>

#define SPOIL(name, ...) Spoiler::run(#name, hints, name, __VA_ARGS__)
#define ARRAY(vector) vector.data(), vector.size()

using fosls::detail::sized;
using Values = std::vector<double>;

/// The spoiler does not look into the structs of this file.
template <class T, class Call>
void spoil(T& member, std::common_type_t<T> value, fosls_status expected, Call call) {
  std::swap(member, value);
  CHECK(call() == expected);
  std::swap(member, value);
}

void host_check() {
  const fosls::Kernel<> kernel(2, 0);
  Values first{0, 0, 1, 0, 0, 1}, second{1, 0, 0, 1, 1, 1}, x{1, 2, 3, 4, 5, 6}, y{7, 8, 1, 5, 6, 9}, out(3);
  Hints hints{first.data(), NAN};
  hints.may_be_shorter = {out.data()};
  SPOIL(fosls_check_neighbours, kernel.get(), ARRAY(first), 0, ARRAY(x), ARRAY(second), 2, ARRAY(y));

  // Any first index is valid, which the spoiler would not expect.
  CHECK(fosls_check_trial_values(0, nullptr, 3) == FOSLS_ERROR_NULL_POINTER);
  CHECK(fosls_check_trial_values(0, out.data(), SIZE_MAX) == FOSLS_ERROR_LENGTH_OVERFLOW);
  CHECK_OK(fosls_check_trial_values(UINT64_MAX, ARRAY(out)));
  std::puts("fosls_check_trial_values");

  Values points{0, 0, 1, 0}, up{1, 1}, down{-1, -1}, u{1, 0, 0, 1}, z{1, 2, 3};
  auto a = fosls::MappedSide{points, up, u, z}.raw(), b = fosls::MappedSide{points, down, u, z}.raw();
  SPOIL(fosls_check_mapped_neighbours, 2, &a, &b);
  const auto call = [&] { return fosls_check_mapped_neighbours(2, &a, &b); };
  for (auto* array : {&b.points, &b.normal_flux, &b.u, &b.x})
    spoil(*array, nullptr, FOSLS_ERROR_NULL_POINTER, call);
  for (auto* len : {&b.points_len, &b.normal_flux_len, &b.u_len, &b.x_len, &a.points_len}) {
    for (size_t wrong : {size_t{0}, *len - 1}) spoil(*len, wrong, FOSLS_ERROR_WRONG_LENGTH, call);
  }
  for (auto* array : {&points, &down, &u, &z}) spoil(array->back(), NAN, FOSLS_ERROR_NOT_FINITE, call);
  spoil(points[2], 0, FOSLS_ERROR_DEGENERATE_CELL, call);
}

void layers() {
  constexpr double epsilon = 0.25, any_sign = 3;
  Hints hints{nullptr, epsilon};
  hints.may_be_negative = any_sign;
  auto wall = fosls::Wall{2, epsilon, {1, 2}, {1, 0}, 1}.raw();
  auto outflow = sized<fosls_outflow>();
  auto layer = sized<fosls_layer>();
  auto mismatch = sized<fosls_mismatch>();
  Values node{1, 0}, inside{0, 0}, weights{1, 2}, out(16);
  double number = 0;
  SPOIL(fosls_outflow_decide, &wall, 1, 2, 1, 0.5, &outflow);
  SPOIL(fosls_outflow_evaluate, &wall, any_sign, any_sign, out.data(), 2);
  SPOIL(fosls_outflow_error, &wall, any_sign, &number);
  SPOIL(fosls_outflow_outer_point, &wall, ARRAY(node), ARRAY(inside), out.data(), 2);
  SPOIL(fosls_wall_advise, &wall, 1, 1, 2, &layer);
  SPOIL(fosls_wall_layer_height, &wall, 1, 1, any_sign, any_sign, &number);
  SPOIL(fosls_boundary_mismatch, 2, epsilon, 1, 1, ARRAY(weights), ARRAY(node), ARRAY(inside), &mismatch);

  // An infinite time is valid, which the spoiler would not expect.
  CHECK(fosls_residence_speed_scale(0, 1, 1, &number) == FOSLS_ERROR_NON_POSITIVE_EPSILON);
  CHECK(fosls_residence_speed_scale(1, 0, 1, &number) == FOSLS_ERROR_OUT_OF_RANGE);
  CHECK(fosls_residence_speed_scale(1, 1, 0, &number) == FOSLS_ERROR_OUT_OF_RANGE);
  CHECK(fosls_residence_speed_scale(1, 1, NAN, &number) == FOSLS_ERROR_NOT_FINITE);
  CHECK(fosls_residence_speed_scale(1, 1, 1, nullptr) == FOSLS_ERROR_NULL_POINTER);
  std::puts("fosls_residence_speed_scale");

  const std::function<fosls_status()> calls[] = {
      [&] { return fosls_outflow_evaluate(&wall, 1, 0, ARRAY(out)); },
      [&] { return fosls_outflow_decide(&wall, 1, 2, 1, 0.5, &outflow); },
      [&] { return fosls_wall_advise(&wall, 1, 1, 2, &layer); }};
  for (const auto& call : calls) {
    for (size_t dim : {0, 1, 4}) spoil(wall.dim, dim, FOSLS_ERROR_UNSUPPORTED, call);
    for (double* value : {&wall.diffusion, &wall.beta[1], &wall.normal[1], &wall.c}) {
      spoil(*value, NAN, FOSLS_ERROR_NOT_FINITE, call);
    }
    spoil(wall.diffusion, 0, FOSLS_ERROR_NON_POSITIVE_EPSILON, call);
    spoil(wall.normal[0], 0, FOSLS_ERROR_OUT_OF_RANGE, call);
  }
  spoil(wall.beta[0], -1, FOSLS_ERROR_OUT_OF_RANGE, calls[0]);
}

void metric() {
  const fosls::Kernel<> kernel(2, 0);
  Values vertices{0, 0, 1, 0, 0, 1}, x{1, 2, 3, 4, 5, 6}, m{2, 1, 3}, other{4, 0, 1}, one{1}, vector{1, 2},
      out(16);
  auto limits = fosls::MetricStep{}.raw();
  double number = 0;
  Hints hints{vertices.data(), NAN, {&limits}, {vector.data()}};
  SPOIL(fosls_metric_target_for_cells, 2, 3, ARRAY(vector), 10, &number);
  SPOIL(fosls_metric_target_for_error, 2, 3, ARRAY(vector), 0.5, &number);
  hints.may_be_shorter = {};
  SPOIL(fosls_metric_from_solution, kernel.get(), &limits, ARRAY(vertices), ARRAY(x), ARRAY(one), 0.5,
        out.data(), 3);
  SPOIL(fosls_metric_lattice, 2, 1, out.data(), 9);
  SPOIL(fosls_metric_from_values, 2, 2, 3, &limits, ARRAY(vertices), ARRAY(x), ARRAY(one), 0.5, out.data(),
        3);
  SPOIL(fosls_metric_layer, 2, ARRAY(vector), 0.1, 1, out.data(), 3);
  SPOIL(fosls_metric_mean, 2, ARRAY(m), ARRAY(one), out.data(), 3);
  SPOIL(fosls_metric_bound, 2, ARRAY(m), 0.1, 1, 10, out.data(), 3);
  SPOIL(fosls_metric_scale, 2, ARRAY(m), 2, out.data(), 3);
  SPOIL(fosls_metric_complexity, 2, ARRAY(m), ARRAY(one), &number);
  SPOIL(fosls_metric_budget_factor, 2, 10, 20, &number);
  SPOIL(fosls_metric_intersect, 2, ARRAY(m), ARRAY(other), out.data(), 3);
  SPOIL(fosls_metric_grade, 2, ARRAY(m), ARRAY(other), ARRAY(vector), 1.5, out.data(), 3);

  // The second metric is not positive definite, and the first is not written.
  const Values pair{1, 0, 1, 1, 2, 1}, before = out;
  CHECK(fosls_metric_scale(2, ARRAY(pair), 2, ARRAY(out)) != FOSLS_OK && fosls_last_error_cell() == 1 &&
        out == before);
}

int main() {
  host_check();
  layers();
  metric();
}
