// The host check on MFEM's spaces. Include fosls_mfem.hpp rather than this file.
#ifndef FOSLS_MFEM_CHECK_HPP
#define FOSLS_MFEM_CHECK_HPP

#include "boundary.hpp"

namespace fosls_mfem {

/// Throws a fosls::Error that names two cells unless σ·n and u are continuous across every interior face
/// of this rank. Returns the number of those faces.
inline int CheckContinuity(const mfem::GridFunction& sigma, const mfem::GridFunction& u) {
  detail::Fields first(sigma, u), second(sigma, u);
  mfem::Mesh& mesh = *u.FESpace()->GetMesh();
  int count = 0;
  for (int i = 0; i < mesh.GetNumFaces(); ++i) {
    Face* face = mesh.GetInteriorFaceTransformations(i);
    if (!face) continue;
    first.gather(face->Elem1No);
    second.gather(face->Elem2No);
    const int order = std::max(first.elements[1]->GetOrder(), second.elements[1]->GetOrder());
    detail::Values points;
    detail::Traces a, b;
    for (const mfem::IntegrationPoint& point : detail::rule(face->GetGeometryType(), 2 * order + 2)) {
      mfem::Vector normal = detail::move_to(*face, point), x;
      face->Transform(point, x);
      detail::append(points, x);
      a.add(first.elements, *face->Elem1, normal);
      b.add(second.elements, *face->Elem2, normal *= -1);
    }
    const detail::Values x = detail::join(first.x), y = detail::join(second.x);
    fosls::check_neighbours(mesh.Dimension(), {points, a.normal_flux, a.u, x},
                            {points, b.normal_flux, b.u, y}, face->Elem1No, face->Elem2No);
    ++count;
  }
  return count;
}

/// The host check: CheckContinuity of trial values for the true unknowns. Run it once on a new kind of mesh.
inline int CheckSpaces(mfem::FiniteElementSpace& sigma, mfem::FiniteElementSpace& u) {
  detail::check_spaces(sigma, u);
  mfem::GridFunction fields[] = {mfem::GridFunction(&sigma), mfem::GridFunction(&u)};
  for (mfem::GridFunction& field : fields) {
    detail::Values values = fosls::trial_values(field.FESpace()->GetTrueVSize());
    const mfem::Vector trial(values.data(), static_cast<int>(values.size()));
    if (const mfem::Operator* prolongation = field.FESpace()->GetProlongationMatrix()) {
      prolongation->Mult(trial, field);
    } else {
      field = trial;
    }
  }
  return CheckContinuity(fields[0], fields[1]);
}

}  // namespace fosls_mfem

#endif
