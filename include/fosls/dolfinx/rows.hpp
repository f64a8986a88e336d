// Sums element matrices into the compressed rows of each rank. Needs only MPI.
#ifndef FOSLS_DOLFINX_ROWS_HPP
#define FOSLS_DOLFINX_ROWS_HPP

#include <mpi.h>

#if __has_include(<sys/mman.h>)
#include <sys/mman.h>
#endif
#include <fosls.hpp>

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdlib>
#include <limits>
#include <memory>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

namespace fosls_dolfinx::detail {

/// A rank's unknowns: its own, which have successive global numbers, and then its ghosts.
struct Unknowns {
  MPI_Comm comm;
  std::int64_t first;
  std::int32_t owned;
  std::span<const std::int64_t> ghosts;
  std::span<const int> ghost_owners;

  std::int64_t global(std::int32_t local) const {
    return local < owned ? first + local : ghosts[local - owned];
  }
};

struct Free {
  void operator()(void* memory) const { std::free(memory); }
};
template <class T>
using Array = std::unique_ptr<T[], Free>;

/// Zeros, whose pages cost nothing until they are used. In small pages they would cost as much as the sums.
template <class T>
Array<T> zeros(std::size_t count) {
  Array<T> array(static_cast<T*>(std::calloc(count + 1, sizeof(T))));
  if (!array) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  constexpr std::size_t huge_page = 2 << 20;
  void* start = array.get();
  if (std::size_t bytes = count * sizeof(T); std::align(huge_page, huge_page, start, bytes))
    madvise(start, bytes / huge_page * huge_page, MADV_HUGEPAGE);
#endif
  return array;
}

/// The owned rows of a matrix, in some of its columns. The columns of each row increase.
template <class Index>
struct Rows {
  std::vector<Index> starts;
  Array<Index> columns;
  Array<double> values;
};

/// Collective. Element e has the local unknowns `dofs[e n .. e n + n)`, and `element(e, out)` writes its
/// matrix.
template <class Index>
class RowSums {
 public:
  template <class Element>
  RowSums(const Unknowns& unknowns, std::size_t n, std::vector<std::int32_t> dofs, Element element)
      : owned_(unknowns.owned), n_(n), dofs_(std::move(dofs)) {
    const std::size_t own_elements = dofs_.size() / n;
    const std::vector<double> received = exchange(unknowns, element);
    const std::vector<std::int64_t> foreign = renumber(unknowns, received);
    find_pattern();

    slots_.assign(owned_ + foreign.size(), absent);
    matrix_.resize(n * n + 1);
    for (std::size_t e = 0; e < own_elements; ++e) element(e, matrix_.data()), add(e);
    for (std::size_t e = own_elements, at = n; at < received.size(); ++e, at += n + n * n)
      std::copy_n(&received[at], n * n, matrix_.begin()), add(e);
    for (Index& column : std::span(parts[1].columns.get(), parts[1].starts.back()))
      column = Index(foreign[column - owned_]);
  }

  /// In the owned columns, counted from the first, and in all others by their global numbers.
  std::array<Rows<Index>, 2> parts;

