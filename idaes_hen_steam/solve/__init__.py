"""Solver choice, the GDPopt driver, `synthesize` and `sweep`."""
