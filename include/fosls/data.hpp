// Errors, array views, and the data of the equation. Include fosls.hpp rather than this file.
#ifndef FOSLS_DATA_HPP
#define FOSLS_DATA_HPP

#include "../fosls.h"

#include <algorithm>
#include <array>
#include <cstddef>
#include <initializer_list>
#include <iterator>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>

// The C function or struct for the precision T.
#define FOSLS_DETAIL_CALL(name) ::fosls::detail::pick<T>(name##_f64, name##_f32)
#define FOSLS_DETAIL_TYPE(name) std::conditional_t<std::is_same_v<T, double>, name##_f64, name##_f32>

namespace fosls {

/// A refused call. Its outputs are untouched.
class Error : public std::runtime_error {
 public:
  Error(fosls_status status, const std::string& message, std::ptrdiff_t cell = -1)
      : std::runtime_error("fosls: " + message), status_(status), cell_(cell) {}
  fosls_status status() const noexcept { return status_; }
  /// The first faulty cell of a batch, or -1.
  std::ptrdiff_t cell() const noexcept { return cell_; }

 private:
  fosls_status status_;
  std::ptrdiff_t cell_;
};

/// Throws the failure of the C call that has just returned `status` on this thread.
inline void check(fosls_status status) {
  if (status != FOSLS_OK) throw Error(status, fosls_last_error_message(), fosls_last_error_cell());
}

/// A view of a contiguous array: a C array, a container with data() and size(), or {pointer, length}.
template <class T>
class Span {
 public:
  Span() = default;
  template <class U, class = std::enable_if_t<std::is_convertible_v<U (*)[], T (*)[]>>>
  Span(U* data, std::size_t size) : data_(data), size_(size) {}
  template <class Array,
            class = std::enable_if_t<std::is_convertible_v<decltype(std::data(std::declval<Array&>())), T*>>>
  Span(Array&& array) : data_(std::data(array)), size_(static_cast<std::size_t>(std::size(array))) {}
  /// For arguments only: the list ends with the statement.
  Span(const std::initializer_list<std::remove_const_t<T>>& list) : Span(list.begin(), list.size()) {}

  T* data() const { return data_; }
  std::size_t size() const { return size_; }
  T* begin() const { return data_; }
  T* end() const { return data_ + size_; }

 private:
  T* data_ = nullptr;
  std::size_t size_ = 0;
};

namespace detail {

template <class T, class Double, class Single>
constexpr auto pick(Double for_double, Single for_single) {
  static_assert(std::is_same_v<T, double> || std::is_same_v<T, float>, "fosls takes double or float");
  if constexpr (std::is_same_v<T, double>) {
    return for_double;
  } else {
    return for_single;
  }
}

/// Keeps an argument from deciding the precision.
template <class T>
using Given = typename std::common_type<T>::type;

template <class Struct>
Struct sized() {
  Struct value{};
  value.size = sizeof value;
  return value;
}

/// Calls a C function whose last argument is its result.
template <class Result, class Function, class... Arguments>
Result result(Function function, Arguments... arguments) {
  Result value{};
  if constexpr (std::is_class_v<Result>) value.size = sizeof value;
  check(function(arguments..., &value));
  return value;
}

}  // namespace detail

template <class T>
using In = Span<const detail::Given<T>>;
template <class T>
using Out = Span<detail::Given<T>>;

/// A view that outlives the statement, and so refuses temporary containers.
template <class T>
struct Borrowed : Span<const T> {
  Borrowed() = default;
  Borrowed(const T* data, std::size_t size) : Span<const T>(data, size) {}
  Borrowed(Span<const T> view) : Span<const T>(view) {}
  Borrowed(Span<T> view) : Span<const T>(view) {}
  template <class Array>
  Borrowed(Array& array) : Span<const T>(array) {}
};

/// The values of a coefficient. It holds a constant, as in `c = 2` or `beta = {1, 1}`, and borrows
/// everything else. The default is zero.
template <class T = double>
class Field {
 public:
  Field() = default;
  /// Zero also serves for a vector, as in `beta = 0`.
  Field(T value) : Field(value == 0 ? Field() : constant({value})) {}
  Field(std::initializer_list<T> components) : Field(constant(components)) {}

  static Field constant(In<T> components) {
    if (components.size() > 3) throw Error(FOSLS_ERROR_WRONG_LENGTH, "a constant has at most 3 components");
    Field field(FOSLS_FIELD_CONSTANT, {nullptr, components.size()});
    std::copy(components.begin(), components.end(), field.constant_.begin());
    return field;
  }
  static Field per_cell(Borrowed<T> values) { return Field(FOSLS_FIELD_PER_CELL, values); }
  static Field at_vertices(Borrowed<T> values) { return Field(FOSLS_FIELD_AT_VERTICES, values); }
  static Field at_points(Borrowed<T> values) { return Field(FOSLS_FIELD_AT_POINTS, values); }
  static Field coefficients(Borrowed<T> values) { return Field(FOSLS_FIELD_COEFFICIENTS, values); }

