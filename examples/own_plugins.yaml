# The plug-ins of lagrangian.py and mwra_reduction.py, against the defaults and OR-Tools' CP-SAT.
# `matchbound run examples/own_plugins.yaml` prints the table, and writes it and the figures to results/.
version: 1
instances:
  - generator: gap
    parameters: {kind: c, bins: 4, items: [12, 20]}
    seeds: [1, 2]
  - generator: mwra
    parameters: {vertices: [50, 100], p_arc: 0.1, p_negative: 0.05}
    seeds: [1, 2]
solvers:
  - matchbound
  - name: Lagrangian
    relaxation: {use: 'lagrangian:PricedCapacities', with: {steps: [10, 30]}}
    only: gap
    limits: {nodes: 300}
  - name: costly arcs  # in place of the built-in reductions
    reductions: ['mwra_reduction:CostlyArcs']
    only: mwra
  - {use: cp-sat, with: {linearization_level: 2}, name: CP-SAT}
limits: {time: 30}
report:
  measures: [best, solved, nodes, gap, seconds, primal_integral]
  out: [own_plugins.tex, own_plugins.pdf]
