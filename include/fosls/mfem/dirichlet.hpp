// Dirichlet data, with analytic outflow layers. Include fosls_mfem.hpp rather than this file.
#ifndef FOSLS_MFEM_DIRICHLET_HPP
#define FOSLS_MFEM_DIRICHLET_HPP

#include "boundary.hpp"

namespace fosls_mfem {

/// u_h with its analytic layers. It borrows both.
class LayeredCoefficient : public mfem::Coefficient {
 public:
  LayeredCoefficient(const fosls::OutflowLayers& layers, const mfem::GridFunction& u)
      : layers_(layers), u_(u) {}

  double Eval(mfem::ElementTransformation& map, const mfem::IntegrationPoint& point) override {
    const fosls::Vector3 x = detail::position(map, point);
    return layers_.value(x, u_.GetValue(map, point));
  }

 private:
  const fosls::OutflowLayers& layers_;
  const mfem::GridFunction& u_;
};

namespace detail {

/// A boundary face with maps of its own, since the mesh's shared ones may be in use when it is asked.
struct OwnedFace {
  mfem::IsoparametricTransformation inner, outer;
  Face face;
};

/// How far a face's cell reaches along the normal, by the Jacobian at the face's centre.
inline double thickness(Face& face) {
  const mfem::Vector normal = move_to(face, mfem::Geometries.GetCenter(face.GetGeometryType()));
  const mfem::IntegrationPoint centre = face.GetElement1IntPoint();
  double reach = 0;
  for (const mfem::IntegrationPoint& v : *mfem::Geometries.GetVertices(face.Elem1->GetGeometryType())) {
    const double way[] = {centre.x - v.x, centre.y - v.y, normal.Size() == 3 ? centre.z - v.z : 0};
    reach = std::max(reach, face.Elem1->Jacobian().InnerProduct(way, normal.GetData()));
  }
  return reach;
}

inline fosls::DirichletFacet dirichlet_facet(const Problem& problem, const mfem::FiniteElementSpace& space,
                                             int element, mfem::Coefficient& g) {
  using fosls::DirichletFacet;
  const auto owned = std::make_shared<OwnedFace>();
  space.GetMesh()->GetBdrFaceTransformations(element, owned->face, owned->inner, owned->outer);
  const auto at = [owned, problem, &g](double s, double t) {
    Face& face = owned->face;
    mfem::IntegrationPoint point;
    point.Init(0);
    point.Set2(s, t);
    const mfem::Vector normal = move_to(face, point);
    mfem::Vector beta(normal.Size());
    beta = 0.0;
    if (problem.beta) problem.beta->Eval(beta, *face.Elem1, face.GetElement1IntPoint());
    const double c = problem.c ? problem.c->Eval(*face.Elem1, face.GetElement1IntPoint()) : 0;
    const double diffusion = problem.epsilon * normal_diffusivity(problem.diffusivity, face, normal);
    const fosls::Wall wall{std::size_t(normal.Size()), diffusion, point_of(beta), point_of(normal), c};
    return fosls::BoundaryPoint{position(face, point), wall, g.Eval(face, point)};
  };
  const mfem::Geometry::Type shape = owned->face.GetGeometryType();
  return {shape == mfem::Geometry::SEGMENT    ? DirichletFacet::segment
          : shape == mfem::Geometry::TRIANGLE ? DirichletFacet::triangle
                                              : DirichletFacet::quadrilateral,
          at, thickness(owned->face), std::size_t(space.GetFE(owned->face.Elem1No)->GetOrder() - 1)};
}

/// g on a boundary element, sampled beyond the layers.
class OuterData : public mfem::Coefficient {
 public:
  OuterData(const fosls::OutflowLayers& layers, mfem::Coefficient& g) : layers_(layers), g_(g) {}

  double Eval(mfem::ElementTransformation& map, const mfem::IntegrationPoint& node) override {
    const mfem::IntegrationPoint& centre = mfem::Geometries.GetCenter(map.GetGeometryType());
    const fosls::Vector3 x = position(map, node), inside = position(map, centre);
    const auto distance = [&](const fosls::Vector3& y) { return mfem::Distance(x.data(), y.data(), 3); };
    const double moved = distance(layers_.outer_point(x, inside)),
                 share = moved > 0 ? moved / distance(inside) : 0;
    point_ = node;
    point_.x += share * (centre.x - node.x);
    if (map.GetDimension() == 2) point_.y += share * (centre.y - node.y);
    map.SetIntPoint(&point_);
    return g_.Eval(map, point_);
  }

