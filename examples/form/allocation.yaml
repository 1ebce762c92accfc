version: 1
cost: responses.csv
repeats: last
nouns: [student, project]
bins: projects.csv
groups: {by: supervisor, at_most: 7}
quotas: {spread: Year}
companions: I would like to be with
