//! Metric tensors.
