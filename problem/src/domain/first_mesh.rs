//! The mesh that `[mesh]` names.

use std::sync::Arc;

use fosls_plugin::Mesh;
use fosls_plugin::traits::SimplexMesh;

use crate::failure::Failure;
use crate::mesh_file::{self, Simplices};
use crate::observer::Log;
use crate::output::numbers::short;
use crate::problem_file::{InputError, MeshSource, Problem};

/// A radius may be negative by this share of the largest, as round-off makes it.
const BELOW_AXIS: f64 = 1e-10;

/// The mesh, and the arrays that it was built from. For a built-in mesh those are empty.
pub fn load(problem: &Problem, log: &mut Log) -> Result<(Mesh, Arc<Simplices>), Failure> {
    let built_in = |mesh| Ok((mesh, Arc::default()));
    let arrays = match &problem.mesh.value {
        MeshSource::UnitSquare => return built_in(Mesh::unit_square()),
        MeshSource::UnitCube => return built_in(Mesh::unit_cube()),
        MeshSource::Box {
            low,
            high,
            divisions,
        } => {
            let mesh = Mesh::rectangular(low, high, divisions);
            return built_in(
                mesh.map_err(|error| problem.mesh.error(format!("cannot mesh this box: {error}")))?,
            );
        }
        MeshSource::Arrays(arrays) => arrays.clone(),
        MeshSource::File(path) => {
            if let Err(cause) = path.metadata() {
                let cause = format!("cannot read the mesh file {}: {cause}", path.display());
                return Err(problem.mesh.error(cause).into());
            }
            Arc::new(mesh_file::read(path)?)
        }
    };
    arrays.notes.iter().for_each(|note| log.note(note));
    arrays.warnings.iter().for_each(|text| log.warn(text));
    Ok((arrays.build()?, arrays))
}

pub fn require_radii(problem: &Problem, mesh: &Mesh) -> Result<(), InputError> {
    let radii = (0..mesh.num_vertices()).map(|vertex| mesh.vertex(vertex)[1]);
    let (least, largest) = radii.fold((0.0, 0.0), |(low, high), y| (y.min(low), y.max(high)));
    match *problem.axisymmetric && least < -BELOW_AXIS * largest {
        true => Err(problem.axisymmetric.error(format!(
            "y is the radius in an axisymmetric problem, but the mesh reaches y = {}; mesh only the half \
             with y ≥ 0, and let x be the axis",
            short(least, 7)
        ))),
        false => Ok(()),
    }
}
