"""Bounds on rooted arborescences. The graph is described in native/relax/arborescence/graph.hpp."""
