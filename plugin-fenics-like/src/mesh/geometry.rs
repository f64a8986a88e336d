use std::array::from_fn;

use crate::simplex_mesh::Point;

/// Whether det J of a cell is positive, or `None` if round-off could change its sign.
pub(crate) fn orientation(dim: usize, vertices: &[Point], cell: [u32; 4]) -> Option<bool> {
    // Seen from its tip, the edges of a needle are parallel. Another corner then decides.
    (0..=dim).find_map(|corner| {
        let mut cell = cell;
        cell.swap(0, corner);
        let positive = orientation_from_first_corner(dim, vertices, cell)?;
        Some(positive == (corner == 0))
    })
}

/// Whether the volume stands clear of round-off seen from every corner. The kernels then accept
/// the cell in any order of its vertices.
pub(crate) fn is_sound(dim: usize, corners: &[Point; 4]) -> bool {
    (0..=dim).all(|corner| {
        let mut cell = [0, 1, 2, 3];
        cell.swap(0, corner);
        orientation_from_first_corner(dim, corners, cell).is_some()
    })
}

fn orientation_from_first_corner(dim: usize, vertices: &[Point], cell: [u32; 4]) -> Option<bool> {
    let origin = vertices[cell[0] as usize];
    // A triangle is completed by the exact edge e_z.
    let mut edges = [[0.0, 0.0, 1.0]; 3];
    let mut magnitudes = [[0.0; 3]; 3];
    for i in 0..dim {
        let end = vertices[cell[i + 1] as usize];
        edges[i] = from_fn(|j| end[j] - origin[j]);
        magnitudes[i] = from_fn(|j| end[j].abs() + origin[j].abs());
    }
    // Each entry of J is uncertain by an ulp of its coordinates, and enters through its cofactor.
    let (mut determinant, mut uncertainty) = (0.0, 0.0);
    for i in 0..dim {
        let (a, b) = (edges[(i + 1) % 3], edges[(i + 2) % 3]);
        for j in 0..3 {
            let (k, l) = ((j + 1) % 3, (j + 2) % 3);
            let (plus, minus) = (a[k] * b[l], a[l] * b[k]);
            uncertainty += magnitudes[i][j] * (plus.abs() + minus.abs());
            if i == 0 {
                determinant += edges[0][j] * (plus - minus);
            }
        }
    }
    (determinant.abs() > 2.0 * f64::EPSILON * uncertainty).then_some(determinant > 0.0)
}

/// A strict total order of edges by length that depends on neither units nor round-off.
pub(super) struct EdgeOrder<'a> {
    vertices: &'a [Point],
    extent: f64,
}

impl<'a> EdgeOrder<'a> {
    pub fn new(vertices: &'a [Point]) -> Self {
        let offsets = vertices
            .iter()
            .flat_map(|vertex| (0..3).map(|j| (vertex[j] - vertices[0][j]).abs()));
        let extent = offsets.fold(0.0, f64::max);
        Self { vertices, extent }
    }

    /// Lengths that agree to six digits tie, and vertex numbers then decide.
    pub fn key(&self, a: u32, b: u32) -> (u64, u32, u32) {
        // Keeps the steps of the rounding away from the round ratios of structured meshes.
        const GOLDEN_OFFSET: u64 = 0x9e37_79b9;
        let (p, q) = (self.vertices[a as usize], self.vertices[b as usize]);
        let squared: f64 = (0..3).map(|j| ((p[j] - q[j]) / self.extent).powi(2)).sum();
        (
            (squared.to_bits() + GOLDEN_OFFSET) >> 32,
            a.min(b),
            a.max(b),
        )
    }
}
