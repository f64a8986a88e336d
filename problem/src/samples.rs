//! The values of a datum at points all over a mesh.

use std::array::from_fn;
use std::ops::Range;

use fosls_plugin::Mesh;
use fosls_plugin::traits::{Coefficient, Point, SimplexMesh, Site};

use crate::facet::between;

/// The result of sampling a coefficient.
pub type Evaluated<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// The values as `[point][component]`.
pub fn sample(datum: &dyn Coefficient, site: &Site<'_>, points: &[Point]) -> Evaluated<Vec<f64>> {
    let mut values = vec![0.0; points.len() * datum.components()];
    datum.eval_at(site, points, &mut values)?;
    Ok(values)
}

/// A point near each corner of each cell, or of evenly spaced runs of cells in a large mesh.
pub struct Samples<'a> {
    mesh: &'a Mesh,
    runs: Vec<Range<usize>>,
    pub points: Vec<Point>,
}

impl<'a> Samples<'a> {
    pub fn new(mesh: &'a Mesh) -> Self {
        const MOST_CELLS: usize = 100_000;
        const RUN: usize = 256;
        let (cells, corners) = (mesh.num_cells(), mesh.dim() + 1);
        let starts = (0..cells).step_by(RUN * cells.div_ceil(MOST_CELLS));
        let runs: Vec<_> = starts.map(|start| start..cells.min(start + RUN)).collect();
        let near = move |cell: usize, corner: usize| -> Point {
            let vertex = |i: usize| mesh.vertex(mesh.cell(cell)[i]);
            let centroid =
                |j: usize| (0..corners).map(|i| vertex(i)[j]).sum::<f64>() / corners as f64;
            between(vertex(corner), from_fn(centroid), 0.1)
        };
        let sampled = runs.iter().cloned().flatten();
        let points = sampled
            .flat_map(|cell| (0..corners).map(move |corner| near(cell, corner)))
            .collect();
        Self { mesh, runs, points }
    }

    pub fn of(&self, datum: &dyn Coefficient) -> Evaluated<Vec<f64>> {
        let (mut values, mut rest) = (Vec::new(), &self.points[..]);
        for run in &self.runs {
            let points;
            (points, rest) = rest.split_at(run.len() * (self.mesh.dim() + 1));
            values.extend(sample(datum, &Site::new(self.mesh, run.clone()), points)?);
        }
        Ok(values)
    }
}
