//! Metric tensors for remeshers, from a cell's solution and indicator.
