//! Boundary layers along x = 1 and y = 1, solved adaptively on Fenris and then on fosls's own types.

use fenris::mesh::procedural::create_unit_square_uniform_tri_mesh_2d;
use fosls_fenris::{FenrisCholesky, FenrisMesh, LongestEdge, longest_edge};
use fosls_plugin::traits::{Point, Refinement, SimplexMesh, Step};
use fosls_plugin::{AdaptiveSolver, Boundary, DirichletBC, Error, Mesh, Problem};

const EPSILON: f64 = 0.05;

/// It solves −ε Δu + (1, 1)·∇u = 0.
fn exact([x, y, _]: Point) -> f64 {
    ((x - 1.0) / EPSILON).exp() + ((y - 1.0) / EPSILON).exp()
}

fn first_mesh() -> FenrisMesh {
    FenrisMesh(create_unit_square_uniform_tri_mesh_2d(2))
}

fn own_copy(mesh: &FenrisMesh) -> Result<Mesh, Error> {
    let coordinates: Vec<_> = mesh.0.vertices().iter().flat_map(|p| [p.x, p.y]).collect();
    let cells: Vec<_> = mesh
        .0
        .connectivity()
        .iter()
        .flat_map(|cell| cell.0)
        .collect();
    Ok(Mesh::new(2, &coordinates, &cells, &[])?)
}

/// Gives the built-in mesh the same rule of refinement, by way of a twin in Fenris.
struct Twin(FenrisMesh);

impl Refinement<Mesh> for Twin {
    fn refine(&mut self, _: &Mesh, step: &Step<'_>) -> Result<Mesh, Error> {
        self.0 = FenrisMesh(longest_edge::refine(&self.0.0, step.marked));
        own_copy(&self.0)
    }
}

fn main() -> Result<(), Error> {
    // 1. The problem and the goal know nothing of the toolkit.
    let problem = Problem::new(EPSILON, [1.0, 1.0]).with_bc(DirichletBC::new(exact, Boundary::All));
    let probe = [0.95, 0.4, 0.0];
    let solver = || {
        AdaptiveSolver::new(1)
            .with_tolerance(0.05)
            .with_probes(vec![probe])
    };

    // 2. Fenris brings the mesh, the matrix and its factor, and the refinement.
    let on_fenris = solver().with_solver(FenrisCholesky);
    let hosted = on_fenris.solve(&problem, first_mesh(), &mut LongestEdge)?;
    let (levels, cells) = (hosted.levels.len(), hosted.mesh.num_cells());
    println!(
        "{:?} after {levels} levels, on {cells} cells",
        hosted.ending
    );
    println!("u = {:.5}, for {:.5}", hosted.probes[0], exact(probe));
    assert!(levels > 3 && (hosted.probes[0] - exact(probe)).abs() < 0.01);

    // 3. The built-in mesh and solver give the same levels and the same coefficients.
    let own = solver().solve(&problem, own_copy(&first_mesh())?, &mut Twin(first_mesh()))?;
    let [ours, theirs] = [&own.solution, &hosted.solution].map(|u| u.values());
    assert_eq!((own.levels.len(), ours.len()), (levels, theirs.len()));
    let estimators = own.levels.iter().zip(&hosted.levels);
    let gaps = estimators.map(|(a, b)| a.estimator / b.estimator - 1.0);
    let gaps = gaps.chain(ours.iter().zip(theirs).map(|(a, b)| a - b));
    let largest = gaps
        .map(f64::abs)
        .max_by(f64::total_cmp)
        .unwrap_or(f64::NAN);
    println!("largest difference from the built-in types: {largest:.1e}");
    assert!(largest < 1e-10);
    Ok(())
}
