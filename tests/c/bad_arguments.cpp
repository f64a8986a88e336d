// Every exported function with each kind of bad argument. Prints the name of each one that it tries.
#include "lowest_order.hpp"
#include "spoiler.hpp"

#define SPOIL(name, ...) Spoiler::run(#name, hints, name, __VA_ARGS__)
#define SPOIL_BOTH(name, ...) Spoiler::run(NAME_OF(name), hints, FOSLS_DETAIL_CALL(name), __VA_ARGS__)
#define NAME_OF(name) fosls::detail::pick<T>(#name "_f64", #name "_f32")
#define ARRAY(vector) vector.data(), vector.size()

using fosls::detail::sized;

constexpr double epsilon = 0.25;

/// A single output, aligned for whatever is made to overlap it.
template <class T>
struct alignas(8) Result {
  T value{};
};

template <class T>
struct Fixture {
  const fosls::Kernel<T> kernel{2, 0};
  std::vector<T> vertices{0, 0, 1, 0, 0, 1}, x{1, 2, 3, 4, 5, 6}, beta{1, 2}, c{1, 2, 3}, data{3},
      buffer = std::vector<T>(64, 7);
  T* out = buffer.data();
  Hints hints{vertices.data(), epsilon};

  // A call does not check the fields that it does not read, so each gets only its own.
  FOSLS_DETAIL_TYPE(fosls_field) constant{FOSLS_FIELD_CONSTANT, data.data(), 1};
  FOSLS_DETAIL_TYPE(fosls_equation)
  parameters{sizeof parameters, epsilon, 1, 1, {}, {}, {}},
      without_f{sizeof without_f, epsilon, 1, 1, {FOSLS_FIELD_CONSTANT, ARRAY(beta)}, constant, {}},
      with_f{sizeof with_f, epsilon, 1, 1, without_f.beta, constant, constant};
  FOSLS_DETAIL_TYPE(fosls_boundary_term)
  robin{sizeof robin, FOSLS_TERM_ROBIN, {FOSLS_FIELD_COEFFICIENTS, ARRAY(c)}, constant};

  std::vector<T> tensor{2, 1, 1, 3};

  FOSLS_DETAIL_TYPE(fosls_extended_equation) extended(FOSLS_DETAIL_TYPE(fosls_equation) base) {
    base.size = sizeof extended(base);
    return {base, FOSLS_DIFFUSIVITY_TENSOR, 1, {FOSLS_FIELD_CONSTANT, ARRAY(tensor)}, nullptr, 0};
  }

  void handles() {
    LowestOrder<double> host;
    auto basis = host.tabulation().raw();
    auto options = sized<fosls_options>();
    auto info = sized<fosls_kernel_info>();
    FOSLS_DETAIL_TYPE(fosls_kernel)* built = nullptr;
    hints.may_be_null = {&options, &basis};
    SPOIL_BOTH(fosls_kernel_new, 2, 0, &options, &basis, &built);
    hints.may_be_null = {};
    SPOIL_BOTH(fosls_kernel_get_info, built, &info);
    FOSLS_DETAIL_CALL(fosls_kernel_free)(built);
    FOSLS_DETAIL_CALL(fosls_kernel_free)(nullptr);
    std::puts(NAME_OF(fosls_kernel_free));
  }

  void cells(int path) {
    const fosls::Kernel<T> on_path(2, 0, {0, path});
    const auto* k = on_path.get();
    SPOIL_BOTH(fosls_kernel_matrix, k, &without_f, ARRAY(vertices), out, 36);
    SPOIL_BOTH(fosls_kernel_load, k, &with_f, ARRAY(vertices), out, 6);
    SPOIL_BOTH(fosls_kernel_action, k, &without_f, ARRAY(vertices), ARRAY(x), out, 6);
    SPOIL_BOTH(fosls_kernel_gradient, k, &with_f, ARRAY(vertices), ARRAY(x), out, 6);
    SPOIL_BOTH(fosls_kernel_indicator, k, &with_f, ARRAY(vertices), ARRAY(x), out, 2);
    auto whole = extended(with_f);
    SPOIL_BOTH(fosls_kernel_gradient, k, &whole.base, ARRAY(vertices), ARRAY(x), out, 6);
  }

