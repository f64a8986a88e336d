// The cell terms. Include fosls_mfem.hpp rather than this file.
#ifndef FOSLS_MFEM_CELL_HPP
#define FOSLS_MFEM_CELL_HPP

#include "common.hpp"
#include "rules.hpp"

#include <limits>
#include <map>
#include <optional>
#include <tuple>

namespace fosls_mfem {
namespace detail {

/// MFEM's basis at a rule's points: on the reference cell, or mapped if there is a `map`.
struct Shapes {
  Values sigma, div_sigma, u, grad_u;

  Shapes(const Elements& elements, const mfem::IntegrationRule& rule, mfem::ElementTransformation* map) {
    const mfem::FiniteElement &rt = *elements[0], &h1 = *elements[1];
    mfem::DenseMatrix vectors(rt.GetDof(), rt.GetDim()), gradients(h1.GetDof(), h1.GetDim());
    mfem::Vector divergences(rt.GetDof()), scalars(h1.GetDof());
    for (const mfem::IntegrationPoint& point : rule) {
      h1.CalcShape(point, scalars);
      if (map) {
        map->SetIntPoint(&point);
        rt.CalcPhysVShape(*map, vectors);
        rt.CalcPhysDivShape(*map, divergences);
        h1.CalcPhysDShape(*map, gradients);
      } else {
        rt.CalcVShape(point, vectors);
        rt.CalcDivShape(point, divergences);
        h1.CalcDShape(point, gradients);
      }
      append(sigma, vectors);
      append(div_sigma, divergences);
      append(u, scalars);
      append(grad_u, gradients);
    }
  }

  fosls::Tabulation<> tabulation() const { return {sigma, div_sigma, u, grad_u}; }
};

/// A kernel in MFEM's basis, and its points by FOSLS_POINTS_ constant.
struct SimplexKernel {
  fosls::Kernel<> kernel;
  mfem::IntegrationRule rules[2];

  static std::optional<SimplexKernel> build(const Elements& elements, std::size_t source_degree) {
    check_continuous(elements[1]);
    const int dim = elements[1]->GetDim(), degree = elements[1]->GetOrder() - 1;
    auto info = fosls::detail::sized<fosls_element_info>();
    if (elements[1]->GetGeomType() != (dim == 2 ? mfem::Geometry::TRIANGLE : mfem::Geometry::TETRAHEDRON) ||
        fosls_element_get_info(dim, degree, &info) != FOSLS_OK || info.dofs != dofs(elements)) {
      return std::nullopt;
    }
    const mfem::IntegrationRule points = points_of(dim, fosls::operator_rule(dim, degree));
    const fosls::Kernel<> kernel(dim, degree, {source_degree},
                                 Shapes(elements, points, nullptr).tabulation());
    return SimplexKernel{kernel, {points, points_of(dim, fosls::Rule(dim, kernel.info().source_degree))}};
  }
};

/// A simplex's vertices, unless it is curved. In a curved mesh most cells are not.
inline std::optional<Values> affine_vertices(mfem::ElementTransformation& map) {
  const int dim = map.GetDimension();
  mfem::DenseMatrix corners;
  map.Transform(*mfem::Geometries.GetVertices(map.GetGeometryType()), corners);
  if (map.OrderJ() > 0) {
    const auto* nodal = dynamic_cast<mfem::IsoparametricTransformation*>(&map);
    if (!nodal) return std::nullopt;
    const double round_off = 16 * std::numeric_limits<double>::epsilon() * corners.MaxMaxNorm();
    mfem::Vector x;
    for (const mfem::IntegrationPoint& node : nodal->GetFE()->GetNodes()) {
      map.Transform(node, x);
      const double reference[] = {node.x, node.y, dim == 3 ? node.z : 0};
      for (int i = 0; i < dim; ++i) {
        double offset = x(i) - corners(i, 0);
        for (int a = 0; a < dim; ++a) offset -= reference[a] * (corners(i, a + 1) - corners(i, 0));
        if (std::abs(offset) > round_off) return std::nullopt;
      }
    }
  }
  return Values(corners.Data(), corners.Data() + dim * (dim + 1));
}

/// The equation on one cell. Constant coefficients stay constant, which is the fastest path.
class CellData {
 public:
  CellData(const Problem& problem, mfem::ElementTransformation& map, const mfem::IntegrationRule& rule,
           bool with_f)
      : equation(parameters(problem)) {
    if (auto* constant = dynamic_cast<mfem::VectorConstantCoefficient*>(problem.beta)) {
      equation.beta =
          fosls::Field<>::constant({constant->GetVec().GetData(), std::size_t(constant->GetVDim())});
    } else if (problem.beta) {
      problem.beta->Eval(beta_, map, rule);
      equation.beta = fosls::Field<>::at_points({beta_.Data(), std::size_t(beta_.Height() * beta_.Width())});
    }
    equation.c = sample(problem.c, map, rule, c_);
    equation.f = sample(with_f ? problem.f : nullptr, map, rule, f_);
    if (mfem::MatrixCoefficient* tensor = problem.diffusivity.tensor) {
      const bool is_constant = dynamic_cast<mfem::MatrixConstantCoefficient*>(tensor);
      mfem::DenseMatrix value;
      for (int q = 0; q < (is_constant ? 1 : rule.Size()); ++q) {
        map.SetIntPoint(&rule[q]);
        tensor->Eval(value, map, rule[q]);
        append(k_, value);
      }
      equation.diffusivity = fosls::Diffusivity<>::tensor(is_constant ? fosls::Field<>::per_cell(k_)
                                                                      : fosls::Field<>::at_points(k_));
    } else if (problem.diffusivity.scalar) {
      equation.diffusivity = fosls::Diffusivity<>::scalar(sample(problem.diffusivity.scalar, map, rule, k_));
    }
  }
  CellData(const CellData&) = delete;

