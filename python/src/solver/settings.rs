//! Python's values as the command's settings.

use std::path::Path;
use std::sync::Arc;

use fosls_plugin::Mesh;
use fosls_plugin::traits::SimplexMesh;
use fosls_problem::field::FileField;
use fosls_problem::mesh_file;
use fosls_problem::problem_file::{MeshSource, Setting, Settings};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyList, PyString};

use super::callback::{Callback, Gate};
use super::grid::Grid;
use crate::errors::{bad_input, of_failure};

/// Settings whose callables and fields have yet to meet the mesh.
pub struct Request {
    settings: Settings,
    callbacks: Vec<Arc<Callback>>,
    fields: Vec<(Py<Grid>, FileField)>,
}

impl Request {
    pub fn new(
        file: Option<&Path>,
        changes: &[(String, Bound<'_, PyAny>)],
        gate: &Arc<Gate>,
    ) -> PyResult<Self> {
        let settings = file.map_or(Ok(Settings::new()), Settings::from_file);
        let mut request = Self {
            settings: settings.map_err(of_failure)?,
            callbacks: Vec::new(),
            fields: Vec::new(),
        };
        for (key, value) in changes {
            let value = request.convert(value, gate)?;
            request.settings.set(key, value).map_err(of_failure)?;
        }
        Ok(request)
    }

    pub fn has_callbacks(&self) -> bool {
        !self.callbacks.is_empty()
    }

    /// `fosls._settings` has limited the depth, and left only these types.
    fn convert(&mut self, value: &Bound<'_, PyAny>, gate: &Arc<Gate>) -> PyResult<Setting> {
        Ok(if value.is_instance_of::<PyBool>() {
            Setting::Flag(value.extract()?)
        } else if value.is_instance_of::<PyFloat>() {
            Setting::Number(value.extract()?)
        } else if value.is_instance_of::<PyString>() {
            Setting::Text(value.extract()?)
        } else if let Ok(items) = value.cast::<PyList>() {
            let items = items.iter().map(|item| self.convert(&item, gate));
            Setting::List(items.collect::<PyResult<_>>()?)
        } else if let Ok(table) = value.cast::<PyDict>() {
            let entries = table.iter();
            let entries =
                entries.map(|(key, item)| Ok((key.extract()?, self.convert(&item, gate)?)));
            Setting::Table(entries.collect::<PyResult<_>>()?)
        } else if let Ok(grid) = value.cast::<Grid>() {
            match grid.get().field().transpose()? {
                None => Setting::Mesh(Arc::new(grid.get().mesh()?)),
                Some(field) => {
                    self.fields.push((grid.clone().unbind(), field.clone()));
                    Setting::Function(Arc::new(field))
                }
            }
        } else {
            let callback = Arc::new(Callback::new(value.clone().unbind(), gate.clone()));
            self.callbacks.push(callback.clone());
            Setting::Function(callback)
        })
    }

    /// The settings, and the notes and warnings that the fields have.
    pub fn finish(self) -> PyResult<(Settings, Vec<(&'static str, String)>)> {
        let mut messages = Vec::new();
        if self.callbacks.is_empty() && self.fields.is_empty() {
            return Ok((self.settings, messages));
        }
        let mesh = first_mesh(&self.settings)?;
        let cell = &mesh.cell(0)[..=mesh.dim()];
        let corners = cell.iter().map(|&vertex| mesh.vertex(vertex));
        let mean = |axis| corners.clone().map(|at| at[axis]).sum::<f64>() / corners.len() as f64;
        let inside: Vec<_> = (0..mesh.dim()).map(mean).collect();
        for callback in &self.callbacks {
            callback.settle(&inside)?;
        }
        for (grid, field) in &self.fields {
            let gap = field.check_covers(&mesh);
            let gap = gap.map_err(|error| grid.get().error(error))?;
            let warnings = field.warnings().iter().cloned().chain(gap);
            messages.extend(warnings.map(|text| ("warning", text)));
            messages.extend(field.notes().iter().map(|text| ("note", text.clone())));
        }
        Ok((self.settings, messages))
    }
}

fn first_mesh(settings: &Settings) -> PyResult<Mesh> {
    match &settings.problem().map_err(of_failure)?.mesh.value {
        MeshSource::UnitSquare => Ok(Mesh::unit_square()),
        MeshSource::UnitCube => Ok(Mesh::unit_cube()),
        MeshSource::Box {
            low,
            high,
            divisions,
        } => Mesh::rectangular(low, high, divisions).map_err(bad_input),
        MeshSource::Arrays(arrays) => arrays.build().map_err(of_failure),
        MeshSource::File(path) => {
            let built = mesh_file::read(path).and_then(|arrays| arrays.build());
            built.map_err(of_failure)
        }
    }
}
