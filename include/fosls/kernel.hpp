// The kernel for affine simplices. Include fosls.hpp rather than this file.
#ifndef FOSLS_KERNEL_HPP
#define FOSLS_KERNEL_HPP

#include "element.hpp"

#include <memory>

namespace fosls {

struct Options {
  std::size_t source_degree = 0;  ///< Zero selects 2k + 4.
  int path = FOSLS_PATH_AUTO;
};

/// RT_k × P_(k+1) in one basis. It is immutable: threads may share it, and copies share its tables.
template <class T = double>
class Kernel {
 public:
  using Handle = FOSLS_DETAIL_TYPE(fosls_kernel);

  /// In the built-in basis.
  Kernel(std::size_t dim, std::size_t degree, Options options = {}) { build(dim, degree, options, nullptr); }

  /// In a host's basis, tabulated at the points of operator_rule(dim, degree).
  Kernel(std::size_t dim, std::size_t degree, Options options, const Tabulation<>& basis) {
    const auto raw = basis.raw();
    build(dim, degree, options, &raw);
  }

  const Handle* get() const { return handle_.get(); }
  const fosls_kernel_info& info() const { return info_; }
  const fosls_element_info& element() const { return element_; }
  std::size_t dofs() const { return element_.dofs; }

  // Any number of cells.

  void points(int rule, In<T> vertices, Out<T> out) const {
    check(FOSLS_DETAIL_CALL(fosls_kernel_points)(get(), rule, vertices.data(), vertices.size(), out.data(),
                                                 out.size()));
  }
  void matrix(const Equation<T>& equation, In<T> vertices, Out<T> out) const {
    on_cells(FOSLS_DETAIL_CALL(fosls_kernel_matrix), equation, vertices, out.data(), out.size());
  }
  void load(const Equation<T>& equation, In<T> vertices, Out<T> out) const {
    on_cells(FOSLS_DETAIL_CALL(fosls_kernel_load), equation, vertices, out.data(), out.size());
  }
  void action(const Equation<T>& equation, In<T> vertices, In<T> x, Out<T> out) const {
    on_cells(FOSLS_DETAIL_CALL(fosls_kernel_action), equation, vertices, x.data(), x.size(), out.data(),
             out.size());
  }
  void gradient(const Equation<T>& equation, In<T> vertices, In<T> x, Out<T> out) const {
    on_cells(FOSLS_DETAIL_CALL(fosls_kernel_gradient), equation, vertices, x.data(), x.size(), out.data(),
             out.size());
  }
  void indicator(const Equation<T>& equation, In<T> vertices, In<T> x, Out<T> out) const {
    on_cells(FOSLS_DETAIL_CALL(fosls_kernel_indicator), equation, vertices, x.data(), x.size(), out.data(),
             out.size());
  }

  // One cell.

  /// u, ∇u, σ and div σ at each of the points, which are barycentric.
  void evaluate(In<T> vertices, In<T> x, In<T> points, Out<T> out) const {
    check(FOSLS_DETAIL_CALL(fosls_kernel_evaluate)(get(), vertices.data(), vertices.size(), x.data(),
                                                   x.size(), points.data(), points.size(), out.data(),
                                                   out.size()));
  }
  /// The squares of the L² norm and of the triple norm.
  std::array<T, 2> error_norms(const Equation<T>& equation, In<T> vertices, In<T> x, In<T> u,
                               In<T> grad_u) const {
    std::array<T, 2> out{};
    on_cells(FOSLS_DETAIL_CALL(fosls_kernel_error_norms), equation, vertices, x.data(), x.size(), u.data(),
             u.size(), grad_u.data(), grad_u.size(), out.data(), out.size());
    return out;
  }

  // The facet opposite vertex `facet` of one cell.

  void facet_points(In<T> vertices, std::size_t facet, Out<T> out) const {
    check(FOSLS_DETAIL_CALL(fosls_facet_points)(get(), vertices.data(), vertices.size(), facet, out.data(),
                                                out.size()));
  }
  void facet_matrix(const Equation<T>& equation, const BoundaryTerm<T>& term, In<T> vertices,
                    std::size_t facet, Out<T> out) const {
    on_facet(FOSLS_DETAIL_CALL(fosls_facet_matrix), equation, term, vertices, facet, out.data(), out.size());
  }
  void facet_load(const Equation<T>& equation, const BoundaryTerm<T>& term, In<T> vertices, std::size_t facet,
                  Out<T> out) const {
    on_facet(FOSLS_DETAIL_CALL(fosls_facet_load), equation, term, vertices, facet, out.data(), out.size());
  }
  void facet_gradient(const Equation<T>& equation, const BoundaryTerm<T>& term, In<T> vertices,
                      std::size_t facet, In<T> x, Out<T> out) const {
    on_facet(FOSLS_DETAIL_CALL(fosls_facet_gradient), equation, term, vertices, facet, x.data(), x.size(),
             out.data(), out.size());
  }
  T facet_indicator(const Equation<T>& equation, const BoundaryTerm<T>& term, In<T> vertices,
                    std::size_t facet, In<T> x) const {
    T value{};
    on_facet(FOSLS_DETAIL_CALL(fosls_facet_indicator), equation, term, vertices, facet, x.data(), x.size(),
             &value);
    return value;
  }
  void neumann_values(T epsilon, const Field<T>& g, In<T> vertices, std::size_t facet, Out<T> out) const {
    const auto raw = g.raw();
    check(FOSLS_DETAIL_CALL(fosls_facet_neumann_values)(get(), epsilon, &raw, vertices.data(),
                                                        vertices.size(), facet, out.data(), out.size()));
  }

