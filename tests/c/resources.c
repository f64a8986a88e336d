// Threads, stack and memory. Link the archive with --wrap for malloc, calloc, realloc and posix_memalign.
#define _DEFAULT_SOURCE
#include "check.h"

#include <errno.h>
#include <pthread.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#ifndef THREADS
#define THREADS 16
#endif

enum { CELLS = 11, STACK = 128 * 1024 };

static __thread long allocations, failing_allocation = -1;

static int may_allocate(void) { return allocations++ != failing_allocation; }
void *__real_malloc(size_t), *__real_calloc(size_t, size_t), *__real_realloc(void*, size_t);
int __real_posix_memalign(void**, size_t, size_t);
void* __wrap_malloc(size_t size) { return may_allocate() ? __real_malloc(size) : NULL; }
void* __wrap_calloc(size_t count, size_t size) { return may_allocate() ? __real_calloc(count, size) : NULL; }
void* __wrap_realloc(void* old, size_t size) { return may_allocate() ? __real_realloc(old, size) : NULL; }
int __wrap_posix_memalign(void** out, size_t alignment, size_t size) {
  return may_allocate() ? __real_posix_memalign(out, alignment, size) : ENOMEM;
}

// Arrays that end at a forbidden page. They catch the overruns that the tools cannot see: the
// sanitizers do not instrument Rust, and valgrind does not run AVX-512.
enum { FENCED_BYTES = 1 << 19 };
enum { VERTICES, X, BETA, C, OUT, ARRAYS };
typedef struct {
  const fosls_kernel_f64* kernel;
  double* ends[ARRAYS];
  size_t faulty_cell;
  uint64_t hash;
} worker;

