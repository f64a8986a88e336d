//! A test of a host's signs, orientations and facet numbers.
