"""Checks of results against the original problem. They share no code with the solvers."""
