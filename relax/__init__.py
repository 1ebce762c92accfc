"""Lower bounds, and the flow solvers under them."""
