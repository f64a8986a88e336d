//! The unit square and the unit cube.

use super::{FacetGroup, Mesh};

/// The sides x = 0, x = 1, y = 0, y = 1, z = 0 and z = 1.
const SIDES: [&str; 6] = ["left", "right", "bottom", "top", "front", "back"];

impl Mesh {
    /// The paper's first mesh: 2 × 2 squares, each cut into four triangles by its diagonals.
    ///
    /// The groups `left`, `right`, `bottom` and `top` have the numbers 1 to 4.
    pub fn unit_square() -> Mesh {
        let mut coordinates = grid(2);
        let mut cells = Vec::new();
        for (square, origin) in [0, 1, 3, 4].into_iter().enumerate() {
            coordinates.extend([0, 1].map(|axis| coordinates[2 * origin + axis] + 0.25));
            let corners = [origin, origin + 1, origin + 4, origin + 3];
            for side in 0..4 {
                cells.extend([corners[side], corners[(side + 1) % 4], 9 + square]);
            }
        }
        with_named_sides(2, &coordinates, &cells)
    }

    /// 2 × 2 × 2 cubes, each cut into six tetrahedra around its diagonal along (1, 1, 1).
    ///
    /// The groups are those of [`Mesh::unit_square`], with `front` (z = 0) as 5 and `back` as 6.
    pub fn unit_cube() -> Mesh {
        let mut cells = Vec::new();
        for origin in [0, 1, 3, 4, 9, 10, 12, 13] {
            // Each tetrahedron is a path along three edges; a step in x, y or z adds 1, 3 or 9.
            for [first, second] in [[1, 3], [1, 9], [3, 1], [3, 9], [9, 1], [9, 3]] {
                cells.extend([0, first, first + second, 13].map(|step| origin + step));
            }
        }
        with_named_sides(3, &grid(3), &cells)
    }
}

/// The coordinates of {0, ½, 1}^dim, with x running fastest.
fn grid(dim: u32) -> Vec<f64> {
    let point = |n: u32| (0..dim).map(move |axis| f64::from(n / 3u32.pow(axis) % 3) / 2.0);
    (0..3u32.pow(dim)).flat_map(point).collect()
}

fn with_named_sides(dim: usize, coordinates: &[f64], cells: &[usize]) -> Mesh {
    let facets_on = |side: usize| -> Vec<usize> {
        let on_side = |vertex: &usize| coordinates[dim * vertex + side / 2] == (side % 2) as f64;
        let cells = cells.chunks(dim + 1);
        cells
            .map(|cell| cell.iter().copied().filter(on_side))
            .filter(|facet| facet.clone().count() == dim)
            .flatten()
            .collect()
    };
    let facets: Vec<_> = (0..2 * dim).map(facets_on).collect();
    let groups: Vec<_> = (1..)
        .zip(SIDES)
        .zip(&facets)
        .map(|((number, name), facets)| FacetGroup::new(number, Some(name), facets))
        .collect();
    Mesh::new(dim, coordinates, cells, &groups).expect("the built-in meshes are valid")
}
