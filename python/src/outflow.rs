//! The outflow layers at a batch of boundary points.

use fosls_core::outflow::OutflowLayer;
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::arrays::{Flat, In, collect, count, dimension, rows};
use crate::errors::OrRaise;

/// Where the flow does not leave there is no layer, and nothing to add or move.
#[pyclass(frozen, module = "fosls._native")]
pub struct OutflowLayers(Vec<Option<OutflowLayer>>);

#[pymethods]
impl OutflowLayers {
    #[classattr]
    const REACH: f64 = OutflowLayer::REACH;

    #[new]
    fn new(diffusion: In<'_>, beta: In<'_>, normals: In<'_>, c: In<'_>) -> PyResult<Self> {
        let (count, dim) = (count(&normals), dimension(&normals)?);
        let (diffusion, c) = (rows(&diffusion, count, 1)?, rows(&c, count, 1)?);
        let (beta, normals) = (rows(&beta, count, dim)?, rows(&normals, count, dim)?);
        let layer = |i: usize| OutflowLayer::new(diffusion[i][0], beta[i], normals[i], c[i][0]);
        let layers = (0..count).map(layer).collect::<Result<_, _>>();
        layers.or_raise().map(Self)
    }

    fn widths<'py>(&self, py: Python<'py>) -> PyResult<Flat<'py>> {
        let layers = self.0.iter();
        collect(py, layers.map(|at| Ok(at.map_or(0.0, |at| at.width()))))
    }

    fn are_free<'py>(
        &self,
        thickness: In<'py>,
        degree: usize,
        length: f64,
        accuracy: f64,
    ) -> PyResult<Flat<'py, bool>> {
        let pairs = self.0.iter().zip(rows(&thickness, self.0.len(), 1)?);
        let free = pairs.map(|(layer, cell)| {
            Ok(layer.is_some_and(|layer| layer.is_free(cell[0], degree, length, accuracy)))
        });
        collect(thickness.py(), free)
    }

    /// The share of its height that each layer has at this distance.
    fn decay<'py>(&self, distances: In<'py>) -> PyResult<Flat<'py>> {
        let pairs = self.0.iter().zip(rows(&distances, self.0.len(), 1)?);
        let shares = pairs.map(|(layer, d)| Ok(layer.map_or(0.0, |layer| layer.value(1.0, d[0]))));
        collect(distances.py(), shares)
    }

    fn outer_points<'py>(&self, nodes: In<'py>, inside: In<'_>) -> PyResult<Flat<'py>> {
        let (count, dim, mut out) = (self.0.len(), dimension(&nodes)?, Vec::<f64>::new());
        let ways = rows(&nodes, count, dim)?.into_iter();
        for (layer, (node, inside)) in self.0.iter().zip(ways.zip(rows(&inside, count, dim)?)) {
            match layer {
                Some(layer) => out.extend(&layer.outer_point(node, inside).or_raise()?[..dim]),
                None => out.extend(node),
            }
        }
        Ok(out.into_pyarray(nodes.py()))
    }
}
