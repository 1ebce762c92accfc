"""The recipe for `Assignment`."""

from matchbound.recipes.assignment.recipe import solve_assignment

__all__ = ["solve_assignment"]
