# A quick tour: matchbound and CP-SAT on small instances.
version: 1
instances:
  - generator: sized
    parameters: {items: 60, bins: 6}
    seeds: [1]
  - generator: projects
    parameters: {students: 150, topics: 15}
    seeds: [1]
  - files: ../examples/spreadsheet/projects.yaml
solvers: [matchbound, cp-sat]
limits: {time: 2}
workers: 2
