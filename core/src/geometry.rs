//! The affine map from the reference simplex.

use crate::error::{Error, ErrorKind, require};
use crate::scalar::{Scalar, abs, dot, input, max, norm, number, precision, representable};
use core::ops::{Add, Mul, Neg, Sub};

/// A matrix of which the leading `dim` rows and columns count.
pub(crate) type Matrix<V> = [[V; 3]; 3];

/// What the determinant needs, so that scalars and SIMD packs share its code.
pub(crate) trait Ring:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Neg<Output = Self>
{
}

impl<V: Copy + Add<Output = V> + Sub<Output = V> + Mul<Output = V> + Neg<Output = V>> Ring for V {}

/// det(M) M⁻¹. Without `SIGNED` all its terms are added, which for |M| bounds their sizes.
#[inline(always)]
pub(crate) fn adjugate<V: Ring, const SIGNED: bool>(dim: usize, m: &Matrix<V>) -> Matrix<V> {
    let mut adjugate = *m;
    if dim == 2 {
        (adjugate[0][0], adjugate[1][1]) = (m[1][1], m[0][0]);
        if SIGNED {
            (adjugate[0][1], adjugate[1][0]) = (-m[0][1], -m[1][0]);
        }
        return adjugate;
    }
    for a in 0..3 {
        for i in 0..3 {
            let (j, k, b, c) = ((i + 1) % 3, (i + 2) % 3, (a + 1) % 3, (a + 2) % 3);
            let (plus, minus) = (m[j][b] * m[k][c], m[j][c] * m[k][b]);
            adjugate[a][i] = if SIGNED { plus - minus } else { plus + minus };
        }
    }
    adjugate
}

/// Entry (a, a) of `left` times `right`. For an adjugate and its matrix, that is the determinant.
#[inline(always)]
pub(crate) fn diagonal<V: Ring>(dim: usize, left: &Matrix<V>, right: &Matrix<V>, a: usize) -> V {
    let mut sum = left[a][0] * right[0][a];
    for i in 1..dim {
        sum = sum + left[a][i] * right[i][a];
    }
    sum
}

/// How far det J can move when each coordinate moves by its own size. `reach[i][a]` is
/// |x_(a+1),i| + |x_0,i|, and `minors` is the unsigned adjugate of |J|. A cell is degenerate unless
/// |det J| exceeds the machine epsilon times this.
#[inline(always)]
fn determinant_sensitivity<V: Ring>(dim: usize, minors: &Matrix<V>, reach: &Matrix<V>) -> V {
    let mut sum = diagonal(dim, minors, reach, 0);
    for a in 1..dim {
        sum = sum + diagonal(dim, minors, reach, a);
    }
    sum
}

/// The measure of the reference simplex.
#[inline(always)]
pub(crate) fn reference_measure(dim: usize) -> f64 {
    if dim == 2 { 0.5 } else { 1.0 / 6.0 }
}

/// A vertex below the axis by this share of its cell's largest radius counts as on the axis.
#[inline(always)]
pub(crate) fn axis_tolerance<T: Scalar>() -> T {
    // The root of the machine epsilon. libm would take it with an SSE instruction, which stalls AVX code.
    let is_single = precision::<T>().0 > number(f64::EPSILON);
    number(if is_single {
        3.452_669_8e-4
    } else {
        1.490_116_119_384_765_6e-8
    })
}

/// The radii of a triangle's vertices, if the problem is axisymmetric.
#[derive(Clone, Copy)]
pub(crate) struct Radii<T>(Option<[T; 3]>);

impl<T: Scalar> Radii<T> {
    pub fn at(&self, barycentric: &[f64; 4]) -> Option<T> {
        self.0.map(|radii| dot(&radii, &barycentric.map(number)))
    }
}

/// A triangle or tetrahedron that is not degenerate, in either orientation. Vectors have three
/// entries, the last being zero in 2D. Facet numbers above the dimension are refused.
#[derive(Clone, Copy, Debug)]
pub struct Simplex<T> {
    dim: usize,
    vertices: [[T; 3]; 4],
    jacobian: Matrix<T>,
    inverse: Matrix<T>,
    determinant: T,
}

impl<T: Scalar> Simplex<T> {
    /// From `[vertex][axis]`, with `dim + 1` vertices of `dim` coordinates.
    pub fn new(dim: usize, coordinates: &[T]) -> Result<Self, Error> {
        require(dim == 2 || dim == 3, ErrorKind::Unsupported, "dimension")?;
        input(coordinates, (dim + 1) * dim, "vertices")?;
        let zero = [T::zero(); 3];
        let (mut vertices, mut jacobian, mut reach) = ([zero; 4], [zero; 3], [zero; 3]);
        for i in 0..dim {
            vertices[0][i] = coordinates[i];
            for a in 0..dim {
                let x = coordinates[(a + 1) * dim + i];
                vertices[a + 1][i] = x;
                jacobian[i][a] = x - coordinates[i];
                reach[i][a] = abs(x) + abs(coordinates[i]);
            }
        }
        let cofactors = adjugate::<T, true>(dim, &jacobian);
        let determinant = representable(diagonal(dim, &cofactors, &jacobian, 0))?;
        let minors = adjugate::<T, false>(dim, &jacobian.map(|row| row.map(abs)));
        let (epsilon, tiny) = precision::<T>();
        let noise = epsilon * determinant_sensitivity(dim, &minors, &reach) + tiny;
        require(
            abs(determinant) > noise,
            ErrorKind::DegenerateCell,
            "vertices",
        )?;
        let reciprocal = T::one() / determinant;
        let inverse = cofactors.map(|row| row.map(|entry| entry * reciprocal));
        Ok(Self {
            dim,
            vertices,
            jacobian,
            inverse,
            determinant,
        })
    }

