//! The check that a host's numbering and signs give continuous functions.

use super::FunctionSpace;
use crate::error::{Error, require};
use crate::parallel::map_chunks;
use crate::vector::{dot, norm};

/// Jumps beyond this share of the values are faults. Tabulations may be in single precision.
const TOLERANCE: f64 = 1e-4;
/// The weights of a facet's sorted vertices in a point that lies on no line of symmetry.
const GENERIC_POINT: [f64; 3] = [0.21, 0.47, 0.32];

/// Compares u and σ·n of a pseudo-random function on both sides of each facet.
pub(super) fn check(space: &FunctionSpace) -> Result<(), Error> {
    let scattered = |dof: usize| 1.0 + (dof as f64 * 0.618_033_988_749_895).fract();
    let values: Vec<_> = (0..space.num_dofs()).map(scattered).collect();
    let trace = |(cell, opposite): (usize, u32)| {
        let vertices = space.vertices(cell);
        let mut shared: Vec<_> = (0..vertices.len())
            .filter(|&local| vertices[local] != opposite)
            .collect();
        shared.sort_by_key(|&local| vertices[local]);
        let total: f64 = GENERIC_POINT[..shared.len()].iter().sum();
        let mut point = [0.0; 4];
        for (&local, weight) in shared.iter().zip(GENERIC_POINT) {
            point[local] = weight / total;
        }
        let function = space.restrict(cell, &values)?;
        let normal = (function.simplex()).facet_normal(space.local_vertex(cell, opposite))?;
        let state = function.at(&point);
        Ok::<_, Error>((state.u, dot(&state.sigma, &normal), norm(&state.sigma)))
    };
    let facets: Vec<_> = space.0.topology.interior().collect();
    map_chunks(facets.len(), |range| {
        facets[range].iter().try_for_each(|&[one, other]| {
            let ((u, flux, size), (v, opposed, other_size)) = (trace(one)?, trace(other)?);
            require(
                (u - v).abs() <= TOLERANCE * (1.0 + u.abs()),
                "u jumps between cells: the dof map does not fit the basis of u",
            )?;
            require(
                (flux + opposed).abs() <= TOLERANCE * size.min(other_size),
                "σ·n jumps between cells: the dof map or its signs do not fit the basis of σ",
            )
        })
    })
    .map(drop)
}
