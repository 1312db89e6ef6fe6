"""The numba kernels: the state of a network, moves, their cost, annealing and the polish."""
