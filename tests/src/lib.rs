//! Reference data and helpers for the tests that cross crates.

pub mod elements;

use std::path::PathBuf;

/// A file under `tests/data`.
pub fn data(path: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "data", path].iter().collect()
}
