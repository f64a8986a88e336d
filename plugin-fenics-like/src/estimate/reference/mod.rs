//! The reference solution u* of the same problem on the same mesh: SUPG in P_(k+2).
//!
//! It is solved for as the error equation of u_h, so that u* − u_h estimates u − u_h. It shares no
//! weakness with least squares, and it sees the data through a quadrature that follows them.

mod cells;
mod lagrange;
mod supg;
mod table;
mod walls;

pub(crate) use cells::CellSummary;
pub(crate) use lagrange::Lagrange;
pub(crate) use table::Jets;
pub(crate) use walls::{Wall, WallPoint};

use crate::coefficient::Coefficient;
use crate::cubature::Effort;
use crate::error::Error;
use crate::function::Function;
use crate::method::Sizes;
use crate::parallel::Chunking;
use crate::problem::Problem;
use crate::sides::lift;
use crate::simplex_mesh::Point;
use crate::solver::{CellSystem, SparseFactor};
use crate::space::{DofMap, FunctionSpace};
use crate::vector::{axpy, dot, largest_norm};
use cells::Chunk;
use std::ops::Range;
use std::sync::{Arc, OnceLock};
use supg::TrialTable;
use table::{Quadrature, Table};

/// The factorisation does not pivot, so its solves are refined, at most this often.
const REFINEMENTS: usize = 4;
/// A correction below this share of the error is the last. An estimate needs few digits.
const SETTLED: f64 = 1e-3;
/// A correction below this share of u_h is round-off.
const ROUND_OFF: f64 = 1e-11;

/// The tables of one element.
pub(crate) struct Shapes {
    pub cell: Quadrature,
    pub facet: Quadrature,
    /// The cell's basis at the points of each facet.
    pub sides: Vec<Table>,
    trial: TrialTable,
}

impl Shapes {
    /// For P_(k+2). They are built once.
    fn of(dim: usize, degree: usize) -> Result<&'static Self, Error> {
        static ALL: [[OnceLock<Shapes>; 4]; 2] = [const { [const { OnceLock::new() }; 4] }; 2];
        let slot = &ALL[dim - 2][degree];
        if let Some(shapes) = slot.get() {
            return Ok(shapes);
        }
        // Two degrees beyond the mass matrix, but in 3D no further than the symmetric rules go.
        let (order, basis) = (2 * degree + 6, Lagrange::new(dim, degree + 2));
        let facet = Quadrature::new(Lagrange::new(dim - 1, degree + 2), order)?;
        let lifted = |side| facet.table.points.iter().map(move |at| lift(side, at));
        let table = |side| Table::new(&basis, lifted(side).collect());
        let sides = (0..=dim).map(table).collect();
        let cell = Quadrature::new(basis, if dim == 3 { order.min(8) } else { order })?;
        let shapes = Self {
            trial: TrialTable::new(&cell),
            sides,
            cell,
            facet,
        };
        Ok(slot.get_or_init(|| shapes))
    }
}

/// A continuous function in P_(k+2).
#[derive(Clone)]
pub(crate) struct Nodal {
    pub basis: &'static Lagrange,
    /// `[cell][node]`
    dofs: Arc<Vec<u32>>,
    values: Vec<f64>,
}

impl Nodal {
    pub fn on_cell(&self, cell: usize) -> Vec<f64> {
        self.on_cells(cell..cell + 1)
    }

    /// `[cell][node]`
    pub fn on_cells(&self, cells: Range<usize>) -> Vec<f64> {
        let dofs = &self.dofs[cells.start * self.basis.len()..cells.end * self.basis.len()];
        dofs.iter().map(|&dof| self.values[dof as usize]).collect()
    }

    /// At barycentric coordinates in the kernels' order.
    pub fn at(&self, cell: usize, point: &[f64; 4]) -> f64 {
        self.basis.evaluate(&self.on_cell(cell), point)
    }
}

