//! A host with its own Raviart–Thomas basis, order of vertices, numbering and signs.

use crate::support::*;
use fosls_plugin::fosls_core::{Basis, Element, Tabulation};
use fosls_plugin::traits::*;
use fosls_plugin::*;
use std::{collections::BTreeMap, sync::Arc};

const CORNERS: [[f64; 2]; 3] = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]];

/// The host's edge i runs from vertex i to vertex i + 1. Its function 3 (x − p), with p the third
/// vertex, has the flux 3 out of it. The functions of u are twice the barycentric coordinates.
fn basis() -> Basis {
    let (element, mut arrays) = (Element::new(2, 0).unwrap(), [const { Vec::new() }; 4]);
    element.operator_rule().for_each(|_, lambda, _| {
        for i in 0..3 {
            let p = CORNERS[(i + 2) % 3];
            arrays[0].extend([3.0 * (lambda[1] - p[0]), 3.0 * (lambda[2] - p[1])]);
            arrays[1].push(6.0);
            arrays[2].push(2.0 * lambda[i]);
            arrays[3].extend([[-2.0, -2.0], [2.0, 0.0], [0.0, 2.0]][i]);
        }
    });
    let [sigma, div_sigma, u, grad_u] = &arrays;
    Basis::from_tabulation(
        element,
        &Tabulation {
            sigma,
            div_sigma,
            u,
            grad_u,
        },
    )
    .unwrap()
}

/// The vertices come first. An edge's flux counts to the right of the way from its higher vertex.
struct Numbering<'a> {
    mesh: &'a Mesh,
    edges: BTreeMap<[usize; 2], u32>,
    /// A cell whose signs are wrong.
    faulty: Option<usize>,
}

fn ends(mesh: &Mesh, cell: usize, edge: usize) -> [usize; 2] {
    [edge, (edge + 1) % 3].map(|i| mesh.cell(cell)[i])
}

impl<'a> Numbering<'a> {
    fn new(mesh: &'a Mesh) -> Self {
        let mut edges = BTreeMap::new();
        for index in (0..3 * mesh.num_cells()).rev() {
            let ([a, b], next) = (
                ends(mesh, index / 3, index % 3),
                mesh.num_vertices() + edges.len(),
            );
            edges.entry([a.max(b), a.min(b)]).or_insert(next as u32);
        }
        Self {
            mesh,
            edges,
            faulty: None,
        }
    }
}

impl DofMap for Numbering<'_> {
    fn num_dofs(&self) -> usize {
        self.mesh.num_vertices() + self.edges.len()
    }

    fn cell_dofs(&self, cell: usize, dofs: &mut [u32]) {
        for i in 0..3 {
            let [a, b] = ends(self.mesh, cell, i);
            (dofs[i], dofs[3 + i]) = (self.edges[&[a.max(b), a.min(b)]], a as u32);
        }
    }

    fn cell_signs(&self, cell: usize, signs: &mut [f64]) {
        for i in 0..3 {
            let [a, b] = ends(self.mesh, cell, i);
            signs[i] = if (a > b) != (self.faulty == Some(cell)) {
                1.0
            } else {
                -1.0
            };
        }
    }
}

struct Host;

impl Refinement<Mesh> for Host {
    fn refine(&mut self, mesh: &Mesh, step: &Step<'_>) -> Result<Mesh, Error> {
        Ok(mesh.refine(step.marked)?)
    }

    fn space(&mut self, mesh: Arc<Mesh>, _: usize) -> Result<FunctionSpace, Error> {
        FunctionSpace::with_basis(mesh.clone(), &basis(), &Numbering::new(&mesh))
    }
}

#[test]
fn the_adaptive_loop_gives_coefficients_in_the_hosts_basis() {
    let problem = ridge_problem(2, 0.2, true, sine).with_functional(Functional::G3);
    let problem = problem.with_bc(DirichletBC::new(
        |x: Point| x[0] * x[0],
        Boundary::Groups(vec![3]),
    ));
    let solver = AdaptiveSolver::new(0)
        .with_accuracy(0.01)
        .with_marking(Marking::Doerfler(0.5));
    let mesh = || refine_randomly(Mesh::unit_square(), 2);
    let theirs = solver.solve(&problem, mesh(), &mut Host).unwrap();
    let ours = solver.solve(&problem, mesh(), &mut Bisection).unwrap();
    assert!(matches!(theirs.ending, Ending::Converged) && theirs.levels.len() > 2);
    assert_close(
        theirs.estimate.unwrap().rms,
        ours.estimate.unwrap().rms,
        1e-6,
    );

    let (mesh, values) = (&*theirs.mesh, theirs.solution.values());
    for ([high, low], dof) in Numbering::new(mesh).edges {
        let [a, b] = [high, low].map(|vertex| mesh.vertex(vertex));
        let middle = ours
            .solution
            .eval([0, 1, 2].map(|i| 0.5 * (a[i] + b[i])))
            .unwrap();
        let flux = dot(middle.sigma, [b[1] - a[1], a[0] - b[0], 0.0]);
        assert!((3.0 * values[dof as usize] - flux).abs() < 1e-9);
        assert!((2.0 * values[low] - ours.solution.eval(b).unwrap().u).abs() < 1e-9);
    }
}

#[test]
fn wrong_signs_on_one_cell_are_refused() {
    let mesh = Arc::new(refine_uniformly(Mesh::unit_square(), 4));
    let numbering = Numbering {
        faulty: Some(77),
        ..Numbering::new(&mesh)
    };
    let error = FunctionSpace::with_basis(mesh.clone(), &basis(), &numbering).unwrap_err();
    assert!(error.to_string().contains("signs"), "{error}");
}
