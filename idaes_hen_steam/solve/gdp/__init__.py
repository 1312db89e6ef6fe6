"""GDPopt and its sub-solvers."""
