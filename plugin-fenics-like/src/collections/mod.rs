//! Containers for graphs of cells and vertices.

mod buckets;
mod disjoint_sets;

pub(crate) use buckets::Buckets;
pub(crate) use disjoint_sets::DisjointSets;
