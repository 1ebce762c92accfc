# The experiment of the paper on multiplicity assignment: gift matching at rising sizes, with and without its fixings.
version: 1
instances:
  - generator: gifts
    parameters: {children: [2000, 10000], kinds: 100, wishes: 10}
    seeds: [1, 2, 3]
  - generator: gifts
    parameters: {children: 100000, kinds: 1000, wishes: 100}
    seeds: [1, 2]
solvers:
  - matchbound
  - name: no fixing
    reductions: [hub]
  - name: reduced costs only
    reductions: [hub, reduced-cost]
  - name: branching on pairs
    relaxation: flow-pairs
limits: {time: 60}
report: {measures: [best, solved, nodes, seconds], out: [multiplicity.tex, multiplicity.pdf]}
