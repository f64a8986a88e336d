// The outflow layers of a whole boundary, for any host. Include fosls.hpp rather than this file.
#ifndef FOSLS_OUTFLOW_HPP
#define FOSLS_OUTFLOW_HPP

#include "boxes.hpp"
#include "element.hpp"

#include <cmath>
#include <functional>
#include <limits>

namespace fosls {

/// A point of a Dirichlet facet, the equation there, and the data.
struct BoundaryPoint {
  Vector3 x{};
  Wall wall;
  double g = 0;
};

/// A Dirichlet facet, straight or curved.
struct DirichletFacet {
  enum Shape { segment, triangle, quadrilateral };

  Shape shape = segment;
  /// The point with the reference coordinates s, t ≥ 0: s ≤ 1 and t = 0 on a segment, s + t ≤ 1 on a
  /// triangle, and s, t ≤ 1 on a quadrilateral. It is kept, and called whenever a layer is evaluated.
  std::function<BoundaryPoint(double s, double t)> at;
  /// How far the facet's cell reaches from it, and that cell's k.
  double thickness = 0;
  std::size_t degree = 0;

  Vector3 centre() const;
};

namespace detail {

inline double dot(const Vector3& a, const Vector3& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }
inline double length(const Vector3& a) { return std::hypot(a[0], a[1], a[2]); }
/// a + factor · b
inline Vector3 step(const Vector3& a, double factor, const Vector3& b) {
  return {{a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]}};
}

/// The corners of a facet in reference coordinates, and last its centre.
inline std::vector<std::array<double, 2>> corners_and_centre(DirichletFacet::Shape shape) {
  if (shape == DirichletFacet::segment) return {{{0, 0}}, {{1, 0}}, {{0.5, 0}}};
  if (shape == DirichletFacet::triangle) return {{{0, 0}}, {{1, 0}}, {{0, 1}}, {{1.0 / 3, 1.0 / 3}}};
  return {{{0, 0}}, {{1, 0}}, {{0, 1}}, {{1, 1}}, {{0.5, 0.5}}};
}

/// The point of a facet that lies along its normal from a given one, or else near the facet's rim.
struct Foot : BoundaryPoint {
  Vector3 unit_normal{};
  double distance = 0;  ///< Along the normal, and positive within the domain.
  double offset = 0;    ///< Across the normal: zero unless the foot has stopped at the rim.

  /// Gauss–Newton steps, with tangents from differences over `delta` of the reference facet.
  Foot(const DirichletFacet& facet, const Vector3& point) {
    constexpr double delta = 1.0 / 1024, settled = 1e-14;
    constexpr int most_steps = 12;  // each gains the factor `delta` or more
    const bool is_segment = facet.shape == DirichletFacet::segment;
    auto [s, t] = corners_and_centre(facet.shape).back();
    for (int steps = 0;; ++steps) {
      static_cast<BoundaryPoint&>(*this) = facet.at(s, t);
      unit_normal = step({}, 1 / length(wall.normal), wall.normal);
      distance = dot(step(x, -1, point), unit_normal);
      const Vector3 across = step(step(point, -1, x), distance, unit_normal);
      offset = length(across);

      const double ds = s > delta ? -delta : delta, dt = t > delta ? -delta : delta;
      const Vector3 a = step(facet.at(s + ds, t).x, -1, x);
      const Vector3 b = is_segment ? Vector3{{0, 0, 1}} : step(facet.at(s, t + dt).x, -1, x);
      const double aa = dot(a, a), ab = dot(a, b), bb = dot(b, b), determinant = aa * bb - ab * ab;
      double next_s =
          std::clamp(s + ds * (bb * dot(a, across) - ab * dot(b, across)) / determinant, 0.0, 1.0);
      double next_t =
          std::clamp(t + dt * (aa * dot(b, across) - ab * dot(a, across)) / determinant, 0.0, 1.0);
      if (is_segment) next_t = 0;
      if (const double sum = next_s + next_t; facet.shape == DirichletFacet::triangle && sum > 1) {
        next_s /= sum;
        next_t = 1 - next_s;
      }
      if (steps == most_steps || !(std::hypot(next_s - s, next_t - t) > settled)) return;
      s = next_s;
      t = next_t;
    }
  }
};

}  // namespace detail

inline Vector3 DirichletFacet::centre() const {
  const auto [s, t] = detail::corners_and_centre(shape).back();
  return at(s, t).x;
}

/// The facet opposite vertex `facet` of an affine simplex. `complete(BoundaryPoint&)` gets the position and
/// the unit normal, and fills in the diffusion, β, c and g. It is copied.
template <class Complete>
DirichletFacet simplex_facet(std::size_t dim, In<double> vertices, std::size_t facet, std::size_t degree,
                             Complete complete) {
  const auto info = facet_info(dim, vertices, facet);
  const Vector3 normal{info.normal[0], info.normal[1], info.normal[2]};
  std::array<Vector3, 4> corners{};  // those of the facet, then the opposite one
  for (std::size_t v = 0; v <= dim; ++v) {
    std::copy_n(vertices.data() + (facet + 1 + v) % (dim + 1) * dim, dim, corners[v].begin());
  }
  const auto edge = [&](std::size_t v) { return detail::step(corners[v], -1, corners[0]); };
  const auto at = [=, origin = corners[0], a = edge(1), b = edge(2)](double s, double t) {
    BoundaryPoint point{detail::step(detail::step(origin, s, a), t, b), {dim, 0, {}, normal}};
    complete(point);
    return point;
  };
  return {dim == 2 ? DirichletFacet::segment : DirichletFacet::triangle, at, -detail::dot(edge(dim), normal),
          degree};
}

