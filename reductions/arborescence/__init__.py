"""Reductions for rooted arborescences, and the transformations that lead other problems to them."""
