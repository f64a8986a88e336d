"""Arrays that DOLFINx spreads over ranks. Import it only where DOLFINx is in use."""
