//! A toolkit with nothing in common with ours: an implicit grid, a map for a matrix, and its own solver.

use crate::support::*;
use fosls_plugin::traits::*;
use fosls_plugin::{
    AdaptiveSolver, Ending, Error, FacetGroup, Form, FunctionSpace, Mesh, assemble_into, solve_with,
};
use std::{collections::BTreeMap, sync::Arc};

/// A tensor grid of the unit square that stores only its lines. Each box holds two triangles.
#[derive(Clone)]
struct Grid([Vec<f64>; 2]);

impl Grid {
    fn uniform(boxes: usize) -> Self {
        Self([0, 1].map(|_| (0..=boxes).map(|i| i as f64 / boxes as f64).collect()))
    }

    fn position(&self, cell: usize) -> [usize; 2] {
        [
            cell / 2 % (self.0[0].len() - 1),
            cell / 2 / (self.0[0].len() - 1),
        ]
    }
}

impl SimplexMesh for Grid {
    fn dim(&self) -> usize {
        2
    }

    fn num_vertices(&self) -> usize {
        self.0[0].len() * self.0[1].len()
    }

    fn num_cells(&self) -> usize {
        2 * (self.0[0].len() - 1) * (self.0[1].len() - 1)
    }

    fn vertex(&self, vertex: usize) -> Point {
        [
            self.0[0][vertex % self.0[0].len()],
            self.0[1][vertex / self.0[0].len()],
            0.0,
        ]
    }

    fn cell(&self, cell: usize) -> [usize; 4] {
        let ([i, j], row) = (self.position(cell), self.0[0].len());
        let corner = j * row + i;
        [
            corner + row + 1,
            corner,
            corner + [1, row][cell % 2],
            usize::MAX,
        ]
    }

    fn facet_groups(&self, cell: usize, facet: usize) -> &[u32] {
        [[&[3], &[2]], [&[1], &[4]]][cell % 2][facet]
    }
}

/// Numbers the unknowns by looking their entities up.
struct Lookup(Vec<Vec<u32>>, usize);

impl Lookup {
    fn new(grid: &Grid, degree: usize) -> Self {
        let (element, mut known) = (
            fosls_plugin::fosls_core::Element::new(2, degree).unwrap(),
            BTreeMap::new(),
        );
        let mut cells = vec![Vec::new(); grid.num_cells()];
        for cell in (0..grid.num_cells()).rev() {
            let mut vertices = grid.cell(cell);
            vertices.sort();
            for dof in element.layout() {
                let entity: Vec<_> = (0..3)
                    .filter(|i| dof.entity >> i & 1 == 1)
                    .map(|i| vertices[i])
                    .collect();
                let next = known.len() as u32;
                cells[cell].push(
                    *known
                        .entry((entity, dof.node.is_some(), dof.index))
                        .or_insert(next),
                );
            }
        }
        Self(cells, known.len())
    }
}

impl DofMap for Lookup {
    fn num_dofs(&self) -> usize {
        self.1
    }

    fn cell_dofs(&self, cell: usize, dofs: &mut [u32]) {
        dofs.copy_from_slice(&self.0[cell]);
    }
}

struct Dense(Vec<Vec<f64>>);

impl MatrixSink for Dense {
    fn add(&mut self, dofs: &[u32], block: &[f64]) {
        for (index, entry) in block.iter().enumerate() {
            self.0[dofs[index / dofs.len()] as usize][dofs[index % dofs.len()] as usize] += entry;
        }
    }
}

impl Factorization for Dense {
    /// Gauss–Jordan elimination.
    fn solve(&self, x: &mut [f64]) -> Result<(), Error> {
        let mut rows = self.0.clone();
        for pivot in 0..x.len() {
            let own = rows[pivot].clone();
            for other in (0..x.len()).filter(|&other| other != pivot) {
                let factor = rows[other][pivot] / own[pivot];
                rows[other]
                    .iter_mut()
                    .zip(&own)
                    .for_each(|(entry, own)| *entry -= factor * own);
                x[other] -= factor * x[pivot];
            }
        }
        x.iter_mut().enumerate().for_each(|(i, x)| *x /= rows[i][i]);
        Ok(())
    }
}

struct Elimination;

impl LinearSolver for Elimination {
    fn factorize(&self, form: &Form) -> Result<Box<dyn Factorization>, Error> {
        let size = form.function_space().num_dofs();
        let mut matrix = Dense(vec![vec![0.0; size]; size]);
        assemble_into(form, &mut matrix)?;
        Ok(Box::new(matrix))
    }
}

/// Adds grid lines through the marked boxes.
struct AddLines;

impl Refinement<Grid> for AddLines {
    fn refine(&mut self, grid: &Grid, step: &Step<'_>) -> Result<Grid, Error> {
        Ok(Grid([0, 1].map(|axis| {
            let marked = (0..grid.num_cells())
                .filter(|&cell| step.marked[cell])
                .map(|cell| grid.position(cell)[axis]);
            let mut lines: Vec<_> = marked
                .map(|i| 0.5 * (grid.0[axis][i] + grid.0[axis][i + 1]))
                .chain(grid.0[axis].clone())
                .collect();
            lines.sort_by(f64::total_cmp);
            lines.dedup();
            lines
        })))
    }
}

#[test]
fn another_toolkit_gets_our_solution() {
    let (grid, problem) = (Grid::uniform(3), ridge_problem(2, 0.1, true, sine));
    let space =
        FunctionSpace::with_dof_map(Arc::new(grid.clone()), 2, &Lookup::new(&grid, 2)).unwrap();
    let theirs = solve_with(&Form::new(&problem, &space).unwrap(), &Elimination).unwrap();

    let coordinates: Vec<_> = (0..16)
        .flat_map(|vertex| grid.vertex(vertex).into_iter().take(2))
        .collect();
    let cells: Vec<_> = (0..18)
        .flat_map(|cell| grid.cell(cell).into_iter().take(3))
        .collect();
    let groups = [
        FacetGroup::new(2, None, &[3, 7, 7, 11, 11, 15]),
        FacetGroup::new(4, None, &[12, 13, 13, 14, 14, 15]),
    ];
    let ours = minimum(&form(
        &problem,
        Mesh::new(2, &coordinates, &cells, &groups).unwrap(),
        2,
    ))
    .0;
    for point in [[0.2, 0.1, 0.0], [1.0, 0.9, 0.0]] {
        assert_close(
            theirs.eval(point).unwrap().u,
            ours.eval(point).unwrap().u,
            1e-11,
        );
    }
}

#[test]
fn the_adaptive_loop_runs_on_another_mesh() {
    let solver = AdaptiveSolver::new(1).with_tolerance(2e-3);
    let outcome = solver
        .solve(
            &ridge_problem(2, 0.1, true, sine),
            Grid::uniform(2),
            &mut AddLines,
        )
        .unwrap();
    assert!(matches!(outcome.ending, Ending::Converged) && outcome.levels.len() > 2);
    assert!(outcome.levels.last().unwrap().errors.unwrap().l2 < 2e-3);
}
