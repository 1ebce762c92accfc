version: 1
cost: wishes.csv
rank_costs: [0, 1, 4]
capacity: places.csv
min_load: 1
together:
  - [S1, S7]
apart:
  - [S2, S4, S8]
groups:
  - {name: one supervisor, bins: [Robotics, Graphics], at_most: 5}
