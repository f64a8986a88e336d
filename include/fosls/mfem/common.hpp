// What the MFEM integrators share. Include fosls_mfem.hpp rather than this file.
#ifndef FOSLS_MFEM_COMMON_HPP
#define FOSLS_MFEM_COMMON_HPP

#include "../../fosls.hpp"

#include <mfem.hpp>

#if MFEM_VERSION < 40700
#error "fosls needs MFEM 4.7 or later."
#endif

namespace fosls_mfem {

static_assert(std::is_same_v<mfem::real_t, double>, "the adapter needs MFEM in double precision");

/// K: a scalar coefficient, a symmetric matrix coefficient, or by default 1.
struct Diffusivity {
  Diffusivity() = default;
  Diffusivity(mfem::Coefficient* scalar) : scalar(scalar) {}
  Diffusivity(mfem::MatrixCoefficient* tensor) : tensor(tensor) {}

  mfem::Coefficient* scalar = nullptr;
  mfem::MatrixCoefficient* tensor = nullptr;
};

/// −div(ε K ∇u) + β·∇u + c u = f. The coefficients are borrowed, and a null one is zero.
struct Problem {
  double epsilon = 0;
  mfem::VectorCoefficient* beta = nullptr;
  mfem::Coefficient *c = nullptr, *f = nullptr;
  int functional = FOSLS_TERM_G1;
  /// The degree of the rule for f. Zero selects 2k + 4; raise it for an f with layers.
  std::size_t source_degree = 0;
  double length_scale = 1, speed_scale = 1;
  Diffusivity diffusivity{};
};

/// A cell's elements: that of σ, then that of u.
using Elements = mfem::Array<const mfem::FiniteElement*>;

namespace detail {

using Values = std::vector<double>;

inline void require(bool holds, fosls_status status, const char* message) {
  if (!holds) throw fosls::Error(status, message);
}

inline void check_elements(const Elements& elements, mfem::ElementTransformation& map) {
  require(elements.Size() == 2 && elements[0]->GetMapType() == mfem::FiniteElement::H_DIV &&
              elements[1]->GetMapType() == mfem::FiniteElement::VALUE,
          FOSLS_ERROR_UNSUPPORTED, "the spaces must be an RT space, then an H1 space");
  require(map.GetSpaceDim() == elements[1]->GetDim(), FOSLS_ERROR_UNSUPPORTED,
          "surface meshes are not supported");
}

template <class... Types>
bool is_any(const mfem::FiniteElement* element) {
  return (dynamic_cast<const Types*>(element) || ...);
}

/// An integrator sees no space, and an L2 element maps as an H1 element does.
inline void check_continuous(const mfem::FiniteElement* u) {
  using namespace mfem;
  require(
      u->GetOrder() > 0 &&
          !is_any<L2_TriangleElement, L2_QuadrilateralElement, L2_TetrahedronElement, L2_HexahedronElement,
                  L2_WedgeElement, L2Pos_TriangleElement, L2Pos_QuadrilateralElement,
                  L2Pos_TetrahedronElement, L2Pos_HexahedronElement, L2Pos_WedgeElement>(u),
      FOSLS_ERROR_UNSUPPORTED, "u must be in an H1 space, not an L2 space");
}

inline void check_spaces(const mfem::FiniteElementSpace& sigma, const mfem::FiniteElementSpace& u) {
  require(sigma.FEColl()->GetContType() == mfem::FiniteElementCollection::NORMAL &&
              u.FEColl()->GetContType() == mfem::FiniteElementCollection::CONTINUOUS &&
              sigma.GetVDim() == 1 && u.GetVDim() == 1,
          FOSLS_ERROR_UNSUPPORTED, "the spaces must be an RT space, then a scalar H1 space");
  const mfem::Mesh& mesh = *u.GetMesh();
  require(sigma.GetMesh() == &mesh, FOSLS_ERROR_UNSUPPORTED, "the spaces are on different meshes");
  const auto faces =
      mesh.Dimension() == 3 ? &mfem::FiniteElementSpace::GetNFDofs : &mfem::FiniteElementSpace::GetNEDofs;
  require(mesh.NURBSext || (u.GetNVDofs() == mesh.GetNV() && (sigma.*faces)() >= mesh.GetNumFaces()),
          FOSLS_ERROR_WRONG_LENGTH, "the spaces have not been updated since the mesh was refined");
}

/// σ and u, cell by cell.
class Fields {
 public:
  Fields(const mfem::GridFunction& sigma, const mfem::GridFunction& u) : fields_{&sigma, &u} {
    check_spaces(*sigma.FESpace(), *u.FESpace());
    for (const mfem::GridFunction* field : fields_) {
      require(field->Size() == field->FESpace()->GetVSize(), FOSLS_ERROR_WRONG_LENGTH,
              "the solution has not been updated since its space changed");
    }
  }
  Fields(const Fields&) = delete;

