// Marking across MPI ranks, which gives the same cells on every partition. Needs MPI but not DOLFINx.
//
// The functions are collective. They take η_K² of this rank's owned cells, of which it may have none,
// and return the marked ones. Bad input on one rank throws fosls::Error on all.
#ifndef FOSLS_DOLFINX_MARKING_HPP
#define FOSLS_DOLFINX_MARKING_HPP

#include "../../fosls.hpp"

#include <mpi.h>

namespace fosls_dolfinx {

namespace detail {

/// The largest η_K² of all ranks. The ranks also agree here on whether their input is valid.
inline double global_maximum(MPI_Comm comm, fosls::In<double> indicators, fosls::Mask mask,
                             double parameter) {
  double maximum = 0, unused = 0;
  fosls_status status =
      fosls_mark_local_maximum_f64(indicators.data(), indicators.size(), mask.data(), mask.size(), &maximum);
  if (status == FOSLS_OK) status = fosls_mark_maximum_threshold_f64(maximum, parameter, &unused);
  double all[2] = {maximum, static_cast<double>(status)};
  MPI_Allreduce(MPI_IN_PLACE, all, 2, MPI_DOUBLE, MPI_MAX, comm);
  fosls::check(status);
  if (const auto other = static_cast<fosls_status>(all[1]); other != FOSLS_OK) {
    throw fosls::Error(other, std::string("on another rank: ") + fosls_status_message(other));
  }
  return all[0];
}

/// Mirror images in a symmetric problem tie only up to the solver's round-off, which depends on the
/// partition. So cells this close below the threshold count as reaching it.
inline constexpr double tie = 1e-6;

inline std::vector<std::int32_t> cells_from(fosls::In<double> indicators, fosls::Mask mask,
                                            double threshold) {
  std::vector<std::uint8_t> marks(indicators.size());
  std::vector<std::int32_t> cells;
  cells.reserve(fosls::mark_from(indicators, mask, threshold * (1 - tie), marks));
  for (std::size_t cell = 0; cell < marks.size(); ++cell) {
    if (marks[cell]) cells.push_back(static_cast<std::int32_t>(cell));
  }
  return cells;
}

}  // namespace detail

/// The paper's strategy: the cells with η_K ≥ θ max η_K.
inline std::vector<std::int32_t> mark_maximum(MPI_Comm comm, fosls::In<double> indicators, double theta,
                                              fosls::Mask mask = {}) {
  const double maximum = detail::global_maximum(comm, indicators, mask, theta);
  return detail::cells_from(indicators, mask, fosls::maximum_threshold(maximum, theta));
}

/// The fewest cells that hold `fraction` of Σ η_K², and those that tie with the last of them.
inline std::vector<std::int32_t> mark_doerfler(MPI_Comm comm, fosls::In<double> indicators, double fraction,
                                               fosls::Mask mask = {}) {
  detail::global_maximum(comm, indicators, mask, fraction);
  const auto sum = [comm](std::uint64_t* words, std::size_t count) {
    MPI_Allreduce(MPI_IN_PLACE, words, static_cast<int>(count), MPI_UINT64_T, MPI_SUM, comm);
  };
  return detail::cells_from(indicators, mask, fosls::doerfler_threshold(indicators, mask, fraction, sum));
}

}  // namespace fosls_dolfinx

#endif
