# Figure 7.3 in Bauer, Assignment Problem with Constraints (2005): a million edges among ever more items.
version: 1
instances:
  - {generator: bipartite, parameters: {items: 1000, bins: 2000, p_edge: 0.5}, seeds: &seeds [1, 2, 3, 4, 5]}
  - {generator: bipartite, parameters: {items: 2000, bins: 4000, p_edge: 0.125}, seeds: *seeds}
  - {generator: bipartite, parameters: {items: 4000, bins: 8000, p_edge: 0.03125}, seeds: *seeds}
  - {generator: bipartite, parameters: {items: 8000, bins: 16000, p_edge: 0.0078125}, seeds: *seeds}
  - {generator: bipartite, parameters: {items: 16000, bins: 32000, p_edge: 0.001953125}, seeds: *seeds}
  - {generator: bipartite, parameters: {items: 32000, bins: 64000, p_edge: 0.00048828125}, seeds: *seeds}
  - {generator: bipartite, parameters: {items: 64000, bins: 128000, p_edge: 0.0001220703125}, seeds: *seeds}
solvers:
  - {name: virtual nodes, algorithm: auction-virtual}
  - {name: heap, algorithm: auction}
  - {name: forward/reverse, algorithm: auction-reverse}
  - matchbound
limits: {time: 60}
report: {by: [items], measures: [seconds], average: median, out: [auction-size.tex, auction-size.pdf]}
