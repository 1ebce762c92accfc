# The table on covering arborescences in Pereira and Ritt, Minimum weight rooted arborescences (2019).
# docs/papers.md says what is comparable.
version: 1
instances:
  - generator: mca
    parameters: {vertices: [500, 1000, 5000], p_arc: [0.1, 0.3, 0.5], p_negative: 0.001, required: 0.2}
    seeds: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
solvers:
  - matchbound
  - name: ILS  # the slides' rules, heuristics and first bound, for one node
    relaxation: set-packing
    heuristics: [edmonds, limited-degree, ils]
    reductions: [idle-arcs, unreachable, single-parent, nonpositive-arcs, nonpositive-paths, single-neighbour, no-gain]
    limits: {nodes: 1}
limits: {time: 60}
report:
  measures: [solved, objective, seconds]
  out: [covering.tex, covering.pdf]
  published:
    source: Pereira and Ritt
    columns: [vertices, p_arc, optimum, CMSA value, CMSA s, dapcstp s, dapcstp N, ILS value, ILS s, exact s]
    rows:
      - [500, 0.1, 10172.1, 10172.1, 35.8, 0.1, 10, 10560.1, 3.6, 0.0]
      - [500, 0.3, -9174.5, -9174.5, 17.6, 0.2, 10, -9081.5, 2.3, 0.3]
      - [500, 0.5, -23946.4, -23946.4, 13.3, 0.2, 10, -23899.5, 3.5, 0.0]
      - [1000, 0.1, -4382.9, -4375.0, 69.1, 1.2, 10, -3758.0, 2.1, 0.4]
      - [1000, 0.3, -60628.1, -60628.1, 34.4, 1.8, 10, -60543.1, 4.3, 0.1]
      - [1000, 0.5, -106726.2, -106726.2, 14.4, 2.4, 10, -106691.7, 3.6, 0.1]
      - [5000, 0.1, -527496.4, -527400.6, 823.3, 219.3, 2, -513849.1, 2.3, 3.7]
      - [5000, 0.3, -1372718.9, -1372321.9, 214.6, 151.1, 7, -1369569.5, 4.8, 3.9]
      - [5000, 0.5, -1951128.4, -1951128.4, 93.6, 95.1, 10, -1950230.7, 8.3, 3.4]
