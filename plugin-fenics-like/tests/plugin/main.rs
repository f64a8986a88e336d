//! Tests of the plugin through its public interface.

mod accuracy;
mod adaptive;
mod exactness;
mod host_basis;
mod locating;
mod materials;
mod ordering;
mod other_toolkit;
mod rates;
mod remeshing;
mod seams;
mod solvers;
mod support;
mod thin_layers;