  fosls::Equation<> equation;

 private:
  static fosls::Field<> sample(mfem::Coefficient* coefficient, mfem::ElementTransformation& map,
                               const mfem::IntegrationRule& rule, Values& values) {
    if (!coefficient) return {};
    if (auto* constant = dynamic_cast<mfem::ConstantCoefficient*>(coefficient)) return constant->constant;
    for (const mfem::IntegrationPoint& point : rule) {
      map.SetIntPoint(&point);
      values.push_back(coefficient->Eval(map, point));
    }
    return fosls::Field<>::at_points(values);
  }

  mfem::DenseMatrix beta_;
  Values c_, f_, k_;
};

}  // namespace detail

/// The flux and balance residuals on all four blocks at once, for a domain integrator.
///
/// Affine simplices take the tuned kernels in MFEM's own basis. All other cells, and degrees that
/// have no kernel, take the general entry.
class CellIntegrator : public mfem::BlockNonlinearFormIntegrator {
  /// Calls `use(cell, equation, vertices...)` with a Kernel and its vertices, or with a MappedCell.
  template <class Use>
  void integrate(const Elements& elements, mfem::ElementTransformation& map, int rule, Use use) {
    const bool with_f = rule == FOSLS_POINTS_SOURCE;
    const auto& simplex = kernel_for(elements, map);
    if (const auto vertices = simplex ? detail::affine_vertices(map) : std::nullopt) {
      return use(simplex->kernel, detail::CellData(problem_, map, simplex->rules[rule], with_f).equation,
                 *vertices);
    }
    const int degree = detail::mapped_degree(elements, map, with_f ? problem_.source_degree : 0);
    const mfem::IntegrationRule& points = detail::rule(map.GetGeometryType(), degree);
    detail::Values weights;
    for (const mfem::IntegrationPoint& point : points) {
      map.SetIntPoint(&point);
      weights.push_back(point.weight * std::abs(map.Weight()));
    }
    const detail::Shapes shapes(elements, points, &map);
    use(fosls::MappedCell<>{std::size_t(map.GetDimension()), weights, shapes.tabulation()},
        detail::CellData(problem_, map, points, with_f).equation);
  }

