# The auction thesis's experiment on asymmetric assignment: as many edges, spread over ever more bins.
version: 1
instances:
  - {generator: bipartite, parameters: {items: 1000, bins: 1000, p_edge: 1}, seeds: &seeds [1, 2]}
  - {generator: bipartite, parameters: {items: 1000, bins: 2000, p_edge: 0.5}, seeds: *seeds}
  - {generator: bipartite, parameters: {items: 1000, bins: 8000, p_edge: 0.125}, seeds: *seeds}
  - {generator: bipartite, parameters: {items: 1000, bins: 32000, p_edge: 0.03125}, seeds: *seeds}
solvers:
  - algorithm: auction
  - algorithm: auction-virtual
  - algorithm: auction-reverse
  - algorithm: augmenting-paths
limits: {time: 30}
