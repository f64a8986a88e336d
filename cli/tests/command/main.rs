//! The `fosls` command, run as its users run it.

mod adaptive;
mod bad_input;
mod data;
mod endings;
mod faults;
mod library;
mod outputs;
mod parts;
mod reference;
mod support;
mod thin_layers;
