//! An index that finds the cell around a point.
