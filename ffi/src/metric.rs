//! Metric tensors for remeshers.
