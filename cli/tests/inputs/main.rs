//! Mesh and data files and problem files, as people write them and as they go wrong.

mod command;
mod fields;
mod formats;
mod keys;
mod meshes;
mod mutations;
mod problems;

use proptest::test_runner::{Config, RngSeed};

/// The same cases on every run.
fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}
