//! Bounds of a field over a box, so that the solver finds a narrow feature of the file however
//! coarse its own mesh is.
//!
//! A *summary* of some cells is a row of minima: of each component, of each component negated, and of
//! the cells' extent along each axis. Those of blocks of cells, in the tree's order, make a pyramid.

use std::ops::Range;

use fosls_plugin::search::Bounds;
use fosls_plugin::traits::{Enclosure, Point};

use super::source::{Source, rows};

/// The cells in a block. More would blur the bounds, and fewer take memory.
const BLOCK: usize = 16;
/// Ordinary samples of a region meet every cell of the file if it is at most this many cells wide.
const SEEN_WIDTH: f64 = 3.0;
/// A feature lower than this share of the values around it is not searched for. Otherwise a smooth
/// field on a fine mesh would be searched everywhere.
const FAINT: f64 = 0.05;

/// `[level][block][entry]`, where each level halves the one before.
pub(super) struct Extremes(Vec<Vec<f64>>);

impl std::fmt::Debug for Extremes {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Extremes").finish_non_exhaustive()
    }
}

fn width(source: &Source) -> usize {
    2 * source.array.components + source.dim
}

fn lower(summary: &mut [f64], other: impl IntoIterator<Item = f64>) {
    for (least, value) in summary.iter_mut().zip(other) {
        *least = if value < *least { value } else { *least };
    }
}

/// Adds the cells at these places in the tree's order.
fn add_cells(source: &Source, places: Range<usize>, summary: &mut [f64]) {
    let (array, valued) = (&source.array, &source.valued);
    let (values, sides) = summary.split_at_mut(2 * array.components);
    let (lows, negated_highs) = values.split_at_mut(array.components);
    for &item in &valued.tree.order()[places] {
        for row in rows(
            &source.grid,
            array.rows,
            valued.cells[item as usize] as usize,
        ) {
            let own = &array.values[row * array.components..][..array.components];
            lower(lows, own.iter().copied());
            lower(negated_highs, own.iter().map(|value| -value));
        }
        lower(sides, valued.tree.boxes()[item as usize].sides());
    }
}

impl Extremes {
    pub fn new(source: &Source) -> Self {
        let (width, cells) = (width(source), source.valued.cells.len());
        let mut blocks = vec![f64::INFINITY; cells.div_ceil(BLOCK) * width];
        for (first, summary) in (0..).step_by(BLOCK).zip(blocks.chunks_mut(width)) {
            add_cells(source, first..cells.min(first + BLOCK), summary);
        }
        let halve = |level: &Vec<f64>| {
            let pairs = level.chunks_exact(2 * width);
            let least =
                pairs.flat_map(|pair| (0..width).map(move |i| pair[i].min(pair[width + i])));
            (level.len() >= 2 * width).then(|| least.collect())
        };
        Self(std::iter::successors(Some(blocks), halve).collect())
    }

    /// Adds the blocks that hold these places.
    fn add_blocks(&self, places: Range<usize>, summary: &mut [f64]) {
        let (mut start, mut end) = (places.start / BLOCK, places.end.div_ceil(BLOCK));
        for level in &self.0 {
            for (block, is_odd) in [(start, start % 2 == 1), (end.wrapping_sub(1), end % 2 == 1)] {
                if is_odd && start < end {
                    lower(summary, level[block * summary.len()..].iter().copied());
                }
            }
            (start, end) = (start.div_ceil(2), end / 2);
        }
    }

    /// `None` where there are no cells.
    pub fn enclose(&self, source: &Source, corners: &[Point]) -> Option<Enclosure> {
        let region = Bounds::around(corners.iter().map(|&corner| source.place(corner)));
        let (mut summary, components) =
            (vec![f64::INFINITY; width(source)], source.array.components);
        let sides = region.sides();
        let grain = std::array::from_fn(|j| {
            if j < source.dim {
                0.5 * sides[j]
            } else {
                f64::INFINITY
            }
        });
        source
            .valued
            .tree
            .visit_runs(&region, grain, |places| match places.len() {
                0..BLOCK => add_cells(source, places, &mut summary),
                _ => self.add_blocks(places, &mut summary),
            });
        let (values, cell_sides) = summary.split_at(2 * components);
        let spreads = (0..components).map(|i| -values[components + i] - values[i]);
        let spread = spreads.fold(f64::NEG_INFINITY, f64::max);
        let size = values.iter().fold(0.0, |size, value| value.abs().max(size));
        let is_seen = sides
            .iter()
            .zip(cell_sides)
            .all(|(own, cell)| *own <= SEEN_WIDTH * cell);
        // Between its nodes, a polynomial overshoots by less than this.
        let overshoot = f64::from(source.interpolations.highest_order()).powi(2);
        (spread >= 0.0)
            .then(|| Enclosure::new(overshoot * spread, is_seen || spread <= FAINT * size))
    }
}
