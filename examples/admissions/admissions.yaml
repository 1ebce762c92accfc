version: 1
cost: applications.csv
capacity: schools.csv
nouns: [pupil, school]
partial: true
priority:
  - {named_in: Sibling}
  - {by: Score, first: highest}
