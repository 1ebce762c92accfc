"""Products to warehouse locations: short walks, shelf volume, a weight limit upstairs, and goods kept apart."""

import numpy as np

import matchbound as mb

PRODUCTS = {  # picks a day, cubic metres, kilograms
    "bleach": (40, 1.2, 900),
    "ammonia": (25, 0.8, 600),
    "flour": (90, 2.5, 1500),
    "sugar": (70, 1.5, 1300),
    "paper towels": (120, 3.0, 200),
    "batteries": (60, 0.4, 500),
    "torches": (15, 0.6, 150),
    "pillows": (10, 2.8, 120),
}
LOCATIONS = {  # metres from the dock, cubic metres, upstairs
    "dock shelf": (5, 4.0, False),
    "aisle A": (20, 3.5, False),
    "mezzanine 1": (35, 3.5, True),
    "mezzanine 2": (45, 3.5, True),
}
picks, volume, weight = np.array(list(PRODUCTS.values())).T
distance, room, upstairs = np.array(list(LOCATIONS.values())).T

problem = mb.Assignment(
    np.outer(picks, distance),
    item_labels=list(PRODUCTS),
    bin_labels=list(LOCATIONS),
    size=volume,
    capacity=room,
    apart=[["bleach", "ammonia", "flour"]],
    together=[["batteries", "torches"]],
    budgets=[mb.Budget(np.outer(weight, upstairs), at_most=2400, name="load on the mezzanine")],
)
result = mb.solve(problem)
print(f"{result.status}: {result.objective:,.0f} metres walked a day")
for at, location in enumerate(LOCATIONS):
    here = result.solution.bin_of == at
    print(f"  {location:12} {volume[here].sum():.1f} of {room[at]} m3:", ", ".join(np.array(list(PRODUCTS))[here]))
