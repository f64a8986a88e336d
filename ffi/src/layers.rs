//! Boundary layers: analytic outflow, advice for walls, and unseen boundary data.
