"""Other solvers, for `compare` and the benchmarks. No default solve uses them."""
