//! The values of a datum at points all over a mesh, or its boundary.

use std::array::from_fn;
use std::iter::zip;
use std::ops::Range;

use fosls_plugin::Mesh;
use fosls_plugin::traits::{Coefficient, FacetPoints, Point, SimplexMesh, Site};

use crate::facet::Facet;
use crate::geometry::between;

/// The result of sampling a coefficient.
pub type Evaluated<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// A facet is sampled as if each edge were cut into this many.
const FACET_CUTS: usize = 8;
/// Enough to repay a call, and few enough that their points take little memory.
const FACETS_PER_CALL: usize = 1024;

/// Shows `visit` each facet, evenly spread points on it, and each datum there as `[point][component]`.
pub fn on_facets<const N: usize>(
    facets: &[Facet],
    data: [&dyn Coefficient; N],
    mut visit: impl FnMut(&Facet, &[Point], [&[f64]; N]),
) -> Evaluated {
    for facets in facets.chunks(FACETS_PER_CALL) {
        let points: Vec<_> = facets
            .iter()
            .map(|facet| facet.points(FACET_CUTS))
            .collect();
        let batch = zip(facets, &points).map(|(facet, points)| FacetPoints {
            site: facet.site(),
            points,
        });
        let batch: Vec<_> = batch.collect();
        let per_facet = data.map(|datum| points[0].len() * datum.components());
        let mut values = per_facet.map(|count| vec![0.0; facets.len() * count]);
        for (datum, values) in zip(data, &mut values) {
            datum.eval_on_facets(&batch, values)?;
        }
        for (index, (facet, points)) in zip(facets, &points).enumerate() {
            visit(
                facet,
                points,
                from_fn(|i| &values[i][index * per_facet[i]..][..per_facet[i]]),
            );
        }
    }
    Ok(())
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
            let (site, first) = (Site::new(self.mesh, run.clone()), values.len());
            values.resize(first + points.len() * datum.components(), 0.0);
            datum.eval_at(&site, points, &mut values[first..])?;
        }
        Ok(values)
    }
}
