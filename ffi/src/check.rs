//! The self-check of a host.
