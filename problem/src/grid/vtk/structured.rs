//! Structured data sets, as lists of points and cells.

use std::array::from_fn;

use fosls_plugin::traits::Point;

use super::piece::Piece;
use crate::grid::error::limited;
use crate::grid::{Result, require};
use crate::limits;

/// A block of points, with x running fastest.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    first: [i32; 3],
    pub counts: [usize; 3],
}

/// Where the points are.
pub(super) enum Spacing {
    Listed,
    Axes(Vec<Vec<f64>>),
    Even {
        origin: Point,
        steps: Point,
        /// Row by row.
        rotation: [f64; 9],
    },
}

impl Spacing {
    pub const UPRIGHT: [f64; 9] = [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0];
}

impl Extent {
    pub fn new(counts: [u64; 3]) -> Result<Self> {
        // A count of 0 must not hide the others.
        let most = counts
            .iter()
            .fold(1, |total, &count| count.max(1).saturating_mul(total));
        limited(most, limits::MESH_NODES, "points")?;
        Ok(Self {
            first: [0; 3],
            counts: counts.map(|count| count as usize),
        })
    }

    /// From the first and last index along each axis.
    pub fn from_ranges(ranges: [i32; 6]) -> Result<Self> {
        let count = |j: usize| i64::from(ranges[2 * j + 1]) - i64::from(ranges[2 * j]) + 1;
        Ok(Self {
            first: from_fn(|j| ranges[2 * j]),
            ..Self::new(from_fn(|j| count(j).max(0) as u64))?
        })
    }

    pub fn points(self) -> usize {
        self.counts.iter().product()
    }

    pub fn cells(self) -> usize {
        self.counts
            .iter()
            .map(|&count| count - usize::from(count > 1))
            .product()
    }

    fn strides(self) -> [usize; 3] {
        [1, self.counts[0], self.counts[0] * self.counts[1]]
    }

    fn indices(self) -> impl Iterator<Item = [usize; 3]> {
        (0..self.points()).map(move |point| from_fn(|j| point / self.strides()[j] % self.counts[j]))
    }
}

impl Piece {
    /// Lists the cells, and the points if the file does not. An extent is only a claim, so that is
    /// done only where an array that was read bears it out.
    pub fn make_structured(&mut self, extent: Extent, spacing: &Spacing) -> Result<()> {
        for array in self.arrays.iter().filter(|array| !array.values.is_empty()) {
            array.require_rows(array.rows.of(extent.points(), extent.cells()))?;
        }
        if self.points.is_empty() && self.arrays.iter().all(|array| array.values.is_empty()) {
            return Ok(());
        }
        match spacing {
            Spacing::Listed => {}
            Spacing::Axes(axes) => {
                require(axes.iter().map(Vec::len).eq(extent.counts), || {
                    "the coordinates along the axes do not match the dimensions".to_owned()
                })?;
                self.points = extent
                    .indices()
                    .map(|index| from_fn(|j| axes[j][index[j]]))
                    .collect();
            }
            Spacing::Even {
                origin,
                steps,
                rotation,
            } => {
                let place = |index: [usize; 3]| {
                    let along =
                        |j: usize| (f64::from(extent.first[j]) + index[j] as f64) * steps[j];
                    from_fn(|i| {
                        origin[i] + (0..3).map(|j| rotation[3 * i + j] * along(j)).sum::<f64>()
                    })
                };
                self.points = extent.indices().map(place).collect();
            }
        }
        require(self.points.len() == extent.points(), || {
            "the number of points does not match the dimensions".to_owned()
        })?;
        let axes: Vec<_> = (0..3).filter(|&j| extent.counts[j] > 1).collect();
        let mut corners = vec![0];
        for &axis in &axes {
            corners.extend(
                corners
                    .clone()
                    .iter()
                    .map(|corner| corner + extent.strides()[axis]),
            );
        }
        // A vertex, line, pixel or voxel.
        let cell_type = [1.0, 3.0, 8.0, 11.0][axes.len()];
        for (point, index) in extent.indices().enumerate() {
            if axes.iter().all(|&j| index[j] + 1 < extent.counts[j]) {
                self.nodes
                    .extend(corners.iter().map(|corner| (point + corner) as f64));
                self.ends.push(self.nodes.len() as f64);
                self.types.push(cell_type);
            }
        }
        Ok(())
    }
}
