// The timed loops of `bench/run kernels`, which loads them with ctypes. Each returns seconds, or −1
// if libfosls refused a call.
#include <fosls.hpp>

#include <cstdint>
#include <cstring>
#include <ctime>

using std::size_t;

namespace {

/// Not CPU time, which a virtual machine corrects in jumps: the best sample would read too short.
double clock_time() {
  timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + 1e-9 * now.tv_nsec;
}

template <class Work>
double seconds(size_t repeats, Work work) {
  const double start = clock_time();
  for (size_t i = 0; i < repeats; ++i) {
    if (work() != FOSLS_OK) return -1;
    asm volatile("" ::: "memory");
  }
  return clock_time() - start;
}

/// `stride` numbers for each cell.
struct Rows {
  const double* values;
  size_t stride;
  const double* at(size_t cell) const { return values + cell * stride; }
};

/// Every side takes its next block from the same ring of cells, and writes to the same output.
struct Ring {
  size_t cells, block, next;
  double* out;
  size_t out_stride;

  /// Calls `kernel(first cell, output)` on `blocks` blocks, `step` cells at a time.
  template <class Kernel>
  double time(size_t blocks, size_t step, Kernel kernel) {
    return seconds(blocks, [&] {
      fosls_status status = FOSLS_OK;
      for (size_t i = 0; i < block; i += step) status |= kernel(next + i, out + i * out_stride);
      next = next + block == cells ? 0 : next + block;
      return status;
    });
  }
};

struct Inputs {
  double epsilon;
  int variable, diffusivity, axisymmetric;
  Rows vertices, k, beta, c, f, x;

  /// For calls on `cells` cells, with the data of the first.
  fosls_extended_equation_f64 equation(size_t cells) const {
    const auto field = [&](const Rows& rows) -> fosls_field_f64 {
      if (variable) return {FOSLS_FIELD_AT_VERTICES, rows.values, cells * rows.stride};
      return {FOSLS_FIELD_CONSTANT, rows.values, rows.stride};
    };
    auto whole = fosls::Equation<>{epsilon}.extended();
    whole.base.beta = field(beta);
    whole.base.c = field(c);
    whole.base.f = {FOSLS_FIELD_AT_POINTS, f.values, cells * f.stride};
    whole.diffusivity_kind = diffusivity;
    whole.axisymmetric = axisymmetric;
    if (diffusivity) whole.diffusivity = field(k);
    if (!diffusivity && !axisymmetric) whole.base.size = sizeof whole.base;
    return whole;
  }
};

/// The vector types of the three instruction sets.
template <int lanes>
using Pack [[gnu::vector_size(8 * lanes)]] = double;

/// Twelve independent chains of 1024 multiply-adds, or else one pass of stores over the output.
template <int lanes>
[[gnu::always_inline]] inline void saturate(const Ring* ring) {
  Pack<lanes> factor = {}, sums[12] = {};
  asm volatile("" : "+x"(factor));
  if (ring) {
    double* const end = ring->out + ring->block * ring->out_stride;
#pragma GCC unroll 8
    for (double* out = ring->out; out < end; out += lanes) std::memcpy(out, &factor, sizeof factor);
    return;
  }
  for (int i = 0; i < 1024; ++i) {
#pragma GCC unroll 12
    for (auto& sum : sums) {
      sum = sum * factor + factor;
      asm volatile("" : "+x"(sum));
    }
  }
}

void saturate_portable(const Ring* ring) { saturate<2>(ring); }
#ifdef __x86_64__
[[gnu::target("avx2,fma")]] void saturate_avx2(const Ring* ring) { saturate<4>(ring); }
[[gnu::target("avx512f")]] void saturate_avx512(const Ring* ring) { saturate<8>(ring); }
[[gnu::target_clones("arch=x86-64-v4", "avx2", "default")]]
#endif
size_t
plain_pass(const double* indicators, size_t count, double threshold, std::uint8_t* marks) {
  size_t marked = 0;
  for (size_t i = 0; i < count; ++i) marked += marks[i] = indicators[i] >= threshold;
  return marked;
}

}  // namespace

