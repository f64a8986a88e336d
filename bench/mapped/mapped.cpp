// The matrix of a mapped cell, beside a lower-triangle loop over deal.II's FEValues.
//
// The cell is a distorted quadrilateral or hexahedron, with β and c at its Gauss points. Neither side
// is charged for `reinit`. Times are the best of many short samples, taken in turns.
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria.h>
#include <deal.II/lac/full_matrix.h>
#include <fosls.hpp>

#include <cstdio>
#include <ctime>
#include <functional>

using namespace dealii;

namespace {

constexpr double epsilon = 1e-3, tolerance = 1e-11, sample_seconds = 2e-4;
constexpr int rounds = 501;

double seconds(const std::function<void()>& work, long repeats) {
  timespec start, end;
  clock_gettime(CLOCK_MONOTONIC, &start);
  for (long i = 0; i < repeats; ++i) work();
  clock_gettime(CLOCK_MONOTONIC, &end);
  return double(end.tv_sec - start.tv_sec) + 1e-9 * double(end.tv_nsec - start.tv_nsec);
}

std::vector<double> best_nanoseconds(const std::vector<std::function<void()>>& sides) {
  std::vector<long> repeats(sides.size(), 1);
  std::vector<double> best(sides.size(), 1e300);
  for (int round = 0; round < rounds; ++round) {
    for (std::size_t i = 0; i < sides.size(); ++i) {
      const double time = seconds(sides[i], repeats[i]);
      best[i] = std::min(best[i], 1e9 * time / double(repeats[i]));
      if (time < sample_seconds) repeats[i] *= 2;
    }
  }
  return best;
}

template <int dim>
void compare(unsigned degree) {
  Triangulation<dim> mesh;
  GridGenerator::hyper_cube(mesh);
  mesh.begin_active()->vertex(3)[0] += 0.3;
  const FESystem<dim> element(FE_RaviartThomas<dim>(degree), 1, FE_Q<dim>(degree + 1), 1);
  FEValues<dim> values(element, QGauss<dim>(degree + 2),
                       update_values | update_gradients | update_JxW_values | update_quadrature_points);
  values.reinit(typename Triangulation<dim>::cell_iterator(mesh.begin_active()));
  const auto& sigma = values[FEValuesExtractors::Vector(0)];
  const auto& u = values[FEValuesExtractors::Scalar(dim)];
  const unsigned n = element.n_dofs_per_cell(), points = values.n_quadrature_points;
  std::vector<double> beta, c;
  for (const Point<dim>& point : values.get_quadrature_points()) {
    for (int axis = 0; axis < dim; ++axis) beta.push_back(1 + point[dim - 1 - axis]);
    c.push_back(2 - point[0]);
  }

  FullMatrix<double> theirs(n, n);
  std::vector<Tensor<1, dim>> flux(n);
  std::vector<double> balance(n);
  const auto loop = [&] {
    const double root = std::sqrt(epsilon);
    theirs = 0;
    for (unsigned q = 0; q < points; ++q) {
      Tensor<1, dim> velocity;
      for (int axis = 0; axis < dim; ++axis) velocity[axis] = beta[q * dim + axis];
      for (unsigned i = 0; i < n; ++i) {
        const Tensor<1, dim> gradient = u.gradient(i, q);
        flux[i] = sigma.value(i, q) + root * gradient;
        balance[i] = root * sigma.divergence(i, q) + velocity * gradient + c[q] * u.value(i, q);
      }
      const double weight = values.JxW(q);
      for (unsigned i = 0; i < n; ++i) {
        for (unsigned j = 0; j <= i; ++j)
          theirs(i, j) += (flux[i] * flux[j] + balance[i] * balance[j]) * weight;
      }
    }
    for (unsigned i = 0; i < n; ++i) {
      for (unsigned j = 0; j < i; ++j) theirs(j, i) = theirs(i, j);
    }
  };

  // deal.II's number of each of our unknowns: those of σ, then those of u.
  std::vector<unsigned> order;
  for (unsigned field : {0, 1}) {
    for (unsigned i = 0; i < n; ++i) {
      if (element.system_to_base_index(i).first.first == field) order.push_back(i);
    }
  }
  const unsigned of_sigma = element.base_element(0).n_dofs_per_cell(), of_u = n - of_sigma;
  std::vector<double> sigmas(points * of_sigma * dim), divergences(points * of_sigma), us(points * of_u),
      gradients(points * of_u * dim), ours(n * n);
  const auto copy = [&] {
    for (unsigned i = 0; i < n; ++i) {
      const bool is_sigma = i < of_sigma;
      for (unsigned q = 0; q < points; ++q) {
        const unsigned at = is_sigma ? q * of_sigma + i : q * of_u + i - of_sigma;
        const Tensor<1, dim> vector = is_sigma ? sigma.value(order[i], q) : u.gradient(order[i], q);
        for (int axis = 0; axis < dim; ++axis)
          (is_sigma ? sigmas : gradients)[at * dim + axis] = vector[axis];
        (is_sigma ? divergences : us)[at] = is_sigma ? sigma.divergence(order[i], q) : u.value(order[i], q);
      }
    }
  };
  const fosls::MappedCell<> cell{dim, values.get_JxW_values(), {sigmas, divergences, us, gradients}};
  const fosls::Equation<> equation{epsilon, fosls::Field<>::at_points(beta), fosls::Field<>::at_points(c)};
  const auto call = [&] { cell.matrix(equation, ours); };

  const auto ns = best_nanoseconds({loop, [&] { copy(), call(); }, call});
  const double size = theirs.linfty_norm();
  for (unsigned i = 0; i < n * n; ++i) {
    if (std::abs(ours[i] - theirs(order[i / n], order[i % n])) > tolerance * size) {
      throw std::runtime_error("the answers differ");
    }
  }
  std::printf("| %3d | %u | %8u | %9.0f | %9.0f | %9.0f | %6.1f | %11.1f |\n", dim, degree, n, ns[0], ns[2],
              ns[1], ns[0] / ns[2], ns[0] / ns[1]);
}

}  // namespace

int main() {
  std::puts("ns per cell. \"with copy\" includes filling our arrays from FEValues.\n");
  std::puts("| dim | k | unknowns |   deal.II |     fosls | with copy | × call | × with copy |");
  std::puts("| --: | -: | ------: | --------: | --------: | --------: | -----: | ----------: |");
  for (unsigned degree = 0; degree <= 3; ++degree) compare<2>(degree);
  for (unsigned degree = 0; degree <= 2; ++degree) compare<3>(degree);
}
