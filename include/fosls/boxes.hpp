// Finds the boxes that hold a point. Include fosls.hpp rather than this file.
#ifndef FOSLS_BOXES_HPP
#define FOSLS_BOXES_HPP

#include "layers.hpp"

#include <vector>

namespace fosls::detail {

struct Box {
  Vector3 low, high;

  void include(const Box& other) {
    for (std::size_t a = 0; a < 3; ++a) {
      low[a] = std::min(low[a], other.low[a]);
      high[a] = std::max(high[a], other.high[a]);
    }
  }
  bool holds(const Vector3& x) const {
    for (std::size_t a = 0; a < 3; ++a) {
      if (x[a] < low[a] || x[a] > high[a]) return false;
    }
    return true;
  }
};

/// A balanced tree in one array: the root of a range is its middle entry.
class BoxTree {
 public:
  struct Entry {
    std::size_t label;
    Box box, subtree{};
  };

  BoxTree() = default;
  explicit BoxTree(std::vector<Entry> entries) : entries_(std::move(entries)) { build(0, entries_.size()); }

  /// The labels of the boxes that hold x.
  std::vector<std::size_t> find(const Vector3& x) const {
    std::vector<std::size_t> labels;
    find(x, 0, entries_.size(), labels);
    return labels;
  }

 private:
  void build(std::size_t begin, std::size_t end) {
    if (begin == end) return;
    Box all = entries_[begin].box;
    for (std::size_t i = begin; i < end; ++i) all.include(entries_[i].box);
    std::size_t axis = 0;
    for (std::size_t a = 1; a < 3; ++a) {
      if (all.high[a] - all.low[a] > all.high[axis] - all.low[axis]) axis = a;
    }
    const std::size_t middle = (begin + end) / 2;
    std::nth_element(entries_.data() + begin, entries_.data() + middle, entries_.data() + end,
                     [axis](const Entry& a, const Entry& b) { return a.box.low[axis] < b.box.low[axis]; });
    entries_[middle].subtree = all;
    build(begin, middle);
    build(middle + 1, end);
  }

  void find(const Vector3& x, std::size_t begin, std::size_t end, std::vector<std::size_t>& labels) const {
    const std::size_t middle = (begin + end) / 2;
    if (begin == end || !entries_[middle].subtree.holds(x)) return;
    if (entries_[middle].box.holds(x)) labels.push_back(entries_[middle].label);
    find(x, begin, middle, labels);
    find(x, middle + 1, end, labels);
  }

  std::vector<Entry> entries_;
};

}  // namespace fosls::detail

#endif
