// The accuracy on tiny, huge, stretched and distant cells. Prints the table of docs/embedding.md.
//
// The reference takes the basis on the reference cell, maps it, and integrates, all in 113-bit
// arithmetic and from the very doubles that the kernel gets.
#include "check.h"

#include <fosls.hpp>

#ifdef __SIZEOF_FLOAT128__
__extension__ typedef __float128 Wide;
#else
typedef long double Wide;
#endif
using Vector = std::vector<double>;

const double root_epsilon = 1.0 / 32, beta[] = {1, 0.5, -0.25}, c = 2, f = 3;

struct Shape {
  const char* name;
  double extents[3], offset;
  bool is_turned;
  double bound;
};

const Shape shapes[] = {
    {"size 1", {1, 1, 1}, 0, true, 3e-14},
    {"size 1e-12", {1e-12, 1e-12, 1e-12}, 0, true, 3e-14},
    {"size 1e12", {1e12, 1e12, 1e12}, 0, true, 3e-14},
    {"size 1, 1e12 from the origin", {1, 1, 1}, 1e12, true, 3e-14},
    {"size 1e-12, 1 from the origin", {1e-12, 1e-12, 1e-12}, 1, true, 3e-14},
    {"1e8:1 along an axis", {1, 1e-8, 1}, 0, false, 3e-14},
    {"1e8:1:1 along an axis", {1, 1e-8, 1e-8}, 0, false, 3e-14},
    {"1e8:1, turned", {1, 1e-8, 1}, 0, true, 1e-8},
    {"1e8:1:1, turned", {1, 1e-8, 1e-8}, 0, true, 3e-2},
};

Vector vertices_of(const Shape& shape, size_t dim) {
  const double corners[4][3] = {{0.1, 0.2, 0.1}, {1.1, 0.3, 0.2}, {0.4, 0.9, 0.3}, {0.3, 0.4, 1.2}};
  Vector vertices;
  for (size_t v = 0; v <= dim; ++v) {
    double p[3];
    for (size_t i = 0; i < dim; ++i) p[i] = corners[v][i] * shape.extents[i];
    for (size_t i = 0; shape.is_turned && i + 1 < dim; ++i) {
      const double along = 0.8 * p[i] - 0.6 * p[i + 1];
      p[i + 1] = 0.6 * p[i] + 0.8 * p[i + 1];
      p[i] = along;
    }
    for (size_t i = 0; i < dim; ++i) vertices.push_back(p[i] + shape.offset);
  }
  return vertices;
}

/// Each basis function's u, ∇u, σ and div σ on the reference cell, as [function][point][value].
std::vector<Vector> reference_basis(const fosls::Kernel<>& kernel, const fosls::Rule& rule) {
  const size_t dim = kernel.info().dim;
  Vector cell((dim + 1) * dim), barycentric(rule.weights.size() * (dim + 1));
  for (size_t i = 0; i < dim; ++i) cell[(i + 1) * dim + i] = 1;
  fosls::to_barycentric(dim, cell, rule.points, barycentric);
  std::vector<Vector> basis(kernel.dofs(), Vector(rule.weights.size() * (2 * dim + 2)));
  for (size_t dof = 0; dof < kernel.dofs(); ++dof) {
    Vector unit(kernel.dofs());
    unit[dof] = 1;
    kernel.evaluate(cell, unit, barycentric, basis[dof]);
  }
  return basis;
}

