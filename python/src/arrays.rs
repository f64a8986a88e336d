//! NumPy's arrays as slices, and the core's equation over them.

use fosls_core::{Diffusivity, Equation, Field, Scales};
use numpy::{
    Element, IntoPyArray, PyArray1, PyReadonlyArrayDyn, PyReadwriteArrayDyn, PyUntypedArrayMethods,
};
use pyo3::prelude::*;

use crate::errors::{bad_input, require};

pub type In<'py, T = f64> = PyReadonlyArrayDyn<'py, T>;
pub type Out<'py, T = f64> = PyReadwriteArrayDyn<'py, T>;
pub type Flat<'py, T = f64> = Bound<'py, PyArray1<T>>;

pub fn slice<'a, T: Element>(array: &'a In<'_, T>) -> PyResult<&'a [T]> {
    require(array.is_c_contiguous(), "an array is not C-contiguous")?;
    array.as_slice().map_err(bad_input)
}

/// The rows of an array that has `count` of them, each of this `width`.
pub fn rows<'a, T: Element>(
    array: &'a In<'_, T>,
    count: usize,
    width: usize,
) -> PyResult<Vec<&'a [T]>> {
    let values = slice(array)?;
    let fits = count.checked_mul(width) == Some(values.len());
    require(fits, "an array has the wrong length")?;
    Ok((0..count).map(|i| &values[i * width..][..width]).collect())
}

/// The length of the first axis.
pub fn count<T: Element>(array: &In<'_, T>) -> usize {
    array.shape().first().copied().unwrap_or(0)
}

/// The length of the last axis, which lists 2 or 3 coordinates.
pub fn dimension(array: &In<'_>) -> PyResult<usize> {
    let dim = array.shape().last().copied().unwrap_or(0);
    require(dim == 2 || dim == 3, "points must have 2 or 3 coordinates")?;
    Ok(dim)
}

/// Hands the values over to NumPy without a copy.
pub fn collect<'py, T: Element>(
    py: Python<'py>,
    values: impl Iterator<Item = PyResult<T>>,
) -> PyResult<Flat<'py, T>> {
    Ok(values.collect::<PyResult<Vec<_>>>()?.into_pyarray(py))
}

pub fn padded(coordinates: &[f64]) -> [f64; 3] {
    std::array::from_fn(|i| coordinates.get(i).copied().unwrap_or(0.0))
}

/// The name of a layout, and the values in it.
#[derive(FromPyObject)]
pub struct FieldArray<'py>(String, In<'py>);

impl FieldArray<'_> {
    /// The whole batch, or only its item `(index, of)`.
    fn view(&self, item: Option<(usize, usize)>) -> PyResult<Field<'_, f64>> {
        let all = slice(&self.1)?;
        let part = item.map_or(all, |(index, of)| {
            &all[index * (all.len() / of)..][..all.len() / of]
        });
        Ok(match &*self.0 {
            "zero" => Field::Zero,
            "constant" => Field::Constant(all),
            "cells" => Field::PerCell(part),
            "vertices" => Field::AtVertices(part),
            "points" => Field::AtPoints(part),
            other => return Err(bad_input(format!("no field has the layout {other}"))),
        })
    }
}

/// `fosls._packed.Packed`.
#[derive(FromPyObject)]
pub struct EquationArrays<'py> {
    epsilon: f64,
    scales: (f64, f64),
    axisymmetric: bool,
    beta: FieldArray<'py>,
    c: FieldArray<'py>,
    f: FieldArray<'py>,
    diffusivity: Option<FieldArray<'py>>,
    is_tensor: bool,
}

impl EquationArrays<'_> {
    /// The whole batch, or only its item `(index, of)`.
    pub fn view(&self, item: Option<(usize, usize)>) -> PyResult<Equation<'_, f64>> {
        let diffusivity = match &self.diffusivity {
            None => Diffusivity::Identity,
            Some(k) if self.is_tensor => Diffusivity::Tensor(k.view(item)?),
            Some(k) => Diffusivity::Scalar(k.view(item)?),
        };
        let (length, speed) = self.scales;
        Ok(Equation::new(self.epsilon, self.beta.view(item)?)
            .with_c(self.c.view(item)?)
            .with_f(self.f.view(item)?)
            .with_diffusivity(diffusivity)
            .with_scales(Scales { length, speed })
            .with_axisymmetry(self.axisymmetric))
    }
}
