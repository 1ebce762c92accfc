"""The model of a set packing, and its presolve."""
