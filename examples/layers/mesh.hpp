// A mesh of triangles or tetrahedra. Nothing here comes from fosls.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

struct Mesh {
  std::size_t dim = 0;
  std::vector<std::array<double, 3>> points;
  std::vector<std::vector<int>> cells;  // each with its vertices sorted by number

  /// The unit square or cube in n^dim boxes, each cut into one simplex for each order of the axes.
  static Mesh unit_cube(std::size_t dim, int n) {
    Mesh mesh{dim, {}, {}};
    const int m = n + 1;
    for (int vertex = 0; vertex < m * m * (dim == 3 ? m : 1); ++vertex) {
      const int i = vertex % m, j = vertex / m % m, k = vertex / (m * m);
      mesh.points.push_back({double(i) / n, double(j) / n, double(k) / n});
      if (i == n || j == n || k == n) continue;
      std::vector<int> strides{1, m};
      if (dim == 3) strides.push_back(m * m);
      do {
        std::vector<int> cell{vertex};
        for (int stride : strides) cell.push_back(cell.back() + stride);
        mesh.cells.push_back(cell);
      } while (std::next_permutation(strides.begin(), strides.end()));
    }
    return mesh;
  }
};
