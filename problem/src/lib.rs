//! Solves −div(ε K ∇u) + β·∇u + c u = f from a problem file, as the command `fosls` does.
//!
//! [`Settings`] → [`Run::prepare`] (mesh, data, checks) → [`Run::solve`] → [`Solution`].
//!
//! ```
//! use fosls_problem::{Run, Settings};
//!
//! # std::env::set_current_dir("../examples")?;
//! let mut settings = Settings::from_file("electrode.toml".as_ref())?;
//! settings.assign("adapt.accuracy=0.05")?;
//! let solution = Run::prepare(&settings, &mut ())?.solve(&mut ())?;
//! assert!(solution.is_success());
//!
//! // Far above the electrode, the concentration is that of the feed.
//! let sample = solution.eval(&[[0.0, 1e-4, 0.0]])[0].ok_or("outside the domain")?;
//! assert!((sample.u - 1.0).abs() < 0.05);
//! println!("{}", solution.report().summary().join("\n"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Nothing is printed. An [`Observer`] in place of `()` hears of each level, and may stop the run.
//!
//! The modules are the parts of a run that are of use alone: [`mesh_file`] and [`field`] read a mesh
//! and a coefficient for [`fosls_plugin`], [`expression`] makes a coefficient of text, and
//! [`well_posedness`] warns of data that the method is not made for.

mod domain;
pub mod expression;
mod facet;
mod failure;
pub mod field;
mod geometry;
pub mod grid;
pub mod limits;
pub mod mesh_file;
pub mod names;
mod observer;
pub mod output;
pub mod problem_file;
mod run;
mod samples;
pub mod text;
pub mod well_posedness;

pub use failure::Failure;
pub use observer::Observer;
pub use problem_file::{Setting, Settings};
pub use run::{Report, Run, Solution};
