"""The recipe for trees in undirected graphs."""
