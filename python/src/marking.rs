//! Marking on one process, and the steps of marking on many.

use fosls_core::{Scales, marking};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::arrays::{Flat, In, slice};
use crate::errors::OrRaise;

type Mask<'py> = Option<In<'py, u8>>;

fn states<'a>(mask: &'a Mask<'_>) -> PyResult<Option<&'a [u8]>> {
    mask.as_ref().map(slice).transpose()
}

#[pyfunction]
pub fn local_maximum(indicators: In<'_>, mask: Mask<'_>) -> PyResult<f64> {
    marking::local_maximum(slice(&indicators)?, states(&mask)?).or_raise()
}

#[pyfunction]
pub fn maximum_threshold(maximum: f64, theta: f64) -> PyResult<f64> {
    marking::maximum_threshold(maximum, theta).or_raise()
}

#[pyfunction]
pub fn mark_from<'py>(
    indicators: In<'py>,
    mask: Mask<'_>,
    threshold: f64,
) -> PyResult<Flat<'py, bool>> {
    let squares = slice(&indicators)?;
    let mut marks = vec![false; squares.len()];
    marking::mark_from(squares, states(&mask)?, threshold, &mut marks).or_raise()?;
    Ok(marks.into_pyarray(indicators.py()))
}

#[pyfunction]
pub fn mark_doerfler<'py>(
    indicators: In<'py>,
    mask: Mask<'_>,
    fraction: f64,
) -> PyResult<Flat<'py, bool>> {
    let squares = slice(&indicators)?;
    let mut marks = vec![false; squares.len()];
    marking::mark_doerfler(squares, states(&mask)?, fraction, &mut marks).or_raise()?;
    Ok(marks.into_pyarray(indicators.py()))
}

#[pyfunction]
pub fn floor_mask<'py>(
    diameters: In<'py>,
    epsilon: f64,
    length: f64,
    speed: f64,
) -> PyResult<Flat<'py, u8>> {
    let floor = marking::Floor::new(epsilon, Scales { length, speed }).or_raise()?;
    let mut mask = vec![0; slice(&diameters)?.len()];
    floor.mask(slice(&diameters)?, &mut mask).or_raise()?;
    Ok(mask.into_pyarray(diameters.py()))
}

#[pyclass(module = "fosls._native")]
pub struct DoerflerSearch(marking::DoerflerSearch<f64>);

#[pymethods]
impl DoerflerSearch {
    #[new]
    fn new(fraction: f64) -> PyResult<Self> {
        marking::DoerflerSearch::new(fraction).or_raise().map(Self)
    }

    fn histogram<'py>(&self, indicators: In<'py>, mask: Mask<'_>) -> PyResult<Flat<'py, u64>> {
        let mut words = vec![0; marking::DoerflerSearch::<f64>::HISTOGRAM_LEN];
        let filled = self.0.fill(slice(&indicators)?, states(&mask)?, &mut words);
        filled.or_raise()?;
        Ok(words.into_pyarray(indicators.py()))
    }

    fn narrow(&mut self, histogram: In<'_, u64>) -> PyResult<Option<f64>> {
        self.0.narrow(slice(&histogram)?).or_raise()
    }
}
