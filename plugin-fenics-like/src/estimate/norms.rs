//! Sizes of the reference's functions on each cell.

use super::reference::{Jets, Lagrange, Nodal, Reference, System};
use crate::error::Error;
use crate::vector::{axpy, dot, extremes, largest_norm, vectorized};
use fosls_core::Scales;

/// The largest saturation factor. Beyond it, round-off in a well resolved solution would pass for
/// error. Below it, a coarse mesh could converge on closed streamlines.
const MAX_SATURATION_FACTOR: f64 = 100.0;

/// u* − u_h on one cell.
#[derive(Clone, Copy)]
pub(super) struct CellError {
    /// ∫ (u* − u_h)²
    pub square: f64,
    /// The largest difference between u* and its interpolant of the degree of u_h. Unlike the error,
    /// it arises in the cell itself.
    pub hierarchical_surplus: f64,
    /// The least and greatest nodal values of u*.
    pub range: [f64; 2],
    /// The largest |u* − u_h| at a node.
    pub largest: f64,
}

/// u − I u at the nodes, as `[node][function]`, where I interpolates one degree lower.
fn surplus_matrix(basis: &Lagrange) -> Vec<f64> {
    let (lower, n) = (Lagrange::new(basis.dim, basis.degree - 1), basis.len());
    let samples: Vec<Vec<_>> = lower.points().map(|x| basis.values(&x).collect()).collect();
    let mut matrix = vec![0.0; n * n];
    for (node, (row, point)) in matrix.chunks_mut(n).zip(basis.points()).enumerate() {
        row[node] = 1.0;
        for (share, sample) in lower.values(&point).zip(&samples) {
            axpy(row, -share, sample);
        }
    }
    matrix
}

pub(super) fn cell_errors(reference: &Reference) -> Result<Vec<CellError>, Error> {
    let (system, rule) = (&reference.system, &reference.system.shapes.cell);
    let surplus = surplus_matrix(&rule.basis);
    system.space.map_cells(|cell| {
        let error = reference.error.on_cell(cell);
        let square =
            |(q, weight): (usize, &f64)| weight * dot(rule.table.values(q), &error).powi(2);
        let beyond = (surplus.chunks(error.len())).map(|row| dot(row, &error).abs());
        Ok(CellError {
            square: system.summary(cell).measure
                * rule.weights.iter().enumerate().map(square).sum::<f64>(),
            largest: largest_norm(&error, 1),
            hierarchical_surplus: beyond.fold(0.0, f64::max),
            range: extremes(error.iter().zip(system.discrete(cell)).map(|(e, u)| e + u)),
        })
    })
}

/// ∫ z², ∫ ε K |∇z|² and the stabilisation ∫ τ (β·∇z)², on each cell.
fn energies(system: &System, z: &Nodal) -> Result<Vec<[f64; 3]>, Error> {
    let (space, rule) = (system.space, &system.shapes.cell);
    let chunks = space.map_chunks(|cells| {
        let (nodal, mut jets) = (z.on_cells(cells.clone()), Jets::default());
        let mut energies = vec![[0.0; 3]; cells.len()];
        vectorized(
            #[inline(always)]
            || {
                let nodal = nodal.chunks(rule.basis.len());
                for ((cell, nodal), sums) in cells.zip(nodal).zip(&mut energies) {
                    let (map, summary) = (space.cell_map(cell)?, system.summary(cell));
                    rule.sample(nodal, &mut jets);
                    for (q, upwind) in system.upwinds(cell).iter().enumerate() {
                        let weight = rule.weights[q] * summary.measure;
                        let gradient = jets.gradient(&map, q);
                        sums[0] += weight * jets.value(q).powi(2);
                        sums[1] += weight * summary.diffusion * dot(&gradient, &gradient);
                        sums[2] += dot(upwind, &gradient).powi(2);
                    }
                }
                Ok(energies)
            },
        )
    })?;
    Ok(chunks.concat())
}

/// The factor by which the reference may understate a slowly varying error.
///
/// On closed streamlines only diffusion drains a source. While the mesh is coarse, the reference's
/// stabilisation drains it far faster, and u* is too small by the ratio of the two. That ratio is
/// 1 + the stabilisation's energy over the physical one, of the residence time: the adjoint for ∫ u.
pub(super) fn saturation_factor(reference: &Reference) -> Result<f64, Error> {
    let (system, cells) = (&reference.system, reference.system.space.num_cells());
    let time = reference.adjoint((0..cells).map(|cell| (cell, system.masses(cell))));
    let (mut physical, mut numerical) = (0.0, 0.0);
    let energies = energies(system, &time)?;
    for (cell, [square, diffusive, stabilising]) in energies.into_iter().enumerate() {
        physical += system.summary(cell).c.abs() * square + diffusive;
        numerical += stabilising;
    }
    for wall in &system.walls {
        let nodal = time.on_cell(wall.side.cell);
        for (q, point) in wall.points.iter().enumerate() {
            let z = dot(system.table(wall).values(q), &nodal);
            physical += point.weight * (0.5 * point.outflow.abs() + point.alpha.abs()) * z * z;
        }
    }
    Ok((1.0 + numerical / physical).min(MAX_SATURATION_FACTOR))
}

/// The norm of an adjoint solution on each cell that is dual to η_K, up to a common factor. Their
/// products bound the error of the adjoint's functional.
pub(super) fn dual_norms(system: &System, z: &Nodal) -> Result<Vec<f64>, Error> {
    let Scales { length, speed } = system.problem.scales(system.space)?;
    let norm = |[square, diffusive, _]: [f64; 3]| f64::sqrt(square + length / speed * diffusive);
    Ok(energies(system, z)?.into_iter().map(norm).collect())
}
