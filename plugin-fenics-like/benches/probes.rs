//! 100,000 probes on a million cells, beside the solve with k = 0, the cheapest there is.

use fosls_plugin::traits::SimplexMesh;
use fosls_plugin::*;
use rayon::prelude::*;
use std::{sync::Arc, time::Instant};

const PROBES: usize = 100_000;

fn main() -> Result<(), Error> {
    let mesh = Arc::new(Mesh::rectangular(&[0.0; 2], &[1.0; 2], &[708; 2])?);
    let problem = Problem::new(1e-3, [1.0, 1.0])
        .with_f(1.0)
        .with_bc(DirichletBC::new(0.0, Boundary::All));
    let start = Instant::now();
    let solution = solve(&Form::new(&problem, &FunctionSpace::new(mesh.clone(), 0)?)?)?;
    let (cells, solving) = (mesh.num_cells(), start.elapsed().as_secs_f64());
    println!("solve on {cells} cells: {solving:.3} s");

    let start = Instant::now();
    solution.eval([0.5, 0.5, 0.0]);
    let indexing = start.elapsed().as_secs_f64();
    // Evenly spread, and each far from the one before.
    let point = |i: usize| [2.0, 3.0, 0.0].map(|n: f64| (i as f64 * n.sqrt()).fract());
    let values = (0..PROBES)
        .into_par_iter()
        .filter_map(|i| solution.eval(point(i)));
    let (found, probing) = (values.count(), start.elapsed().as_secs_f64());
    println!("{found} probes: {probing:.3} s, of which the index takes {indexing:.3} s");
    Ok(())
}