  void gather(int cell) {
    for (int field = 0; field < 2; ++field) {
      elements[field] = fields_[field]->FESpace()->GetFE(cell);
      fields_[field]->GetElementDofValues(cell, values_[field]);
      x[field] = &values_[field];
    }
  }

  Elements elements = Elements(2);
  mfem::Array<const mfem::Vector*> x = mfem::Array<const mfem::Vector*>(2);

 private:
  const mfem::GridFunction* fields_[2];
  mfem::Vector values_[2];
};

inline fosls::Vector3 point_of(const mfem::Vector& vector) {
  fosls::Vector3 point{};
  std::copy_n(vector.begin(), std::min(vector.Size(), 3), point.begin());
  return point;
}

inline fosls::Vector3 position(mfem::ElementTransformation& map, const mfem::IntegrationPoint& point) {
  mfem::Vector x;
  map.Transform(point, x);
  return point_of(x);
}

inline std::size_t dofs(const Elements& elements) { return elements[0]->GetDof() + elements[1]->GetDof(); }

/// The degree of the rule for a cell or facet that is not affine.
inline int mapped_degree(const Elements& elements, mfem::ElementTransformation& map, std::size_t at_least) {
  return std::max(2 * elements[1]->GetOrder() + 2 + map.OrderW(), static_cast<int>(at_least));
}

inline fosls::Equation<> parameters(const Problem& problem) {
  return {problem.epsilon, {}, {}, {}, problem.length_scale, problem.speed_scale};
}

inline void append(Values& values, const mfem::Vector& more) {
  values.insert(values.end(), more.begin(), more.end());
}

/// Row by row, although MFEM stores columns.
inline void append(Values& values, const mfem::DenseMatrix& more) {
  for (int row = 0; row < more.Height(); ++row) {
    for (int column = 0; column < more.Width(); ++column) values.push_back(more(row, column));
  }
}

inline Values join(const mfem::Array<const mfem::Vector*>& blocks) {
  Values x;
  for (const mfem::Vector* block : blocks) append(x, *block);
  return x;
}

inline void split(const Elements& elements, const Values& vector, const mfem::Array<mfem::Vector*>& blocks) {
  for (int field = 0; field < 2; ++field) {
    blocks[field]->SetSize(elements[field]->GetDof());
    *blocks[field] = &vector[field * elements[0]->GetDof()];
  }
}

inline void split(const Elements& elements, Values& symmetric,
                  const mfem::Array2D<mfem::DenseMatrix*>& blocks) {
  const int n = static_cast<int>(dofs(elements)), offset = elements[0]->GetDof();
  const mfem::DenseMatrix whole(symmetric.data(), n, n);
  for (int row = 0; row < 2; ++row) {
    for (int column = 0; column < 2; ++column) {
      blocks(row, column)
          ->CopyMN(whole, elements[row]->GetDof(), elements[column]->GetDof(), row * offset, column * offset);
    }
  }
}

}  // namespace detail
}  // namespace fosls_mfem

#endif
