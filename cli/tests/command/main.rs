//! The `fosls` command, run as its users run it.

mod adaptive;
mod bad_input;
mod endings;
mod faults;
mod reference;
mod support;
mod thin_layers;
