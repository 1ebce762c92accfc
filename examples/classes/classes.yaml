version: 1
cost: pupils.csv
capacity: 3
needs: [Friend 1, Friend 2]
quotas: {spread: Gender, penalty: 2}
