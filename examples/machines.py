"""Jobs to machines: a job's time and cost differ by machine, a shift ends, and a job may be sent out at a price."""

import numpy as np

import matchbound as mb

MACHINES = ["old lathe", "new lathe", "mill", "five-axis"]
COST_A_MINUTE = np.array([1, 2, 3, 5])
WATTS = np.array([9000, 5000, 6000, 8000])
SHIFT_MINUTES, JOBS = 480, 60

rng = np.random.default_rng(1)
minutes = (rng.integers(15, 60, (JOBS, 1)) * rng.uniform(0.7, 1.3, (JOBS, 4)) * [1.4, 1, 0.9, 0.6]).astype(int)
watt_minutes = minutes * WATTS

problem = mb.Assignment(
    minutes * COST_A_MINUTE,
    bin_labels=MACHINES,
    usage=minutes,
    capacity=SHIFT_MINUTES,
    unassigned_cost=150,
    groups=[mb.Group(["old lathe", "new lathe"], at_most=900, name="one operator")],
    budgets=[mb.Budget(watt_minutes, at_most=190 * 60_000, name="190 kWh")],
)
result = mb.solve(problem)
print(result)
for at, machine in enumerate(MACHINES):
    jobs = np.flatnonzero(result.solution.bin_of == at)
    print(f"  {machine:10} {minutes[jobs, at].sum():3} minutes, jobs", *jobs)
print("  sent out: jobs", *np.flatnonzero(result.solution.bin_of < 0))
