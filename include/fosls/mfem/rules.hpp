// Quadrature with positive weights. Include fosls_mfem.hpp rather than this file.
#ifndef FOSLS_MFEM_RULES_HPP
#define FOSLS_MFEM_RULES_HPP

#include "common.hpp"

#include <map>

namespace fosls_mfem::detail {

/// A rule of ours on MFEM's reference triangle or tetrahedron.
inline mfem::IntegrationRule points_of(int dim, const fosls::Rule& rule) {
  mfem::IntegrationRule points(static_cast<int>(rule.weights.size()));
  for (int q = 0; q < points.Size(); ++q) {
    points[q].Set(&rule.points[q * dim], dim);
    points[q].weight = rule.weights[q] / (dim == 2 ? 2 : 6);
  }
  return points;
}

inline mfem::IntegrationRule prism_rule(int degree) {
  const mfem::IntegrationRule base = points_of(2, fosls::Rule(2, degree));
  mfem::IntegrationRule points;
  for (const mfem::IntegrationPoint& level : mfem::IntRules.Get(mfem::Geometry::SEGMENT, degree)) {
    for (mfem::IntegrationPoint point : base) {
      point.z = level.x;
      point.weight *= level.weight;
      points.Append(point);
    }
  }
  points.SetPointIndices();
  return points;
}

/// MFEM's rules of high degree have negative weights wherever a triangle or tetrahedron is a factor,
/// and a sum of squares may then come out negative. Those shapes take our rules.
inline const mfem::IntegrationRule& rule(mfem::Geometry::Type shape, int degree) {
  using mfem::Geometry;
  if (shape != Geometry::TRIANGLE && shape != Geometry::TETRAHEDRON && shape != Geometry::PRISM) {
    return mfem::IntRules.Get(shape, degree);
  }
  thread_local std::map<std::pair<int, int>, mfem::IntegrationRule> rules;
  mfem::IntegrationRule& points = rules[{shape, degree}];
  if (points.Size() == 0) {
    const int dim = Geometry::Dimension[shape];
    points = shape == Geometry::PRISM ? prism_rule(degree) : points_of(dim, fosls::Rule(dim, degree));
  }
  return points;
}

}  // namespace fosls_mfem::detail

#endif
