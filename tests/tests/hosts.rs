//! What libfosls offers a host beside its kernels. The program is in `tests/c`.
#![cfg(target_os = "linux")]

#[allow(dead_code, reason = "shared with the c_abi tests")]
#[path = "c_abi/program.rs"]
mod program;

use program::{Link, Program, source};

#[test]
fn hosts_get_their_check_layers_and_metric() {
    Program::build(&source("tests/c/hosts.cpp"), Link::Shared, &[]).run("");
}
