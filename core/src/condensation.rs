//! Static condensation: eliminates the unknowns that belong to one cell alone.
//!
//! `interior` has a 1 for each unknown to eliminate and a 0 for each to keep. Both kinds stay in
//! their order. With i for interior and b for kept, the cell's system A x = v becomes
//! (A_bb − A_bi A_ii⁻¹ A_ib) x_b = v_b − A_bi A_ii⁻¹ v_i.

use crate::error::{Error, ErrorKind, require, require_length};
use crate::scalar::{Scalar, abs, dot, input, representable, sqrt};

/// The most interior unknowns, whose factor is held on the stack: enough for RT_2 × Q_3 on a hexahedron.
pub const MAX_INTERIOR: usize = 64;

/// Writes the reduced matrix and vector, and `recovery` for [`expand`], which has a row of
/// kept + 1 numbers for each interior unknown. `matrix` is symmetric.
pub fn condense<T: Scalar>(
    matrix: &[T],
    vector: &[T],
    interior: &[u8],
    reduced_matrix: &mut [T],
    reduced_vector: &mut [T],
    recovery: &mut [T],
) -> Result<(), Error> {
    let (n, eliminated) = (interior.len(), count(interior)?);
    let kept = n - eliminated;
    input(matrix, n.saturating_mul(n), "matrix")?;
    input(vector, n, "vector")?;
    require(
        eliminated <= MAX_INTERIOR,
        ErrorKind::Unsupported,
        "a cell with over 64 interior unknowns",
    )?;
    let reduced_matrix = prefix(reduced_matrix, kept * kept, "reduced_matrix")?;
    let reduced_vector = prefix(reduced_vector, kept, "reduced_vector")?;
    let recovery = prefix(recovery, eliminated * (kept + 1), "recovery")?;
    let factor = Factor::new(matrix, interior)?;
    factor.require_representable(matrix, vector, interior)?;

    // Row i of [A_·b | v].
    let row = |i: usize| {
        indices(interior, 0)
            .map(move |j| matrix[i * n + j])
            .chain([vector[i]])
    };
    for (entry, value) in recovery.iter_mut().zip(indices(interior, 1).flat_map(row)) {
        *entry = value;
    }
    factor.forward(recovery, kept + 1, |entry| entry);
    for (r, i) in indices(interior, 0).enumerate() {
        let (out, mut rest) = (&mut reduced_matrix[r * kept..][..kept], vector[i]);
        out.iter_mut()
            .zip(row(i))
            .for_each(|(entry, value)| *entry = value);
        for w in recovery.chunks_exact(kept + 1) {
            subtract(out, w[r], w);
            rest = rest - w[r] * w[kept];
        }
        reduced_vector[r] = rest;
    }
    factor.backward(recovery, kept + 1, |entry| entry);
    Ok(())
}

/// All the unknowns of the cell, from the `kept` ones.
pub fn expand<T: Scalar>(
    recovery: &[T],
    interior: &[u8],
    kept: &[T],
    x: &mut [T],
) -> Result<(), Error> {
    let eliminated = count(interior)?;
    input(kept, interior.len() - eliminated, "kept")?;
    input(
        recovery,
        eliminated.saturating_mul(kept.len() + 1),
        "recovery",
    )?;
    let x = prefix(x, interior.len(), "x")?;
    let values = recovery
        .chunks_exact(kept.len() + 1)
        .map(|row| row[kept.len()] - dot(row, kept));
    values
        .clone()
        .try_for_each(|value| representable(value).map(drop))?;
    indices(interior, 1)
        .zip(values)
        .for_each(|(i, value)| x[i] = value);
    indices(interior, 0)
        .zip(kept)
        .for_each(|(i, &value)| x[i] = value);
    Ok(())
}

fn count(interior: &[u8]) -> Result<usize, Error> {
    require(
        interior.iter().all(|&flag| flag <= 1),
        ErrorKind::OutOfRange,
        "interior",
    )?;
    Ok(indices(interior, 1).count())
}

fn indices(interior: &[u8], flag: u8) -> impl Iterator<Item = usize> {
    (0..interior.len()).filter(move |&i| interior[i] == flag)
}

fn prefix<'a, T>(out: &'a mut [T], len: usize, name: &'static str) -> Result<&'a mut [T], Error> {
    require_length(out.len().min(len), len, name)?;
    Ok(&mut out[..len])
}

/// row −= share · other
fn subtract<T: Scalar>(row: &mut [T], share: T, other: &[T]) {
    for (entry, &other) in row.iter_mut().zip(other) {
        *entry = *entry - share * other;
    }
}

/// L with L Lᵀ = A_ii, row by row.
struct Factor<T>(heapless::Vec<T, { MAX_INTERIOR * (MAX_INTERIOR + 1) / 2 }>);

impl<T: Scalar> Factor<T> {
    fn new(matrix: &[T], interior: &[u8]) -> Result<Self, Error> {
        let mut factor = Self(heapless::Vec::new());
        for (r, i) in indices(interior, 1).enumerate() {
            for (c, j) in indices(interior, 1).take(r + 1).enumerate() {
                let rest = matrix[i * interior.len() + j] - dot(&factor.row(r)[..c], factor.row(c));
                require(
                    c < r || rest > T::zero(),
                    ErrorKind::NotPositiveDefinite,
                    "matrix",
                )?;
                let entry = if c < r {
                    rest / factor.row(c)[c]
                } else {
                    sqrt(rest)
                };
                factor.0.extend([entry]);
            }
        }
        Ok(factor)
    }

    /// A row, and those after it.
    fn row(&self, row: usize) -> &[T] {
        &self.0[row * (row + 1) / 2..]
    }

    /// rows ← L⁻¹ rows, with `map` applied to the entries below the diagonal.
    fn forward(&self, rows: &mut [T], width: usize, map: impl Fn(T) -> T) {
        for r in 0..rows.len() / width {
            let (done, rest) = rows.split_at_mut(r * width);
            for (c, other) in done.chunks_exact(width).enumerate() {
                subtract(rest, map(self.row(r)[c]), other);
            }
            rest[..width]
                .iter_mut()
                .for_each(|entry| *entry = *entry / self.row(r)[r]);
        }
    }

    /// rows ← L⁻ᵀ rows, likewise.
    fn backward(&self, rows: &mut [T], width: usize, map: impl Fn(T) -> T) {
        for r in (0..rows.len() / width).rev() {
            let (rest, done) = rows[..(r + 1) * width].split_at_mut(r * width);
            done.iter_mut()
                .for_each(|entry| *entry = *entry / self.row(r)[r]);
            for (c, row) in rest.chunks_exact_mut(width).enumerate() {
                subtract(row, map(self.row(r)[c]), done);
            }
        }
    }

    /// Bounds every result, by the same solves with all terms added.
    fn require_representable(
        &self,
        matrix: &[T],
        vector: &[T],
        interior: &[u8],
    ) -> Result<(), Error> {
        let n = interior.len();
        let size = |i: usize| {
            matrix[i * n..][..n]
                .iter()
                .fold(abs(vector[i]), |sum, &entry| sum + abs(entry))
        };
        let mut bounds: heapless::Vec<T, MAX_INTERIOR> = indices(interior, 1).map(size).collect();
        self.forward(&mut bounds, 1, |entry| -abs(entry));
        representable(indices(interior, 0).fold(dot(&bounds, &bounds), |sum, i| sum + size(i)))?;
        self.backward(&mut bounds, 1, |entry| -abs(entry));
        bounds
            .iter()
            .try_for_each(|&bound| representable(bound).map(drop))
    }
}
