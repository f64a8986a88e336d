// The boundary terms, and the unknowns that stay strong. Include fosls_mfem.hpp rather than this file.
#ifndef FOSLS_MFEM_BOUNDARY_HPP
#define FOSLS_MFEM_BOUNDARY_HPP

#include "common.hpp"
#include "rules.hpp"

#include <optional>

namespace fosls_mfem {

using Face = mfem::FaceElementTransformations;

namespace detail {

/// Moves the face and its cell to a point, and returns the outward unit normal there.
inline mfem::Vector move_to(Face& face, const mfem::IntegrationPoint& point) {
  face.SetAllIntPoints(&point);
  mfem::Vector normal(face.GetSpaceDim());
  mfem::CalcOrtho(face.Jacobian(), normal);
  return normal /= normal.Norml2();
}

inline double longest_edge(Face& face) {
  mfem::DenseMatrix corners;
  face.Transform(*mfem::Geometries.GetVertices(face.GetGeometryType()), corners);
  double longest = 0;
  for (int i = 0; i < corners.Width(); ++i) {
    const double* next = corners.GetColumn((i + 1) % corners.Width());
    longest = std::max(longest, mfem::Distance(corners.GetColumn(i), next, corners.Height()));
  }
  return longest;
}

/// Calls `visit` with the face of each boundary element whose attribute is marked, and its number.
template <class Visit>
void for_marked_faces(mfem::Mesh& mesh, const mfem::Array<int>& marker, Visit visit) {
  for (int i = 0; i < mesh.GetNBE(); ++i) {
    const int attribute = mesh.GetBdrAttribute(i);
    require(attribute >= 1 && attribute <= marker.Size(), FOSLS_ERROR_WRONG_LENGTH,
            "a marker needs an entry for each boundary attribute");
    if (marker[attribute - 1]) visit(mesh.GetBdrFaceTransformations(i), i);
  }
}

/// n·K n where the face was last moved to.
inline double normal_diffusivity(const Diffusivity& k, Face& face, const mfem::Vector& normal) {
  if (k.scalar) return k.scalar->Eval(*face.Elem1, face.GetElement1IntPoint());
  if (!k.tensor) return 1;
  mfem::DenseMatrix value;
  k.tensor->Eval(value, *face.Elem1, face.GetElement1IntPoint());
  require(value.Height() == normal.Size() && value.Width() == normal.Size(), FOSLS_ERROR_WRONG_LENGTH,
          "the diffusivity needs a row and a column for each axis");
  return value.InnerProduct(normal, normal);
}

/// The true unknowns that those of some boundary elements depend on.
inline mfem::Array<int> true_dofs(const mfem::FiniteElementSpace& space, const std::vector<int>& elements) {
  mfem::Array<int> local(space.GetVSize()), marker(space.GetTrueVSize()), dofs;
  local = 0;
  marker = 0;
  for (int element : elements) {
    space.GetBdrElementVDofs(element, dofs);
    for (int dof : dofs) local[mfem::FiniteElementSpace::DecodeDof(dof)] = 1;
  }
#ifdef MFEM_USE_MPI
  if (const auto* parallel = dynamic_cast<const mfem::ParFiniteElementSpace*>(&space)) {
    parallel->Dof_TrueDof_Matrix()->BooleanMultTranspose(1, local.HostRead(), 0, marker.HostReadWrite());
    mfem::FiniteElementSpace::MarkerToList(marker, dofs);
    return dofs;
  }
#endif
  const mfem::SparseMatrix* prolongation = space.GetConformingProlongation();
  if (prolongation) prolongation->BooleanMultTranspose(local, marker);
  mfem::FiniteElementSpace::MarkerToList(prolongation ? marker : local, dofs);
  return dofs;
}

/// The basis of the cell on one side of a face, at the points of a rule.
struct Traces {
  Values normal_flux, u;

