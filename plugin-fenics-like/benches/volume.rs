//! One 3D solve with k = 1, for `bench/volume.py`, which writes its input and reads its JSON.
//!
//! Usage: volume POINTS CELLS [ORDER]. The files are text: three coordinates for each vertex, four
//! vertices for each cell, and the vertices in an order of elimination.

use fosls_plugin::traits::{Point, SimplexMesh};
use fosls_plugin::*;
use std::{error, fs, str::FromStr, sync::Arc, time::Instant};

type Result<T> = std::result::Result<T, Box<dyn error::Error>>;

struct Ordered(Mesh, Option<Vec<u32>>);

impl SimplexMesh for Ordered {
    fn dim(&self) -> usize {
        3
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

fn numbers<T: FromStr<Err: error::Error + 'static>>(path: &String) -> Result<Vec<T>> {
    let text = fs::read_to_string(path)?;
    text.split_whitespace()
        .map(|word| Ok(word.parse()?))
        .collect()
}

fn main() -> Result<()> {
    let paths: Vec<_> = std::env::args()
        .skip(1)
        .filter(|word| word != "--bench")
        .collect();
    let [points, cells, order @ ..] = &paths[..] else {
        eprintln!("this benchmark is run by `bench/run volume`");
        return Ok(());
    };
    let mesh = Mesh::new(3, &numbers(points)?, &numbers(cells)?, &[])?;
    let mesh = Ordered(mesh, order.first().map(numbers).transpose()?);
    let problem = Problem::new(1e-2, [1.0, 0.5, 0.25])
        .with_f(1.0)
        .with_scaling(Scaling::None)
        .with_bc(DirichletBC::new(0.0, Boundary::All));

    let start = Instant::now();
    let space = FunctionSpace::new(Arc::new(mesh), 1)?;
    let form = Form::new(&problem, &space)?;
    let solution = solve(&form)?;
    let (seconds, dofs) = (start.elapsed().as_secs_f64(), space.num_dofs());
    let estimator = indicators(&form, &solution)?.iter().sum::<f64>().sqrt();
    println!(r#"{{"dofs": {dofs}, "estimator": {estimator}, "seconds": {seconds}}}"#);
    Ok(())
}
