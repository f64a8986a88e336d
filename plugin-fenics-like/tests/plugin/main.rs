//! Tests of the plugin through its public interface.

mod adaptive;
mod exactness;
mod locating;
mod ordering;
mod other_toolkit;
mod rates;
mod remeshing;
mod solvers;
mod support;
mod thin_layers;
