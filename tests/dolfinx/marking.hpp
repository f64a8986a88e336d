// Marking across ranks. The expected cells are worked out by hand.
#pragma once

#include "expect.hpp"

#include <fosls/dolfinx/marking.hpp>

/// Gives the first `cut` cells to the first rank and the rest to the last, for every cut. Ranks in
/// between, and one of the two at the extreme cuts, are empty.
template <class Mark>
void expect_marks(const std::string& what, const std::vector<double>& squares,
                  const std::vector<int>& expected, Mark mark, std::vector<std::uint8_t> mask = {}) {
  int rank, ranks;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  for (std::size_t cut = 0; cut <= squares.size(); ++cut) {
    const std::size_t first = rank == 0 ? 0 : cut, count = (rank + 1 == ranks ? squares.size() : cut) - first;
    const fosls::Mask own_mask = mask.empty() ? fosls::Mask() : fosls::Mask(mask.data() + first, count);
    std::vector<int> marks(squares.size());
    for (const auto cell : mark({squares.data() + first, count}, own_mask)) ++marks[first + cell];
    MPI_Allreduce(MPI_IN_PLACE, marks.data(), marks.size(), MPI_INT, MPI_SUM, MPI_COMM_WORLD);
    expect(marks == expected, what + ", cut at " + std::to_string(cut));
  }
}

inline void marking() {
  const auto with = [](auto strategy, double parameter) {
    return [=](fosls::In<double> squares, fosls::Mask mask) {
      return strategy(MPI_COMM_WORLD, squares, parameter, mask);
    };
  };
  const auto doerfler = with(fosls_dolfinx::mark_doerfler, 0.6),
             maximum = with(fosls_dolfinx::mark_maximum, 0.5);
  expect_marks("Doerfler", {9, 8, 7, 1, 1, 1}, {1, 1, 0, 0, 0, 0}, doerfler);
  expect_marks("Doerfler with ties", {4, 1, 9, 4, 4}, {1, 0, 1, 1, 1}, doerfler);
  expect_marks("Doerfler with ties up to round-off", {4 - 1e-11, 3.99, 13, 4}, {1, 0, 1, 1}, doerfler);
  expect_marks("Doerfler with a frozen cell", {99, 8, 3, 1}, {0, 1, 0, 0}, doerfler, {0, 1, 1, 1});
  expect_marks("Doerfler of zeros", {0, 0}, {0, 0}, doerfler);
  expect_marks("maximum", {1, 16, 3, 4, 16}, {0, 1, 0, 1, 1}, maximum);
  expect_marks("maximum with a frozen cell", {99, 8, 3, 1}, {0, 1, 1, 0}, maximum, {0, 1, 1, 1});

  // The other ranks must not wait for the one that has failed.
  int rank;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  const std::vector<double> squares = {1, rank == 0 ? NAN : 2};
  expect_refusal(FOSLS_ERROR_NOT_FINITE, "NaN on one rank", [&] { doerfler(squares, {}); });
  expect_refusal(FOSLS_ERROR_NOT_FINITE, "NaN on one rank", [&] { maximum(squares, {}); });
}
