//! The order of the work: prepare the metric, then sweep until the mesh settles.

use fosls_core::metric::Metric;

use super::RemeshOptions;
use super::draft::Draft;
use super::field::SizeField;
use super::gradation::grade;
use super::neighbours::Neighbours;
use super::stages::Stages;
use crate::mesh::{Mesh, MeshError};
use crate::simplex_mesh::Point;
use fosls_core::point::dot;

/// Keeps the numbers of cells and vertices, with those of removed ones, within `u32`.
const MOST_CELLS: usize = 1 << 28;
/// The share of the limit on cells that a metric is scaled to, since meshes miss their count a little.
const FILL: f64 = 0.85;
/// The factor on all sizes when the mesh reaches the limit nevertheless.
const RELIEF: f64 = 1.15;
/// Sizes stay above this share of the coordinates. Thinner cells would be degenerate.
const RESOLUTION: f64 = 16.0 * f64::EPSILON;
/// A stage ends once no edge is longer than this, or after so many sweeps.
const STAGE_LENGTH: f64 = 2.0;
const STAGE_SWEEPS: usize = 3;
/// A sweep is rough if it mends an edge whose length is outside this range.
const FAIR_LENGTHS: std::ops::Range<f64> = 0.25..2.5;
/// The mesh has settled when a sweep that is not rough splits and collapses this few edges per cell.
const SETTLED: f64 = 0.005;
/// Splits and collapses can undo each other for ever. So each sweep after the stages uses up some
/// of this patience: three units, one if it is rough, and none if it also changes the count by 2 %.
const PATIENCE: usize = 15;
/// Enough to coarsen by any factor that double precision can hold.
const MAX_SWEEPS: usize = 150;

pub(super) struct Remesher<'a, const D: usize> {
    pub draft: Draft<'a, D>,
    pub field: SizeField<D>,
    stages: Stages<D>,
    /// The times at which resizing, swapping and smoothing last began.
    began: [u32; 3],
    /// This and the rest are room for lists that last for one change.
    pub neighbours: Neighbours,
    pub cells: Vec<u32>,
    pub qualities: Vec<f32>,
}

/// What a sweep found and did.
#[derive(Default)]
struct Progress {
    longest: f64,
    changes: usize,
    rough: bool,
    /// Whether the limit on cells stopped a split.
    full: bool,
}

impl<'a, const D: usize> Remesher<'a, D> {
    pub fn new(mesh: &'a Mesh, metrics: &[Metric], options: RemeshOptions) -> Self {
        let mut draft = Draft::new(mesh, options.max_cells.min(MOST_CELLS));
        draft.find_walls();
        let mut metrics: Vec<_> = metrics.iter().zip(&mesh.vertices).map(resolvable).collect();
        let fitted = draft.fitted(&mut metrics);
        let support = fitted.as_ref().unwrap_or(&draft);
        if options.gradation.is_finite() {
            grade(support, &mut metrics, options.gradation);
        }
        let mut field = SizeField::new(support, &metrics);
        let excess = field.least_cells() / (FILL * draft.max_cells.max(1) as f64);
        if excess > 1.0 {
            let factor = excess.powf(1.0 / D as f64);
            for (metric, sizes) in metrics.iter_mut().zip(&mut field.sizes) {
                (*metric, *sizes) = (
                    metric.scaled(factor).unwrap_or(*metric),
                    sizes.scaled(factor),
                );
            }
        }
        let stages = Stages::new(support, &metrics, &mut field);
        field.impose_on(&mut draft, &metrics);
        Self {
            draft,
            field,
            stages,
            began: [0; 3],
            neighbours: Neighbours::default(),
            cells: Vec::new(),
            qualities: Vec::new(),
        }
    }

    pub fn run(mut self) -> Result<Mesh, MeshError> {
        while !self.stages.are_over() {
            for _ in 0..STAGE_SWEEPS {
                if self.sweep().longest < STAGE_LENGTH {
                    break;
                }
            }
            self.stages.advance(&mut self.field, &mut self.draft);
        }
        let (limit, mut spent) = (self.draft.max_cells, 0);
        for _ in 0..MAX_SWEEPS {
            let before = self.draft.num_cells();
            let progress = self.sweep();
            let cells = self.draft.num_cells();
            spent = match progress {
                Progress { full: true, .. } => 0,
                Progress { rough: true, .. } => {
                    spent + usize::from(50 * cells.abs_diff(before) < cells)
                }
                Progress { changes, .. } if changes as f64 > SETTLED * cells as f64 => spent + 3,
                _ => PATIENCE,
            };
            if spent >= PATIENCE {
                if cells <= limit {
                    break;
                }
                self.field.enlarge(&mut self.draft, RELIEF);
            }
        }
        self.draft.drop_stragglers();
        match self.draft.num_cells() {
            cells if cells > limit => Err(MeshError::CellLimit { limit, cells }),
            _ => Ok(self.draft.into_mesh()),
        }
    }

    /// Collapses, splits, swaps and smooths wherever the mesh has changed since the last sweep.
    fn sweep(&mut self) -> Progress {
        let since = self.begin(0);
        let [short, long] = self.misfits(since);
        let mut progress = Progress {
            longest: long.first().map_or(0.0, |&(_, length)| length),
            ..Progress::default()
        };
        for (edge, length) in short.into_iter().chain(long) {
            let done = match length < 1.0 {
                true => self.collapse(edge),
                false => self.split(edge, length),
            };
            progress.changes += usize::from(done);
            progress.rough |= done && !FAIR_LENGTHS.contains(&length);
            progress.full |= !done && length > 1.0 && self.draft.is_full();
        }
        if progress.full {
            self.field.enlarge(&mut self.draft, RELIEF);
        }
        let since = self.begin(1);
        self.swap_all(since);
        let since = self.begin(2);
        self.smooth_all(since);
        progress
    }

    /// Starts a pass, and returns when the last of its kind started.
    fn begin(&mut self, kind: usize) -> u32 {
        self.draft.time += 1;
        std::mem::replace(&mut self.began[kind], self.draft.time)
    }
}

/// A metric without the sizes that the coordinates at its point cannot resolve.
fn resolvable((metric, point): (&Metric, &Point)) -> Metric {
    let (axes, mut sizes) = (metric.axes(), [0.0; 3]);
    for (k, axis) in axes.iter().enumerate() {
        let finest = RESOLUTION * dot(axis.map(f64::abs), point.map(f64::abs));
        sizes[k] = metric.sizes()[k].max(finest);
    }
    match &sizes[..axes.len()] {
        sizes if sizes == metric.sizes() => *metric,
        sizes => Metric::from_axes(axes, sizes).unwrap_or(*metric),
    }
}
