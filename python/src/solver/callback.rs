//! A Python callable as a coefficient.

use std::collections::BTreeMap;
use std::error::Error;
use std::iter::zip;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, OnceLock, PoisonError};

use fosls_plugin::traits::{Coefficient, FacetPoints, Point, Site};
use numpy::{IntoPyArray, PyArrayMethods};
use pyo3::prelude::*;

use super::memory::Memory;
use crate::arrays::{In, slice};
use crate::errors::{SolverError, require};

/// Lets a run's threads into Python until its caller has left, since the interpreter may exit then.
#[derive(Default)]
pub struct Gate {
    state: Mutex<GateState>,
    emptied: Condvar,
}

#[derive(Default)]
struct GateState {
    is_closed: bool,
    inside: usize,
}

impl Gate {
    fn state(&self) -> MutexGuard<'_, GateState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn enter<T>(&self, call: impl FnOnce(Python<'_>) -> PyResult<T>) -> PyResult<T> {
        let mut state = self.state();
        if state.is_closed {
            return Err(SolverError::new_err("the solve was interrupted"));
        }
        state.inside += 1;
        drop(state);
        let result = Python::attach(call);
        let mut state = self.state();
        state.inside -= 1;
        if state.is_closed {
            self.emptied.notify_all();
        }
        result
    }

    /// Waits for the calls in progress, which need the GIL.
    pub fn close(&self) {
        let mut state = self.state();
        state.is_closed = true;
        drop(self.emptied.wait_while(state, |state| state.inside > 0));
    }
}

/// Over a `fosls._settings.Callback`.
pub struct Callback {
    callable: Py<PyAny>,
    gate: Arc<Gate>,
    /// The dimension and the number of components, once the mesh is known.
    shape: OnceLock<(usize, usize)>,
    memory: Memory,
}

impl Callback {
    pub fn new(callable: Py<PyAny>, gate: Arc<Gate>) -> Self {
        Self {
            callable,
            gate,
            shape: OnceLock::new(),
            memory: Memory::default(),
        }
    }

    /// Lets the callable find its shape, from the coordinates of a point of the domain.
    pub fn settle(&self, point: &[f64]) -> PyResult<()> {
        let components = self.gate.enter(|py| {
            let components = self.callable.call_method1(py, "settle", (point,))?;
            components.extract(py)
        })?;
        self.shape.get_or_init(|| (point.len(), components));
        Ok(())
    }

    fn sample(&self, points: &[Point], normal: Point, values: &mut [f64]) -> PyResult<()> {
        let call = |values: &mut [f64]| self.call(points, normal, values);
        self.memory
            .recall([points.as_flattened(), &normal], values, call)
    }

    fn call(&self, points: &[Point], normal: Point, values: &mut [f64]) -> PyResult<()> {
        let Some(&(dim, _)) = self.shape.get().filter(|_| !points.is_empty()) else {
            return Ok(());
        };
        let mut coordinates = Vec::with_capacity(dim * points.len());
        for axis in 0..dim {
            coordinates.extend(points.iter().map(|point| point[axis]));
        }
        self.gate.enter(|py| {
            let x = coordinates.into_pyarray(py).reshape([dim, points.len()])?;
            let result: In<'_> = self.callable.bind(py).call1((x, normal))?.extract()?;
            let result = slice(&result)?;
            require(result.len() == values.len(), "a callable changed its shape")?;
            values.copy_from_slice(result);
            Ok(())
        })
    }
}

impl Coefficient for Callback {
    fn components(&self) -> usize {
        self.shape.get().map_or(1, |shape| shape.1)
    }

    fn eval(&self, points: &[Point], normal: Point, values: &mut [f64]) {
        if self.sample(points, normal, values).is_err() {
            values.fill(f64::NAN);
        }
    }

    fn eval_at(
        &self,
        site: &Site<'_>,
        points: &[Point],
        values: &mut [f64],
    ) -> Result<(), Box<dyn Error + Send + Sync>> {
        Ok(self.sample(points, site.normal, values)?)
    }

    /// One call for each normal, so for each flat wall.
    fn eval_on_facets(
        &self,
        facets: &[FacetPoints<'_>],
        mut values: &mut [f64],
    ) -> Result<(), Box<dyn Error + Send + Sync>> {
        let mut walls: BTreeMap<_, (Vec<Point>, Vec<&mut f64>)> = BTreeMap::new();
        for facet in facets {
            let own = values.split_off_mut(..facet.points.len() * self.components());
            let (points, outputs) = walls
                .entry(facet.site.normal.map(f64::to_bits))
                .or_default();
            points.extend(facet.points);
            outputs.extend(own.ok_or("too few values")?);
        }
        for (normal, (points, outputs)) in walls {
            let mut samples = vec![0.0; outputs.len()];
            self.sample(&points, normal.map(f64::from_bits), &mut samples)?;
            zip(outputs, samples).for_each(|(output, sample)| *output = sample);
        }
        Ok(())
    }
}
