// The data of the equation, and their values at reference points from the arguments of a UFCx kernel.
#ifndef FOSLS_DOLFINX_COEFFICIENT_HPP
#define FOSLS_DOLFINX_COEFFICIENT_HPP

#include "../../fosls.hpp"

#include <basix/finite-element.h>

#include <any>
#include <cmath>
#include <concepts>
#include <functional>
#include <memory_resource>
#include <span>

namespace fosls_dolfinx {

/// In 2D the third entry of a position is zero, and that of a velocity is ignored.
using Point = std::array<double, 3>;
/// A symmetric tensor by rows. In 2D its third row and column are ignored.
using Tensor = std::array<Point, 3>;

namespace detail {

class Sampler;

inline void require(bool condition, fosls_status status, const char* message) {
  if (!condition) throw fosls::Error(status, message);
}

/// Basix's [derivative][point][function][component] at points given as [point][axis].
template <class Element>
std::vector<double> tabulate(const Element& element, int derivatives, const std::vector<double>& points,
                             std::size_t dim) {
  const std::array<std::size_t, 2> shape{points.size() / dim, dim};
  return element.tabulate(derivatives, std::span<const double>(points), shape).first;
}

/// One call's cell, with scratch space that is on the stack unless the rule for f is very large.
class Cell {
 public:
  /// UFCx's coordinates have stride 3 in any dimension.
  Cell(std::size_t dim, const double* packed, const double* coordinates) : w(packed), dim_(dim) {
    for (std::size_t v = 0; v <= dim; ++v) {
      for (std::size_t a = 0; a < dim; ++a) vertices_[dim * v + a] = coordinates[3 * v + a];
    }
  }

  fosls::In<double> vertices() const { return {vertices_.data(), dim_ * (dim_ + 1)}; }

  Point position(const double* reference) const {
    Point x{};
    for (std::size_t a = 0; a < dim_; ++a) {
      for (std::size_t v = 1; v <= dim_; ++v) {
        x[a] += reference[v - 1] * (vertices_[dim_ * v + a] - vertices_[a]);
      }
      x[a] += vertices_[a];
    }
    return x;
  }

  fosls::Span<double> scratch(std::size_t count) {
    return {static_cast<double*>(pool_.allocate(count * sizeof(double), 64)), count};
  }

  const double* const w;

 private:
  std::size_t dim_;
  std::array<double, 12> vertices_;
  std::byte stack_[32 * 1024];
  std::pmr::monotonic_buffer_resource pool_{stack_, sizeof stack_};
};

}  // namespace detail

/// A datum: a constant, a function of the position, or a finite element function. The default is zero. A
/// tensor has dim × dim components, row by row.
class Coefficient {
 public:
  Coefficient() = default;
  Coefficient(double value) : Coefficient({value}) {}
  Coefficient(std::initializer_list<double> value) : components_(value.size()), constant_(value) {}

  /// Returns a double, a Point for β, or a Tensor for K.
  template <std::invocable<const Point&> Formula>
  Coefficient(Formula formula) {
    using Result = std::decay_t<std::invoke_result_t<Formula, const Point&>>;
    constexpr bool scalar = std::is_arithmetic_v<Result>, tensor = std::is_same_v<Result, Tensor>;
    components_ = scalar ? 1 : tensor ? any_tensor : any_vector;
    formula_ = [formula](const Point& x, [[maybe_unused]] std::size_t dim, double* out) {
      if constexpr (scalar) {
        *out = static_cast<double>(formula(x));
      } else if constexpr (tensor) {
        const Tensor value = formula(x);
        for (std::size_t row = 0; row < dim; ++row) std::copy_n(value[row].begin(), dim, out + row * dim);
      } else {
        const Point value = formula(x);
        std::copy_n(value.begin(), dim, out);
      }
    };
  }

  /// A DOLFINx Function in a scalar or blocked Lagrange space, continuous or not. Forms read its
  /// values each time they are assembled.
  template <class Function>
  Coefficient(const std::shared_ptr<Function>& function) {
    detail::require(function != nullptr, FOSLS_ERROR_NULL_POINTER, "a coefficient is a null Function");
    const auto element = function->function_space()->element();
    detail::require(!element->is_mixed() && function->function_space()->component().empty(),
                    FOSLS_ERROR_UNSUPPORTED, "a coefficient is in a mixed space: collapse it first");
    *this = packed(element->basix_element(), static_cast<std::size_t>(element->block_size()));
    function_ = std::shared_ptr<const Function>(function);
  }

