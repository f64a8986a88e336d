//! The `fosls` command: its flags, the table of levels, progress and Ctrl-C.
//!
//! All else is in [`fosls_problem`], which a program should depend on instead. Its modules are
//! re-exported for programs that name them through this crate.

pub mod command;
pub mod gmsh;

pub use fosls_problem::{
    expression, field, grid, limits, mesh_file, names, output, problem_file, text,
};