/// The error equation.
pub(crate) struct System<'a> {
    pub problem: &'a Problem,
    /// u_h
    pub solution: &'a Function,
    pub space: &'a FunctionSpace,
    pub sizes: Sizes,
    /// Of the domain, or of the body of revolution.
    pub volume: f64,
    pub shapes: &'static Shapes,
    /// One for each boundary facet, by ascending cell.
    pub walls: Vec<Wall>,
    /// Whether a more thorough search of the data could find more.
    pub has_rough_data: bool,
    /// Those of the equation's data that vary.
    data: Vec<&'a dyn Coefficient>,
    dofs: Arc<Vec<u32>>,
    /// No unknown is constrained.
    constrained: Vec<bool>,
    chunks: Vec<Chunk>,
    chunking: Chunking,
}

impl CellSystem for System<'_> {
    fn space(&self) -> &FunctionSpace {
        self.space
    }

    fn constrained(&self) -> &[bool] {
        &self.constrained
    }

    fn cell_dofs(&self, cell: usize) -> &[u32] {
        &self.dofs[cell * self.size()..][..self.size()]
    }

    fn cell_matrix(&self, cell: usize, matrix: &mut [f64]) -> Result<(), Error> {
        matrix.copy_from_slice(self.part(cell, self.size().pow(2), |chunk| &chunk.matrices));
        Ok(())
    }
}

impl<'a> System<'a> {
    fn new(problem: &'a Problem, solution: &'a Function, effort: Effort) -> Result<Self, Error> {
        let space = solution.function_space();
        let shapes = Shapes::of(space.dim(), space.element().degree())?;
        let (dofs, num_dofs) = numbering(space, &shapes.cell.basis);
        let mut system = Self {
            sizes: problem.sizes(space)?,
            volume: 0.0,
            walls: Vec::new(),
            has_rough_data: false,
            data: problem.variable_data(),
            dofs: dofs.into(),
            constrained: vec![false; num_dofs],
            chunks: Vec::new(),
            chunking: Chunking::of(space.num_cells()),
            problem,
            solution,
            space,
            shapes,
        };
        system.add_cells(effort)?;
        system.add_walls(effort).map(|()| system)
    }

    /// The basis of a wall's cell at the wall's points.
    pub fn table(&self, wall: &Wall) -> &Table {
        &self.shapes.sides[wall.side.facet]
    }

    /// The unknowns of a cell.
    pub fn size(&self) -> usize {
        self.shapes.cell.basis.len()
    }

    fn part<T>(&self, cell: usize, size: usize, array: impl Fn(&Chunk) -> &Vec<T>) -> &[T] {
        let (chunk, place) = self.chunking.find(cell);
        &array(&self.chunks[chunk])[place * size..][..size]
    }

    /// u_h at a cell's nodes.
    pub fn discrete(&self, cell: usize) -> &[f64] {
        self.part(cell, self.size(), |chunk| &chunk.discrete)
    }

    pub fn summary(&self, cell: usize) -> &CellSummary {
        &self.part(cell, 1, |chunk| &chunk.summaries)[0]
    }

    /// √(τ weight) β at a cell's quadrature points.
    pub fn upwinds(&self, cell: usize) -> &[Point] {
        self.part(cell, self.shapes.cell.weights.len(), |chunk| &chunk.upwinds)
    }

    /// ∫ v for each basis function of a cell.
    pub fn masses(&self, cell: usize) -> &[f64] {
        self.part(cell, self.size(), |chunk| &chunk.masses)
    }

    /// The global vector that sums cells' vectors.
    fn assemble<V: AsRef<[f64]>>(&self, parts: impl Iterator<Item = (usize, V)>) -> Vec<f64> {
        let mut sum = vec![0.0; self.constrained.len()];
        for (cell, part) in parts {
            let entries = self.cell_dofs(cell).iter().zip(part.as_ref());
            entries.for_each(|(&dof, value)| sum[dof as usize] += value);
        }
        sum
    }

    fn nodal(&self, values: Vec<f64>) -> Nodal {
        Nodal {
            basis: &self.shapes.cell.basis,
            dofs: self.dofs.clone(),
            values,
        }
    }