 private:
  void build(std::size_t dim, std::size_t degree, Options options, const fosls_tabulation_f64* basis) {
    const fosls_options raw{sizeof raw, options.source_degree, options.path};
    handle_.reset(detail::result<Handle*>(FOSLS_DETAIL_CALL(fosls_kernel_new), dim, degree, &raw, basis),
                  FOSLS_DETAIL_CALL(fosls_kernel_free));
    info_ = detail::result<fosls_kernel_info>(FOSLS_DETAIL_CALL(fosls_kernel_get_info), get());
    element_ = element_info(dim, degree);
  }

  template <class Function, class... Rest>
  void on_cells(Function function, const Equation<T>& equation, In<T> vertices, Rest... rest) const {
    const auto raw = equation.extended();
    check(function(get(), &raw.base, vertices.data(), vertices.size(), rest...));
  }

  template <class Function, class... Rest>
  void on_facet(Function function, const Equation<T>& equation, const BoundaryTerm<T>& term, In<T> vertices,
                Rest... rest) const {
    const auto raw_equation = equation.extended();
    const auto raw_term = term.raw();
    check(function(get(), &raw_equation.base, &raw_term, vertices.data(), vertices.size(), rest...));
  }

  std::shared_ptr<Handle> handle_;
  fosls_kernel_info info_{};
  fosls_element_info element_{};
};

/// A kernel together with an equation that is checked once, for one cell to a call. Of a field that is
/// not constant only the layout counts, as in `Field<>::at_vertices({})`. The calls take the values
/// of such fields as `coefficients`, in the order K, β, c, f.
template <class T = double>
class Prepared {
 public:
  using Handle = FOSLS_DETAIL_TYPE(fosls_prepared);

  Prepared(const Kernel<T>& kernel, const Equation<T>& equation) : kernel_(kernel) {
    const auto raw = equation.extended();
    handle_.reset(detail::result<Handle*>(FOSLS_DETAIL_CALL(fosls_prepared_new), kernel.get(), &raw.base),
                  FOSLS_DETAIL_CALL(fosls_prepared_free));
  }

  const Handle* get() const { return handle_.get(); }

  void matrix(In<T> vertices, In<T> coefficients, Out<T> out) const {
    call(FOSLS_DETAIL_CALL(fosls_prepared_matrix), vertices, coefficients, out.data(), out.size());
  }
  void load(In<T> vertices, In<T> coefficients, Out<T> out) const {
    call(FOSLS_DETAIL_CALL(fosls_prepared_load), vertices, coefficients, out.data(), out.size());
  }
  void matrix_and_load(In<T> vertices, In<T> coefficients, Out<T> matrix, Out<T> load) const {
    call(FOSLS_DETAIL_CALL(fosls_prepared_matrix_and_load), vertices, coefficients, matrix.data(),
         matrix.size(), load.data(), load.size());
  }
  void action(In<T> vertices, In<T> coefficients, In<T> x, Out<T> out) const {
    call(FOSLS_DETAIL_CALL(fosls_prepared_action), vertices, coefficients, x.data(), x.size(), out.data(),
         out.size());
  }
  void gradient(In<T> vertices, In<T> coefficients, In<T> x, Out<T> out) const {
    call(FOSLS_DETAIL_CALL(fosls_prepared_gradient), vertices, coefficients, x.data(), x.size(), out.data(),
         out.size());
  }
  void indicator(In<T> vertices, In<T> coefficients, In<T> x, Out<T> out) const {
    call(FOSLS_DETAIL_CALL(fosls_prepared_indicator), vertices, coefficients, x.data(), x.size(), out.data(),
         out.size());
  }

 private:
  template <class Function, class... Rest>
  void call(Function function, In<T> vertices, In<T> coefficients, Rest... rest) const {
    check(
        function(get(), vertices.data(), vertices.size(), coefficients.data(), coefficients.size(), rest...));
  }

  Kernel<T> kernel_;  // Keeps the tables alive.
  std::shared_ptr<Handle> handle_;
};

}  // namespace fosls

#endif
