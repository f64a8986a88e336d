// A triangle mesh of the unit square, with newest-vertex bisection. Nothing here comes from fosls.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <map>
#include <vector>

struct Mesh {
  /// The first two vertices span the edge to bisect.
  using Cell = std::array<int, 3>;

  std::vector<std::array<double, 2>> points;
  std::vector<Cell> cells;

  /// 2 × 2 squares, each cut by both of its diagonals.
  Mesh() {
    for (int i = 0; i < 9; ++i) points.push_back({i % 3 * 0.5, i / 3 * 0.5});
    for (int origin : {0, 1, 3, 4}) {
      const int corners[] = {origin, origin + 1, origin + 4, origin + 3},
                centre = midpoint(origin, origin + 4);
      for (int i = 0; i < 4; ++i) cells.push_back({corners[i], corners[(i + 1) % 4], centre});
    }
  }

  /// Bisects the marked cells, and as many others as it takes to leave no hanging vertex.
  void refine(const std::vector<std::uint8_t>& marks) {
    std::map<std::pair<int, int>, int> midpoints;
    const auto is_cut = [&](int a, int b) { return midpoints.count(std::minmax(a, b)) > 0; };
    for (bool has_grown = true; has_grown;) {
      has_grown = false;
      for (std::size_t i = 0; i < cells.size(); ++i) {
        const auto [a, b, c] = cells[i];
        if (!is_cut(a, b) && (marks[i] || is_cut(b, c) || is_cut(c, a))) {
          midpoints[std::minmax(a, b)] = midpoint(a, b);
          has_grown = true;
        }
      }
    }
    for (std::size_t i = 0; i < cells.size(); ++i) {
      while (is_cut(cells[i][0], cells[i][1])) {
        const auto [a, b, c] = cells[i];
        const int middle = midpoints[std::minmax(a, b)];
        cells[i] = {c, a, middle};
        cells.push_back({b, c, middle});
      }
    }
  }

 private:
  int midpoint(int a, int b) {
    points.push_back({(points[a][0] + points[b][0]) / 2, (points[a][1] + points[b][1]) / 2});
    return static_cast<int>(points.size()) - 1;
  }
};
