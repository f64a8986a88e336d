//! β, c and f at the quadrature points of all cells.

use crate::space::{CHUNK, FunctionSpace, Kernel, points_of};
use crate::traits::{Point, sample};
use crate::{Datum, Error, Problem};
use fosls_core::{Equation, Field, Points, Scales};
use std::ops::Range;

/// The data on one of a kernel's rules.
pub(super) struct Samples {
    epsilon: f64,
    scales: Scales<f64>,
    /// The values per cell of β, c and f, or zero for a constant.
    strides: [usize; 3],
    /// The values of each chunk of cells.
    chunks: Vec<[Vec<f64>; 3]>,
}

impl Samples {
    pub fn new(
        problem: &Problem,
        scales: Scales<f64>,
        space: &FunctionSpace,
        kernel: &Kernel,
        rule: Points,
    ) -> Result<Self, Error> {
        let f = if rule == Points::Source {
            &*problem.f
        } else {
            &0.0
        };
        let data = [
            (&*problem.beta, Datum::Beta),
            (&*problem.c, Datum::C),
            (f, Datum::F),
        ];
        let reference = points_of(kernel.rule(rule));
        let strides = data.map(|(datum, _)| {
            if datum.is_constant() {
                0
            } else {
                datum.components() * reference.len()
            }
        });
        let chunks = space.map_chunks(|cells| {
            let needed = if strides == [0; 3] {
                cells.start..cells.start + 1
            } else {
                cells
            };
            let points = space.physical_points(needed, &reference);
            let [beta, c, f] = data.map(|(coefficient, datum)| {
                let points: &[Point] = if coefficient.is_constant() {
                    &points[..1]
                } else {
                    &points
                };
                sample(coefficient, datum, points, [0.0; 3])
            });
            Ok([beta?, c?, f?])
        })?;
        Ok(Self {
            epsilon: problem.epsilon,
            scales,
            strides,
            chunks,
        })
    }

    /// The equation on some cells of one chunk.
    pub fn equation(&self, cells: Range<usize>) -> Equation<'_, f64> {
        let [beta, c, f] = [0, 1, 2].map(|datum| match self.strides[datum] {
            0 => Field::Constant(self.values(datum, cells.clone())),
            _ => Field::AtPoints(self.values(datum, cells.clone())),
        });
        Equation::new(self.epsilon, beta)
            .with_c(c)
            .with_f(f)
            .with_scales(self.scales)
    }

    pub fn has_reaction(&self, cell: usize) -> bool {
        self.values(1, cell..cell + 1).iter().any(|&c| c != 0.0)
    }

    pub fn has_constant_operator(&self) -> bool {
        self.strides[..2] == [0, 0]
    }

    /// The values of β (0), c (1) or f (2).
    pub fn values(&self, datum: usize, cells: Range<usize>) -> &[f64] {
        let values = &self.chunks[cells.start / CHUNK][datum];
        match self.strides[datum] {
            0 => values,
            stride => &values[cells.start % CHUNK * stride..][..cells.len() * stride],
        }
    }
}
