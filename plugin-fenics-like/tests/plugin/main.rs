//! Tests of the plugin through its public interface.

mod adaptive;
mod exactness;
mod other_toolkit;
mod rates;
mod solvers;
mod support;
mod thin_layers;
