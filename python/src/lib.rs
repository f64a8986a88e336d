//! `fosls._native`: flat arrays in, flat arrays out.
//!
//! The Python files beside this crate check shapes and convert types. Lengths and values are checked
//! again here or in the crates below, so that no call can crash the interpreter.
#![cfg(feature = "extension")]

mod arrays;
mod errors;
mod facets;
mod kernel;
mod marking;
mod metric;
mod outflow;
mod solver;
mod sparse;

#[pyo3::pymodule(name = "_native")]
mod native {
    #[pymodule_export]
    use crate::{
        facets::{facet_geometry, facet_integrals, leaves},
        kernel::{Kernel, cell_sizes, quadrature, speed_scale},
        marking::{
            DoerflerSearch, floor_mask, local_maximum, mark_doerfler, mark_from, maximum_threshold,
        },
        metric::{
            bounded_metrics, budget_factor, graded_metrics, intersected_metrics, lattice,
            metric_complexity, metrics_at_vertices, metrics_from_values, target_for_cells,
            target_for_error,
        },
        outflow::OutflowLayers,
        solver::{Grid, Solution, solve},
        sparse::sum_cell_matrices,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