 public:
  explicit CellIntegrator(const Problem& problem) : problem_(problem) {}

  /// Whether this cell takes the tuned kernels.
  bool IsTuned(const Elements& elements, mfem::ElementTransformation& map) {
    return kernel_for(elements, map) && detail::affine_vertices(map);
  }

  /// η_K², without boundary terms.
  double Indicator(const Elements& elements, mfem::ElementTransformation& map,
                   const mfem::Array<const mfem::Vector*>& x) {
    double parts[2];
    integrate(elements, map, FOSLS_POINTS_SOURCE, [&](const auto& cell, const auto&... data) {
      cell.indicator(data..., detail::join(x), parts);
    });
    return parts[0] + parts[1];
  }

  /// η_K² / 2, whose derivative is A x − b.
  double GetElementEnergy(const Elements& elements, mfem::ElementTransformation& map,
                          const mfem::Array<const mfem::Vector*>& x) override {
    return Indicator(elements, map, x) / 2;
  }

  /// The cell's matrix, with the unknowns of σ first.
  detail::Values Matrix(const Elements& elements, mfem::ElementTransformation& map) {
    detail::check_elements(elements, map);
    detail::Values matrix(detail::dofs(elements) * detail::dofs(elements));
    integrate(elements, map, FOSLS_POINTS_OPERATOR,
              [&](const auto& cell, const auto&... data) { cell.matrix(data..., matrix); });
    return matrix;
  }

  detail::Values Load(const Elements& elements, mfem::ElementTransformation& map) {
    detail::check_elements(elements, map);
    detail::Values load(detail::dofs(elements));
    integrate(elements, map, FOSLS_POINTS_SOURCE,
              [&](const auto& cell, const auto&... data) { cell.load(data..., load); });
    return load;
  }

  /// A x − b from the residuals at the points, which is accurate enough for iterative refinement.
  detail::Values Gradient(const Elements& elements, mfem::ElementTransformation& map,
                          const mfem::Array<const mfem::Vector*>& x) {
    detail::check_elements(elements, map);
    detail::Values gradient(detail::dofs(elements));
    integrate(elements, map, FOSLS_POINTS_SOURCE, [&](const auto& cell, const auto&... data) {
      cell.gradient(data..., detail::join(x), gradient);
    });
    return gradient;
  }

  void AssembleElementVector(const Elements& elements, mfem::ElementTransformation& map,
                             const mfem::Array<const mfem::Vector*>& x,
                             const mfem::Array<mfem::Vector*>& out) override {
    detail::Values load = Load(elements, map), residual(load.size());
    // With the rule of the matrix, so that one Newton step is exact whatever β and c are.
    integrate(elements, map, FOSLS_POINTS_OPERATOR, [&](const auto& cell, const auto&... data) {
      cell.action(data..., detail::join(x), residual);
    });
    for (std::size_t i = 0; i < load.size(); ++i) residual[i] -= load[i];
    detail::split(elements, residual, out);
  }

  void AssembleElementGrad(const Elements& elements, mfem::ElementTransformation& map,
                           const mfem::Array<const mfem::Vector*>&,
                           const mfem::Array2D<mfem::DenseMatrix*>& out) override {
    detail::Values matrix = Matrix(elements, map);
    detail::split(elements, matrix, out);
  }

 private:
  /// A new collection may put elements of another order at the addresses of the old ones.
  using Key = std::tuple<const mfem::FiniteElement*, const mfem::FiniteElement*, int, std::size_t>;

  const std::optional<detail::SimplexKernel>& kernel_for(const Elements& elements,
                                                         mfem::ElementTransformation& map) {
    detail::check_elements(elements, map);
    const Key key(elements[0], elements[1], map.GetGeometryType(), detail::dofs(elements));
    if (!kernels_.count(key))
      kernels_.emplace(key, detail::SimplexKernel::build(elements, problem_.source_degree));
    return kernels_.at(key);
  }

  Problem problem_;
  std::map<Key, std::optional<detail::SimplexKernel>> kernels_;
};

}  // namespace fosls_mfem

#endif
