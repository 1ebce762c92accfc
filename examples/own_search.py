"""A new search beside the engine's tree: dynamic programming for the knapsack of examples/knapsack.py."""

import random
import runpy
from pathlib import Path

import bnb

FractionalKnapsack = runpy.run_path(Path(__file__).with_name("knapsack.py"))["FractionalKnapsack"]


class DynamicProgram:
    """It takes in one item at a time, and keeps the best packing for each total weight."""

    name, share = "table", bnb.Share(first=0.5)

    def __init__(self, values, weights, capacity):
        self.items, self.capacity = list(enumerate(zip(values, weights, strict=True))), capacity
        self.best = {0: (0, ())}

    def advance(self, turn):
        if not self.items:  # Every packing has been seen, so none beats the incumbent.
            turn.raise_bound(turn.incumbent.cost)
            return 1
        item, (value, weight) = self.items.pop()
        for load, (worth, packed) in list(self.best.items()):
            if load + weight <= self.capacity:
                self.best[load + weight] = max(self.best.get(load + weight, (0, ())), (worth + value, (item, *packed)))
        worth, packed = max(self.best.values())
        turn.offer(bnb.Incumbent(sorted(packed), -worth))
        return 100 * len(self.best)


def solve(values, weights, capacity):
    monitor, lattice = bnb.Monitor(), bnb.Lattice()
    tree = bnb.SearchTree(bnb.Plan(FractionalKnapsack(values, weights, capacity), lattice=lattice), monitor)
    schedule = bnb.Schedule([tree, DynamicProgram(values, weights, capacity)], lattice=lattice)
    return bnb.minimize(schedule, monitor=monitor)


if __name__ == "__main__":
    # Even weights and an odd capacity: the tree's bound never prunes, and it would take years alone.
    sizes = [2 * random.Random(item).randint(1, 50) for item in range(60)]
    outcome = solve(sizes, sizes, sum(sizes) // 2 | 1)
    print(f"a value of {-outcome.incumbent.cost}, proved by the {outcome.leader}")