static double* fenced_end(void) {
  const size_t page = (size_t)sysconf(_SC_PAGESIZE);
  char* start = mmap(NULL, FENCED_BYTES + page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  CHECK(start != MAP_FAILED && mprotect(start + FENCED_BYTES, page, PROT_NONE) == 0);
  return (double*)(start + FENCED_BYTES);
}

static double* array(const worker* w, int which, size_t len) {
  double* values = w->ends[which] - len;
  for (size_t i = 0; i < len; ++i) values[i] = (double)((i * i * 37 + i * 11) % 101) / 101;
  return values;
}

static void absorb(worker* w, size_t len, fosls_status status) {
  CHECK_OK(status);
  for (const double* value = w->ends[OUT] - len; value < w->ends[OUT]; ++value) {
    uint64_t bits;
    memcpy(&bits, value, sizeof bits);
    w->hash = (w->hash ^ bits) * 1099511628211u;
  }
}

// Calls a function whose last arguments are its output, and hashes that.
#define RUN(len, function, ...) absorb(w, len, function(__VA_ARGS__, w->ends[OUT] - (len), len))

static void run_cells(worker* w, size_t cells, int varies) {
  fosls_kernel_info info = {.size = sizeof info};
  fosls_element_info element = {.size = sizeof element};
  CHECK_OK(fosls_kernel_get_info_f64(w->kernel, &info));
  CHECK_OK(fosls_element_get_info(info.dim, info.degree, &element));
  const size_t dim = info.dim, n = element.dofs, len = (dim + 1) * dim;
  const size_t samples = varies ? cells * info.source_points : 1;
  const int kind = varies ? FOSLS_FIELD_AT_POINTS : FOSLS_FIELD_CONSTANT;
  double *vertices = array(w, VERTICES, cells * len), *x = array(w, X, cells * n);
  for (size_t i = 0; i < cells * dim; ++i) vertices[i / dim * len + dim + i % dim * (dim + 1)] += 5;
  const fosls_field_f64 beta = {kind, array(w, BETA, samples * dim), samples * dim},
                        c = {kind, array(w, C, samples), samples};
  const fosls_equation_f64 equation = {sizeof equation, 1e-3, 1, 1, beta, c, c};

  RUN(cells * n * n, fosls_kernel_matrix_f64, w->kernel, &equation, vertices, cells * len);
  RUN(cells * n, fosls_kernel_load_f64, w->kernel, &equation, vertices, cells * len);
  RUN(cells * n, fosls_kernel_action_f64, w->kernel, &equation, vertices, cells * len, x, cells * n);
  RUN(cells * n, fosls_kernel_gradient_f64, w->kernel, &equation, vertices, cells * len, x, cells * n);
  RUN(cells * 2, fosls_kernel_indicator_f64, w->kernel, &equation, vertices, cells * len, x, cells * n);
  if (cells == 1) {
    const fosls_boundary_term_f64 term = {
        sizeof term, FOSLS_TERM_ROBIN, {FOSLS_FIELD_CONSTANT, x, 1}, {FOSLS_FIELD_CONSTANT, x + 1, 1}};
    uint8_t marks[64];
    size_t count;
    RUN(n * n, fosls_facet_matrix_f64, w->kernel, &equation, &term, vertices, len, 0);
    RUN(n, fosls_facet_gradient_f64, w->kernel, &equation, &term, vertices, len, 1, x, n);
    RUN(2 * dim + 2, fosls_kernel_evaluate_f64, w->kernel, vertices, len, x, n, x, dim + 1);
    CHECK_OK(fosls_mark_doerfler_f64(x, n, NULL, 0, 0.5, marks, sizeof marks, &count));
  } else {
    vertices[w->faulty_cell * len] = NAN;
    CHECK(fosls_kernel_load_f64(w->kernel, &equation, vertices, cells * len, w->ends[OUT] - cells * n,
                                cells * n) == FOSLS_ERROR_NOT_FINITE);
  }
}

static void* work(void* argument) {
  worker* w = argument;
  const long before = allocations;
  CHECK(fosls_last_error_cell() == -1 && *fosls_last_error_message() == 0);
  w->hash = 0;
  for (int varies = 0; varies < 2; ++varies) {
    run_cells(w, CELLS, varies);
    run_cells(w, 1, varies);
    CHECK(fosls_last_error_cell() == (ptrdiff_t)w->faulty_cell);
  }
  CHECK(allocations == before);
  return NULL;
}

static void share_between_small_stacks(const fosls_kernel_f64* kernel, worker* workers, size_t count) {
  pthread_attr_t attributes;
  pthread_t threads[THREADS];
  CHECK(pthread_attr_init(&attributes) == 0 && pthread_attr_setstacksize(&attributes, STACK) == 0);
  for (size_t i = 0; i < count; ++i) {
    workers[i].kernel = kernel;
    workers[i].faulty_cell = i % CELLS;
    CHECK(pthread_create(&threads[i], &attributes, work, &workers[i]) == 0);
  }
  for (size_t i = 0; i < count; ++i)
    CHECK(pthread_join(threads[i], NULL) == 0 && workers[i].hash == workers[0].hash);
  pthread_attr_destroy(&attributes);
}

static void run_out_of_memory(void) {
  fosls_kernel_f64* kernel = NULL;
  long failures = 0;
  for (; !kernel; ++failures) {
    failing_allocation = allocations + failures;
    const fosls_status status = fosls_kernel_new_f64(2, 1, NULL, NULL, &kernel);
    CHECK(status == (kernel ? FOSLS_OK : FOSLS_ERROR_OUT_OF_MEMORY));
  }
  CHECK(failures > 1);
  fosls_kernel_free_f64(kernel);

  fosls_doerfler_f64* search = NULL;
  failing_allocation = allocations;
  CHECK(fosls_doerfler_new_f64(0.5, &search) == FOSLS_ERROR_OUT_OF_MEMORY && !search);
}

int main(void) {
  static worker workers[THREADS];
  for (size_t i = 0; i < THREADS * ARRAYS; ++i) workers[i / ARRAYS].ends[i % ARRAYS] = fenced_end();
  for (size_t dim = 2; dim <= 3; ++dim) {
    for (size_t degree = 0; degree <= 5 - dim; ++degree) {
      for (int path = FOSLS_PATH_AUTO; path <= FOSLS_PATH_NEON; ++path) {
        const fosls_options options = {.size = sizeof options, .path = path};
        fosls_kernel_f64* kernel = NULL;
        if (fosls_kernel_new_f64(dim, degree, &options, NULL, &kernel) != FOSLS_OK) {
          CHECK(path >= FOSLS_PATH_AVX2);
          continue;
        }
        share_between_small_stacks(kernel, workers, path == FOSLS_PATH_AUTO ? THREADS : 1);
        fosls_kernel_free_f64(kernel);
      }
    }
  }
  run_out_of_memory();
  return 0;
}