  /// `map` is at the point already, and `normal` leaves its cell.
  void add(const Elements& elements, mfem::ElementTransformation& map, const mfem::Vector& normal) {
    mfem::DenseMatrix vectors(elements[0]->GetDof(), normal.Size());
    mfem::Vector fluxes(vectors.Height()), scalars(elements[1]->GetDof());
    elements[0]->CalcPhysVShape(map, vectors);
    elements[1]->CalcShape(map.GetIntPoint(), scalars);
    vectors.Mult(normal, fluxes);
    append(normal_flux, fluxes);
    append(u, scalars);
  }
};

}  // namespace detail

/// Whether Dirichlet data on this face are imposed by the penalty of G2 or G3.
inline bool IsPenalised(const Problem& problem, Face& face) {
  detail::require(problem.functional >= FOSLS_TERM_G1 && problem.functional <= FOSLS_TERM_G3,
                  FOSLS_ERROR_UNKNOWN_ENUM,
                  "the functional must be FOSLS_TERM_G1, FOSLS_TERM_G2 or FOSLS_TERM_G3");
  if (problem.functional == FOSLS_TERM_G1 || !problem.beta) return false;
  const mfem::Vector normal = detail::move_to(face, mfem::Geometries.GetCenter(face.GetGeometryType()));
  mfem::Vector beta;
  problem.beta->Eval(beta, *face.Elem1, face.GetElement1IntPoint());
  return fosls::is_outflow({beta.GetData(), std::size_t(beta.Size())},
                           {normal.GetData(), std::size_t(normal.Size())});
}

/// The true unknowns of u on the marked Dirichlet faces that are not penalised, with their edges and
/// vertices. On a parallel space it is collective.
inline mfem::Array<int> StrongTrueDofs(const Problem& problem, const mfem::FiniteElementSpace& space,
                                       const mfem::Array<int>& dirichlet) {
  detail::require(space.FEColl()->GetContType() == mfem::FiniteElementCollection::CONTINUOUS,
                  FOSLS_ERROR_UNSUPPORTED, "u must be in an H1 space");
  std::vector<int> strong;
  detail::for_marked_faces(*space.GetMesh(), dirichlet, [&](Face* face, int element) {
    if (!face || !IsPenalised(problem, *face)) strong.push_back(element);
  });
  return detail::true_dofs(space, strong);
}

/// A squared residual on boundary faces, on all four blocks at once.
class BoundaryIntegrator : public mfem::BlockNonlinearFormIntegrator {
  /// Calls `use(facet, equation, term)`, unless the face has no term.
  template <class Use>
  void integrate(const Elements& elements, Face& face, Use use) {
    detail::check_elements(elements, *face.Elem1);
    const int degree = detail::mapped_degree(elements, *face.Elem1, problem_.source_degree);
    const mfem::IntegrationRule& rule = detail::rule(face.GetGeometryType(), degree);
    const auto term = Term(face, rule);
    if (!term) return;
    detail::Values weights, diffusivities;
    detail::Traces traces;
    for (const mfem::IntegrationPoint& point : rule) {
      const mfem::Vector normal = detail::move_to(face, point);
      weights.push_back(point.weight * face.Weight());
      traces.add(elements, *face.Elem1, normal);
      diffusivities.push_back(detail::normal_diffusivity(problem_.diffusivity, face, normal));
    }
    fosls::Equation<> equation = detail::parameters(problem_);
    equation.diffusivity = fosls::Diffusivity<>::scalar(fosls::Field<>::at_points(diffusivities));
    use(fosls::MappedFacet<>{std::size_t(face.GetSpaceDim()), detail::longest_edge(face), weights,
                             traces.normal_flux, traces.u},
        equation, *term);
  }

 public:
  /// What the face adds to its cell's η_K².
  double Indicator(const Elements& elements, Face& face, const mfem::Array<const mfem::Vector*>& x) {
    double value = 0;
    integrate(elements, face, [&](const auto& facet, const auto&... data) {
      value = facet.indicator(data..., detail::join(x));
    });
    return value;
  }

  /// What it adds to its cell's matrix, with the unknowns of σ first.
  detail::Values Matrix(const Elements& elements, Face& face) {
    detail::Values matrix(detail::dofs(elements) * detail::dofs(elements));
    integrate(elements, face, [&](const auto& facet, const auto&... data) { facet.matrix(data..., matrix); });
    return matrix;
  }

