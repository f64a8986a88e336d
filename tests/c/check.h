// Assertions for the C and C++ tests. They stay on under NDEBUG.
#ifndef CHECK_H
#define CHECK_H

#include <fosls.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static inline void check_that(int holds, const char* what, const char* file, int line) {
  if (holds) return;
  fprintf(stderr, "%s:%d: %s is false (last error: %s)\n", file, line, what, fosls_last_error_message());
  exit(1);
}

static inline void check_close(double found, double expected, double tolerance, const char* what,
                               const char* file, int line) {
  if (fabs(found - expected) <= tolerance * fabs(expected)) return;
  fprintf(stderr, "%s:%d: %s is %.17g, not %.17g\n", file, line, what, found, expected);
  exit(1);
}

#define CHECK(...) check_that((__VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__)
#define CHECK_OK(...) CHECK((__VA_ARGS__) == FOSLS_OK)
#define CHECK_CLOSE(found, expected, tolerance) \
  check_close(found, expected, tolerance, #found, __FILE__, __LINE__)

#endif
