//! Metric tensors for remeshers, from a cell's solution and indicator.
//!
//! A [`Metric`] says how long the edges should be near a point, in each direction. A host
//!
//! 1. chooses the squared indicator η_K² that each new cell should have, with [`target_for_cells`] or
//!    [`target_for_error`];
//! 2. turns each cell into a metric, with [`Step::metric`];
//! 3. averages the metrics around each vertex, with [`LogMean`];
//! 4. limits them, with [`Metric::bounded`], [`Metric::graded`] and [`budget_factor`];
//! 5. passes [`Metric::entries`] to its remesher.
//!
//! ```
//! use fosls_core::metric::{Metric, Step};
//!
//! // u varies only with x, so the cell is asked to narrow in x and keep its area.
//! let vertices = [0.0, 0.0, 1.0, 0.0, 0.5, 0.75_f64.sqrt()];
//! let u = |at: &[f64; 4]| (at[1] + 0.5 * at[2]).powi(2);
//! let metric = Step::default().shape(2, &vertices, 2, u)?;
//! assert!((metric.length(&[0.5, 0.0, 0.0]) - 1.0).abs() < 1e-12);
//! assert!((metric.length(&[0.0, 2.0, 0.0]) - 1.0).abs() < 1e-12);
//! # Ok::<(), fosls_core::Error>(())
//! ```

mod budget;
mod frame;
mod mean;
mod step;
mod tensor;

pub use budget::{budget_factor, target_for_cells, target_for_error};
pub use mean::LogMean;
pub use step::{Step, lattice};
pub use tensor::Metric;
