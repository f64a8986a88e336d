// Takes a valid call, spoils one argument at a time in every way that its type allows, and checks
// the status and that no output has changed.
#pragma once

#include "check.h"

#include <cstring>
#include <functional>
#include <limits>
#include <string>
#include <tuple>
#include <vector>

template <class T, class... Options>
constexpr bool is_one_of = (std::is_same_v<std::remove_const_t<T>, Options> || ...);

/// What a call's types cannot tell.
struct Hints {
  const void* vertices;
  double epsilon;
  std::vector<const void*> may_be_null{}, may_be_shorter{};
  double may_be_negative = NAN;
};

class Spoiler {
 public:
  template <class... Parameters>
  static void run(const char* name, const Hints& hints, fosls_status (*function)(Parameters...),
                  std::common_type_t<Parameters>... values) {
    std::tuple<Parameters...> arguments(values...);
    Spoiler spoiler(name, hints, [&] { return std::apply(function, arguments); });
    std::apply([&](auto&... argument) { spoiler.visit(argument...); }, arguments);
    spoiler.spoil_all();
  }

 private:
  struct Pointer {
    void* variable;
    char* target;
    size_t bytes;
    bool is_output;
  };
  struct Fault {
    void* variable;
    std::string bytes;
    fosls_status expected, alternative;
  };

  Spoiler(const char* name, const Hints& hints, std::function<fosls_status()> call)
      : name_(name), hints_(hints), call_(std::move(call)) {}

  template <class T>
  void fault(const T& variable, std::common_type_t<T> value, fosls_status expected,
             fosls_status alternative = -1) {
    const std::string bytes(reinterpret_cast<const char*>(&value), sizeof value);
    faults_.push_back({const_cast<T*>(&variable), bytes, expected, alternative});
  }

  static bool lists(const std::vector<const void*>& list, const void* pointer) {
    for (const void* entry : list) {
      if (entry == pointer) return true;
    }
    return false;
  }

  template <class T>
  void pointer(T* const& variable, size_t bytes) {
    char* target = const_cast<char*>(reinterpret_cast<const char*>(variable));
    if (!lists(hints_.may_be_null, variable)) fault(variable, nullptr, FOSLS_ERROR_NULL_POINTER);
    if (!is_one_of<T, uint8_t>) fault(variable, reinterpret_cast<T*>(target + 1), FOSLS_ERROR_MISALIGNED);
    pointers_.push_back({const_cast<T**>(&variable), target, bytes, !std::is_const_v<T>});
  }

  template <class T>
  void not_finite(const T& value) {
    fault(value, std::numeric_limits<T>::quiet_NaN(), FOSLS_ERROR_NOT_FINITE);
    fault(value, std::numeric_limits<T>::infinity(), FOSLS_ERROR_NOT_FINITE);
  }

  template <class T>
  void array(T* const& data, const size_t& len) {
    pointer(data, len * sizeof(T));
    fault(len, SIZE_MAX, FOSLS_ERROR_LENGTH_OVERFLOW);
    if (sizeof(T) > 1) fault(len, SIZE_MAX / sizeof(T) + 1 + len, FOSLS_ERROR_LENGTH_OVERFLOW);
    if (!lists(hints_.may_be_shorter, data)) fault(len, len - 1, FOSLS_ERROR_WRONG_LENGTH);
    if constexpr (std::is_const_v<T> && std::is_floating_point_v<T>) {
      not_finite(data[0]);
      not_finite(data[len - 1]);
      // The last vertex of the unit triangle falls on the first.
      if (data == hints_.vertices) fault(data[len - 1], 0, FOSLS_ERROR_DEGENERATE_CELL);
    }
    if constexpr (std::is_same_v<T, const uint8_t>) fault(data[len - 1], 3, FOSLS_ERROR_OUT_OF_RANGE);
  }

  template <class Field>
  void field(const Field& field) {
    if (field.kind != FOSLS_FIELD_ZERO) visit(field.kind, field.values, field.len);
  }

