// Choosing cells to refine from their η_K². Include fosls.hpp rather than this file.
#ifndef FOSLS_MARKING_HPP
#define FOSLS_MARKING_HPP

#include "data.hpp"

#include <cstdint>
#include <memory>
#include <vector>

namespace fosls {

/// A FOSLS_MASK_ entry for each cell, or empty if all are free.
using Mask = Span<const std::uint8_t>;
/// 1 for each marked cell and 0 for the others. The functions that write them return the count.
using Marks = Span<std::uint8_t>;

namespace detail {

template <class T, class Function>
std::size_t mark(Function function, In<T> indicators, Mask mask, T parameter, Marks marks) {
  return result<std::size_t>(function, indicators.data(), indicators.size(), mask.data(), mask.size(),
                             parameter, marks.data(), marks.size());
}

}  // namespace detail

template <class T = double>
std::size_t mark_maximum(In<T> indicators, Mask mask, detail::Given<T> theta, Marks marks) {
  return detail::mark(FOSLS_DETAIL_CALL(fosls_mark_maximum), indicators, mask, theta, marks);
}

template <class T = double>
std::size_t mark_doerfler(In<T> indicators, Mask mask, detail::Given<T> fraction, Marks marks) {
  return detail::mark(FOSLS_DETAIL_CALL(fosls_mark_doerfler), indicators, mask, fraction, marks);
}

template <class T = double>
std::size_t mark_from(In<T> indicators, Mask mask, detail::Given<T> threshold, Marks marks) {
  return detail::mark(FOSLS_DETAIL_CALL(fosls_mark_from), indicators, mask, threshold, marks);
}

template <class T = double>
T local_maximum(In<T> indicators, Mask mask) {
  return detail::result<T>(FOSLS_DETAIL_CALL(fosls_mark_local_maximum), indicators.data(), indicators.size(),
                           mask.data(), mask.size());
}

template <class T = double>
T maximum_threshold(detail::Given<T> maximum, detail::Given<T> theta) {
  return detail::result<T>(FOSLS_DETAIL_CALL(fosls_mark_maximum_threshold), maximum, theta);
}

/// The threshold of distributed Dörfler marking. `sum_in_place(std::uint64_t* words, std::size_t count)`
/// must sum the words over all processes, and is called equally often on each.
template <class T = double, class AllReduce>
T doerfler_threshold(In<T> indicators, Mask mask, detail::Given<T> fraction, AllReduce&& sum_in_place) {
  using Search = FOSLS_DETAIL_TYPE(fosls_doerfler);
  const std::unique_ptr<Search, void (*)(Search*)> search(
      detail::result<Search*>(FOSLS_DETAIL_CALL(fosls_doerfler_new), fraction),
      FOSLS_DETAIL_CALL(fosls_doerfler_free));
  std::vector<std::uint64_t> histogram(FOSLS_DOERFLER_HISTOGRAM_LEN);
  T threshold{};
  for (int found = 0; !found;) {
    check(FOSLS_DETAIL_CALL(fosls_doerfler_fill)(search.get(), indicators.data(), indicators.size(),
                                                 mask.data(), mask.size(), histogram.data(),
                                                 histogram.size()));
    sum_in_place(histogram.data(), histogram.size());
    check(FOSLS_DETAIL_CALL(fosls_doerfler_narrow)(search.get(), histogram.data(), histogram.size(), &found,
                                                   &threshold));
  }
  return threshold;
}

template <class T = double>
T floor_size(detail::Given<T> epsilon, detail::Given<T> length, detail::Given<T> speed) {
  return detail::result<T>(FOSLS_DETAIL_CALL(fosls_floor_size), epsilon, length, speed);
}

template <class T = double>
void floor_mask(detail::Given<T> epsilon, detail::Given<T> length, detail::Given<T> speed, In<T> diameters,
                Span<std::uint8_t> mask) {
  check(FOSLS_DETAIL_CALL(fosls_floor_mask)(epsilon, length, speed, diameters.data(), diameters.size(),
                                            mask.data(), mask.size()));
}

}  // namespace fosls

#endif
