# The charge thesis's experiment: its primal-dual methods against a maximum flow.
version: 1
instances:
  - generator: charge_graph
    parameters: {vertices: [200, 650], p_edge: [0.2, 0.5], bipartite: [true, false]}
    seeds: [1, 2]
solvers:
  - algorithm: max-flow
  - algorithm: topological-erase
  - algorithm: blocking-charge
limits: {time: 30}
