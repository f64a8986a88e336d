//! What refinement and remeshing promise to keep, and how well they meet a metric.

mod bisection;
mod domains;
mod measures;
mod metrics;
mod promises;
