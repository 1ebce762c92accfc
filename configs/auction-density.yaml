# Figure 7.1 in Bauer, Assignment Problem with Constraints (2005): ever more edges.
version: 1
instances:
  - generator: bipartite
    parameters: {items: 1000, bins: 2000, p_edge: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]}
    seeds: [1, 2, 3, 4, 5]
solvers:
  - {name: virtual nodes, algorithm: auction-virtual}
  - {name: heap, algorithm: auction}
  - {name: forward/reverse, algorithm: auction-reverse}
  - matchbound
limits: {time: 60}
report: {by: [p_edge], measures: [seconds], average: median, out: [auction-density.tex, auction-density.pdf]}
