// The general entry, for cells that are not affine simplices. Include fosls.hpp rather than this file.
#ifndef FOSLS_MAPPED_HPP
#define FOSLS_MAPPED_HPP

#include "data.hpp"

namespace fosls {

/// A cell in the host's quadrature: the weights times |det J|, and the physical basis.
template <class T = double>
struct MappedCell {
  std::size_t dim = 0;
  Borrowed<T> weights;
  Tabulation<T> basis;
  /// y at each point, for an axisymmetric equation.
  Borrowed<T> radii{};

  void matrix(const Equation<T>& equation, Out<T> out) const {
    call(FOSLS_DETAIL_CALL(fosls_mapped_cell_matrix), equation, out.data(), out.size());
  }
  void load(const Equation<T>& equation, Out<T> out) const {
    call(FOSLS_DETAIL_CALL(fosls_mapped_cell_load), equation, out.data(), out.size());
  }
  void action(const Equation<T>& equation, In<T> x, Out<T> out) const {
    call(FOSLS_DETAIL_CALL(fosls_mapped_cell_action), equation, x.data(), x.size(), out.data(), out.size());
  }
  void gradient(const Equation<T>& equation, In<T> x, Out<T> out) const {
    call(FOSLS_DETAIL_CALL(fosls_mapped_cell_gradient), equation, x.data(), x.size(), out.data(), out.size());
  }
  /// The squares of the L² norm and of the triple norm.
  std::array<T, 2> error_norms(const Equation<T>& equation, T diameter, In<T> x, In<T> u,
                               In<T> grad_u) const {
    std::array<T, 2> out{};
    call(FOSLS_DETAIL_CALL(fosls_mapped_cell_error_norms), equation, x.data(), x.size(), u.data(), u.size(),
         grad_u.data(), grad_u.size(), diameter, out.data(), out.size());
    return out;
  }
  void indicator(const Equation<T>& equation, In<T> x, Out<T> out) const {
    call(FOSLS_DETAIL_CALL(fosls_mapped_cell_indicator), equation, x.data(), x.size(), out.data(),
         out.size());
  }

 private:
  template <class Function, class... Rest>
  void call(Function function, const Equation<T>& equation, Rest... rest) const {
    const auto raw_basis = basis.raw();
    const auto raw_equation = equation.extended(radii);
    const FOSLS_DETAIL_TYPE(fosls_mapped_cell)
        cell{sizeof cell, dim, weights.data(), weights.size(), &raw_basis};
    check(function(&cell, &raw_equation.base, rest...));
  }
};

/// A boundary facet in the host's quadrature. Except for the Robin term, `normal_flux` may be empty.
template <class T = double>
struct MappedFacet {
  std::size_t dim = 0;
  T diameter = 0;
  Borrowed<T> weights, normal_flux, u;
  /// y at each point, for an axisymmetric equation.
  Borrowed<T> radii{};
  /// For the inflow term: outward normals as [point][axis], and ∇u as [point][function][axis].
  Borrowed<T> normals{}, grad_u{};

  void matrix(const Equation<T>& equation, const BoundaryTerm<T>& term, Out<T> out) const {
    call(FOSLS_DETAIL_CALL(fosls_mapped_facet_matrix), equation, term, out.data(), out.size());
  }
  void load(const Equation<T>& equation, const BoundaryTerm<T>& term, Out<T> out) const {
    call(FOSLS_DETAIL_CALL(fosls_mapped_facet_load), equation, term, out.data(), out.size());
  }
  void gradient(const Equation<T>& equation, const BoundaryTerm<T>& term, In<T> x, Out<T> out) const {
    call(FOSLS_DETAIL_CALL(fosls_mapped_facet_gradient), equation, term, x.data(), x.size(), out.data(),
         out.size());
  }
  T indicator(const Equation<T>& equation, const BoundaryTerm<T>& term, In<T> x) const {
    T value{};
    call(FOSLS_DETAIL_CALL(fosls_mapped_facet_indicator), equation, term, x.data(), x.size(), &value);
    return value;
  }

 private:
  template <class Function, class... Rest>
  void call(Function function, const Equation<T>& equation, const BoundaryTerm<T>& term, Rest... rest) const {
    const auto raw_equation = equation.extended(radii);
    const auto raw_term = term.raw();
    const FOSLS_DETAIL_TYPE(fosls_extended_mapped_facet)
        facet{{sizeof facet, dim, diameter, weights.data(), weights.size(), normal_flux.data(),
               normal_flux.size(), u.data(), u.size()},
              normals.data(),
              normals.size(),
              grad_u.data(),
              grad_u.size()};
    check(function(&facet.base, &raw_equation.base, &raw_term, rest...));
  }
};

}  // namespace fosls

#endif
