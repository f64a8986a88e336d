//! The SUPG form on cells.
//!
//! With L u = −div(ε K ∇u) + β·∇u + c u, it is (ε K ∇u, ∇v) + (β·∇u + c u, v) + τ (L u, β·∇v).

use super::Shapes;
use super::lagrange::PAIRS;
use super::search::{Budget, Region};
use crate::coefficient::Coefficient;
use crate::data::Data;
use crate::error::Error;
use crate::function::Function;
use crate::problem::Problem;
use crate::simplex_mesh::Point;
use crate::vector::{axpy, dot, gradients, moved, norm};
use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use fosls_core::{CellSolution, Mismatch};
use std::ops::Range;

/// Up to this product of the means of K and 1 / K in a cell, the reference follows K well enough.
const LEAST_CONTRAST: f64 = 1.1;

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
    /// The part of f − β·∇u_h − c u_h that no polynomial of the reference can hold.
    pub unseen: Mismatch,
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

pub(super) struct Assembler<'a> {
    pub problem: &'a Problem,
    pub solution: &'a Function,
    pub shapes: &'a Shapes,
    pub data: &'a [&'a dyn Coefficient],
}

/// The rows whose products make up a cell matrix, as `[row][function]`.
#[derive(Default)]
struct Rows {
    test: Vec<f64>,
    trial: Vec<f64>,
}

/// One cell's place in the data of its chunk.
struct Cell<'a> {
    index: usize,
    data: &'a Data,
    points: &'a [Point],
    /// The number of its first point in `data`.
    first: usize,
    gradients: [Point; 4],
    measure: f64,
}