/// The Gram matrix of the residuals of the basis functions and, in the last row, of f.
std::vector<Wide> gram_matrix(size_t dim, const Vector& vertices, const fosls::Rule& rule,
                              const std::vector<Vector>& basis) {
  Wide J[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, cofactor[3][3];
  for (size_t i = 0; i < dim * dim; ++i) J[i % dim][i / dim] = Wide(vertices[dim + i]) - vertices[i % dim];
  for (size_t i = 0; i < 3; ++i) {
    for (size_t a = 0; a < 3; ++a) {
      const size_t j = (i + 1) % 3, k = (i + 2) % 3, b = (a + 1) % 3, d = (a + 2) % 3;
      cofactor[i][a] = J[j][b] * J[k][d] - J[j][d] * J[k][b];
    }
  }
  const Wide det = J[0][0] * cofactor[0][0] + J[0][1] * cofactor[0][1] + J[0][2] * cofactor[0][2];
  const size_t n = basis.size() + 1;
  std::vector<Wide> gram(n * n);
  for (size_t q = 0; q < rule.weights.size(); ++q) {
    std::vector<std::array<Wide, 4>> residuals(n);
    residuals.back()[3] = f;
    for (size_t dof = 0; dof + 1 < n; ++dof) {
      const double *u = &basis[dof][q * (2 * dim + 2)], *grad = u + 1, *sigma = grad + dim,
                   *div = sigma + dim;
      residuals[dof][3] = root_epsilon * *div / det + c * *u;
      for (size_t i = 0; i < dim; ++i) {
        for (size_t a = 0; a < dim; ++a) {
          residuals[dof][i] += (J[i][a] * sigma[a] + root_epsilon * cofactor[i][a] * grad[a]) / det;
          residuals[dof][3] += beta[i] * cofactor[i][a] * grad[a] / det;
        }
      }
    }
    const Wide weight = (det < 0 ? -det : det) * rule.weights[q] / (dim == 2 ? 2 : 6);
    for (size_t i = 0; i < n * n; ++i) {
      const auto &a = residuals[i / n], &b = residuals[i % n];
      gram[i] += weight * (a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]);
    }
  }
  return gram;
}

/// The worst of |δA_ij| / √(A_ii A_jj), |δb_i| / (√A_ii ‖f‖) and |δη²| / η².
double worst_error(const fosls::Kernel<>& kernel, const Vector& vertices, const std::vector<Wide>& gram) {
  const size_t n = kernel.dofs();
  const fosls::Equation<> equation{root_epsilon * root_epsilon,
                                   fosls::Field<>::constant({beta, kernel.info().dim}), c, f};
  Vector matrix(n * n), load(n), parts(2), x(n);
  for (size_t i = 0; i < n; ++i) x[i] = std::sin(double(i * i + 1));
  kernel.matrix(equation, vertices, matrix);
  kernel.load(equation, vertices, load);
  kernel.indicator(equation, vertices, x, parts);
  x.push_back(-1);

  double worst = 0;
  const auto compare = [&](double found, Wide expected, double scale) {
    const double error = std::abs(double(found - expected)) / scale;
    CHECK(std::isfinite(error));
    worst = std::max(worst, error);
  };
  const auto norm = [&](size_t i) { return std::sqrt(double(gram[i * (n + 2)])); };
  Wide indicator = 0;
  for (size_t i = 0; i <= n; ++i) {
    for (size_t j = 0; j <= n; ++j) {
      indicator += gram[i * (n + 1) + j] * x[i] * x[j];
      if (i < n) compare(j < n ? matrix[i * n + j] : load[i], gram[i * (n + 1) + j], norm(i) * norm(j));
    }
  }
  compare(parts[0] + parts[1], indicator, double(indicator));
  return worst;
}

int main() {
  double worst[std::size(shapes)][2] = {};
  for (size_t dim : {2, 3}) {
    for (size_t degree = 0; degree <= 5 - dim; ++degree) {
      const fosls::Kernel<> kernels[] = {
          {dim, degree}, {dim, degree, {0, FOSLS_PATH_PORTABLE}}, {dim, degree, {0, FOSLS_PATH_PLAIN}}};
      const fosls::Rule rule(dim, 2 * degree + 2);
      const auto basis = reference_basis(kernels[0], rule);
      for (size_t s = 0; s < std::size(shapes); ++s) {
        const Vector vertices = vertices_of(shapes[s], dim);
        const auto gram = gram_matrix(dim, vertices, rule, basis);
        for (const auto& kernel : kernels) {
          double& entry = worst[s][dim - 2];
          try {
            entry = std::max(entry, worst_error(kernel, vertices, gram));
          } catch (const fosls::Error& error) {
            std::printf("%s: %s\n", shapes[s].name, error.what());
            entry = INFINITY;
          }
        }
      }
    }
  }
  for (size_t s = 0; s < std::size(shapes); ++s)
    std::printf("| %s | %.0e | %.0e |\n", shapes[s].name, worst[s][0], worst[s][1]);
  for (size_t s = 0; s < std::size(shapes); ++s) CHECK(std::max(worst[s][0], worst[s][1]) <= shapes[s].bound);
}
