//! A discrete solution, and its values at points.

use crate::error::{Error, require};
use crate::space::FunctionSpace;
use crate::traits::{Point, SimplexMesh};
use fosls_core::{CellSolution, Simplex, State};
use rayon::prelude::*;

/// How far outside a cell a point may lie, relative to the cell's size and distance from the origin.
const SLACK: f64 = 1e-12;

/// (σ_h, u_h), as coefficients in a [`FunctionSpace`].
#[derive(Clone)]
pub struct Function {
    space: FunctionSpace,
    values: Vec<f64>,
}

impl Function {
    /// From one finite coefficient per unknown.
    pub fn new(space: &FunctionSpace, values: Vec<f64>) -> Result<Self, Error> {
        require(
            values.len() == space.num_dofs(),
            "a function needs one value per unknown",
        )?;
        require(
            values.iter().all(|value| value.is_finite()),
            "a function's values must be finite",
        )?;
        Ok(Self {
            space: space.clone(),
            values,
        })
    }

    /// The space.
    pub fn function_space(&self) -> &FunctionSpace {
        &self.space
    }

    /// The coefficients.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The least and greatest nodal values of u_h.
    pub fn nodal_range(&self) -> [f64; 2] {
        let first_node = self.space.element().sigma_dofs();
        let nodes =
            (0..self.space.num_cells()).flat_map(|cell| &self.space.cell_dofs(cell)[first_node..]);
        nodes
            .map(|&dof| self.values[dof as usize])
            .fold([f64::MAX, f64::MIN], |[low, high], value| {
                [low.min(value), high.max(value)]
            })
    }

    /// The function at a point, or `None` outside the mesh. Each call searches all cells.
    pub fn eval(&self, point: Point) -> Option<State<f64>> {
        let (cell, barycentric) = locate(self.space.mesh(), point)?;
        Some(self.on_cell(cell).ok()?.at(&barycentric))
    }

    /// The function on one cell.
    pub fn on_cell(&self, cell: usize) -> Result<CellFunction, Error> {
        require(cell < self.space.num_cells(), "the mesh has no such cell")?;
        Ok(CellFunction {
            solution: self.restrict(cell)?,
            order: self.space.mesh_order(cell),
        })
    }

    /// The same with the vertices in the kernels' order.
    pub(crate) fn restrict(&self, cell: usize) -> Result<CellSolution<f64>, Error> {
        let (mut x, dofs) = ([0.0; 64], self.space.cell_dofs(cell));
        x.iter_mut()
            .zip(dofs)
            .for_each(|(x, &dof)| *x = self.values[dof as usize]);
        Ok(self
            .space
            .kernel()
            .solution(self.space.coordinates(cell..cell + 1), &x[..dofs.len()])?)
    }
}

/// A [`Function`] on one cell.
#[derive(Clone, Debug)]
pub struct CellFunction {
    solution: CellSolution<f64>,
    order: [usize; 4],
}

impl CellFunction {
    /// The function at barycentric coordinates that follow the mesh's own order of the vertices.
    pub fn at(&self, barycentric: &[f64; 4]) -> State<f64> {
        self.solution
            .at(&self.order.map(|vertex| barycentric[vertex]))
    }
}

/// A cell that holds the point, and the point's barycentric coordinates there. Points on the
/// boundary are found, up to round-off.
pub fn locate(mesh: &dyn SimplexMesh, point: Point) -> Option<(usize, [f64; 4])> {
    let dim = mesh.dim().min(3);
    let candidate = |cell: usize| {
        let vertices = mesh.cell(cell);
        let (mut corners, mut slack) = ([[0.0; 3]; 4], 0.0_f64);
        (0..=dim).for_each(|i| corners[i] = mesh.vertex(vertices[i]));
        corners
            .as_flattened()
            .iter()
            .for_each(|x| slack = slack.max(SLACK * x.abs()));
        let beside = |axis: usize, side: f64| {
            corners[..=dim]
                .iter()
                .all(|corner| side * (corner[axis] - point[axis]) > slack)
        };
        if (0..dim).any(|axis| beside(axis, 1.0) || beside(axis, -1.0)) {
            return None;
        }
        let coordinates: Vec<_> = corners[..=dim]
            .iter()
            .flat_map(|corner| &corner[..dim])
            .copied()
            .collect();
        let simplex = Simplex::new(dim, &coordinates).ok()?;
        let barycentric = simplex.barycentric(&point);
        let mut depth = f64::MAX;
        for facet in 0..=dim {
            let height = dim as f64 * simplex.measure() / simplex.facet_measure(facet).ok()?;
            depth = depth.min(barycentric[facet] * height);
        }
        (depth >= -slack).then_some((depth, cell, barycentric))
    };
    if !point.iter().all(|x| x.is_finite()) {
        return None;
    }
    let candidates = (0..mesh.num_cells())
        .into_par_iter()
        .with_min_len(4096)
        .filter_map(candidate);
    let (_, cell, barycentric) =
        candidates.max_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)))?;
    Some((cell, barycentric))
}
