//! β, c, K and f at the quadrature points of all cells.

use crate::coefficient::Coefficient;
use crate::data::{Data, Values};
use crate::error::{Datum, Error};
use crate::parallel::Chunking;
use crate::problem::Problem;
use crate::space::{FunctionSpace, Kernel, points_of};
use fosls_core::{Equation, Field, Points, Scales};
use std::ops::Range;

/// The data on one of a kernel's rules.
#[derive(Clone)]
pub(super) struct Samples {
    /// ε, the scales and the symmetry.
    pub parameters: Equation<'static, f64>,
    /// The barycentric points of the rule.
    places: Vec<[f64; 4]>,
    /// The values on each chunk of cells.
    chunks: Vec<Data>,
    chunking: Chunking,
}

impl Samples {
    pub fn new(
        problem: &Problem,
        scales: Scales<f64>,
        space: &FunctionSpace,
        kernel: &Kernel,
        rule: Points,
    ) -> Result<Self, Error> {
        let f = match rule {
            Points::Source => problem.f(),
            _ => &0.0,
        };
        let (places, _) = points_of(kernel.rule(rule));
        let is_constant = problem.variable_data().is_empty();
        let chunks = space.map_chunks(|mut cells| {
            if is_constant {
                cells.end = cells.start + 1;
            }
            let points = space.physical_points(cells.clone(), &places);
            Data::new(problem, f, &space.site(cells), &points, points.len())
        })?;
        Ok(Self {
            parameters: Equation::new(problem.epsilon, Field::Zero)
                .with_scales(scales)
                .with_axisymmetry(problem.axisymmetric),
            places,
            chunking: Chunking::of(space.num_cells()),
            chunks,
        })
    }

    pub fn set_f(&mut self, f: &dyn Coefficient, space: &FunctionSpace) -> Result<(), Error> {
        let chunks = space.map_chunks(|cells| {
            let points = space.physical_points(cells.clone(), &self.places);
            Values::new(f, Datum::F, &space.site(cells), &points, points.len())
        })?;
        (self.chunks.iter_mut().zip(chunks)).for_each(|(data, f)| data.f = f);
        Ok(())
    }

    /// The equation on some cells of one chunk.
    pub fn equation(&self, cells: Range<usize>) -> Equation<'_, f64> {
        let data = self.chunk_of(cells.start);
        data.equation(self.parameters, |values| self.part(values, &cells))
    }

    pub fn has_reaction(&self, cell: usize) -> bool {
        let c = self.part(&self.chunk_of(cell).c, &(cell..cell + 1));
        c.iter().any(|&c| c != 0.0)
    }

    /// Whether the matrix is the same under every rule.
    pub fn has_constant_operator(&self) -> bool {
        let data = &self.chunks[0];
        let mut values = [&data.beta, &data.c].into_iter().chain(&data.diffusivity);
        !self.parameters.axisymmetric && values.all(Values::is_constant)
    }

    /// β in a cell, as `[point][axis]`.
    pub fn velocity(&self, cell: usize) -> &[f64] {
        self.part(&self.chunk_of(cell).beta, &(cell..cell + 1))
    }

    fn chunk_of(&self, cell: usize) -> &Data {
        &self.chunks[self.chunking.find(cell).0]
    }

    fn part<'a>(&self, all: &'a Values, cells: &Range<usize>) -> &'a [f64] {
        let stride = self.places.len() * all.components;
        let (_, first) = self.chunking.find(cells.start);
        match all.is_constant() {
            true => &all.values,
            false => &all.values[first * stride..][..cells.len() * stride],
        }
    }
}
