"""Heuristics for set packing and partitioning."""
