// The inflow term on the side x = 0 of the reference triangle, against values worked out by hand.
//
// With ε = 1/4, K = [2 1; 1 3], β = (3, 5), L = 2, U = 4, α = 2 and g = 1, the term is
// 1/18 ∫ (ε n·K∇u + 2 u − 1)² dy. For u = x + 2 y the bracket is 4 y − 2.
#include "check.h"

#define ARRAY(values) values, sizeof values / sizeof *values
#define CONSTANT(values) (fosls_field_f64){FOSLS_FIELD_CONSTANT, ARRAY(values)}

static const double triangle[] = {0, 0, 1, 0, 0, 1}, x[] = {7, 7, 7, 0, 1, 2};
static const double beta[] = {3, 5}, tensor[] = {2, 1, 1, 3}, alpha[] = {2}, g[] = {1};
static const double load[] = {1.75 / 18, -0.5 / 18, 0.75 / 18}, tolerance = 1e-14;

static void affine(fosls_extended_equation_f64 whole, fosls_boundary_term_f64 term) {
  const fosls_equation_f64* equation = &whole.base;
  fosls_kernel_f64* kernel;
  double out[36];
  CHECK_OK(fosls_kernel_new_f64(2, 0, NULL, NULL, &kernel));
  CHECK_OK(fosls_facet_indicator_f64(kernel, equation, &term, ARRAY(triangle), 1, ARRAY(x), out));
  CHECK_CLOSE(out[0], 2.0 / 27, tolerance);
  CHECK_OK(fosls_facet_load_f64(kernel, equation, &term, ARRAY(triangle), 1, ARRAY(out)));
  for (int i = 0; i < 6; ++i) CHECK_CLOSE(out[i], i < 3 ? 0 : load[i - 3], tolerance);
  CHECK_OK(fosls_facet_matrix_f64(kernel, equation, &term, ARRAY(triangle), 1, ARRAY(out)));
  CHECK_CLOSE(out[6 * 4 + 4], 0.25 / 18, tolerance);
  CHECK_OK(fosls_facet_gradient_f64(kernel, equation, &term, ARRAY(triangle), 1, ARRAY(x), ARRAY(out)));
  CHECK_CLOSE(out[5], 1.0 / 27, tolerance);

  // The flow leaves through the hypotenuse.
  CHECK_OK(fosls_facet_indicator_f64(kernel, equation, &term, ARRAY(triangle), 0, ARRAY(x), out));
  CHECK(out[0] == 0);

  // No other term reads β.
  whole.base.beta.values = NULL;
  CHECK(fosls_facet_load_f64(kernel, equation, &term, ARRAY(triangle), 1, ARRAY(out)) ==
        FOSLS_ERROR_NULL_POINTER);
  term.kind = FOSLS_TERM_ROBIN;
  CHECK_OK(fosls_facet_load_f64(kernel, equation, &term, ARRAY(triangle), 1, ARRAY(out)));
  fosls_kernel_free_f64(kernel);
}

// By Simpson's rule, without σ.
static void mapped(const fosls_equation_f64* equation, const fosls_boundary_term_f64* term) {
  const double weights[] = {1.0 / 6, 4.0 / 6, 1.0 / 6}, u[] = {1, 0, 0, 0.5, 0, 0.5, 0, 0, 1};
  const double normals[] = {-1, 0, -2, 0, -3, 0};
  const double grad_u[] = {-1, -1, 1, 0, 0, 1, -1, -1, 1, 0, 0, 1, -1, -1, 1, 0, 0, 1};
  fosls_extended_mapped_facet_f64 facet = {
      {sizeof facet, 2, 1, ARRAY(weights), NULL, 0, ARRAY(u)}, ARRAY(normals), ARRAY(grad_u)};
  double out[3];
  CHECK_OK(fosls_mapped_facet_indicator_f64(&facet.base, equation, term, x + 3, 3, out));
  CHECK_CLOSE(out[0], 2.0 / 27, tolerance);
  CHECK_OK(fosls_mapped_facet_load_f64(&facet.base, equation, term, ARRAY(out)));
  for (int i = 0; i < 3; ++i) CHECK_CLOSE(out[i], load[i], tolerance);

  // The short struct has no normals.
  facet.base.size = sizeof facet.base;
  CHECK(fosls_mapped_facet_load_f64(&facet.base, equation, term, ARRAY(out)) == FOSLS_ERROR_WRONG_LENGTH);
}

int main(void) {
  const fosls_extended_equation_f64 equation = {
      .base = {.size = sizeof equation, .epsilon = 0.25, .length_scale = 2, .speed_scale = 4, CONSTANT(beta)},
      .diffusivity_kind = FOSLS_DIFFUSIVITY_TENSOR,
      .diffusivity = CONSTANT(tensor)};
  const fosls_boundary_term_f64 term = {sizeof term, FOSLS_TERM_INFLOW_FLUX, CONSTANT(g), CONSTANT(alpha)};
  affine(equation, term);
  mapped(&equation.base, &term);
  return 0;
}
