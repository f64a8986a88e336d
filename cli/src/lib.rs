//! Internals of the `fosls` command, exposed for its tests and fuzzers. Not a stable interface.

pub mod command;
pub mod expression;
pub mod gmsh;
pub mod limits;
pub mod names;
pub mod output;
pub mod problem_file;
pub mod text;