 private:
  /// Sends each element to the owners of its ghosts, as its global unknowns and then its matrix.
  template <class Element>
  std::vector<double> exchange(const Unknowns& unknowns, Element& element) const {
    int ranks = 0;
    MPI_Comm_size(unknowns.comm, &ranks);
    std::vector<std::vector<double>> outgoing(ranks);
    std::vector<double> record(n_ + n_ * n_);
    std::vector<int> owners;
    for (std::size_t e = 0; e < dofs_.size() / n_; ++e, owners.clear()) {
      for (const std::int32_t dof : of(e)) {
        if (dof >= owned_ && !std::ranges::count(owners, unknowns.ghost_owners[dof - owned_]))
          owners.push_back(unknowns.ghost_owners[dof - owned_]);
      }
      if (owners.empty()) continue;
      std::ranges::transform(of(e), record.begin(),
                             [&](std::int32_t dof) { return double(unknowns.global(dof)); });
      element(e, &record[n_]);
      for (const int owner : owners)
        outgoing[owner].insert(outgoing[owner].end(), record.begin(), record.end());
    }

    std::vector<double> sent;
    std::vector<int> counts[2] = {{}, std::vector<int>(ranks)}, starts[2] = {{0}, {0}};
    for (const auto& part : outgoing) {
      sent.insert(sent.end(), part.begin(), part.end());
      counts[0].push_back(int(part.size() / record.size()));
    }
    MPI_Alltoall(counts[0].data(), 1, MPI_INT, counts[1].data(), 1, MPI_INT, unknowns.comm);
    for (const int way : {0, 1})
      std::partial_sum(counts[way].begin(), counts[way].end(), std::back_inserter(starts[way]));
    std::vector<double> received(starts[1].back() * record.size());
    MPI_Datatype type;
    MPI_Type_contiguous(int(record.size()), MPI_DOUBLE, &type);
    MPI_Type_commit(&type);
    MPI_Alltoallv(sent.data(), counts[0].data(), starts[0].data(), type, received.data(), counts[1].data(),
                  starts[1].data(), type, unknowns.comm);
    MPI_Type_free(&type);
    return received;
  }

  /// Appends the received elements, and numbers the unknowns of other ranks in the order of their global
  /// numbers, which it returns.
  std::vector<std::int64_t> renumber(const Unknowns& unknowns, const std::vector<double>& received) {
    const auto is_owned = [&](std::int64_t global) {
      return global >= unknowns.first && global < unknowns.first + owned_;
    };
    std::vector<std::int64_t> arrivals, foreign(unknowns.ghosts.begin(), unknowns.ghosts.end());
    for (std::size_t at = 0; at < received.size(); at += n_ + n_ * n_) {
      for (std::size_t i = 0; i < n_; ++i) arrivals.push_back(std::int64_t(received[at + i]));
    }
    std::ranges::remove_copy_if(arrivals, std::back_inserter(foreign), is_owned);
    std::ranges::sort(foreign);
    foreign.erase(std::unique(foreign.begin(), foreign.end()), foreign.end());
    const auto local = [&](std::int64_t global) {
      if (is_owned(global)) return std::int32_t(global - unknowns.first);
      return std::int32_t(owned_ + (std::ranges::lower_bound(foreign, global) - foreign.begin()));
    };
    for (std::int32_t& dof : dofs_) dof = dof < owned_ ? dof : local(unknowns.global(dof));
    std::ranges::transform(arrivals, std::back_inserter(dofs_), local);
    return foreign;
  }

