# The experiments on rooted arborescences: acyclic graphs with few negative arcs, and covering instances.
version: 1
instances:
  - generator: mwra
    parameters: {vertices: [500, 1000, 3000], p_arc: [0.1, 0.3, 0.5], p_negative: 0.25}
    seeds: [1]
  - generator: mca
    parameters: {vertices: [1000, 5000], p_arc: [0.1, 0.3, 0.5], p_negative: 0.001, required: 0.2}
    seeds: [1]
solvers:
  - matchbound
  - name: set-packing bound
    relaxation: set-packing
  - name: no reductions
    reductions: []
  - highs
limits: {time: 30}
