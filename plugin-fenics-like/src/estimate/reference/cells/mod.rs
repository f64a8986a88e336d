//! The cells' share of the error equation: their data, matrices and residuals.

mod findings;

use super::Shapes;
use super::supg::{Integrator, Operator, stabilisation};
use super::table::Jets;
use crate::coefficient::Coefficient;
use crate::cubature::Budget;
use crate::data::Data;
use crate::error::Error;
use crate::function::{Function, states_at};
use crate::parallel::map_in_order;
use crate::problem::Problem;
use crate::simplex_mesh::Point;
use crate::space::CellMap;
use crate::vector::{dot, norm, vectorized};
use fosls_core::Mismatch;
use fosls_core::point::moved;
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
    /// ∫ f
    pub source: f64,
    /// ∫ c u_h
    pub reaction: f64,
    /// r − Π r for r = f − β·∇u_h − c u_h, where Π projects on P_(k+2).
    pub data_oscillation: Mismatch,
    /// The step in u that narrow variations of K may cause across the cell.
    pub barrier: f64,
}

/// The matrices, residuals and more of a chunk of cells. Each array starts with `[cell]`.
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

pub(super) struct Assembler<'a> {
    pub problem: &'a Problem,
    pub solution: &'a Function,
    pub shapes: &'a Shapes,
    pub data: &'a [&'a dyn Coefficient],
}

/// One cell's place in the data of its chunk.
struct Cell<'a> {
    index: usize,
    data: &'a Data,
    points: &'a [Point],
    /// The number of its first point in `data`.
    first: usize,
    map: &'a CellMap,
    measure: f64,
    /// u_h at the nodes.
    nodal: &'a [f64],
}

impl Assembler<'_> {
    pub fn chunk(
        &self,
        cells: Range<usize>,
        rough: &[bool],
        budget: Budget,
    ) -> Result<Chunk, Error> {
        let (space, rule) = (self.solution.function_space(), &self.shapes.cell);
        let points = space.physical_points(cells.clone(), &rule.table.points);
        let site = space.site(cells.clone());
        let data = Data::new(self.problem, &site, &points, points.len())?;
        let (count, n) = (rule.weights.len(), rule.basis.len());
        let mut chunk = Chunk::with_capacity(cells.len(), n, count);
        let nodes = Vec::from_iter(rule.basis.points());
        let mut discrete = Vec::with_capacity(cells.len() * n);
        let (mut outlines, mut states) = (Vec::with_capacity(cells.len()), Vec::new());
        for (place, index) in cells.clone().enumerate() {
            let solution = self.solution.restrict(index)?;
            states_at(&solution, &nodes, &mut states);
            discrete.extend(states.iter().map(|state| state.u));
            let barrier = self.barrier(&solution, &data, place * count, &rule.weights);
            outlines.push((
                space.cell_map(index)?,
                solution.simplex().measure(),
                barrier,
            ));
        }
        let cell = |index: usize| {
            let place = index - cells.start;
            Cell {
                map: &outlines[place].0,
                measure: outlines[place].1,
                points: &points[place * count..][..count],
                nodal: &discrete[place * n..][..n],
                data: &data,
                first: place * count,
                index,
            }
        };
        let searched: Vec<_> = cells.clone().filter(|&index| rough[index]).collect();
        let findings = map_in_order(searched.len(), |i| self.search(&cell(searched[i]), budget))?;

        let (mut findings, mut jets) = (findings.into_iter(), Jets::default());
        let mut integrator = Integrator::new(rule, &self.shapes.trial);
        for (index, &(_, _, barrier)) in cells.clone().zip(&outlines) {
            let (cell, found) = (cell(index), rough[index].then(|| findings.next()).flatten());
            let source = found.as_ref().map(|found| &found.source[..]);
            let mut summary = vectorized(
                #[inline(always)]
                || {
                    rule.sample(cell.nodal, &mut jets);
                    let upwinds = &mut chunk.upwinds;
                    match space.dim() {
                        2 => self.set_points::<2>(&cell, source, &jets, &mut integrator, upwinds),
                        _ => self.set_points::<3>(&cell, source, &jets, &mut integrator, upwinds),
                    }
                },
            );
            for (row, load, mass) in integrator.integrate() {
                chunk.matrices.extend(row);
                chunk.residuals.push(load - dot(row, cell.nodal));
                chunk.masses.push(mass);
            }
            summary.barrier = barrier;
            if let Some(found) = found {
                (summary.data_oscillation, summary.barrier) =
                    (found.data_oscillation, found.barrier);
            }
            chunk.summaries.push(summary);
        }
        Ok(Chunk { discrete, ..chunk })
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

    /// `source` replaces f, and `jets` is u_h.
    #[inline(always)]
    fn set_points<const DIM: usize>(
        &self,
        cell: &Cell<'_>,
        source: Option<&[f64]>,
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
            let weight = cell.measure * share * problem.revolution(&cell.points[q]);
            let (beta, c) = (data.beta(at), data.c(at));
            let f = source.map_or(data.f(at), |f| f[q]);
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
            summary.source += weight * f;
            summary.reaction += weight * c * jets.value(q);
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
        let gradient = u.gradient(self.map, point);
        (self.data).transport(self.first + point, u.value(point), gradient)
    }
}

impl Chunk {
    fn with_capacity(cells: usize, functions: usize, points: usize) -> Self {
        Self {
            matrices: Vec::with_capacity(cells * functions * functions),
            residuals: Vec::with_capacity(cells * functions),
            discrete: Vec::new(),
            masses: Vec::with_capacity(cells * functions),
            upwinds: Vec::with_capacity(cells * points),
            summaries: Vec::with_capacity(cells),
        }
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