  /// The C struct, which may point into this object.
  FOSLS_DETAIL_TYPE(fosls_field) raw() const {
    return {kind_, kind_ == FOSLS_FIELD_CONSTANT ? constant_.data() : values_.data(), values_.size()};
  }

 private:
  Field(int kind, Borrowed<T> values) : kind_(kind), values_(values) {}

  int kind_ = FOSLS_FIELD_ZERO;
  Span<const T> values_;
  std::array<T, 3> constant_{};
};

/// K, symmetric positive definite. The default is the identity, and a number is a constant scalar.
template <class T = double>
class Diffusivity {
 public:
  Diffusivity() = default;
  Diffusivity(T value) : Diffusivity(scalar(value)) {}

  static Diffusivity scalar(const Field<T>& values) { return Diffusivity(FOSLS_DIFFUSIVITY_SCALAR, values); }
  /// With dim × dim components, row by row.
  static Diffusivity tensor(const Field<T>& values) { return Diffusivity(FOSLS_DIFFUSIVITY_TENSOR, values); }
  /// A constant, as in `tensor({2, 1, 1, 3})`.
  static Diffusivity tensor(std::initializer_list<T> rows) {
    if (rows.size() > 9) throw Error(FOSLS_ERROR_WRONG_LENGTH, "a tensor has at most 9 components");
    Diffusivity diffusivity(FOSLS_DIFFUSIVITY_TENSOR, {});
    std::copy(rows.begin(), rows.end(), diffusivity.constant_.begin());
    diffusivity.components_ = rows.size();
    return diffusivity;
  }

  /// A FOSLS_DIFFUSIVITY_ constant.
  int kind() const { return kind_; }
  /// The C struct, which may point into this object.
  FOSLS_DETAIL_TYPE(fosls_field) raw() const {
    if (components_ == 0) return values_.raw();
    return {FOSLS_FIELD_CONSTANT, constant_.data(), components_};
  }

 private:
  Diffusivity(int kind, const Field<T>& values) : kind_(kind), values_(values) {}

  int kind_ = FOSLS_DIFFUSIVITY_IDENTITY;
  Field<T> values_;
  std::array<T, 9> constant_{};
  std::size_t components_ = 0;
};

/// −div(ε K ∇u) + β·∇u + c u = f. Scales of 1 give the paper's functional.
template <class T = double>
struct Equation {
  T epsilon = 0;
  Field<T> beta{}, c{}, f{};
  T length_scale = 1, speed_scale = 1;
  Diffusivity<T> diffusivity{};
  /// In 2D: x is the axis and y ≥ 0 the radius of a body of revolution.
  bool axisymmetric = false;

  /// The C struct, whose `base` goes to the C functions. Only mapped cells and facets need `radii`.
  FOSLS_DETAIL_TYPE(fosls_extended_equation) extended(Span<const T> radii = {}) const {
    return {{sizeof extended(), epsilon, length_scale, speed_scale, beta.raw(), c.raw(), f.raw()},
            diffusivity.kind(),
            axisymmetric,
            diffusivity.raw(),
            radii.data(),
            radii.size()};
  }

  /// The short C struct, for K = 1 without axisymmetry.
  FOSLS_DETAIL_TYPE(fosls_equation) raw() const {
    if (axisymmetric || diffusivity.kind() != FOSLS_DIFFUSIVITY_IDENTITY) {
      throw Error(FOSLS_ERROR_UNSUPPORTED, "raw() has no room for K or axisymmetry: use extended()");
    }
    return {sizeof raw(), epsilon, length_scale, speed_scale, beta.raw(), c.raw(), f.raw()};
  }
};

/// A squared residual on a boundary facet.
template <class T = double>
struct BoundaryTerm {
  int kind = 0;  ///< A FOSLS_TERM_ constant.
  Field<T> g{}, alpha{};

  FOSLS_DETAIL_TYPE(fosls_boundary_term) raw() const { return {sizeof raw(), kind, g.raw(), alpha.raw()}; }
};

/// Basis functions at a list of points, as [point][function] or [point][function][axis].
template <class T = double>
struct Tabulation {
  Borrowed<T> sigma, div_sigma, u, grad_u;

  FOSLS_DETAIL_TYPE(fosls_tabulation) raw() const {
    return {sizeof raw(), sigma.data(), sigma.size(),  div_sigma.data(), div_sigma.size(),
            u.data(),     u.size(),     grad_u.data(), grad_u.size()};
  }
};

}  // namespace fosls

#endif