  void prepared() {
    FOSLS_DETAIL_TYPE(fosls_prepared)* p = nullptr;
    auto whole = extended(with_f);
    SPOIL_BOTH(fosls_prepared_new, kernel.get(), &whole.base, &p);
    FOSLS_DETAIL_CALL(fosls_prepared_free)(p);
    auto varying = with_f;
    varying.c = {FOSLS_FIELD_AT_VERTICES, nullptr, 0};
    CHECK_OK(FOSLS_DETAIL_CALL(fosls_prepared_new)(kernel.get(), &varying, &p));
    const auto* handle = p;
    SPOIL_BOTH(fosls_prepared_matrix, handle, ARRAY(vertices), ARRAY(c), out, 36);
    SPOIL_BOTH(fosls_prepared_load, handle, ARRAY(vertices), ARRAY(c), out, 6);
    SPOIL_BOTH(fosls_prepared_matrix_and_load, handle, ARRAY(vertices), ARRAY(c), out, 36, out + 40, 6);
    SPOIL_BOTH(fosls_prepared_action, handle, ARRAY(vertices), ARRAY(c), ARRAY(x), out, 6);
    SPOIL_BOTH(fosls_prepared_gradient, handle, ARRAY(vertices), ARRAY(c), ARRAY(x), out, 6);
    SPOIL_BOTH(fosls_prepared_indicator, handle, ARRAY(vertices), ARRAY(c), ARRAY(x), out, 2);
    FOSLS_DETAIL_CALL(fosls_prepared_free)(p);
    FOSLS_DETAIL_CALL(fosls_prepared_free)(nullptr);
    std::puts(NAME_OF(fosls_prepared_free));
  }

  void condensation() {
    std::vector<uint8_t> interior{0, 1};
    SPOIL_BOTH(fosls_condense, ARRAY(tensor), ARRAY(beta), ARRAY(interior), out, 1, out + 8, 1, out + 16, 2);
    SPOIL_BOTH(fosls_expand, ARRAY(beta), ARRAY(interior), ARRAY(data), out, 2);
  }

  void solutions() {
    const size_t points = kernel.info().source_points;
    std::vector<T> u(points, 1), grad_u(2 * points, 1);
    auto velocity = parameters;
    velocity.beta = with_f.beta;
    SPOIL_BOTH(fosls_kernel_points, kernel.get(), FOSLS_POINTS_SOURCE, ARRAY(vertices), out, 2 * points);
    SPOIL_BOTH(fosls_kernel_evaluate, kernel.get(), ARRAY(vertices), ARRAY(x), ARRAY(x), out, 12);
    SPOIL_BOTH(fosls_kernel_error_norms, kernel.get(), &velocity, ARRAY(vertices), ARRAY(x), ARRAY(u),
               ARRAY(grad_u), out, 2);
  }

  void facets() {
    const auto* k = kernel.get();
    SPOIL_BOTH(fosls_facet_points, k, ARRAY(vertices), 1, out, 2 * kernel.info().facet_points);
    SPOIL_BOTH(fosls_facet_matrix, k, &parameters, &robin, ARRAY(vertices), 1, out, 36);
    SPOIL_BOTH(fosls_facet_load, k, &parameters, &robin, ARRAY(vertices), 1, out, 6);
    SPOIL_BOTH(fosls_facet_gradient, k, &parameters, &robin, ARRAY(vertices), 1, ARRAY(x), out, 6);
    SPOIL_BOTH(fosls_facet_indicator, k, &parameters, &robin, ARRAY(vertices), 1, ARRAY(x), out);
    SPOIL_BOTH(fosls_facet_neumann_values, k, epsilon, &constant, ARRAY(vertices), 1, out, 1);
  }

  void mapped() {
    LowestOrder<T> host;
    auto basis = host.tabulation().raw();
    FOSLS_DETAIL_TYPE(fosls_mapped_cell) cell{sizeof cell, 2, ARRAY(host.weights), &basis};
    SPOIL_BOTH(fosls_mapped_cell_matrix, &cell, &without_f, out, 36);
    SPOIL_BOTH(fosls_mapped_cell_load, &cell, &with_f, out, 6);
    SPOIL_BOTH(fosls_mapped_cell_action, &cell, &without_f, ARRAY(x), out, 6);
    SPOIL_BOTH(fosls_mapped_cell_indicator, &cell, &with_f, ARRAY(x), out, 2);
    auto whole = extended(with_f);
    std::vector<T> ones(6, 1), grad_u(12, 1);
    whole.radii = ones.data();
    whole.radii_len = ones.size();
    SPOIL_BOTH(fosls_mapped_cell_gradient, &cell, &whole.base, ARRAY(x), out, 6);
    auto velocity = parameters;
    velocity.beta = with_f.beta;
    SPOIL_BOTH(fosls_mapped_cell_error_norms, &cell, &velocity, ARRAY(x), ARRAY(ones), ARRAY(grad_u), 2, out,
               2);
    FOSLS_DETAIL_TYPE(fosls_mapped_facet)
    facet{sizeof facet, 2, 1, ARRAY(host.weights), ARRAY(host.div_sigma), ARRAY(host.u)};
    SPOIL_BOTH(fosls_mapped_facet_matrix, &facet, &parameters, &robin, out, 36);
    SPOIL_BOTH(fosls_mapped_facet_load, &facet, &parameters, &robin, out, 6);
    SPOIL_BOTH(fosls_mapped_facet_gradient, &facet, &parameters, &robin, ARRAY(x), out, 6);
    SPOIL_BOTH(fosls_mapped_facet_indicator, &facet, &parameters, &robin, ARRAY(x), out);
    auto inflow = robin;
    inflow.kind = FOSLS_TERM_INFLOW_FLUX;
    std::vector<T> normals(12, -1);
    FOSLS_DETAIL_TYPE(fosls_extended_mapped_facet) with_normals{facet, ARRAY(normals), ARRAY(host.grad_u)};
    with_normals.base.size = sizeof with_normals;
    SPOIL_BOTH(fosls_mapped_facet_gradient, &with_normals.base, &velocity, &inflow, ARRAY(x), out, 6);
    SPOIL_BOTH(fosls_facet_matrix, kernel.get(), &velocity, &inflow, ARRAY(vertices), 1, out, 36);
  }

