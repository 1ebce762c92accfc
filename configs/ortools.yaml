# matchbound against the solvers in OR-Tools. CP-SAT gets two threads.
version: 1
instances:
  - generator: gifts
    parameters: {children: 2000, kinds: 40, wishes: 5}
    seeds: &seeds [1, 2, 3]
  - generator: sized
    parameters: {items: 200, bins: 10}
    seeds: *seeds
  - generator: projects
    parameters: {students: 300, topics: 20}
    seeds: *seeds
  - generator: gap
    parameters: {kind: [c, e], bins: 10, items: 100}
    seeds: [1]
  - generator: mca
    parameters: {vertices: 500, p_arc: 0.1, p_negative: 0.01, required: 0.05}
    seeds: *seeds
solvers: [matchbound, cp-sat, scip, highs]
limits: {time: 30}
threads: 2
