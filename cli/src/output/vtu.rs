//! VTK's XML format for unstructured grids, with compressed inline arrays.
//!
//! vtkio converts the whole model to a second, encoded one in memory before it writes a byte. Here
//! one array at a time is compressed, on all threads, which matters at a million cells.

use std::io::{self, Write};

use base64::engine::general_purpose::STANDARD;
use base64::write::EncoderWriter;
use flate2::{Compression, write::ZlibEncoder};
use rayon::prelude::*;

use super::Results;
use super::nodes::Nodes;

const BLOCK_BYTES: usize = 1 << 18;

fn cell_type(dim: usize, degree: usize) -> u8 {
    match (dim, degree) {
        (2, 1) => 5,  // VTK_TRIANGLE
        (_, 1) => 10, // VTK_TETRA
        (2, _) => 69, // VTK_LAGRANGE_TRIANGLE
        _ => 71,      // VTK_LAGRANGE_TETRAHEDRON
    }
}

pub(super) fn write(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    let nodes = Nodes::sample(results);
    let (points, cells) = (nodes.u.len(), results.mesh.num_cells());
    writeln!(
        out,
        r#"<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64" compressor="vtkZLibDataCompressor">
<UnstructuredGrid>
<Piece NumberOfPoints="{points}" NumberOfCells="{cells}">
<PointData Scalars="u" Vectors="sigma">"#
    )?;
    write_array(out, r#"type="Float64" Name="u""#, points, |i| {
        nodes.u[i].to_le_bytes()
    })?;
    write_vectors(out, "sigma", &nodes.sigma)?;

    writeln!(out, "</PointData>\n<CellData Scalars=\"eta\">")?;
    write_array(out, r#"type="Float64" Name="eta""#, cells, |cell| {
        results.squared_indicators[cell].sqrt().to_le_bytes()
    })?;

    writeln!(out, "</CellData>\n<Points>")?;
    write_vectors(out, "Points", &nodes.positions)?;

    writeln!(out, "</Points>\n<Cells>")?;
    let length = nodes.connectivity.len();
    write_array(out, r#"type="Int64" Name="connectivity""#, length, |i| {
        (nodes.connectivity[i] as u64).to_le_bytes()
    })?;
    write_array(out, r#"type="Int64" Name="offsets""#, cells, |cell| {
        (((cell + 1) * nodes.per_cell) as u64).to_le_bytes()
    })?;
    let cell_type = cell_type(results.mesh.dim(), results.u_degree);
    write_array(out, r#"type="UInt8" Name="types""#, cells, |_| [cell_type])?;
    writeln!(out, "</Cells>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>")
}

fn write_vectors(out: &mut dyn Write, name: &str, vectors: &[[f64; 3]]) -> io::Result<()> {
    let attributes = format!(r#"type="Float64" Name="{name}" NumberOfComponents="3""#);
    let entries = vectors.as_flattened();
    write_array(out, &attributes, entries.len(), |i| {
        entries[i].to_le_bytes()
    })
}

/// The header holds the number of blocks, the plain size of a full block and of the last one, and
/// each compressed size. Header and blocks are encoded apart.
fn write_array<const SIZE: usize>(
    out: &mut dyn Write,
    attributes: &str,
    length: usize,
    entry: impl Fn(usize) -> [u8; SIZE] + Sync,
) -> io::Result<()> {
    let per_block = BLOCK_BYTES / SIZE;
    let compress = |block: usize| {
        let range = block * per_block..length.min((block + 1) * per_block);
        let entries: Vec<_> = range.map(&entry).collect();
        let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
        encoder.write_all(entries.as_flattened())?;
        encoder.finish()
    };
    let blocks = (0..length.div_ceil(per_block)).into_par_iter();
    let blocks = blocks.map(compress).collect::<io::Result<Vec<_>>>()?;
    let last_bytes = (length * SIZE - 1) % BLOCK_BYTES + 1;
    let header = [blocks.len(), BLOCK_BYTES, last_bytes].into_iter();
    let header = header.chain(blocks.iter().map(Vec::len));

    write!(out, r#"<DataArray {attributes} format="binary">"#)?;
    write_base64(out, header.map(|size| (size as u64).to_le_bytes()))?;
    write_base64(out, blocks.iter())?;
    writeln!(out, "</DataArray>")
}

fn write_base64(out: &mut dyn Write, parts: impl Iterator<Item: AsRef<[u8]>>) -> io::Result<()> {
    let mut encoder = EncoderWriter::new(out, &STANDARD);
    for part in parts {
        encoder.write_all(part.as_ref())?;
    }
    encoder.finish().map(drop)
}
