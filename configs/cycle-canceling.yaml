# Minimum mean cycle canceling and Cancel-and-Tighten, against the other flow algorithms.
version: 1
instances:
  - generator: network
    parameters: {nodes: [256, 1024, 4096]}
    seeds: [1, 2]
solvers:
  - algorithm: cycle-canceling
  - algorithm: cancel-and-tighten
  - algorithm: shortest-paths
  - algorithm: cost-scaling
  - algorithm: network-simplex
limits: {time: 10}
report: {measures: [edges, solved, seconds], out: [cycle-canceling.tex, cycle-canceling.pdf]}
