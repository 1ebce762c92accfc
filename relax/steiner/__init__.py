"""Bounds and exact methods for trees in undirected graphs."""
