//! Internals of the `fosls` command, exposed for its tests and fuzzers. Not a stable interface.

pub mod output;