  void geometry() {
    auto info = sized<FOSLS_DETAIL_TYPE(fosls_facet_info)>();
    Result<int> outflow;
    SPOIL_BOTH(fosls_simplex_measures, 2, ARRAY(vertices), out, 1);
    SPOIL_BOTH(fosls_simplex_diameters, 2, ARRAY(vertices), out, 1);
    SPOIL_BOTH(fosls_simplex_to_barycentric, 2, ARRAY(vertices), ARRAY(x), out, 9);
    SPOIL_BOTH(fosls_simplex_from_barycentric, 2, ARRAY(vertices), ARRAY(x), out, 4);
    SPOIL_BOTH(fosls_simplex_get_facet, 2, ARRAY(vertices), 1, &info);
    SPOIL_BOTH(fosls_is_outflow, ARRAY(beta), ARRAY(beta), &outflow.value);
    SPOIL_BOTH(fosls_speed_scale, epsilon, 1, 2, 3, out);
    SPOIL_BOTH(fosls_peclet, epsilon, 1, 2, out);
    SPOIL_BOTH(fosls_streamline_weight, epsilon, 1, 2, out);
  }

  void marking() {
    std::vector<uint8_t> mask(6, FOSLS_MASK_FREE), marks(6, 7);
    std::vector<uint64_t> histogram(FOSLS_DOERFLER_HISTOGRAM_LEN);
    size_t count = 7;
    Result<int> found;
    SPOIL_BOTH(fosls_mark_maximum, ARRAY(x), ARRAY(mask), 0.5, ARRAY(marks), &count);
    SPOIL_BOTH(fosls_mark_doerfler, ARRAY(x), ARRAY(mask), 0.5, ARRAY(marks), &count);
    SPOIL_BOTH(fosls_mark_from, ARRAY(x), ARRAY(mask), 2, ARRAY(marks), &count);
    SPOIL_BOTH(fosls_mark_local_maximum, ARRAY(x), ARRAY(mask), out);
    SPOIL_BOTH(fosls_mark_maximum_threshold, 2, 0.5, out);

    FOSLS_DETAIL_TYPE(fosls_doerfler)* search = nullptr;
    SPOIL_BOTH(fosls_doerfler_new, 0.5, &search);
    SPOIL_BOTH(fosls_doerfler_fill, search, ARRAY(x), ARRAY(mask), ARRAY(histogram));
    SPOIL_BOTH(fosls_doerfler_narrow, search, ARRAY(histogram), &found.value, out);
    FOSLS_DETAIL_CALL(fosls_doerfler_free)(search);
    FOSLS_DETAIL_CALL(fosls_doerfler_free)(nullptr);
    std::puts(NAME_OF(fosls_doerfler_free));

    hints.may_be_shorter = {x.data()};
    SPOIL_BOTH(fosls_floor_size, epsilon, 1, 2, out);
    SPOIL_BOTH(fosls_floor_mask, epsilon, 1, 2, ARRAY(x), ARRAY(marks));
    hints.may_be_shorter = {};
  }

  void run() {
    handles();
    cells(FOSLS_PATH_AUTO);
    cells(FOSLS_PATH_PLAIN);
    prepared();
    condensation();
    solutions();
    facets();
    mapped();
    geometry();
    marking();
  }
};

void without_precision() {
  Hints hints{nullptr, epsilon};
  hints.may_be_negative = 3;
  auto info = sized<fosls_element_info>();
  auto dof = sized<fosls_dof>();
  auto layer = sized<fosls_layer>();
  LowestOrder<double> host;
  auto basis = host.tabulation().raw();
  std::vector<double> points(2 * host.weights.size()), weights(host.weights.size()), beta{1, 2};
  size_t count = 0;
  SPOIL(fosls_element_get_info, 2, 1, &info);
  SPOIL(fosls_element_get_dof, 2, 1, 3, &dof);
  SPOIL(fosls_rule_count, 2, 4, &count);
  SPOIL(fosls_rule_get, 2, 4, ARRAY(points), ARRAY(weights));
  SPOIL(fosls_tabulation_check, 2, 0, &basis);
  SPOIL(fosls_layer_advise, epsilon, ARRAY(beta), ARRAY(beta), 3, 1, 2, &layer);

  for (int status : {-1, 16, std::numeric_limits<int>::max()}) {
    CHECK(fosls_status_message(status) == std::string("unknown status"));
  }
  std::puts("fosls_status_message");
}

int main() {
  Fixture<double>().run();
  Fixture<float>().run();
  without_precision();
}
