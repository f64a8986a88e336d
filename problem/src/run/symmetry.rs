//! Refuses a diffusion matrix that is not symmetric, with the entries that differ.

use fosls_plugin::traits::{Coefficient, SimplexMesh};

use crate::domain::Domain;
use crate::failure::Failure;
use crate::geometry::magnitude;
use crate::output::numbers::{position, short};
use crate::problem_file::Problem;
use crate::samples::Samples;

pub fn require_symmetry(problem: &Problem, domain: &Domain) -> Result<(), Failure> {
    let dim = domain.mesh.dim();
    let matrix = domain
        .data
        .diffusivity
        .as_ref()
        .filter(|k| k.components() > 1);
    let Some((datum, matrix)) = problem.diffusivity.as_ref().zip(matrix) else {
        return Ok(());
    };
    let samples = Samples::new(&domain.mesh);
    for (k, at) in samples.of(matrix)?.chunks(dim * dim).zip(&samples.points) {
        for (i, j) in (0..dim).flat_map(|i| (0..i).map(move |j| (i, j))) {
            // Single precision in a file rounds the two entries apart.
            if (k[i * dim + j] - k[j * dim + i]).abs() > 1e-6 * magnitude(k) {
                let [above, below] = [k[j * dim + i], k[i * dim + j]].map(|entry| short(entry, 7));
                let place = position(&at[..dim]);
                return Err(datum.error(format!(
                    "`diffusivity` must be symmetric, but at {place} it has {above} above the diagonal and {below} below"
                )).into());
            }
        }
    }
    Ok(())
}
