//! Data on a mesh of their own, from a file or from arrays.
//!
//! [`Grid`] → the chosen array and components → an index of the cells → values at any point.

mod choice;
mod element;
mod extremes;
mod layer;
mod sampler;
mod source;

use std::error::Error;
use std::path::Path;
use std::sync::Arc;

use fosls_plugin::traits::{Coefficient, Enclosure, Point, SimplexMesh, Site};
use rayon::prelude::*;

use crate::geometry::mean;
use crate::grid::{Grid, Purpose, Result, Rows, position};
use crate::names::quoted;
use crate::output::numbers::short;
pub use choice::Wanted;
use extremes::Extremes;
use sampler::Sampler;
use source::Source;

/// Where a field jumps, points move this share of the way to the centre of their own cell. That
/// settles which side a point on a facet takes, and is too little to change any other value.
const NUDGE: f64 = 1e-6;
/// A mesh that sticks out by more than this share of the file's extent is worth a warning. A
/// polygon of 24 sides stays within it of its circle.
const NOTABLE_OVERHANG: f64 = 0.005;

/// A coefficient that interpolates point or cell data, at the order of their cells.
#[derive(Clone, Debug)]
pub struct FileField {
    source: Arc<Source>,
    extremes: Arc<Extremes>,
}

impl FileField {
    /// Reads the field of this name from a Gmsh or VTK file, for a problem of dimension `dim`.
    pub fn read(path: &Path, field: &str, dim: usize, wanted: Wanted) -> Result<Self> {
        Self::from_grid(Grid::read(path, Purpose::Field(field))?, field, dim, wanted)
    }

    /// The same from the bytes of a file.
    pub fn parse(bytes: &[u8], field: &str, dim: usize, wanted: Wanted) -> Result<Self> {
        Self::from_grid(
            Grid::parse(bytes, None, Purpose::Field(field))?,
            field,
            dim,
            wanted,
        )
    }

    /// The same from arrays.
    pub fn from_grid(mut grid: Grid, field: &str, dim: usize, wanted: Wanted) -> Result<Self> {
        let path = grid.path.get_or_insert_with(|| "data".into()).clone();
        let source = Source::new(grid, field, dim, wanted);
        let source = Arc::new(source.map_err(|error| error.in_file(Some(&path)))?);
        let extremes = Arc::new(Extremes::new(&source));
        Ok(Self { source, extremes })
    }

    /// What was chosen where the file left a choice.
    pub fn notes(&self) -> &[String] {
        &self.source.grid.notes
    }

    /// What may make the values differ from what the file's author meant.
    pub fn warnings(&self) -> &[String] {
        &self.source.grid.warnings
    }

    /// Writes the values at some points as `[point][component]`.
    pub fn values_at(&self, points: &[Point], values: &mut [f64]) -> Result<()> {
        self.sample(points.iter().copied(), values)
    }

    fn sample(&self, points: impl Iterator<Item = Point>, values: &mut [f64]) -> Result<()> {
        let mut sampler = Sampler::new(&self.source);
        let mut rows = points.zip(values.chunks_mut(self.components()));
        rows.try_for_each(|(point, row)| sampler.sample(point, row))
    }

    /// Checks that there are values at the mesh's vertices and centroids. Returns a warning if the
    /// mesh sticks out further than a finely drawn curved wall would.
    pub fn check_covers(&self, mesh: &dyn SimplexMesh) -> Result<Option<String>> {
        let vertices = mesh.num_vertices();
        let point = |i: usize| {
            if i < vertices {
                mesh.vertex(i)
            } else {
                centroid(mesh, i - vertices)
            }
        };
        let start = || (Sampler::new(&self.source), vec![0.0; self.components()]);
        let all = (0..vertices + mesh.num_cells()).into_par_iter();
        let errors = all.map_init(start, |(sampler, row), i| {
            sampler.sample(point(i), row).err()
        });
        if let Some(error) = errors.flatten().find_first(|_| true) {
            return Err(error);
        }
        let overhangs = (0..vertices).map(|i| (self.source.overhang(point(i)), point(i)));
        let worst = overhangs.max_by(|a, b| a.0.total_cmp(&b.0));
        Ok(worst.filter(|worst| worst.0 > NOTABLE_OVERHANG).map(|(share, place)| {
            format!(
                "the mesh reaches beyond the cells of {} by {} % of their extent, at {}; the nearest \
                 values are taken there",
                quoted(&self.source.array.name),
                short(100.0 * share, 2),
                position(&place[..self.source.dim])
            )
        }))
    }
}

fn centroid(mesh: &dyn SimplexMesh, cell: usize) -> Point {
    mean(
        mesh.cell(cell)[..=mesh.dim()]
            .iter()
            .map(|&vertex| mesh.vertex(vertex)),
    )
}

impl Coefficient for FileField {
    fn components(&self) -> usize {
        self.source.array.components
    }

    /// All values are NaN if any point is far outside.
    fn eval(&self, points: &[Point], _: Point, values: &mut [f64]) {
        if self.values_at(points, values).is_err() {
            values.fill(f64::NAN);
        }
    }

    fn enclose(&self, _: &Site<'_>, corners: &[Point]) -> Option<Enclosure> {
        self.extremes.enclose(&self.source, corners)
    }

    fn eval_at(
        &self,
        site: &Site<'_>,
        points: &[Point],
        values: &mut [f64],
    ) -> std::result::Result<(), Box<dyn Error + Send + Sync>> {
        let per_cell = points.len().checked_div(site.cells.len()).unwrap_or(0);
        if self.source.array.rows == Rows::Points
            || per_cell == 0
            || per_cell * site.cells.len() != points.len()
        {
            return Ok(self.values_at(points, values)?);
        }
        let nudged = site
            .cells
            .clone()
            .zip(points.chunks(per_cell))
            .flat_map(|(cell, points)| {
                let centre = centroid(site.mesh, cell);
                points.iter().map(move |point| {
                    std::array::from_fn(|j| point[j] + NUDGE * (centre[j] - point[j]))
                })
            });
        Ok(self.sample(nudged, values)?)
    }
}
