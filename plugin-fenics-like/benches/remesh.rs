//! One call of the remesher, for `bench/run remesh`.
//!
//! Reads native `f64`s from stdin: the dimension, the numbers of vertices and cells, the coordinates,
//! the cells and the metrics' entries. Writes the seconds of the call, the two numbers, the
//! coordinates and the cells in the same way.

use std::error::Error;
use std::io::{Read, Write, stdin, stdout};
use std::time::Instant;

use fosls_plugin::fosls_core::metric::Metric;
use fosls_plugin::traits::SimplexMesh;
use fosls_plugin::{Mesh, RemeshOptions};

fn main() -> Result<(), Box<dyn Error>> {
    let mut bytes = Vec::new();
    if std::env::args().any(|argument| argument == "--pipe") {
        stdin().read_to_end(&mut bytes)?;
    }
    let words = bytes.as_chunks().0.iter();
    let numbers: Vec<f64> = words.map(|&word| f64::from_ne_bytes(word)).collect();
    let Some((header, rest)) = numbers.split_first_chunk() else {
        println!("This benchmark is driven by `bench/run remesh`.");
        return Ok(());
    };
    let [dim, vertices, cells] = header.map(|count| count as usize);
    let (coordinates, rest) = rest.split_at(dim * vertices);
    let (cells, entries) = rest.split_at((dim + 1) * cells);
    let cells: Vec<usize> = cells.iter().map(|&vertex| vertex as usize).collect();
    let mesh = Mesh::new(dim, coordinates, &cells, &[])?;
    let entries = entries.chunks(dim * (dim + 1) / 2);
    let metrics = entries.map(|entries| Metric::from_entries(dim, entries));
    let metrics = metrics.collect::<Result<Vec<_>, _>>()?;

    let start = Instant::now();
    let mesh = mesh.remesh(
        &metrics,
        RemeshOptions::default().with_gradation(f64::INFINITY),
    )?;
    let seconds = start.elapsed().as_secs_f64();

    let (vertices, cells) = (mesh.num_vertices(), mesh.num_cells());
    let mut numbers = vec![seconds, vertices as f64, cells as f64];
    (0..vertices).for_each(|vertex| numbers.extend(&mesh.vertex(vertex)[..dim]));
    (0..cells).for_each(|cell| numbers.extend(mesh.cell(cell)[..=dim].iter().map(|&v| v as f64)));
    let bytes: Vec<u8> = numbers.iter().flat_map(|x| x.to_ne_bytes()).collect();
    Ok(stdout().write_all(&bytes)?)
}
