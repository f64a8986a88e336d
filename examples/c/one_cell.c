// The matrix and the error indicator of one triangle.
//   cc one_cell.c $(pkg-config --cflags --libs fosls)
#include <fosls.h>
#include <stdio.h>
#include <stdlib.h>

static void check(fosls_status status) {
  if (status == FOSLS_OK) return;
  fprintf(stderr, "%s\n", fosls_last_error_message());
  exit(1);
}

int main(void) {
  // 1. Build the kernel once: RT_1 × P_2 on triangles has 8 + 6 unknowns.
  enum { DOFS = 14 };
  fosls_kernel_f64* kernel;
  check(fosls_kernel_new_f64(2, 1, NULL, NULL, &kernel));

  // 2. State −ε Δu + β·∇u = f.
  const double beta[] = {1, 1}, f[] = {2};
  const fosls_equation_f64 equation = {
      .size = sizeof equation,
      .epsilon = 1e-3,
      .length_scale = 1,
      .speed_scale = 1,
      .beta = {FOSLS_FIELD_CONSTANT, beta, 2},
      .f = {FOSLS_FIELD_CONSTANT, f, 1},
  };

  // 3. Integrate. For σ = 0 and u = 0, η² is ‖f‖² = 2.
  const double vertices[] = {0, 0, 1, 0, 0, 1}, x[DOFS] = {0};
  double matrix[DOFS * DOFS], parts[2];
  check(fosls_kernel_matrix_f64(kernel, &equation, vertices, 6, matrix, DOFS * DOFS));
  check(fosls_kernel_indicator_f64(kernel, &equation, vertices, 6, x, DOFS, parts, 2));
  printf("fosls %s: A[0][0] = %g, eta^2 = %g\n", fosls_version(), matrix[0], parts[0] + parts[1]);

  fosls_kernel_free_f64(kernel);
  return 0;
}
