"""The model and the reductions for trees in undirected graphs."""
