//! The time of each phase of a level, per unknown, on uniform 2D meshes with k = 1.

use fosls_plugin::traits::{Point, SimplexMesh};
use fosls_plugin::*;
use std::{sync::Arc, time::Instant};

/// The result, and the best of three times in nanoseconds.
fn timed<T>(work: impl Fn() -> Result<T, Error>) -> Result<(T, f64), Error> {
    let once = || {
        let start = Instant::now();
        work().map(|result| (result, 1e9 * start.elapsed().as_secs_f64()))
    };
    let best = once()?.1.min(once()?.1);
    once().map(|(result, time)| (result, time.min(best)))
}

fn main() -> Result<(), Error> {
    let problem = Problem::new(1e-3, [1.0, 1.0])
        .with_f(|[x, y, _]: Point| x * y)
        .with_scaling(Scaling::None)
        .with_bc(DirichletBC::new(0.0, Boundary::All));
    println!(
        "| DoF | space | data | `assemble` | `solve` | `solve` with faer's sparse Cholesky | estimate | refine |"
    );
    println!("{}|", "| --: ".repeat(8));
    let mut mesh = Arc::new(Mesh::unit_square());
    while mesh.num_cells() < 200_000 {
        let (finer, refine) = timed(|| Ok(mesh.refine(&vec![true; mesh.num_cells()])?))?;
        if mesh.num_cells() > 10_000 {
            let (space, numbering) = timed(|| FunctionSpace::new(mesh.clone(), 1))?;
            let (form, data) = timed(|| Form::new(&problem, &space))?;
            let (solution, solving) = timed(|| solve(&form))?;
            let assembly = timed(|| assemble(&form))?.1;
            let sparse = timed(|| solve_with(&form, &SparseCholesky))?.1;
            let estimate = timed(|| indicators(&form, &solution))?.1;
            let times = [numbering, data, assembly, solving, sparse, estimate, refine];
            let columns = times.map(|time| format!("{:.0}", time / space.num_dofs() as f64));
            println!("| {} | {} |", space.num_dofs(), columns.join(" | "));
        }
        mesh = Arc::new(finer);
    }
    Ok(())
}
