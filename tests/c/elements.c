// The cases of elements.json on every path. tests/c_abi/elements.rs writes them to standard input.
#include "check.h"

enum { MAX_TERMS = 64, MAX_DOFS = 56, MAX_POINTS = 64 };

typedef struct {
  size_t terms;
  double term[MAX_TERMS][4];  // the coefficient, then the powers
} polynomial;

typedef struct {
  size_t dim, degree, dofs;
  double epsilon, vertices[12], x[MAX_DOFS], residuals[2], penalties[4], tolerances[2];
  polynomial beta[3], c, f, g;
} test_case;

static void read_numbers(double* values, size_t count) {
  for (size_t i = 0; i < count; ++i) CHECK(scanf("%lf", &values[i]) == 1);
}

static void read_polynomial(polynomial* p, size_t dim) {
  CHECK(scanf("%zu", &p->terms) == 1 && p->terms <= MAX_TERMS);
  for (size_t i = 0; i < p->terms; ++i) read_numbers(p->term[i], 1 + dim);
}

static int read_case(test_case* t) {
  if (scanf("%zu %zu %zu %lf", &t->dim, &t->degree, &t->dofs, &t->epsilon) != 4) return 0;
  read_numbers(t->vertices, (t->dim + 1) * t->dim);
  read_numbers(t->x, t->dofs);
  read_numbers(t->residuals, 2);
  read_numbers(t->penalties, t->dim + 1);
  read_numbers(t->tolerances, 2);
  for (size_t axis = 0; axis < t->dim; ++axis) read_polynomial(&t->beta[axis], t->dim);
  read_polynomial(&t->c, t->dim);
  read_polynomial(&t->f, t->dim);
  read_polynomial(&t->g, t->dim);
  return 1;
}

// Samples the components at the points. The field is passed as a constant if it is one.
static fosls_field_f64 sample(const polynomial* p, size_t components, size_t dim, const double* points,
                              size_t count, double* values) {
  int varies = 0;
  for (size_t i = 0; i < count * components; ++i) {
    const polynomial* component = &p[i % components];
    values[i] = 0;
    for (size_t term = 0; term < component->terms; ++term) {
      double product = component->term[term][0];
      for (size_t axis = 0; axis < dim; ++axis) {
        product *= pow(points[i / components * dim + axis], component->term[term][1 + axis]);
      }
      values[i] += product;
    }
    varies |= values[i] != values[i % components];
  }
  return (fosls_field_f64){varies ? FOSLS_FIELD_AT_POINTS : FOSLS_FIELD_CONSTANT, values,
                           (varies ? count : 1) * components};
}

// xᵀAx − 2bᵀx
static double quadratic_form(const test_case* t, const double* matrix, const double* load) {
  double sum = 0;
  for (size_t i = 0; i < t->dofs; ++i) {
    double row = -2 * load[i];
    for (size_t j = 0; j < t->dofs; ++j) row += matrix[i * t->dofs + j] * t->x[j];
    sum += t->x[i] * row;
  }
  return sum;
}

static void check_cell(const test_case* t, const fosls_kernel_f64* kernel, size_t count) {
  const size_t dim = t->dim, n = t->dofs, len = (dim + 1) * dim;
  double points[3 * MAX_POINTS], weights[MAX_POINTS], beta[3 * MAX_POINTS], c[MAX_POINTS], f[MAX_POINTS];
  CHECK_OK(fosls_rule_get(dim, 2 * t->degree + 4, points, 3 * MAX_POINTS, weights, MAX_POINTS));
  CHECK_OK(fosls_kernel_points_f64(kernel, FOSLS_POINTS_SOURCE, t->vertices, len, points, 3 * MAX_POINTS));
  const fosls_equation_f64 equation = {sizeof equation,
                                       t->epsilon,
                                       1,
                                       1,
                                       sample(t->beta, dim, dim, points, count, beta),
                                       sample(&t->c, 1, dim, points, count, c),
                                       sample(&t->f, 1, dim, points, count, f)};
  double parts[2], matrix[MAX_DOFS * MAX_DOFS], load[MAX_DOFS], measure, data = 0;
  CHECK_OK(fosls_kernel_indicator_f64(kernel, &equation, t->vertices, len, t->x, n, parts, 2));
  CHECK_CLOSE(parts[0], t->residuals[0], t->tolerances[0]);
  CHECK_CLOSE(parts[1], t->residuals[1], t->tolerances[0]);

  CHECK_OK(fosls_kernel_matrix_f64(kernel, &equation, t->vertices, len, matrix, n * n));
  CHECK_OK(fosls_kernel_load_f64(kernel, &equation, t->vertices, len, load, n));
  CHECK_OK(fosls_simplex_measures_f64(dim, t->vertices, len, &measure, 1));
  for (size_t q = 0; q < count; ++q) data += measure * weights[q] * f[q] * f[q];
  CHECK_CLOSE(quadratic_form(t, matrix, load) + data, t->residuals[0] + t->residuals[1], t->tolerances[1]);
}

