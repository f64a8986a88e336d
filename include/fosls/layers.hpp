// Layers at one point of a wall, and unseen boundary data. Include fosls.hpp rather than this file.
#ifndef FOSLS_LAYERS_HPP
#define FOSLS_LAYERS_HPP

#include "data.hpp"

namespace fosls {

/// A position or a vector. In 2D its third entry is zero.
using Vector3 = std::array<double, 3>;

/// The equation at one point of a boundary facet, affine or mapped.
struct Wall {
  std::size_t dim = 0;
  double diffusion = 0;  ///< ε, or ε n·K n.
  Vector3 beta{}, normal{};
  double c = 0;

  /// Whether a Dirichlet facet may be left free, as far as this point can tell.
  fosls_outflow decide(double thickness, std::size_t degree, double length, double accuracy) const {
    return get<fosls_outflow>(fosls_outflow_decide, thickness, degree, length, accuracy);
  }
  /// What an outflow layer of this height adds to u_h at this distance.
  double value(double height, double distance) const { return evaluate(height, distance)[0]; }
  /// What it adds to ε n·K∇u_h.
  double flux(double height, double distance = 0) const { return evaluate(height, distance)[1]; }
  /// The error that a residual within the layer leaves in u.
  double error(double residual) const { return get<double>(fosls_outflow_error, residual); }
  /// Where to sample the data of a constrained facet with the centroid `inside`, for a node on this one.
  Vector3 outer_point(const Vector3& node, const Vector3& inside) const {
    const fosls_wall wall = raw();
    Vector3 out{};
    check(fosls_outflow_outer_point(&wall, node.data(), dim, inside.data(), dim, out.data(), out.size()));
    return out;
  }

  /// The cuts that mesh the layer, under any condition.
  fosls_layer advise(double shear, double length, std::size_t degree) const {
    return get<fosls_layer>(fosls_wall_advise, shear, length, degree);
  }
  /// The height of the layer under a Neumann or Robin condition.
  double layer_height(double shear, double length, double alpha, double residual) const {
    return get<double>(fosls_wall_layer_height, shear, length, alpha, residual);
  }

  fosls_wall raw() const {
    return {sizeof raw(), dim, diffusion, {beta[0], beta[1], beta[2]}, {normal[0], normal[1], normal[2]}, c};
  }

 private:
  template <class Result, class Function, class... Rest>
  Result get(Function function, Rest... rest) const {
    const fosls_wall wall = raw();
    return detail::result<Result>(function, &wall, rest...);
  }

  std::array<double, 2> evaluate(double height, double distance) const {
    const fosls_wall wall = raw();
    std::array<double, 2> out{};
    check(fosls_outflow_evaluate(&wall, height, distance, out.data(), out.size()));
    return out;
  }
};

/// The speed scale from the longest time that a particle stays in the domain, which may be infinite.
inline double residence_speed_scale(double epsilon, double length, double time) {
  return detail::result<double>(fosls_residence_speed_scale, epsilon, length, time);
}

/// The size of g − g_h on a facet. Of the equation, only ε and the scales are read.
inline fosls_mismatch boundary_mismatch(std::size_t dim, const Equation<>& equation, In<double> weights,
                                        In<double> data, In<double> discrete) {
  return detail::result<fosls_mismatch>(fosls_boundary_mismatch, dim, equation.epsilon, equation.length_scale,
                                        equation.speed_scale, weights.data(), weights.size(), data.data(),
                                        data.size(), discrete.data(), discrete.size());
}

}  // namespace fosls

#endif
