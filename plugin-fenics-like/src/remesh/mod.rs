//! Remeshing for a metric.
