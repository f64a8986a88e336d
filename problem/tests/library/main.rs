//! What needs no command: expressions, their derivatives and bounds, and the data of a run.

mod boundary_data;
mod bounds;
mod derivatives;
mod expressions;
mod well_posedness;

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