extern "C" {

using TabulateTensor = void(double*, const double*, const double*, const double*, const int*,
                            const std::uint8_t*, void*);

/// FFCx adds into its output. The zeroing that a host must do first is not charged to it.
double time_ffcx(Ring* ring, TabulateTensor* kernel, const Rows* coefficients, const double* constants,
                 const Rows* coordinates, size_t blocks) {
  return ring->time(blocks, 1, [&](size_t cell, double* out) {
    kernel(out, coefficients->at(cell), constants, coordinates->at(cell), nullptr, nullptr, nullptr);
    return FOSLS_OK;
  });
}

/// `operation` counts through matrix, load, indicator and action. Each call takes `step` cells.
double time_fosls(Ring* ring, const fosls_kernel_f64* kernel, int operation, const Inputs* in, size_t step,
                  size_t blocks) {
  auto whole = in->equation(step);
  auto& equation = whole.base;
  const bool variable = in->variable;
  const size_t vertices_len = step * in->vertices.stride, x_len = step * in->x.stride;
  const size_t out_len = step * ring->out_stride;
  const auto without_x = operation == 0 ? fosls_kernel_matrix_f64 : fosls_kernel_load_f64;
  const auto with_x = operation == 2 ? fosls_kernel_indicator_f64 : fosls_kernel_action_f64;
  return ring->time(blocks, step, [&](size_t cell, double* out) {
    if (variable) equation.beta.values = in->beta.at(cell), equation.c.values = in->c.at(cell);
    if (variable && in->diffusivity) whole.diffusivity.values = in->k.at(cell);
    equation.f.values = in->f.at(cell);
    const double* vertices = in->vertices.at(cell);
    if (operation < 2) return without_x(kernel, &equation, vertices, vertices_len, out, out_len);
    return with_x(kernel, &equation, vertices, vertices_len, in->x.at(cell), x_len, out, out_len);
  });
}

/// The same through a prepared equation, one cell to a call. Preparing it is not timed.
double time_prepared(Ring* ring, const fosls_kernel_f64* kernel, int operation, const Inputs* in,
                     const Rows* coefficients, size_t blocks) {
  const auto whole = in->equation(1);
  fosls_prepared_f64* prepared = nullptr;
  if (fosls_prepared_new_f64(kernel, &whole.base, &prepared) != FOSLS_OK) return -1;
  const auto without_x = operation == 0 ? fosls_prepared_matrix_f64 : fosls_prepared_load_f64;
  const auto with_x = operation == 2 ? fosls_prepared_indicator_f64 : fosls_prepared_action_f64;
  const Rows v = in->vertices, w = *coefficients, x = in->x;
  const size_t len = ring->out_stride;
  const double time = ring->time(blocks, 1, [&](size_t cell, double* out) {
    if (operation < 2) return without_x(prepared, v.at(cell), v.stride, w.at(cell), w.stride, out, len);
    return with_x(prepared, v.at(cell), v.stride, w.at(cell), w.stride, x.at(cell), x.stride, out, len);
  });
  fosls_prepared_free_f64(prepared);
  return time;
}

/// Bare stores over the ring's output, or with a null ring 12,288 bare vector multiply-adds.
double time_peak(const Ring* ring, [[maybe_unused]] int path, size_t repeats) {
  auto work = saturate_portable;
#ifdef __x86_64__
  if (path == FOSLS_PATH_AVX2) work = saturate_avx2;
  if (path == FOSLS_PATH_AVX512) work = saturate_avx512;
#endif
  return seconds(repeats, [&] { return work(ring), FOSLS_OK; });
}

/// `strategy` counts through one plain pass with a known threshold, maximum and Dörfler.
double time_marking(int strategy, const double* indicators, size_t count, double parameter,
                    std::uint8_t* marks, size_t repeats) {
  const auto mark = strategy == 1 ? fosls_mark_maximum_f64 : fosls_mark_doerfler_f64;
  size_t marked = 0;
  return seconds(repeats, [&] {
    if (strategy != 0) return mark(indicators, count, nullptr, 0, parameter, marks, count, &marked);
    marked = plain_pass(indicators, count, parameter, marks);
    return FOSLS_OK;
  });
}

/// A kernel in the tabulated basis, or null. `info` receives its path and its number of points.
fosls_kernel_f64* kernel_new(size_t dim, size_t degree, int path, const Rows tables[4], size_t points,
                             size_t info[2]) {
  const auto view = [&](int i) {
    return fosls::Borrowed<double>(tables[i].values, points * tables[i].stride);
  };
  const auto basis = fosls::Tabulation<>{view(0), view(1), view(2), view(3)}.raw();
  const fosls_options options{sizeof options, 0, path};
  fosls_kernel_f64* kernel = nullptr;
  fosls_kernel_info built{};
  built.size = sizeof built;
  if (fosls_kernel_new_f64(dim, degree, &options, &basis, &kernel) != FOSLS_OK) return nullptr;
  fosls_kernel_get_info_f64(kernel, &built);
  info[0] = built.path, info[1] = built.operator_points;
  return kernel;
}
}
