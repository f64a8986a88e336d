//! Gmsh's files: versions 1, 2, 4.0 and 4.1, ASCII and binary.
//!
//! mshio 0.4 was tried first. It reads neither version 2.2, parametric nodes nor files saved on
//! Windows, and so refuses half of `tests/data/gmsh-same`.

mod contents;
mod data;
mod element;
mod sections;
mod version2;
mod version4;

pub(super) use sections::read;
