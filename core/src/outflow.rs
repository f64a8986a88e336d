//! Outflow layers that are carried as functions instead of being meshed.
