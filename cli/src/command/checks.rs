//! Checks of the data against the first mesh.

use std::array::from_fn;

use fosls_plugin::traits::{Point, SimplexMesh};
use fosls_plugin::{Mesh, locate};

use super::domain::Domain;
use super::log::Log;
use crate::expression::Program;
use crate::output::numbers::{position, short};
use crate::problem_file::{InputError, Problem};

/// Two or three coordinates as a point.
pub fn padded(coordinates: &[f64]) -> Point {
    from_fn(|j| coordinates.get(j).copied().unwrap_or(0.0))
}

pub fn require_probes_inside(problem: &Problem, mesh: &Mesh) -> Result<(), InputError> {
    let mut probes = problem.probes.iter();
    match probes.find(|probe| locate(mesh, padded(probe)).is_none()) {
        Some(probe) => {
            Err(probe.error(format!("the probe {} is outside the mesh", position(probe))))
        }
        None => Ok(()),
    }
}

/// The method's stability rests on c − ½ div β ≥ 0.
pub fn warn_of_negative_reaction(problem: &Problem, mesh: &Mesh, log: &mut Log) {
    let slopes = problem.beta.iter().enumerate();
    let slopes: Vec<_> = slopes.map(|(axis, part)| part.derivative(axis)).collect();
    let program = Program::new([&problem.c.value].into_iter().chain(&slopes));
    let points: Vec<_> = samples(mesh).map(|(point, _)| point).collect();
    let mut terms = vec![0.0; points.len() * program.outputs()];
    program.eval(&points, [0.0; 3], &mut terms);

    // The terms of a solenoidal β cancel only to round-off.
    let sizes = terms.iter().map(|term| term.abs());
    let noise = 1e-9 * sizes.filter(|size| size.is_finite()).fold(0.0, f64::max);
    let reaction = |terms: &[f64]| terms[0] - 0.5 * terms[1..].iter().sum::<f64>();
    let reactions = terms.chunks(program.outputs()).map(reaction).zip(points);
    let negative = reactions.filter(|(value, _)| value.is_finite() && *value < -noise);
    if let Some((value, at)) = negative.min_by(|a, b| a.0.total_cmp(&b.0)) {
        log.warn(&format!(
            "c − ½ div β is negative, {} at {}. The method assumes that it is not, so the problem \
             may be ill-posed and η may understate the error",
            short(value, 3),
            position(&at[..mesh.dim()]),
        ));
    }
}

/// Whether flow or reaction outweighs diffusion in some cell, so that a layer fits into it.
pub fn could_hide_a_layer(problem: &Problem, _domain: &Domain, mesh: &Mesh) -> bool {
    let beta = problem.beta.iter().map(|part| &part.value);
    let program = Program::new([&problem.c.value].into_iter().chain(beta));
    let mut data = vec![0.0; program.outputs()];
    let length = |vector: &[f64]| vector.iter().map(|x| x * x).sum::<f64>().sqrt();
    samples(mesh).any(|(point, from_centroid)| {
        program.eval(&[point], [0.0; 3], &mut data);
        let h = 2.0 * length(&from_centroid);
        length(&data[1..]) * h + data[0].abs() * h * h > 2.0 * *problem.epsilon
    })
}

/// A point near each corner of each cell, or of evenly spaced cells in a large mesh, with the
/// vector from the cell's centroid to that corner.
fn samples(mesh: &Mesh) -> impl Iterator<Item = (Point, Point)> {
    const MOST_CELLS: usize = 100_000;
    let corners = mesh.dim() + 1;
    let near = move |cell: usize, corner: usize| {
        let vertex = |i: usize| mesh.vertex(mesh.cell(cell)[i]);
        let centroid = |j: usize| (0..corners).map(|i| vertex(i)[j]).sum::<f64>() / corners as f64;
        let outwards: Point = from_fn(|j| vertex(corner)[j] - centroid(j));
        (from_fn(|j| vertex(corner)[j] - 0.1 * outwards[j]), outwards)
    };
    let cells = (0..mesh.num_cells()).step_by(mesh.num_cells().div_ceil(MOST_CELLS));
    cells.flat_map(move |cell| (0..corners).map(move |corner| near(cell, corner)))
}