  detail::Values Load(const Elements& elements, Face& face) {
    detail::Values load(detail::dofs(elements));
    integrate(elements, face, [&](const auto& facet, const auto&... data) { facet.load(data..., load); });
    return load;
  }

  detail::Values Gradient(const Elements& elements, Face& face, const mfem::Array<const mfem::Vector*>& x) {
    detail::Values gradient(detail::dofs(elements));
    integrate(elements, face, [&](const auto& facet, const auto&... data) {
      facet.gradient(data..., detail::join(x), gradient);
    });
    return gradient;
  }

  void AssembleFaceVector(const Elements& elements, const Elements&, Face& face,
                          const mfem::Array<const mfem::Vector*>& x,
                          const mfem::Array<mfem::Vector*>& out) override {
    detail::split(elements, Gradient(elements, face, x), out);
  }

  void AssembleFaceGrad(const Elements& elements, const Elements&, Face& face,
                        const mfem::Array<const mfem::Vector*>&,
                        const mfem::Array2D<mfem::DenseMatrix*>& out) override {
    detail::Values matrix = Matrix(elements, face);
    detail::split(elements, matrix, out);
  }

 protected:
  explicit BoundaryIntegrator(const Problem& problem) : problem_(problem) {}

  /// The term on this face, if it has one. It may borrow from the integrator until the next call.
  virtual std::optional<fosls::BoundaryTerm<>> Term(Face& face, const mfem::IntegrationRule& rule) = 0;

  Problem problem_;
};

/// The penalty of G2 or G3. Add it on all Dirichlet faces: it is zero on those that are not outflow.
class OutflowIntegrator : public BoundaryIntegrator {
 public:
  /// Borrows `g`, the interpolant of the Dirichlet data in the space of u.
  OutflowIntegrator(const Problem& problem, const mfem::GridFunction& g)
      : BoundaryIntegrator(problem), g_(g) {}

 protected:
  std::optional<fosls::BoundaryTerm<>> Term(Face& face, const mfem::IntegrationRule&) override {
    if (!IsPenalised(problem_, face)) return std::nullopt;
    detail::require(g_.Size() == g_.FESpace()->GetVSize(), FOSLS_ERROR_WRONG_LENGTH,
                    "g has not been updated since the mesh was refined");
    g_.GetElementDofValues(face.Elem1No, values_);
    return {{problem_.functional,
             fosls::Field<>::coefficients({values_.GetData(), std::size_t(values_.Size())})}};
  }

 private:
  const mfem::GridFunction& g_;
  mfem::Vector values_;
};

/// ε n·K∇u + α u = g. The coefficients are borrowed, and evaluated on the face.
class RobinIntegrator : public BoundaryIntegrator {
 public:
  RobinIntegrator(const Problem& problem, mfem::Coefficient& alpha, mfem::Coefficient& g)
      : BoundaryIntegrator(problem), alpha_(alpha), g_(g) {}

 private:
  std::optional<fosls::BoundaryTerm<>> Term(Face& face, const mfem::IntegrationRule& rule) override {
    alphas_.clear();
    gs_.clear();
    for (const mfem::IntegrationPoint& point : rule) {
      face.SetAllIntPoints(&point);
      alphas_.push_back(alpha_.Eval(face, point));
      gs_.push_back(g_.Eval(face, point));
    }
    return {{FOSLS_TERM_ROBIN, fosls::Field<>::at_points(gs_), fosls::Field<>::at_points(alphas_)}};
  }

  mfem::Coefficient &alpha_, &g_;
  detail::Values alphas_, gs_;
};

namespace detail {

/// Boundary terms, each with the attributes that it acts on.
struct BoundaryTerms : std::vector<std::pair<std::shared_ptr<BoundaryIntegrator>, mfem::Array<int>>> {
  /// Calls `visit(term, face)` for each face of each term.
  template <class Visit>
  void for_each(mfem::Mesh& mesh, Visit visit) const {
    for (const auto& term : *this) {
      for_marked_faces(mesh, term.second, [&](Face* face, int) {
        if (face) visit(*term.first, *face);  // null for an interior face
      });
    }
  }
};

}  // namespace detail
}  // namespace fosls_mfem

#endif