    /// The area or volume.
    pub fn measure(&self) -> T {
        abs(self.determinant) * number(reference_measure(self.dim))
    }

    /// h_K, the longest edge.
    pub fn diameter(&self) -> T {
        self.longest_edge_without(usize::MAX)
    }

    /// The point with these barycentric coordinates. It is measured from a vertex of its own edge or
    /// facet, so a coordinate that is constant there comes out exactly.
    #[inline]
    pub fn point(&self, barycentric: &[f64; 4]) -> [T; 3] {
        let anchor = self.vertices[barycentric
            .iter()
            .position(|&share| share != 0.0)
            .unwrap_or(0)];
        let offset = |i: usize| {
            (0..=self.dim).fold(T::zero(), |sum, v| {
                sum + (self.vertices[v][i] - anchor[i]) * number(barycentric[v])
            })
        };
        [0, 1, 2].map(|i| anchor[i] + offset(i))
    }

    /// The barycentric coordinates of a point, which may lie outside.
    pub fn barycentric(&self, point: &[T; 3]) -> [T; 4] {
        let offset = [0, 1, 2].map(|i| point[i] - self.vertices[0][i]);
        let [x, y, z] = self.inverse.map(|row| dot(&row, &offset));
        [T::one() - x - y - z, x, y, z]
    }

    /// The gradient ∇λ_i of each barycentric coordinate. It points from facet i to vertex i, and its
    /// length is one over the height on that facet. A triangle's fourth is zero.
    #[inline]
    pub fn barycentric_gradients(&self) -> [[T; 3]; 4] {
        let [x, y, z] = self.inverse;
        [[0, 1, 2].map(|i| -(x[i] + y[i] + z[i])), x, y, z]
    }

    /// The outward unit normal of a facet.
    pub fn facet_normal(&self, facet: usize) -> Result<[T; 3], Error> {
        let gradient = self.barycentric_gradient(facet)?;
        let length = norm(&gradient);
        Ok(gradient.map(|entry| -entry / length))
    }

    /// The length or area of a facet.
    pub fn facet_measure(&self, facet: usize) -> Result<T, Error> {
        Ok(norm(&self.barycentric_gradient(facet)?) * self.measure() * number(self.dim as f64))
    }

    /// h_e, the longest edge of a facet.
    pub fn facet_diameter(&self, facet: usize) -> Result<T, Error> {
        require(facet <= self.dim, ErrorKind::OutOfRange, "facet")?;
        Ok(self.longest_edge_without(facet))
    }

    /// y at each vertex of a triangle in an axisymmetric problem, and otherwise nothing.
    pub(crate) fn radii(&self, axisymmetric: bool) -> Result<Radii<T>, Error> {
        if !axisymmetric {
            return Ok(Radii(None));
        }
        let radii = [0, 1, 2].map(|vertex| self.vertices[vertex][1]);
        let slack = axis_tolerance::<T>() * radii.into_iter().fold(T::zero(), max);
        require(
            radii.iter().all(|&y| y >= -slack),
            ErrorKind::OutOfRange,
            "radius",
        )?;
        Ok(Radii(Some(radii.map(|y| max(y, T::zero())))))
    }

    /// The sign of det J.
    pub(crate) fn orientation(&self) -> T {
        if self.determinant > T::zero() {
            T::one()
        } else {
            -T::one()
        }
    }

    /// σ = J σ̂ / det J and div σ = div σ̂ / det J, from `[σ̂, div σ̂]`.
    #[inline]
    pub(crate) fn map_sigma(&self, reference: [T; 4]) -> [T; 4] {
        let (reciprocal, [x, y, z, div]) = (T::one() / self.determinant, reference);
        let row = |i: usize| {
            (self.jacobian[i][0] * x + self.jacobian[i][1] * y + self.jacobian[i][2] * z)
                * reciprocal
        };
        [row(0), row(1), row(2), div * reciprocal]
    }

    /// ∇u = J⁻ᵀ ∇̂u and u, from `[∇̂u, u]`.
    #[inline]
    pub(crate) fn map_u(&self, reference: [T; 4]) -> [T; 4] {
        let [x, y, z, u] = reference;
        let column =
            |i: usize| self.inverse[0][i] * x + self.inverse[1][i] * y + self.inverse[2][i] * z;
        [column(0), column(1), column(2), u]
    }

    fn barycentric_gradient(&self, vertex: usize) -> Result<[T; 3], Error> {
        require(vertex <= self.dim, ErrorKind::OutOfRange, "facet")?;
        Ok(self.barycentric_gradients()[vertex])
    }

    fn longest_edge_without(&self, skipped: usize) -> T {
        let mut longest = T::zero();
        for a in (0..=self.dim).filter(|&a| a != skipped) {
            for b in (0..a).filter(|&b| b != skipped) {
                longest = max(
                    longest,
                    norm(&[0, 1, 2].map(|i| self.vertices[a][i] - self.vertices[b][i])),
                );
            }
        }
        longest
    }
}