static void check_facet(const test_case* t, const fosls_kernel_f64* kernel, size_t count, size_t facet,
                        int kind) {
  const size_t n = t->dofs, len = (t->dim + 1) * t->dim;
  const double expected = t->penalties[facet] / (kind == FOSLS_TERM_G2 ? t->epsilon : 1),
               zero[MAX_DOFS] = {0};
  double points[3 * MAX_POINTS], g[MAX_POINTS], matrix[MAX_DOFS * MAX_DOFS], load[MAX_DOFS], penalty, data;
  CHECK_OK(fosls_facet_points_f64(kernel, t->vertices, len, facet, points, 3 * MAX_POINTS));
  const fosls_equation_f64 equation = {
      .size = sizeof equation, .epsilon = t->epsilon, .length_scale = 1, .speed_scale = 1};
  const fosls_boundary_term_f64 term = {
      .size = sizeof term, .kind = kind, .g = sample(&t->g, 1, t->dim, points, count, g)};
  CHECK_OK(fosls_facet_indicator_f64(kernel, &equation, &term, t->vertices, len, facet, t->x, n, &penalty));
  CHECK_CLOSE(penalty, expected, t->tolerances[0]);

  CHECK_OK(fosls_facet_matrix_f64(kernel, &equation, &term, t->vertices, len, facet, matrix, n * n));
  CHECK_OK(fosls_facet_load_f64(kernel, &equation, &term, t->vertices, len, facet, load, n));
  CHECK_OK(fosls_facet_indicator_f64(kernel, &equation, &term, t->vertices, len, facet, zero, n, &data));
  CHECK_CLOSE(quadratic_form(t, matrix, load) + data, expected, t->tolerances[1]);
}

int main(void) {
  static test_case t;
  int cases = 0;
  for (; read_case(&t); ++cases) {
    for (int path = FOSLS_PATH_AUTO; path <= FOSLS_PATH_NEON; ++path) {
      const fosls_options options = {.size = sizeof options, .path = path};
      fosls_kernel_info info = {.size = sizeof info};
      fosls_kernel_f64* kernel = NULL;
      const fosls_status status = fosls_kernel_new_f64(t.dim, t.degree, &options, NULL, &kernel);
#ifdef __aarch64__
      CHECK(status == FOSLS_OK || path != FOSLS_PATH_NEON);
#endif
      if (status == FOSLS_ERROR_UNSUPPORTED && path >= FOSLS_PATH_AVX2) continue;
      CHECK_OK(fosls_kernel_get_info_f64(kernel, &info));
      CHECK(path == FOSLS_PATH_AUTO ? info.path >= FOSLS_PATH_PORTABLE : info.path == path);
      check_cell(&t, kernel, info.source_points);
      for (size_t facet = 0; facet <= t.dim; ++facet) {
        check_facet(&t, kernel, info.facet_points, facet, FOSLS_TERM_G2);
        check_facet(&t, kernel, info.facet_points, facet, FOSLS_TERM_G3);
      }
      fosls_kernel_free_f64(kernel);
    }
  }
  printf("%d cases match\n", cases);
  return 0;
}
