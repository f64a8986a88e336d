//! Tests of the plugin through its public interface.

mod accuracy;
mod adaptive;
mod analytic_layers;
mod control;
mod exactness;
mod factors;
mod host_basis;
mod locating;
mod materials;
mod ordering;
mod other_toolkit;
mod rates;
mod remeshing;
mod seams;
mod solvers;
mod stages;
mod support;
mod thin_layers;
