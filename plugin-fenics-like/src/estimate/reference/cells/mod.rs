//! The cells' share of the error equation: their data, matrices and residuals.

mod findings;

use super::System;
use super::supg::{Integrator, Operator, stabilisation};
use super::table::Jets;
use crate::cubature::{Budget, Effort};
use crate::data::Data;
use crate::error::Error;
use crate::function::states_at;
use crate::simplex_mesh::Point;
use crate::space::CellMap;
use crate::vector::{dot, norm, vectorized};
use fosls_core::Mismatch;
use fosls_core::point::moved;
use rayon::prelude::*;
use std::ops::Range;

/// Means and integrals over one cell.
#[derive(Clone, Copy, Default)]
pub(crate) struct CellSummary {
    /// Of the body of revolution, if there is one.
    pub measure: f64,
    pub beta: Point,
    pub c: f64,
    /// ε times the mean of K's diagonal.
    pub diffusion: f64,
    /// ∫ f − β·∇u_h − c u_h
    pub residual: f64,
    /// ∫ f − c u_h
    pub production: f64,
    /// r − Π r for r = f − β·∇u_h − c u_h, where Π projects on P_(k+2).
    pub data_oscillation: Mismatch,
    /// The step in u that narrow variations of K may cause across the cell.
    pub barrier: f64,
}

/// The matrices, residuals and more of a chunk of cells. Each array starts with `[cell]`.
#[derive(Default)]
pub(super) struct Chunk {
    /// `[test][trial]`
    pub matrices: Vec<f64>,
    /// The load less the matrix times u_h.
    pub residuals: Vec<f64>,
    /// u_h at the nodes.
    pub discrete: Vec<f64>,
    /// ∫ v
    pub masses: Vec<f64>,
    /// `[point]`: √(τ weight) β, for the stabilisation's share of a function's energy.
    pub upwinds: Vec<Point>,
    pub summaries: Vec<CellSummary>,
}

/// One cell's place in the data of its chunk.
struct Cell<'a> {
    index: usize,
    data: &'a Data,
    points: &'a [Point],
    /// The number of its first point in `data`.
    first: usize,
    map: CellMap,
    /// u_h at the nodes.
    nodal: Vec<f64>,
    /// In place of f at the points, after a search.
    source: Option<Vec<f64>>,
    oscillation: Mismatch,
    barrier: f64,
}

