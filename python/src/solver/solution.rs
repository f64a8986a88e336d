//! What a run has found.

use std::path::PathBuf;

use fosls_problem::output::{Array, OutputDirectory};
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::pool;
use crate::arrays::{Flat, In, padded, slice};
use crate::errors::of_failure;

/// Fewer points than this are evaluated faster than more threads start.
const FEW_POINTS: usize = 1000;

#[pyclass(frozen, module = "fosls._native")]
pub struct Solution(pub fosls_problem::Solution);

#[pymethods]
impl Solution {
    fn dim(&self) -> usize {
        self.0.dim()
    }

    fn is_success(&self) -> bool {
        self.0.is_success()
    }

    fn json(&self) -> String {
        serde_json::to_string(self.0.report()).expect("a report has only text for keys")
    }

    fn summary(&self) -> Vec<String> {
        self.0.report().summary()
    }

    /// `[point][u, the flux in 3D]`, with NaN outside the domain.
    fn eval<'py>(&self, py: Python<'py>, points: In<'_>) -> PyResult<Flat<'py>> {
        let points: Vec<_> = slice(&points)?.chunks(self.dim()).map(padded).collect();
        let pool = pool(usize::from(points.len() < FEW_POINTS))?;
        let samples = py.detach(|| pool.install(|| self.0.eval(&points)));
        let rows = samples.into_iter().flat_map(|sample| {
            sample.map_or([f64::NAN; 4], |at| {
                [at.u, at.flux[0], at.flux[1], at.flux[2]]
            })
        });
        Ok(rows.collect::<Vec<_>>().into_pyarray(py))
    }

    /// What `solution.vtu` holds, with every array flat.
    fn arrays<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let pool = pool(0)?;
        let arrays = py.detach(|| pool.install(|| self.0.arrays()));
        let named = |data: Vec<Array>| -> Vec<_> {
            let named = |array: Array| (array.name, array.values.into_pyarray(py));
            data.into_iter().map(named).collect()
        };
        let positions = arrays.positions.into_flattened();
        let all = PyDict::new(py);
        all.set_item("nodes_per_cell", arrays.nodes_per_cell)?;
        all.set_item("cells", arrays.connectivity.into_pyarray(py))?;
        all.set_item("points", positions.into_pyarray(py))?;
        all.set_item("point_data", named(arrays.point_data))?;
        all.set_item("cell_data", named(arrays.cell_data))?;
        all.set_item("groups", arrays.groups.map(|all| all.into_pyarray(py)))?;
        Ok(all)
    }

    fn write(&self, py: Python<'_>, directory: PathBuf) -> PyResult<()> {
        let pool = pool(0)?;
        let write = || self.0.write(&OutputDirectory::prepare(&directory)?);
        py.detach(|| pool.install(write)).map_err(of_failure)
    }
}
