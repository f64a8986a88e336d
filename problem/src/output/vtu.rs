//! VTK's XML format for unstructured grids, with compressed inline arrays.
//!
//! vtkio converts the whole model to a second, encoded one in memory before it writes a byte. Here
//! one array at a time is compressed, on all threads, which matters at a million cells.

use std::io::{self, Write};

use base64::engine::general_purpose::STANDARD;
use base64::write::EncoderWriter;
use flate2::{Compression, write::ZlibEncoder};
use rayon::prelude::*;

use super::{Array, Arrays, Results};

const BLOCK_BYTES: usize = 1 << 18;

pub(super) fn write(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    let arrays = Arrays::new(results);
    let (points, cells) = (arrays.positions.len(), results.mesh.num_cells());
    writeln!(
        out,
        r#"<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64" compressor="vtkZLibDataCompressor">
<UnstructuredGrid>
<Piece NumberOfPoints="{points}" NumberOfCells="{cells}">
<PointData Scalars="u" Vectors="sigma">"#
    )?;
    let write_data = |out: &mut dyn Write, data: &[Array]| {
        data.iter()
            .try_for_each(|array| write_floats(out, array.name, array.components, &array.values))
    };
    write_data(out, &arrays.point_data)?;

    writeln!(out, "</PointData>\n<CellData Scalars=\"eta\">")?;
    write_data(out, &arrays.cell_data)?;
    if let Some(groups) = &arrays.groups {
        write_array(out, r#"type="UInt32" Name="group""#, cells, |cell| {
            groups[cell].to_le_bytes()
        })?;
    }

    writeln!(out, "</CellData>\n<Points>")?;
    write_floats(out, "Points", 3, arrays.positions.as_flattened())?;

    writeln!(out, "</Points>\n<Cells>")?;
    let length = arrays.connectivity.len();
    write_array(out, r#"type="Int64" Name="connectivity""#, length, |i| {
        (arrays.connectivity[i] as u64).to_le_bytes()
    })?;
    write_array(out, r#"type="Int64" Name="offsets""#, cells, |cell| {
        (((cell + 1) * arrays.nodes_per_cell) as u64).to_le_bytes()
    })?;
    write_array(out, r#"type="UInt8" Name="types""#, cells, |_| {
        [arrays.cell_type]
    })?;
    writeln!(out, "</Cells>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>")
}

fn write_floats(
    out: &mut dyn Write,
    name: &str,
    components: usize,
    entries: &[f64],
) -> io::Result<()> {
    let mut attributes = format!(r#"type="Float64" Name="{name}""#);
    // meshio would make a column of a scalar that states its one component.
    if components > 1 {
        attributes += &format!(r#" NumberOfComponents="{components}""#);
    }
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
