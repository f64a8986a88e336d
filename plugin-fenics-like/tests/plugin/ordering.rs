//! The order of elimination.

use fosls_plugin::traits::{Point, SimplexMesh};
use fosls_plugin::*;
use std::sync::Arc;

struct Ordered(Mesh, Option<Vec<u32>>);

impl SimplexMesh for Ordered {
    fn dim(&self) -> usize {
        self.0.dim()
    }
    fn num_vertices(&self) -> usize {
        self.0.num_vertices()
    }
    fn num_cells(&self) -> usize {
        self.0.num_cells()
    }
    fn vertex(&self, vertex: usize) -> Point {
        self.0.vertex(vertex)
    }
    fn cell(&self, cell: usize) -> [usize; 4] {
        self.0.cell(cell)
    }
    fn facet_groups(&self, _: usize, _: usize) -> &[u32] {
        &[]
    }
    fn elimination_order(&self) -> Option<&[u32]> {
        self.1.as_deref()
    }
}

#[test]
fn each_order_gives_the_solution_of_another_solver_and_a_bad_one_is_refused() {
    let problem = Problem::new(0.1, [1.0, 0.5, 0.25]).with_f(1.0);
    let problem = problem.with_bc(DirichletBC::new(0.0, Boundary::All));
    let form = |order: Option<Vec<u32>>| {
        let mesh = Mesh::rectangular(&[0.0; 3], &[1.0; 3], &[7; 3]).unwrap();
        let order = order.map(|start| {
            start
                .into_iter()
                .chain(2..mesh.num_vertices() as u32)
                .collect()
        });
        let space = FunctionSpace::new(Arc::new(Ordered(mesh, order)), 0).unwrap();
        Form::new(&problem, &space).unwrap()
    };
    let expected = solve_with(&form(None), &SparseCholesky).unwrap();
    for order in [None, Some(vec![1, 0])] {
        let found = solve(&form(order)).unwrap();
        let mut pairs = found.values().iter().zip(expected.values());
        assert!(pairs.all(|(a, b)| (a - b).abs() < 1e-10));
    }
    assert!(matches!(
        solve(&form(Some(vec![1, 1]))),
        Err(Error::Invalid(_))
    ));
}