 private:
  const fosls::OutflowLayers& layers_;
  mfem::Coefficient& g_;
  mfem::IntegrationPoint point_;  ///< The map keeps its address.
};

/// The Dirichlet conditions on the present mesh: which faces are free, and the data on the others.
class Dirichlet {
 public:
  std::vector<std::pair<mfem::Coefficient*, mfem::Array<int>>> conditions;
  fosls::OutflowLayers layers;
  std::vector<bool> is_free;  ///< By boundary element.
  mfem::GridFunction interpolant;
  mfem::Array<int> strong_true_dofs;

  /// An `accuracy` of zero frees no face. `has_robin` says that another condition fixes the level of u.
  void update(const Problem& problem, mfem::FiniteElementSpace& space, double accuracy, bool has_robin) {
    mfem::Mesh& mesh = *space.GetMesh();
    interpolant.SetSpace(&space);
    interpolant = 0.0;
    std::vector<Piece> pieces;
    for (auto& [g, marker] : conditions) {
      for_marked_faces(mesh, marker, [&, g = g](Face* face, int element) {
        pieces.push_back({element, g, face != nullptr, face && IsPenalised(problem, *face)});
      });
      // This also reaches the coarse edges on which hanging nodes of the marked faces depend.
      interpolant.ProjectBdrCoefficient(*g, marker);
    }
    choose_free(problem, space, pieces, accuracy, has_robin);

    // The strong faces come last, and so decide the nodes that they share with penalised ones.
    std::stable_partition(pieces.begin(), pieces.end(),
                          [](const Piece& piece) { return piece.is_penalised; });
    std::vector<int> strong;
    mfem::Array<int> dofs;
    for (const Piece& piece : pieces) {
      if (is_free[piece.element]) continue;
      if (!piece.is_penalised) strong.push_back(piece.element);
      space.GetBdrElementVDofs(piece.element, dofs);
      mfem::Vector values(dofs.Size());
      OuterData data(layers, *piece.g);
      space.GetBE(piece.element)->Project(data, *space.GetBdrElementTransformation(piece.element), values);
      interpolant.SetSubVector(dofs, values);
    }
    interpolant.SetTrueVector();
    interpolant.SetFromTrueVector();
    strong_true_dofs = true_dofs(space, strong);
  }

 private:
  struct Piece {
    int element;
    mfem::Coefficient* g;
    bool is_exterior, is_penalised;
  };

  void choose_free(const Problem& problem, const mfem::FiniteElementSpace& space,
                   const std::vector<Piece>& pieces, double accuracy, bool is_level_fixed) {
    layers = {};
    is_free.assign(space.GetNBE(), false);
    if (accuracy == 0) return;
    std::vector<fosls::DirichletFacet> facets;
    std::vector<int> elements;
    for (const Piece& piece : pieces) {
      is_level_fixed = is_level_fixed || !piece.is_exterior;
      if (!piece.is_exterior) continue;
      facets.push_back(dirichlet_facet(problem, space, piece.element, *piece.g));
      elements.push_back(piece.element);
    }
    layers = fosls::OutflowLayers(std::move(facets), problem.length_scale, accuracy);
    if (!is_level_fixed && !layers.fixes_level()) layers = {};
    for (std::size_t i = 0; i < elements.size(); ++i) is_free[elements[i]] = layers.is_free(i);
  }
};

/// The penalty of G2 or G3 on the outflow faces that are not free.
class Penalty : public OutflowIntegrator {
 public:
  Penalty(const Problem& problem, const Dirichlet& dirichlet)
      : OutflowIntegrator(problem, dirichlet.interpolant), dirichlet_(dirichlet) {}

 private:
  std::optional<fosls::BoundaryTerm<>> Term(Face& face, const mfem::IntegrationRule& rule) override {
    require(dirichlet_.is_free.size() == std::size_t(face.mesh->GetNBE()), FOSLS_ERROR_WRONG_LENGTH,
            "the form has not been assembled on this mesh");
    return dirichlet_.is_free[face.ElementNo] ? std::nullopt : OutflowIntegrator::Term(face, rule);
  }

  const Dirichlet& dirichlet_;
};

}  // namespace detail
}  // namespace fosls_mfem

#endif