  template <class T>
  void members(const T& s) {
    if constexpr (is_one_of<T, fosls_equation_f64, fosls_equation_f32>) {
      visit(s.epsilon, s.length_scale, s.speed_scale);
      for (const auto* member : {&s.beta, &s.c, &s.f}) field(*member);
      using Extended = std::conditional_t<is_one_of<T, fosls_equation_f64>, fosls_extended_equation_f64,
                                          fosls_extended_equation_f32>;
      if (s.size == sizeof(Extended)) {
        const auto& whole = reinterpret_cast<const Extended&>(s);
        visit(whole.diffusivity_kind, whole.axisymmetric);
        field(whole.diffusivity);
        if (whole.radii_len > 0) visit(whole.radii, whole.radii_len);
      }
    } else if constexpr (is_one_of<T, fosls_boundary_term_f64, fosls_boundary_term_f32>) {
      visit(s.kind);
      for (const auto* member : {&s.g, &s.alpha}) field(*member);
    } else if constexpr (is_one_of<T, fosls_tabulation_f64, fosls_tabulation_f32>) {
      visit(s.sigma, s.sigma_len, s.div_sigma, s.div_sigma_len, s.u, s.u_len, s.grad_u, s.grad_u_len);
    } else if constexpr (is_one_of<T, fosls_mapped_cell_f64, fosls_mapped_cell_f32>) {
      visit(s.dim, s.weights, s.weights_len, s.basis);
    } else if constexpr (is_one_of<T, fosls_mapped_facet_f64, fosls_mapped_facet_f32>) {
      visit(s.dim, s.diameter, s.weights, s.weights_len, s.normal_flux, s.normal_flux_len, s.u, s.u_len);
      using Extended = std::conditional_t<is_one_of<T, fosls_mapped_facet_f64>,
                                          fosls_extended_mapped_facet_f64, fosls_extended_mapped_facet_f32>;
      if (s.size == sizeof(Extended)) {
        const auto& whole = reinterpret_cast<const Extended&>(s);
        visit(whole.normals, whole.normals_len, whole.grad_u, whole.grad_u_len);
      }
    } else if constexpr (is_one_of<T, fosls_options>) {
      visit(s.source_degree, s.path);
    }
  }

  template <class T>
  void single(T* const& value) {
    if constexpr (is_one_of<T, fosls_kernel_f64, fosls_kernel_f32, fosls_doerfler_f64, fosls_doerfler_f32,
                            fosls_prepared_f64, fosls_prepared_f32>) {
      pointer(value, 0);
    } else {
      pointer(value, sizeof(T));
      if constexpr (is_one_of<T, fosls_field_f64, fosls_field_f32>) {
        field(*value);
      } else if constexpr (std::is_class_v<T>) {
        for (size_t size : {size_t{0}, sizeof(T) - 8, sizeof(T) + 8})
          fault(value->size, size, FOSLS_ERROR_STRUCT_SIZE);
        members(*value);
      }
    }
  }

  void single(const int& constant) {
    for (int value : {-1, 99}) fault(constant, value, FOSLS_ERROR_UNKNOWN_ENUM);
  }

  // A dimension, a degree or an index.
  void single(const size_t& number) {
    for (size_t value : {size_t{99}, SIZE_MAX})
      fault(number, value, FOSLS_ERROR_UNSUPPORTED, FOSLS_ERROR_OUT_OF_RANGE);
  }

  template <class T, class = std::enable_if_t<std::is_floating_point_v<T>>>
  void single(const T& value) {
    not_finite(value);
    if (value == T(hints_.epsilon)) {
      for (T bad : {T(0), T(-1)}) fault(value, bad, FOSLS_ERROR_NON_POSITIVE_EPSILON);
    } else if (value != T(hints_.may_be_negative)) {
      fault(value, -1, FOSLS_ERROR_OUT_OF_RANGE);
    }
  }

  void visit() {}

  template <class First, class... Rest>
  void visit(const First& first, const Rest&... rest) {
    single(first);
    visit(rest...);
  }

  // A pointer followed by a size_t is always an array and its length.
  template <class T, class... Rest>
  void visit(T* const& data, const size_t& len, const Rest&... rest) {
    array(data, len);
    visit(rest...);
  }

  std::string outputs() const {
    std::string bytes;
    for (const Pointer& p : pointers_) {
      if (p.is_output) bytes.append(p.target, p.bytes);
    }
    return bytes;
  }

  void spoil_all() {
    for (const Pointer& output : pointers_) {
      for (const Pointer& other : pointers_) {
        if (!output.is_output || output.bytes == 0 || &other == &output || other.bytes == 0) continue;
        fault(*static_cast<char**>(other.variable), output.target, FOSLS_ERROR_OVERLAP);
      }
    }
    const std::string untouched = outputs();
    for (const Fault& fault : faults_) {
      const std::string saved(static_cast<char*>(fault.variable), fault.bytes.size());
      std::memcpy(fault.variable, fault.bytes.data(), saved.size());
      const fosls_status status = call_();
      std::memcpy(fault.variable, saved.data(), saved.size());
      if (status != fault.expected && status != fault.alternative) {
        std::fprintf(stderr, "%s, fault %td: \"%s\" instead of \"%s\"\n", name_, &fault - faults_.data(),
                     status ? fosls_last_error_message() : "success", fosls_status_message(fault.expected));
        std::exit(1);
      }
      CHECK(outputs() == untouched && *fosls_last_error_message() != 0);
    }
    CHECK_OK(call_());
    std::printf("%s %zu\n", name_, faults_.size());
  }

  const char* name_;
  const Hints& hints_;
  std::function<fosls_status()> call_;
  std::vector<Pointer> pointers_;
  std::vector<Fault> faults_;
};
