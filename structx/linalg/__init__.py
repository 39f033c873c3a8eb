"""Matrices only: factorisations, eigenproblems, frequency sweeps and time stepping."""
