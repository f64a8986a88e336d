//! Meshes and fields from arrays.

use fosls_problem::field::{FileField, Wanted};
use fosls_problem::grid;
use fosls_problem::mesh_file::Simplices;
use numpy::PyUntypedArrayMethods;
use pyo3::prelude::*;

use crate::arrays::{In, dimension, padded, slice};
use crate::errors::bad_input;

/// A mesh, or a field on one.
#[pyclass(frozen, module = "fosls._native")]
pub struct Grid {
    /// The setting that it is for.
    key: String,
    grid: grid::Grid,
    /// The field's dimension and shape.
    field: Option<(usize, Wanted)>,
}

/// The dimension, the name of a shape, whether the values are on cells, and `[row][component]`.
type FieldValues<'py> = (usize, String, bool, In<'py>);

#[pymethods]
impl Grid {
    /// `blocks` have meshio's name for their cells. `groups` have a number, a name and cells.
    #[new]
    fn new(
        key: String,
        points: In<'_>,
        blocks: Vec<(String, In<'_, usize>)>,
        groups: Vec<(u32, Option<String>, In<'_, usize>)>,
        field: Option<FieldValues<'_>>,
    ) -> PyResult<Self> {
        let named = |error| bad_input(format!("{key}: {error}"));
        let width = |shape: &[usize]| shape.last().copied().unwrap_or(0);
        let points = slice(&points)?.chunks(dimension(&points)?);
        let mut grid = grid::Grid::new(points.map(padded).collect()).map_err(named)?;
        for (kind, cells) in &blocks {
            let added = grid.add_cells(kind, width(cells.shape()), slice(cells)?);
            added.map_err(named)?;
        }
        for (number, name, cells) in &groups {
            let added = grid.add_group(*number, name.as_deref(), slice(cells)?);
            added.map_err(named)?;
        }
        if let Some((_, _, on_cells, values)) = &field {
            let add = match on_cells {
                true => grid::Grid::add_cell_data,
                false => grid::Grid::add_point_data,
            };
            let components = width(values.shape());
            add(&mut grid, &key, components, slice(values)?.to_vec()).map_err(named)?;
        }
        let field = field.map(|(dim, shape, ..)| match &*shape {
            "vector" => (dim, Wanted::Vector),
            "tensor" => (dim, Wanted::ScalarOrTensor),
            _ => (dim, Wanted::Scalar),
        });
        Ok(Self { key, grid, field })
    }
}

impl Grid {
    pub fn mesh(&self) -> PyResult<Simplices> {
        Simplices::from_grid(self.grid.clone()).map_err(|error| self.error(error))
    }

    pub fn field(&self) -> Option<PyResult<FileField>> {
        let (dim, wanted) = self.field?;
        let field = FileField::from_grid(self.grid.clone(), &self.key, dim, wanted);
        Some(field.map_err(|error| self.error(error)))
    }

    pub fn error(&self, cause: impl std::fmt::Display) -> PyErr {
        bad_input(format!("{}: {cause}", self.key))
    }
}