  /// Takes its place in the kernels' `w`, as [unknown of the Basix element][component].
  template <class Element>
  static Coefficient packed(const Element& element, std::size_t components = 1) {
    const bool scalar = std::ranges::all_of(element.value_shape(), [](auto n) { return n == 1; });
    detail::require(scalar && element.map_type() == basix::maps::type::identity, FOSLS_ERROR_UNSUPPORTED,
                    "a coefficient must be in a scalar or blocked Lagrange space");
    Coefficient coefficient;
    coefficient.components_ = components;
    coefficient.unknowns_ = static_cast<std::size_t>(element.dim());
    coefficient.tabulate_ = [element](const std::vector<double>& points, std::size_t dim) {
      return detail::tabulate(element, 0, points, dim);
    };
    return coefficient;
  }

  /// In this dimension. The default has none.
  std::size_t components(std::size_t dim) const {
    return components_ == any_vector ? dim : components_ == any_tensor ? dim * dim : components_;
  }

  /// Its length in `w`.
  std::size_t packed_size() const { return unknowns_ * components_; }

  /// The std::shared_ptr<const Function> that it was made from, if any.
  const std::any& function() const { return function_; }

 private:
  friend detail::Sampler;
  static constexpr std::size_t any_vector = -1, any_tensor = -2;

  std::size_t components_ = 0, unknowns_ = 0;
  std::vector<double> constant_;
  std::function<void(const Point&, std::size_t, double*)> formula_;
  std::function<std::vector<double>(const std::vector<double>&, std::size_t)> tabulate_;
  std::any function_;
};

namespace detail {

/// A coefficient at fixed reference points. `offset` is its place in `w`.
class Sampler {
 public:
  Sampler() = default;
  Sampler(const char* name, const Coefficient& data, std::size_t components, std::size_t offset,
          std::size_t dim, const std::vector<double>& points)
      : formula_(data.formula_),
        constant_(data.constant_),
        points_(points),
        dim_(dim),
        components_(components),
        unknowns_(data.unknowns_),
        offset_(offset) {
    const std::size_t given = data.components(dim);
    if (given != 0 && given != components) {
      throw fosls::Error(FOSLS_ERROR_WRONG_LENGTH, std::string(name) + " has " + std::to_string(given) +
                                                       " components and needs " + std::to_string(components));
    }
    constant_.resize(components);
    if (unknowns_ == 0) return;
    table_ = data.tabulate_(points, dim);
    is_linear_ = unknowns_ == dim + 1;
    for (std::size_t i = 0; is_linear_ && i < points.size(); ++i) {
      is_linear_ = std::abs(table_[i + i / dim + 1] - points[i]) < 1e-14;
    }
    is_linear_ = is_linear_ && data.tabulate_(std::vector<double>(dim), dim)[0] > 1 - 1e-14;
    is_per_cell_ =
        unknowns_ == 1 && std::ranges::all_of(table_, [](double v) { return std::abs(v - 1) < 1e-14; });
  }

  /// [point][component]
  fosls::Span<double> values(Cell& cell) const {
    const std::size_t count = points_.size() / dim_;
    const fosls::Span<double> out = cell.scratch(count * components_);
    for (std::size_t q = 0; q < count; ++q) {
      double* value = out.data() + q * components_;
      if (formula_) {
        formula_(cell.position(&points_[q * dim_]), dim_, value);
        continue;
      }
      std::ranges::copy(constant_, value);
      for (std::size_t j = 0; j < unknowns_; ++j) {
        const double* coefficients = cell.w + offset_ + j * components_;
        for (std::size_t i = 0; i < components_; ++i) value[i] += table_[q * unknowns_ + j] * coefficients[i];
      }
    }
    return out;
  }

  /// The same in the cheapest form, for points that are a kernel's. P0 and P1 go in as they are.
  fosls::Field<> field(Cell& cell) const {
    if (!formula_ && unknowns_ == 0) {
      return components_ > 3 ? fosls::Field<>::per_cell(constant_) : fosls::Field<>::constant(constant_);
    }
    if (is_per_cell_) return fosls::Field<>::per_cell({cell.w + offset_, components_});
    if (is_linear_) return fosls::Field<>::at_vertices({cell.w + offset_, unknowns_ * components_});
    return fosls::Field<>::at_points(values(cell));
  }

 private:
  std::function<void(const Point&, std::size_t, double*)> formula_;
  std::vector<double> constant_, points_, table_;
  std::size_t dim_ = 0, components_ = 0, unknowns_ = 0, offset_ = 0;
  bool is_per_cell_ = false, is_linear_ = false;
};

}  // namespace detail
}  // namespace fosls_dolfinx

#endif