    fn residual(&self, error: &Nodal) -> Result<Vec<f64>, Error> {
        let n = self.size();
        let chunks = self.space.map_chunks(|cells| {
            let chunk = &self.chunks[self.chunking.find(cells.start).0];
            let mut residuals = chunk.residuals.clone();
            let x = error.on_cells(cells);
            let blocks = chunk.matrices.chunks(n * n).zip(x.chunks(n));
            for (residual, (matrix, x)) in residuals.chunks_mut(n).zip(blocks) {
                (residual.iter_mut().zip(matrix.chunks(n))).for_each(|(b, row)| *b -= dot(row, x));
            }
            Ok(residuals)
        })?;
        Ok(self.assemble(chunks.iter().flat_map(|chunk| chunk.chunks(n)).enumerate()))
    }
}

/// The unknowns as `[cell][node]`, and their number.
fn numbering(space: &FunctionSpace, basis: &Lagrange) -> (Vec<u32>, usize) {
    let entity = |node: &[u8; 4]| (0..4).map(|i| u8::from(node[i] > 0) << i).sum();
    let map = space.number(&Vec::from_iter(basis.nodes.iter().map(entity)));
    let mut dofs = vec![0; space.num_cells() * basis.len()];
    for (cell, dofs) in dofs.chunks_mut(basis.len()).enumerate() {
        map.cell_dofs(cell, dofs);
        let vertices = space.vertices(cell);
        if !vertices.is_sorted() {
            let (sorted, mut order) = (dofs.to_vec(), [0, 1, 2, 3]);
            order[..vertices.len()].sort_by_key(|&i| vertices[i]);
            for (dof, node) in dofs.iter_mut().zip(&basis.nodes) {
                let same = order.map(|i| node[i]);
                let place = basis.nodes.iter().position(|other| *other == same);
                *dof = sorted[place.expect("the lattice is symmetric")];
            }
        }
    }
    (dofs, map.num_dofs())
}

/// The solved error equation.
pub(crate) struct Reference<'a> {
    pub system: System<'a>,
    /// u* − u_h
    pub error: Nodal,
    factor: SparseFactor<2>,
}

impl<'a> Reference<'a> {
    /// Fails with [`Error::Factorization`] if the equation is singular to round-off.
    pub fn new(problem: &'a Problem, u: &'a Function, effort: Effort) -> Result<Self, Error> {
        let system = System::new(problem, u, effort)?;
        let factor = SparseFactor::<2>::new(&system)?;
        let mut error = system.nodal(vec![0.0; system.constrained.len()]);
        let size = |chunk: &Chunk| largest_norm(&chunk.discrete, 1);
        let noise = ROUND_OFF * system.chunks.iter().map(size).fold(0.0, f64::max);
        for _ in 0..=REFINEMENTS {
            let mut step = system.residual(&error)?;
            factor.solve(&mut step);
            axpy(&mut error.values, 1.0, &step);
            if !step.iter().all(|value| value.is_finite()) {
                break;
            }
            if largest_norm(&step, 1) <= SETTLED * largest_norm(&error.values, 1) + noise {
                return Ok(Self {
                    system,
                    error,
                    factor,
                });
            }
        }
        Err(Error::Factorization)
    }

    /// u* at a cell's nodes.
    pub fn solution(&self, cell: usize) -> Vec<f64> {
        let mut nodal = self.error.on_cell(cell);
        axpy(&mut nodal, 1.0, self.system.discrete(cell));
        nodal
    }

    /// The adjoint solution for a functional, given by its values on some cells' basis functions. It
    /// tells how much a source at each point would change the functional.
    pub fn adjoint<V: AsRef<[f64]>>(&self, functional: impl Iterator<Item = (usize, V)>) -> Nodal {
        let mut values = self.system.assemble(functional);
        self.factor.solve_transposed(&mut values);
        self.system.nodal(values)
    }
}
