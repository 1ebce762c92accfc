# Figure 7.4 in Bauer, Assignment Problem with Constraints (2005): ever larger costs.
version: 1
instances:
  - generator: bipartite
    parameters: {items: 1000, bins: 2000, p_edge: 1, highest_cost: [10, 100, 1000, 10000, 100000, 1000000]}
    seeds: [1, 2, 3, 4, 5]
solvers:
  - {name: virtual nodes, algorithm: auction-virtual}
  - {name: heap, algorithm: auction}
  - {name: forward/reverse, algorithm: auction-reverse}
  - matchbound
limits: {time: 60}
report: {by: [highest_cost], measures: [seconds], average: median, out: [auction-costs.tex, auction-costs.pdf]}
