"""Construction, local search and recombination for trees in undirected graphs."""
