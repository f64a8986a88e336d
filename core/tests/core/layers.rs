//! Layer advice and analytic outflow layers.
