//! Internals of the `fosls` command, exposed for its tests and fuzzers. Not a stable interface.

pub mod command;
pub mod expression;
pub mod field;
pub mod gmsh;
pub mod grid;
pub mod limits;
pub mod mesh_file;
pub mod names;
pub mod output;
pub mod problem_file;
pub mod text;
mod vector;
