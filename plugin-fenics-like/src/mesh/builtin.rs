//! Rectangles and boxes.

use super::construction::MAX_COUNT;
use super::{FacetGroup, Mesh, MeshError};

/// The sides x = 0, x = 1, y = 0, y = 1, z = 0 and z = 1.
const SIDES: [&str; 6] = ["left", "right", "bottom", "top", "front", "back"];

impl Mesh {
    /// The paper's first mesh: 2 × 2 squares, each cut into four triangles by its diagonals.
    ///
    /// The groups `left`, `right`, `bottom` and `top` have the numbers 1 to 4.
    pub fn unit_square() -> Mesh {
        let mut coordinates = grid(&[0.0; 2], &[1.0; 2], &[2; 2]);
        let mut cells = Vec::new();
        for (square, origin) in [0, 1, 3, 4].into_iter().enumerate() {
            coordinates.extend([0, 1].map(|axis| coordinates[2 * origin + axis] + 0.25));
            let corners = [origin, origin + 1, origin + 4, origin + 3];
            for side in 0..4 {
                cells.extend([corners[side], corners[(side + 1) % 4], 9 + square]);
            }
        }
        with_named_sides(&[0.0; 2], &[1.0; 2], &coordinates, &cells).expect("the square is valid")
    }

    /// 2 × 2 × 2 cubes, each cut into six tetrahedra around its diagonal along (1, 1, 1).
    ///
    /// The groups are those of [`Mesh::unit_square`], with `front` (z = 0) as 5 and `back` as 6.
    pub fn unit_cube() -> Mesh {
        Mesh::rectangular(&[0.0; 3], &[1.0; 3], &[2; 3]).expect("the cube is valid")
    }

    /// The rectangle or box from `low` to `high`, with `divisions[i]` equal steps along axis i.
    ///
    /// Each small box is cut into two triangles or six tetrahedra around its rising diagonal. The
    /// groups are those of [`Mesh::unit_square`] and [`Mesh::unit_cube`].
    ///
    /// ```
    /// use fosls_plugin::{Mesh, traits::SimplexMesh};
    ///
    /// let channel = Mesh::rectangular(&[0.0, -1.0], &[10.0, 1.0], &[5, 2])?;
    /// assert_eq!(channel.num_cells(), 20);
    /// # Ok::<(), fosls_plugin::MeshError>(())
    /// ```
    pub fn rectangular(low: &[f64], high: &[f64], divisions: &[usize]) -> Result<Mesh, MeshError> {
        let dim = low.len();
        if !(2..=3).contains(&dim) {
            return Err(MeshError::Dimension { dim });
        }
        if high.len() != dim || divisions.len() != dim {
            return Err(MeshError::BoxLengths);
        }
        let is_valid = |i: usize| low[i] < high[i] && (high[i] - low[i]).is_finite();
        if let Some(axis) = (0..dim).find(|&i| !is_valid(i) || divisions[i] == 0) {
            return Err(MeshError::BoxAxis { axis });
        }
        // Each cell is a path along `dim` edges. These are the axes of all steps but the last.
        let paths: &[&[usize]] = match dim {
            2 => &[&[0], &[1]],
            _ => &[&[0, 1], &[0, 2], &[1, 0], &[1, 2], &[2, 0], &[2, 1]],
        };
        let count = divisions
            .iter()
            .fold(paths.len(), |n, &d| n.saturating_mul(d));
        if count > MAX_COUNT {
            return Err(MeshError::TooLarge);
        }
        let stride = |axis: usize| divisions[..axis].iter().map(|d| d + 1).product::<usize>();
        let is_origin = |vertex: &usize| {
            (0..dim).all(|i| vertex / stride(i) % (divisions[i] + 1) < divisions[i])
        };
        let mut cells = Vec::with_capacity(count * (dim + 1));
        for origin in (0..stride(dim)).filter(is_origin) {
            for path in paths {
                cells.push(origin);
                for &axis in *path {
                    cells.push(cells[cells.len() - 1] + stride(axis));
                }
                cells.push(origin + (0..dim).map(stride).sum::<usize>());
            }
        }
        with_named_sides(low, high, &grid(low, high, divisions), &cells)
    }
}

/// The coordinates of a grid's points, with x running fastest. Those on the sides are exact.
fn grid(low: &[f64], high: &[f64], divisions: &[usize]) -> Vec<f64> {
    let mut coordinates = Vec::new();
    for mut rest in 0..divisions.iter().map(|d| d + 1).product() {
        for (i, &steps) in divisions.iter().enumerate() {
            coordinates.push(match rest % (steps + 1) {
                step if step == steps => high[i],
                step => low[i] + (high[i] - low[i]) * (step as f64 / steps as f64),
            });
            rest /= steps + 1;
        }
    }
    coordinates
}

fn with_named_sides(
    low: &[f64],
    high: &[f64],
    coordinates: &[f64],
    cells: &[usize],
) -> Result<Mesh, MeshError> {
    let dim = low.len();
    let facets_on = |side: usize| -> Vec<usize> {
        let (axis, bound) = (side / 2, [low, high][side % 2]);
        let on_side = |vertex: &usize| coordinates[dim * vertex + axis] == bound[axis];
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
    Mesh::new(dim, coordinates, cells, &groups)
}
