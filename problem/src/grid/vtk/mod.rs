//! VTK's files: XML (`.vtu` and its kin) and legacy (`.vtk`).
//!
//! file → `Piece`s (VTK's own arrays) → [`Grid`](super::Grid).
//!
//! vtkio 0.7 allocates the size that a compressed array claims before it inflates it, decodes whole
//! files where one field is wanted, and links two C libraries. So only the XML, base64 and
//! compression come from libraries here.

mod encoding;
mod kinds;
mod legacy;
mod numbers;
mod piece;
mod polytopes;
mod structured;
mod tree;
mod xml;

pub(super) use kinds::{Kind, unknown_point};
pub(super) use legacy::read as read_legacy;
pub(super) use xml::read as read_xml;