  /// Each row is the union of the unknowns of the elements around it.
  void find_pattern() {
    // The unknowns of each element in order, and then an end mark.
    const std::size_t count = dofs_.size() / n_;
    std::vector<std::int32_t> sorted(count * (n_ + 1), end_mark);
    // One place late, so that filling the lists moves each start to its own.
    std::vector<std::size_t> starts(owned_ + 2);
    std::size_t room[2] = {};
    for (std::size_t e = 0; e < count; ++e) {
      std::size_t own = 0;
      for (const std::int32_t dof : of(e)) {
        std::int32_t rank = 0;
        for (const std::int32_t other : of(e)) rank += other < dof;
        sorted[e * (n_ + 1) + rank] = dof;
        if (dof < owned_) ++starts[dof + 2], ++own;
      }
      room[0] += own * own, room[1] += own * (n_ - own);
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    std::vector<std::int32_t> elements(starts.back());
    for (std::size_t e = 0; e < count; ++e) {
      for (const std::int32_t dof : of(e)) {
        if (dof < owned_) elements[starts[dof + 1]++] = std::int32_t(e);
      }
    }

    for (const int part : {0, 1})
      parts[part] = {std::vector<Index>(owned_ + 1), zeros<Index>(room[part]), {}};
    std::vector<std::int32_t> work;
    const auto around = [&](std::int32_t row) {
      return std::span(elements.data() + starts[row], elements.data() + starts[row + 1]);
    };
    // The last row whose list starts with an element, by the list's length: one, two, or more.
    std::vector<std::array<std::int32_t, 3>> latest(count, {-1, -1, -1});
    for (std::int32_t row = 0; row < owned_; ++row) {
      const auto list = around(row);
      // The unknowns of one edge, face or cell have the same columns.
      const std::int32_t twin =
          list.empty() ? -1 : std::exchange(latest[list[0]][std::min<std::size_t>(list.size(), 3) - 1], row);
      if (twin >= 0 && std::ranges::equal(list, around(twin))) {
        for (Rows<Index>& part : parts)
          append(part, row, &part.columns[part.starts[twin]], &part.columns[part.starts[twin + 1]]);
        continue;
      }
      work.resize(std::max(work.size(), 3 * list.size() * (n_ + 1)));
      const auto columns = list.empty() ? list : united(list, sorted.data(), work.data());
      auto other = columns.end();
      while (other != columns.begin() && other[-1] >= owned_) --other;
      append(parts[0], row, columns.begin(), other);
      append(parts[1], row, other, columns.end());
    }
    for (Rows<Index>& part : parts) part.values = zeros<double>(part.starts.back());
  }

  /// Merges the sorted unknowns of some elements, half by half. An end mark follows the result. `work` has
  /// room for three times all their unknowns.
  std::span<const std::int32_t> united(std::span<const std::int32_t> elements, const std::int32_t* sorted,
                                       std::int32_t* work) const {
    if (elements.size() == 1) return {sorted + elements[0] * (n_ + 1), n_};
    const std::size_t half = elements.size() / 2;
    std::int32_t* const rest = work + elements.size() * (n_ + 1);
    const std::int32_t* a = united(elements.first(half), sorted, rest).data();
    const std::int32_t* b = united(elements.subspan(half), sorted, rest + half * (n_ + 1)).data();
    std::int32_t* out = work;
    // Without branches, which would go either way at random.
    while ((*out = std::min(*a, *b)) != end_mark) {
      const std::int32_t least = *out++;
      a += *a == least, b += *b == least;
    }
    return {work, out};
  }

  static void append(Rows<Index>& part, std::int32_t row, auto first, auto last) {
    if (last - first > std::numeric_limits<Index>::max() - part.starts[row])
      throw fosls::Error(FOSLS_ERROR_OVERFLOW,
                         "a rank has more matrix entries than PETSc's integers can count");
    std::copy(first, last, &part.columns[part.starts[row]]);
    part.starts[row + 1] = part.starts[row] + Index(last - first);
  }

  /// Adds `matrix_`.
  void add(std::size_t element) {
    const auto dofs = of(element);
    const std::size_t zero = n_ * n_;
    for (std::size_t i = 0; i < n_; ++i) slots_[dofs[i]] = std::uint16_t(i);
    for (const auto& [starts, columns, values] : parts) {
      for (std::size_t i = 0; starts.back() > 0 && i < n_; ++i) {
        if (dofs[i] >= owned_) continue;
        for (Index at = starts[dofs[i]], end = starts[dofs[i] + 1]; at < end; ++at)
          values[at] += matrix_[std::min(i * n_ + slots_[columns[at]], zero)];
      }
    }
    for (const std::int32_t dof : dofs) slots_[dof] = absent;
  }

  std::span<const std::int32_t> of(std::size_t element) const { return {&dofs_[element * n_], n_}; }

  static constexpr std::int32_t end_mark = std::numeric_limits<std::int32_t>::max();
  /// More than the entries of any element matrix.
  static constexpr std::uint16_t absent = std::numeric_limits<std::uint16_t>::max();

  std::int32_t owned_;
  std::size_t n_;
  std::vector<std::int32_t> dofs_;
  /// Of each unknown, its place in the element that is being added, or `absent`.
  std::vector<std::uint16_t> slots_;
  /// That element's matrix, and then a zero.
  std::vector<double> matrix_;
};

}  // namespace fosls_dolfinx::detail

#endif
