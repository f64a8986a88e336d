//! The `fosls` command.

fn main() {}
