//! u and the flux along straight lines.

use std::io::{self, Write};

use fosls_core::point::difference;
use fosls_plugin::traits::Point;
use rayon::prelude::*;

use super::{Results, Sample};
use crate::geometry::magnitude;

/// The solution at the points of one line.
pub struct Profile {
    positions: Vec<Point>,
    /// `None` outside the domain.
    pub(super) samples: Vec<Option<Sample>>,
}

impl Profile {
    /// At two or more evenly spaced `positions`.
    pub fn new(positions: Vec<Point>, at: &(dyn Fn(Point) -> Option<Sample> + Sync)) -> Self {
        let samples = positions.par_iter().map(|&point| at(point)).collect();
        Self { positions, samples }
    }

    pub(super) fn ends(&self) -> [Point; 2] {
        [self.positions[0], self.positions[self.positions.len() - 1]]
    }

    /// Of the point with this index, from the first.
    pub(super) fn distance(&self, index: usize) -> f64 {
        magnitude(&difference(self.positions[index], self.positions[0]))
    }
}

pub(super) fn write(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    let dim = results.mesh.dim();
    let [axes, fluxes] =
        [["x", "y", "z"], ["flux_x", "flux_y", "flux_z"]].map(|names| names[..dim].join(","));
    writeln!(out, "line,distance,{axes},u,{fluxes}")?;
    for (number, line) in results.lines.iter().enumerate() {
        for (index, (position, sample)) in line.positions.iter().zip(&line.samples).enumerate() {
            write!(out, "{number},{:e}", line.distance(index))?;
            position[..dim]
                .iter()
                .try_for_each(|x| write!(out, ",{x:e}"))?;
            match sample {
                Some(sample) => [sample.u]
                    .iter()
                    .chain(&sample.flux[..dim])
                    .try_for_each(|value| write!(out, ",{value:e}"))?,
                None => write!(out, "{}", ",".repeat(1 + dim))?,
            }
            writeln!(out)?;
        }
    }
    Ok(())
}