impl System<'_> {
    pub(super) fn add_cells(&mut self, effort: Effort) -> Result<(), Error> {
        let (space, count) = (self.space, self.space.num_cells());
        let volume = space.length()?.powi(space.dim() as i32);
        let budgets = match self.data.is_empty() {
            true => vec![None; count],
            false => effort.budgets(count, volume, |cell| self.cell_region(cell))?,
        };
        self.has_rough_data = budgets.iter().any(Option::is_some);
        self.chunks = space.map_chunks(|cells| self.chunk(cells, &budgets))?;
        self.volume = (0..count).map(|cell| self.summary(cell).measure).sum();
        Ok(())
    }

    fn chunk(&self, range: Range<usize>, budgets: &[Option<Budget>]) -> Result<Chunk, Error> {
        let (space, rule) = (self.space, &self.shapes.cell);
        let points = space.physical_points(range.clone(), &rule.table.points);
        let (site, nodes) = (
            space.site(range.clone()),
            Vec::from_iter(rule.basis.points()),
        );
        let data = Data::new(self.problem, self.problem.f(), &site, &points, points.len())?;
        let (mut cells, mut states, count) = (Vec::new(), Vec::new(), rule.weights.len());
        for (index, first) in range.zip((0..).step_by(count)) {
            let solution = self.solution.restrict(index)?;
            states_at(&solution, &nodes, &mut states);
            cells.push(Cell {
                map: space.cell_map(index)?,
                nodal: states.iter().map(|state| state.u).collect(),
                source: None,
                oscillation: Mismatch::default(),
                barrier: self.barrier(&solution, &data, first, &rule.weights),
                points: &points[first..][..count],
                data: &data,
                first,
                index,
            });
        }
        let rough = (cells.iter_mut()).filter_map(|cell| Some((budgets[cell.index]?, cell)));
        let search = |(budget, cell)| self.search(cell, budget).err();
        if let Some(error) = Vec::from_iter(rough).into_par_iter().find_map_first(search) {
            return Err(error);
        }

        let (mut chunk, mut jets) = (Chunk::default(), Jets::default());
        chunk
            .matrices
            .reserve_exact(cells.len() * nodes.len().pow(2));
        chunk.upwinds.reserve_exact(points.len());
        let mut integrator = Integrator::new(rule, &self.shapes.trial);
        for cell in cells {
            let mut summary = vectorized(
                #[inline(always)]
                || {
                    rule.sample(&cell.nodal, &mut jets);
                    let upwinds = &mut chunk.upwinds;
                    match space.dim() {
                        2 => self.set_points::<2>(&cell, &jets, &mut integrator, upwinds),
                        _ => self.set_points::<3>(&cell, &jets, &mut integrator, upwinds),
                    }
                },
            );
            for (row, load, mass) in integrator.integrate() {
                chunk.matrices.extend(row);
                chunk.residuals.push(load - dot(row, &cell.nodal));
                chunk.masses.push(mass);
            }
            (summary.barrier, summary.data_oscillation) = (cell.barrier, cell.oscillation);
            chunk.summaries.push(summary);
            chunk.discrete.extend(cell.nodal);
        }
        Ok(chunk)
    }

    /// div K, from the linear fit of K. It enters only the stabilisation.
    fn divergence_of_diffusivity(&self, cell: &Cell<'_>) -> Point {
        let (rule, mut divergence) = (&self.shapes.cell, [0.0; 3]);
        if (cell.data.diffusivity.as_ref()).is_some_and(|k| !k.is_constant()) {
            let fit = ((rule.basis.dim + 1) * (rule.basis.dim + 2)) as f64;
            for (q, place) in rule.table.points.iter().enumerate() {
                let slope = cell.map.gradient((1..4).map(|i| place[i] - place[0]));
                let part = cell.data.diffused(cell.first + q, slope);
                divergence = moved(divergence, fit * rule.weights[q], part);
            }
        }
        divergence
    }

    /// `jets` is u_h.
    #[inline(always)]
    fn set_points<const DIM: usize>(
        &self,
        cell: &Cell<'_>,
        jets: &Jets,
        integrator: &mut Integrator<'_>,
        upwinds: &mut Vec<Point>,
    ) -> CellSummary {
        let (problem, rule, data) = (self.problem, &self.shapes.cell, cell.data);
        let (epsilon, degree) = (problem.epsilon, rule.basis.degree as f64);
        let divergence = self.divergence_of_diffusivity(cell);
        let (mut summary, mut diffusion, mut mean) = (CellSummary::default(), [[0.0; 3]; 3], 0.0);
        for (q, &share) in rule.weights.iter().enumerate() {
            let at = cell.first + q;
            if q == 0 || data.diffusivity.is_some() {
                for a in 0..DIM {
                    diffusion[a] =
                        cell.along(epsilon, data.diffused(at, cell.map.gradients[a + 1]));
                }
                mean = epsilon * data.mean_diffusivity(at, DIM);
            }
            let mut drift = divergence;
            if problem.axisymmetric {
                let radial = data.diffused(at, [0.0, 1.0, 0.0]);
                drift = moved(drift, 1.0 / cell.points[q][1], radial);
            }
            let weight = cell.map.measure * share * problem.revolution(&cell.points[q]);
            let (beta, c) = (data.beta(at), data.c(at));
            let f = cell.source.as_ref().map_or(data.f(at), |f| f[q]);
            let (flow, drift) = (cell.along(1.0, beta), cell.along(-epsilon, drift));
            let tau = stabilisation(degree, flow, &diffusion, c);
            let operator = Operator {
                weight,
                flow,
                diffusion,
                drift,
                c,
                f,
                tau,
            };
            integrator.set_point::<DIM>(q, &operator);

            upwinds.push(moved([0.0; 3], (weight * tau).sqrt(), beta));
            summary.measure += weight;
            summary.beta = moved(summary.beta, share, beta);
            summary.c += share * c;
            summary.diffusion += share * mean;
            summary.production += weight * (f - c * jets.value(q));
            summary.residual += weight * (f - cell.transport(jets, q));
        }
        summary
    }
}

impl Cell<'_> {
    /// A multiple of a vector, along the reference axes.
    #[inline(always)]
    fn along(&self, factor: f64, vector: Point) -> Point {
        moved([0.0; 3], factor, self.map.to_reference(vector))
    }

    #[inline(always)]
    fn transport(&self, u: &Jets, point: usize) -> f64 {
        let gradient = u.gradient(&self.map, point);
        (self.data).transport(self.first + point, u.value(point), gradient)
    }
}

impl CellSummary {
    /// ε / (|β| + √(|c| ε))
    pub fn thinnest_layer(&self) -> f64 {
        self.diffusion / (norm(&self.beta) + (self.c.abs() * self.diffusion).sqrt())
    }

    /// The speed at which flow, diffusion and reaction clear a region of this size.
    pub fn clearing_speed(&self, size: f64) -> f64 {
        norm(&self.beta) + self.diffusion / size + self.c.max(0.0) * size
    }
}
