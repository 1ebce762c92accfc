# The table of Figure 7.2 in Bauer, Assignment Problem with Constraints (2005): a million edges, spread over ever more
# bins. docs/papers.md says what is comparable.
version: 1
instances:
  - {generator: bipartite, parameters: {items: 1000, bins: 1000, p_edge: 1}, seeds: &seeds [1, 2, 3, 4, 5]}
  - {generator: bipartite, parameters: {items: 1000, bins: 2000, p_edge: 0.5}, seeds: *seeds}
  - {generator: bipartite, parameters: {items: 1000, bins: 4000, p_edge: 0.25}, seeds: *seeds}
  - {generator: bipartite, parameters: {items: 1000, bins: 8000, p_edge: 0.125}, seeds: *seeds}
  - {generator: bipartite, parameters: {items: 1000, bins: 16000, p_edge: 0.0625}, seeds: *seeds}
  - {generator: bipartite, parameters: {items: 1000, bins: 32000, p_edge: 0.03125}, seeds: *seeds}
  - {generator: bipartite, parameters: {items: 1000, bins: 64000, p_edge: 0.015625}, seeds: *seeds}
  - {generator: bipartite, parameters: {items: 1000, bins: 128000, p_edge: 0.0078125}, seeds: *seeds}
  - {generator: bipartite, parameters: {items: 1000, bins: 256000, p_edge: 0.00390625}, seeds: *seeds}
solvers:
  - {name: virtual nodes, algorithm: auction-virtual}
  - {name: heap, algorithm: auction}
  - {name: forward/reverse, algorithm: auction-reverse}
  - matchbound
limits: {time: 60}
report:
  by: [bins]
  measures: [seconds]
  average: median
  out: [auction.tex, auction.pdf]
  published:
    source: Bauer, in seconds
    columns: [bins, virtual nodes, heap, forward/reverse, heap without relabelling]
    rows:
      - [1000, 1.5, 1.4, 2.4, 1.4]
      - [2000, 1.9, 1.6, 1.3, 6.9]
      - [4000, 2.5, 1.7, 1.2, 14]
      - [8000, 3.0, 1.8, 1.4, 22]
      - [16000, 5.4, 1.8, 1.5, 40]
      - [32000, 8.0, 1.9, 1.9, 84]
      - [64000, 12, 2.2, 2.2, ~]
      - [128000, 28, 2.5, 2.7, ~]
      - [256000, 43, 3.2, 3.3, ~]