impl Assembler<'_> {
    pub fn region(&self, cell: usize) -> Result<Region<'_>, Error> {
        let space = self.solution.function_space();
        let corner = |&vertex: &u32| space.mesh().vertex(vertex as usize);
        Ok(Region {
            corners: space.vertices(cell).iter().map(corner).collect(),
            measure: space.simplex(cell)?.measure(),
            site: space.site(cell..cell + 1),
            data: self.data,
        })
    }

    pub fn chunk(
        &self,
        cells: Range<usize>,
        rough: &[bool],
        budget: Budget,
    ) -> Result<Chunk, Error> {
        let (space, rule) = (self.solution.function_space(), &self.shapes.cell);
        let points = space.physical_points(cells.clone(), &rule.table.points);
        let data = Data::new(
            self.problem,
            &space.site(cells.clone()),
            &points,
            points.len(),
        )?;
        let (count, n) = (rule.weights.len(), rule.basis.len());
        let (mut chunk, mut rows) = (Chunk::default(), Rows::default());
        chunk.matrices.reserve_exact(cells.len() * n * n);
        chunk.upwinds.reserve_exact(cells.len() * count);
        for (index, first) in cells.zip((0..).step_by(count)) {
            let solution = self.solution.restrict(index)?;
            let nodal: Vec<_> = rule
                .basis
                .points()
                .map(|node| solution.at(&node).u)
                .collect();
            let cell = Cell {
                gradients: gradients(space.dim(), space.coordinates(index..index + 1)),
                measure: solution.simplex().measure(),
                points: &points[first..][..count],
                data: &data,
                index,
                first,
            };
            let mut summary = CellSummary::default();
            let mut source: Vec<_> = (0..count).map(|q| data.f(first + q)).collect();
            if rough[index] {
                self.follow_data(&cell, &nodal, budget, &mut source, &mut summary)?;
            } else if data.diffusivity.is_some() {
                let means = mean_diffusivities(&data, first, &rule.weights, space.dim());
                summary.barrier = self.barrier(&solution, means);
            }
            pulp::Arch::new().dispatch(
                #[inline(always)]
                || self.integrate(&cell, &nodal, &source, &mut rows, &mut summary, &mut chunk),
            );
            chunk.discrete.extend(nodal);
            chunk.summaries.push(summary);
        }
        Ok(chunk)
    }

    /// Changes the source so that the residual of u_h has its true moments.
    fn follow_data(
        &self,
        cell: &Cell<'_>,
        nodal: &[f64],
        budget: Budget,
        source: &mut [f64],
        summary: &mut CellSummary,
    ) -> Result<(), Error> {
        let (region, rule) = (self.region(cell.index)?, &self.shapes.cell);
        let (samples, solution) = (region.samples(budget)?, self.solution.restrict(cell.index)?);
        let points: Vec<_> = samples.places.iter().map(|x| region.point(x)).collect();
        let data = Data::new(self.problem, &region.site, &points, 0)?;
        let residual = |(q, place)| {
            let state = solution.at(place);
            data.f(q) - dot(&data.beta(q), &state.grad_u) - data.c(q) * state.u
        };
        let residuals: Vec<_> = samples.places.iter().enumerate().map(residual).collect();
        let transport = |q: usize| {
            let gradient = rule.table.gradient(nodal, q, &cell.gradients);
            dot(&cell.data.beta(cell.first + q), &gradient)
                + cell.data.c(cell.first + q) * dot(rule.table.values(q), nodal)
        };
        (0..source.len()).for_each(|q| source[q] -= transport(q));
        summary.unseen = samples.correct(rule, &residuals, source, cell.measure);
        (0..source.len()).for_each(|q| source[q] += transport(q));

        let means = mean_diffusivities(&data, 0, &samples.weights, rule.basis.dim);
        summary.barrier = self.barrier(&solution, means);
        Ok(())
    }

    /// Layers of K in series resist by the mean of 1 / K. A polynomial in the cell takes them as
    /// parallel, and so misses this step in u.
    fn barrier(&self, solution: &CellSolution<f64>, [mean, resistance]: [f64; 2]) -> f64 {
        if mean * resistance <= LEAST_CONTRAST {
            return 0.0;
        }
        let centroid = self.shapes.cell.basis.centroid();
        let slope = norm(&solution.at(&centroid).sigma) / self.problem.epsilon.sqrt();
        0.5 * solution.simplex().diameter() * slope * (resistance - 1.0 / mean)
    }

    /// div K, from the linear fit of K. It enters only the stabilisation.
    fn divergence_of_diffusivity(&self, cell: &Cell<'_>) -> Point {
        let (rule, mut divergence) = (&self.shapes.cell, [0.0; 3]);
        if cell
            .data
            .diffusivity
            .as_ref()
            .is_some_and(|k| !k.is_constant())
        {
            let fit = ((rule.basis.dim + 1) * (rule.basis.dim + 2)) as f64;
            for (q, place) in rule.table.points.iter().enumerate() {
                let slope = (0..4).fold([0.0; 3], |sum, i| moved(sum, place[i], cell.gradients[i]));
                let part = cell.data.diffused(cell.first + q, slope);
                divergence = moved(divergence, fit * rule.weights[q], part);
            }
        }
        divergence
    }

    #[inline(always)]
    fn integrate(
        &self,
        cell: &Cell<'_>,
        nodal: &[f64],
        source: &[f64],
        rows: &mut Rows,
        summary: &mut CellSummary,
        chunk: &mut Chunk,
    ) {
        let (problem, rule, data) = (self.problem, &self.shapes.cell, cell.data);
        let (table, dim, n) = (&rule.table, rule.basis.dim, nodal.len());
        let (epsilon, degree) = (problem.epsilon, rule.basis.degree as f64);
        let along = |vector: Point| [1, 2, 3].map(|i| dot(&cell.gradients[i], &vector));
        let (divergence, height) = (self.divergence_of_diffusivity(cell), (dim + 2) * n);
        for rows in [&mut rows.test, &mut rows.trial] {
            rows.clear();
            rows.resize(source.len() * height, 0.0);
        }
        let start = chunk.residuals.len();
        chunk.residuals.resize(start + n, 0.0);
        chunk.masses.resize(start + n, 0.0);
        let (load, mass) = (&mut chunk.residuals[start..], &mut chunk.masses[start..]);
        let blocks = rows
            .test
            .chunks_mut(height)
            .zip(rows.trial.chunks_mut(height));
        for (q, (test, trial)) in blocks.enumerate() {
            let (at, values) = (cell.first + q, table.values(q));
            let weight = cell.measure * rule.weights[q] * problem.revolution(&cell.points[q]);
            let (beta, c) = (data.beta(at), data.c(at));
            let flow = along(beta);
            // ε ∇λ_a·K ∇λ_b
            let diffusion =
                [1, 2, 3].map(|a| along(data.diffused(at, cell.gradients[a])).map(|x| epsilon * x));
            let crossing =
                0.5 * (flow.iter().map(|x| x.abs()).sum::<f64>() + flow.iter().sum::<f64>().abs());
            let stiffness = 0.5
                * (diffusion.as_flattened().iter().sum::<f64>()
                    + diffusion[0][0]
                    + diffusion[1][1]
                    + diffusion[2][2]);
            let tau =
                1.0 / (2.0 * degree * crossing + 4.0 / 3.0 * degree.powi(4) * stiffness + c.abs());

            let ((test, upwind), (trial, strong)) = (
                test.split_at_mut(height - n),
                trial.split_at_mut(height - n),
            );
            for axis in 0..dim {
                axpy(&mut test[axis * n..], weight, table.slopes(axis, q));
                table.add_along(diffusion[axis], q, &mut trial[axis * n..]);
            }
            let transport = &mut trial[dim * n..];
            table.add_along(flow, q, transport);
            axpy(upwind, weight * tau, transport);
            axpy(transport, c, values);
            axpy(&mut test[dim * n..], weight, values);
            strong.copy_from_slice(transport);
            for (pair, &(a, b)) in PAIRS[..dim * (dim + 1) / 2].iter().enumerate() {
                let twice = if a == b { 1.0 } else { 2.0 };
                axpy(strong, -twice * diffusion[a][b], table.curvatures(pair, q));
            }
            let drift = match problem.axisymmetric {
                true => moved(
                    divergence,
                    1.0 / cell.points[q][1],
                    data.diffused(at, [0.0, 1.0, 0.0]),
                ),
                false => divergence,
            };
            table.add_along(along(drift).map(|x| -epsilon * x), q, strong);

            axpy(load, weight * source[q], values);
            axpy(load, source[q], upwind);
            axpy(mass, weight, values);
            chunk.upwinds.push(beta.map(|x| x * (weight * tau).sqrt()));
            summary.measure += weight;
            summary.beta = moved(summary.beta, rule.weights[q], beta);
            summary.c += rule.weights[q] * c;
            summary.diffusion += rule.weights[q] * epsilon * data.mean_diffusivity(at, dim);
            summary.source += weight * source[q];
            summary.reaction += weight * c * dot(values, nodal);
            summary.residual += weight * (source[q] - dot(transport, nodal));
        }
        let start = chunk.matrices.len();
        chunk.matrices.resize(start + n * n, 0.0);
        let (matrix, count) = (&mut chunk.matrices[start..], rows.test.len() / n);
        matmul(
            MatMut::from_column_major_slice_mut(matrix, n, n),
            Accum::Replace,
            MatRef::from_column_major_slice(&rows.trial, n, count),
            MatRef::from_row_major_slice(&rows.test, count, n),
            1.0,
            Par::Seq,
        );
        (load.iter_mut().zip(matrix.chunks(n))).for_each(|(entry, row)| *entry -= dot(row, nodal));
    }
}

/// The means of K and of 1 / K over some points of the data.
fn mean_diffusivities(data: &Data, first: usize, weights: &[f64], dim: usize) -> [f64; 2] {
    let values = (0..weights.len()).map(|q| data.mean_diffusivity(first + q, dim));
    let parts = values.zip(weights).filter(|(k, _)| k.is_normal());
    parts.fold([0.0; 2], |[a, b], (k, w)| [a + w * k, b + w / k])
}

impl CellSummary {
    /// The speed at which flow, diffusion and reaction clear a region of this size.
    pub fn clearing_speed(&self, size: f64) -> f64 {
        norm(&self.beta) + self.diffusion / size + self.c.max(0.0) * size
    }
}
