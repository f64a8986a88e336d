//! Assembly and the adaptive loop.

pub mod traits;
