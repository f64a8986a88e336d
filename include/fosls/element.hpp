// Elements, rules, simplices and scales. Include fosls.hpp rather than this file.
#ifndef FOSLS_ELEMENT_HPP
#define FOSLS_ELEMENT_HPP

#include "data.hpp"

#include <cstdint>
#include <vector>

namespace fosls {

inline fosls_element_info element_info(std::size_t dim, std::size_t degree) {
  return detail::result<fosls_element_info>(fosls_element_get_info, dim, degree);
}

/// Where each unknown of the built-in basis lives.
inline std::vector<fosls_dof> layout(std::size_t dim, std::size_t degree) {
  std::vector<fosls_dof> dofs(element_info(dim, degree).dofs);
  for (std::size_t i = 0; i < dofs.size(); ++i) {
    dofs[i] = detail::result<fosls_dof>(fosls_element_get_dof, dim, degree, i);
  }
  return dofs;
}

/// 1 for each unknown of the built-in basis that belongs to its cell alone, and otherwise 0.
inline std::vector<std::uint8_t> interior_unknowns(std::size_t dim, std::size_t degree) {
  std::vector<std::uint8_t> interior;
  for (const fosls_dof& dof : layout(dim, degree))
    interior.push_back(dof.entity + 1 == std::size_t{2} << dim);
  return interior;
}

/// Eliminates the `interior` unknowns of a cell. `recovery` gets kept + 1 numbers for each of them.
template <class T = double>
void condense(In<T> matrix, In<T> vector, In<std::uint8_t> interior, Out<T> reduced_matrix,
              Out<T> reduced_vector, Out<T> recovery) {
  check(FOSLS_DETAIL_CALL(fosls_condense)(matrix.data(), matrix.size(), vector.data(), vector.size(),
                                          interior.data(), interior.size(), reduced_matrix.data(),
                                          reduced_matrix.size(), reduced_vector.data(), reduced_vector.size(),
                                          recovery.data(), recovery.size()));
}

/// All the unknowns of a condensed cell, from the kept ones.
template <class T = double>
void expand(In<T> recovery, In<std::uint8_t> interior, In<T> kept, Out<T> x) {
  check(FOSLS_DETAIL_CALL(fosls_expand)(recovery.data(), recovery.size(), interior.data(), interior.size(),
                                        kept.data(), kept.size(), x.data(), x.size()));
}

/// Points on the reference simplex, as [point][axis], and weights that add up to 1.
struct Rule {
  std::vector<double> points, weights;

  Rule(std::size_t dim, std::size_t degree)
      : weights(detail::result<std::size_t>(fosls_rule_count, dim, degree)) {
    points.resize(weights.size() * dim);
    check(fosls_rule_get(dim, degree, points.data(), points.size(), weights.data(), weights.size()));
  }
};

/// The rule at whose points a host tabulates its basis of RT_k × P_(k+1), with k = `degree`.
inline Rule operator_rule(std::size_t dim, std::size_t degree) {
  return Rule(dim, element_info(dim, degree).operator_degree);
}

/// Throws an Error that names what is wrong with a host's basis, if anything is.
inline void check_tabulation(std::size_t dim, std::size_t degree, const Tabulation<>& basis) {
  const auto raw = basis.raw();
  check(fosls_tabulation_check(dim, degree, &raw));
}

template <class T = double>
void measures(std::size_t dim, In<T> vertices, Out<T> out) {
  check(FOSLS_DETAIL_CALL(fosls_simplex_measures)(dim, vertices.data(), vertices.size(), out.data(),
                                                  out.size()));
}

template <class T = double>
void diameters(std::size_t dim, In<T> vertices, Out<T> out) {
  check(FOSLS_DETAIL_CALL(fosls_simplex_diameters)(dim, vertices.data(), vertices.size(), out.data(),
                                                   out.size()));
}

template <class T = double>
void to_barycentric(std::size_t dim, In<T> vertices, In<T> points, Out<T> out) {
  check(FOSLS_DETAIL_CALL(fosls_simplex_to_barycentric)(dim, vertices.data(), vertices.size(), points.data(),
                                                        points.size(), out.data(), out.size()));
}

template <class T = double>
void from_barycentric(std::size_t dim, In<T> vertices, In<T> points, Out<T> out) {
  check(FOSLS_DETAIL_CALL(fosls_simplex_from_barycentric)(
      dim, vertices.data(), vertices.size(), points.data(), points.size(), out.data(), out.size()));
}

/// The normal, centroid, measure and diameter of the facet opposite vertex `facet`.
template <class T = double>
auto facet_info(std::size_t dim, In<T> vertices, std::size_t facet) {
  return detail::result<FOSLS_DETAIL_TYPE(fosls_facet_info)>(FOSLS_DETAIL_CALL(fosls_simplex_get_facet), dim,
                                                             vertices.data(), vertices.size(), facet);
}

template <class T = double>
bool is_outflow(In<T> beta, In<T> normal) {
  return detail::result<int>(FOSLS_DETAIL_CALL(fosls_is_outflow), beta.data(), beta.size(), normal.data(),
                             normal.size()) != 0;
}

template <class T = double>
T speed_scale(detail::Given<T> epsilon, detail::Given<T> length, detail::Given<T> largest_beta,
              detail::Given<T> largest_c) {
  return detail::result<T>(FOSLS_DETAIL_CALL(fosls_speed_scale), epsilon, length, largest_beta, largest_c);
}

template <class T = double>
T peclet(detail::Given<T> epsilon, detail::Given<T> speed, detail::Given<T> diameter) {
  return detail::result<T>(FOSLS_DETAIL_CALL(fosls_peclet), epsilon, speed, diameter);
}

template <class T = double>
T streamline_weight(detail::Given<T> epsilon, detail::Given<T> speed, detail::Given<T> diameter) {
  return detail::result<T>(FOSLS_DETAIL_CALL(fosls_streamline_weight), epsilon, speed, diameter);
}

inline fosls_layer advise_layer(double epsilon, In<double> beta, In<double> normal, double c, double length,
                                std::size_t degree) {
  return detail::result<fosls_layer>(fosls_layer_advise, epsilon, beta.data(), beta.size(), normal.data(),
                                     normal.size(), c, length, degree);
}

}  // namespace fosls

#endif
