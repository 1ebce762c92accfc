"""Bounds for set packing and partitioning."""
