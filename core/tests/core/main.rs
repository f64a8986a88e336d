//! Tests of the core through its public interface.

mod bad_input;
mod basis;
mod derivatives;
mod marking;
mod paths;
mod quadrature;
mod scaling;
mod support;
