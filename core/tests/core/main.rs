//! Tests of the core through its public interface.

mod bad_input;
mod basis;
mod check;
mod condensation;
mod derivatives;
mod inflow;
mod layers;
mod marking;
mod media;
mod metric;
mod paths;
mod point;
mod quadrature;
mod scaling;
mod support;
