// The problem, and deal.II's basis in our order. Include fosls_dealii.hpp rather than this file.
#ifndef FOSLS_DEALII_COMMON_HPP
#define FOSLS_DEALII_COMMON_HPP

#include "../../fosls.hpp"

#include <deal.II/base/function.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/base/tensor_function.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_q1.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/vector.h>

#if !DEAL_II_VERSION_GTE(9, 4, 0)
#error "fosls needs deal.II 9.4 or later."
#endif

namespace fosls_dealii {

/// K: a scalar function, a symmetric tensor function, or by default 1.
template <int dim>
struct Diffusivity {
  Diffusivity() = default;
  Diffusivity(const dealii::Function<dim>* scalar) : scalar(scalar) {}
  Diffusivity(const dealii::TensorFunction<2, dim>* tensor) : tensor(tensor) {}

  /// n·K n
  double along(const dealii::Tensor<1, dim>& normal, const dealii::Point<dim>& x) const {
    return tensor ? normal * (tensor->value(x) * normal) : scalar ? scalar->value(x) : 1;
  }

  const dealii::Function<dim>* scalar = nullptr;
  const dealii::TensorFunction<2, dim>* tensor = nullptr;
};

/// −div(ε K ∇u) + β·∇u + c u = f. The functions are borrowed, and a null one is zero.
template <int dim>
struct Problem {
  double epsilon = 0;
  const dealii::TensorFunction<1, dim>* beta = nullptr;
  const dealii::Function<dim>*c = nullptr, *f = nullptr;
  int functional = FOSLS_TERM_G1;
  /// The degree of the quadrature, if more than 2k + 4. Raise it for an f with layers.
  unsigned int source_degree = 0;
  double length_scale = 1, speed_scale = 1;
  Diffusivity<dim> diffusivity{};
};

template <int dim>
using Cell = typename dealii::DoFHandler<dim>::active_cell_iterator;

namespace detail {

using Values = std::vector<double>;
using Indices = std::vector<dealii::types::global_dof_index>;

inline void require(bool holds, fosls_status status, const char* message) {
  if (!holds) throw fosls::Error(status, message);
}

template <int dim>
void append(Values& values, const dealii::Tensor<1, dim>& vector) {
  for (int a = 0; a < dim; ++a) values.push_back(vector[a]);
}

template <int dim>
fosls::Vector3 ours(const dealii::Tensor<1, dim>& vector) {
  fosls::Vector3 point{};
  for (int a = 0; a < dim; ++a) point[a] = vector[a];
  return point;
}

template <int dim>
dealii::Point<dim> theirs(const fosls::Vector3& point) {
  dealii::Point<dim> x;
  for (int a = 0; a < dim; ++a) x[a] = point[a];
  return x;
}

/// FESystem interleaves the two fields by vertex, line and face. We want all of σ, then all of u.
template <int dim>
struct Layout {
  const dealii::FiniteElement<dim>& system;
  std::vector<unsigned int> order;  ///< The system's number of each of our unknowns.
  unsigned int sigma_dofs = 0;

  explicit Layout(const dealii::DoFHandler<dim>& dofs)
      : system(checked(dofs)), order(system.n_dofs_per_cell()) {
    sigma_dofs = system.base_element(0).n_dofs_per_cell();
    for (unsigned int i = 0; i < order.size(); ++i) {
      const auto [base, index] = system.system_to_base_index(i);
      order[base.first * sigma_dofs + index] = i;
    }
  }

  const dealii::FiniteElement<dim>& u() const { return system.base_element(1); }
  unsigned int degree() const { return u().degree - 1; }

  /// A cell's global unknowns, in our order.
  Indices indices(const Cell<dim>& cell) const {
    Indices given(order.size()), sorted;
    cell->get_dof_indices(given);
    for (unsigned int i : order) sorted.push_back(given[i]);
    return sorted;
  }

  template <class Vector>
  Values gather(const Cell<dim>& cell, const Vector& global) const {
    require(global.size() == cell->get_dof_handler().n_dofs(), FOSLS_ERROR_WRONG_LENGTH,
            "the solution does not belong to the present DoFHandler");
    Values x;
    for (const auto index : indices(cell)) x.push_back(global(index));
    return x;
  }

  /// u_h at a point of the unit cell, from a cell's coefficients.
  double value(const Values& x, const dealii::Point<dim>& unit) const {
    double sum = 0;
    for (unsigned int i = sigma_dofs; i < x.size(); ++i) sum += x[i] * u().shape_value(i - sigma_dofs, unit);
    return sum;
  }

 private:
  static const dealii::FiniteElement<dim>& checked(const dealii::DoFHandler<dim>& dofs) {
    require(dofs.get_fe_collection().size() == 1, FOSLS_ERROR_UNSUPPORTED,
            "the DoFHandler needs one element: call distribute_dofs first, and without hp");
    const dealii::FiniteElement<dim>& fe = dofs.get_fe();
    // Not FE_RaviartThomasNodal: in 9.4 its σ·n jumps at hanging nodes and at turned faces.
    require(fe.n_base_elements() == 2 && fe.n_components() == dim + 1 &&
                dynamic_cast<const dealii::FE_RaviartThomas<dim>*>(&fe.base_element(0)) &&
                dynamic_cast<const dealii::FE_Q<dim>*>(&fe.base_element(1)),
            FOSLS_ERROR_UNSUPPORTED, "the element must be FESystem(FE_RaviartThomas(k), 1, FE_Q(k + 1), 1)");
    return fe;
  }
};

/// The basis on a face or subface, in our order.
struct Traces {
  Values points, weights, normal_flux, u;

  template <int dim>
  Traces(const dealii::FEFaceValuesBase<dim>& face, const Layout<dim>& layout) {
    for (const unsigned int q : face.quadrature_point_indices()) {
      append<dim>(points, face.quadrature_point(q));
      weights.push_back(face.JxW(q));
      for (unsigned int i = 0; i < layout.order.size(); ++i) {
        if (i < layout.sigma_dofs) {
          normal_flux.push_back(face[dealii::FEValuesExtractors::Vector(0)].value(layout.order[i], q) *
                                face.normal_vector(q));
        } else {
          u.push_back(face.shape_value_component(layout.order[i], q, dim));
        }
      }
    }
  }

  static dealii::UpdateFlags flags() {
    using namespace dealii;
    return update_values | update_quadrature_points | update_JxW_values | update_normal_vectors;
  }
};

}  // namespace detail
}  // namespace fosls_dealii

#endif