/// Decides which Dirichlet facets to leave free, and carries their layers as functions. u_h is then the
/// solution outside those layers. Make it anew for each mesh.
class OutflowLayers {
 public:
  OutflowLayers() = default;

  /// `length` and `accuracy` are those of fosls_outflow_decide.
  OutflowLayers(std::vector<DirichletFacet> facets, double length, double accuracy)
      : facets_(std::move(facets)), widths_(facets_.size()) {
    std::vector<detail::BoxTree::Entry> boxes;
    for (std::size_t i = 0; i < facets_.size(); ++i) {
      const Vector3 origin = facets_[i].at(0, 0).x;
      detail::Box box{origin, origin};
      double width = 0, error = 0;
      bool is_free = true, reacts = false;
      for (const auto& [s, t] : detail::corners_and_centre(facets_[i].shape)) {
        const BoundaryPoint point = facets_[i].at(s, t);
        const fosls_outflow outflow =
            point.wall.decide(facets_[i].thickness, facets_[i].degree, length, accuracy);
        is_free = is_free && outflow.is_free;
        reacts = reacts || point.wall.c > 0;
        width = std::max(width, outflow.width);
        error = std::max(error, outflow.relative_error);
        box.include({point.x, point.x});
      }
      fixes_level_ = fixes_level_ || !is_free || reacts;
      if (!is_free) continue;
      widths_[i] = width;
      relative_error_ = std::max(relative_error_, error);
      const double margin =
          FOSLS_OUTFLOW_REACH * width + bulge * detail::length(detail::step(box.high, -1, box.low));
      boxes.push_back(
          {i, {detail::step(box.low, -margin, {{1, 1, 1}}), detail::step(box.high, margin, {{1, 1, 1}})}});
    }
    tree_ = detail::BoxTree(std::move(boxes));
  }

  /// Whether to impose nothing on this facet, counted as they were given.
  bool is_free(std::size_t facet) const { return facet < widths_.size() && widths_[facet] > 0; }

  /// Whether a constrained facet or a reaction is left to fix the level of u. If not, the matrix is
  /// singular unless a Robin condition does: impose the data on every facet instead.
  bool fixes_level() const { return fixes_level_; }

  /// The largest error of a layer's form as a share of its height. η does not hold it.
  double relative_error() const { return relative_error_; }

  /// Where to sample the data for a node of a constrained facet with the centroid `inside`. That is the
  /// node itself, unless it lies in a layer.
  Vector3 outer_point(const Vector3& node, const Vector3& inside) const {
    Vector3 x = node;
    for (const detail::Foot& foot : feet(node)) x = foot.wall.outer_point(x, inside);
    return x;
  }

  /// The solution at x with its layers, from u_h there.
  double value(const Vector3& x, double u_h) const { return with_layers(u_h, feet(x)); }

  /// What the nearest layer adds to ε n·K∇u_h at x, from u_h there. Use it for fluxes through free facets.
  double flux(const Vector3& x, double u_h) const {
    Feet others = feet(x);
    if (others.empty()) return 0;
    const detail::Foot nearest = others.front();
    others.erase(others.begin());
    return nearest.wall.flux(height(nearest, u_h, others), nearest.distance);
  }

 private:
  using Feet = std::vector<detail::Foot>;

  /// A curved facet may leave the box of its corners and centre by this share of its diagonal.
  static constexpr double bulge = 0.25;
  /// Facets whose normals have a larger cosine belong to one side, and share one layer.
  static constexpr double same_side = 0.9;

  static bool has_side(const Feet& sides, const detail::Foot& foot) {
    return std::any_of(sides.begin(), sides.end(), [&](const detail::Foot& side) {
      return detail::dot(side.unit_normal, foot.unit_normal) > same_side;
    });
  }

  /// The foot of x on each side whose layer holds it, the nearest first.
  Feet feet(const Vector3& x) const {
    const double round_off = 64 * std::numeric_limits<double>::epsilon() * detail::length(x);
    Feet all, sides;
    for (const std::size_t facet : tree_.find(x)) {
      const detail::Foot foot(facets_[facet], x);
      const double width = widths_[facet];
      if (std::abs(foot.distance) <= FOSLS_OUTFLOW_REACH * width + round_off &&
          foot.offset <= width + round_off) {
        all.push_back(foot);
      }
    }
    const auto gap = [](const detail::Foot& foot) { return std::hypot(foot.distance, foot.offset); };
    std::sort(all.begin(), all.end(), [&](const auto& a, const auto& b) { return gap(a) < gap(b); });
    for (const detail::Foot& foot : all) {
      if (!has_side(sides, foot)) sides.push_back(foot);
    }
    return sides;
  }

  /// u_h plus these layers, each added to the sum so far. u_h is taken as constant across a layer, which
  /// costs no more than the layer's own form does.
  double with_layers(double u_h, const Feet& layers) const {
    Feet before;
    double sum = u_h;
    for (const detail::Foot& foot : layers) {
      sum += foot.wall.value(height(foot, u_h, before), foot.distance);
      before.push_back(foot);
    }
    return sum;
  }

  /// What u_h and the layers of some other sides leave of g at a foot.
  double height(const detail::Foot& foot, double u_h, const Feet& others) const {
    Feet layers;
    for (const detail::Foot& next : others.empty() ? Feet() : feet(foot.x)) {
      if (has_side(others, next) && layers.size() < others.size()) layers.push_back(next);
    }
    return foot.g - with_layers(u_h, layers);
  }

  std::vector<DirichletFacet> facets_;
  std::vector<double> widths_;  ///< Zero for a facet that is not free.
  detail::BoxTree tree_;
  double relative_error_ = 0;
  bool fixes_level_ = false;
};

}  // namespace fosls

#endif
