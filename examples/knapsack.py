"""A new problem on the engine: the 0/1 knapsack. A relaxation is all that it takes."""

import math
from fractions import Fraction

import bnb


class FractionalKnapsack:
    """Dantzig's bound: fill by value per weight, and split the item that does not fit.

    A decision is (item, packed). The engine minimises, so values are negated.
    """

    def __init__(self, values, weights, capacity):
        self.values, self.weights, self.capacity = values, weights, capacity
        self.order = sorted(range(len(values)), key=lambda item: -Fraction(values[item], weights[item]))
        self.decided = {}

    def push(self, decision):
        item, packed = decision
        self.decided[item] = packed

    def pop(self):
        self.decided.popitem()

    def solve(self, cutoff):
        packed = [item for item in self.decided if self.decided[item]]
        room = self.capacity - sum(self.weights[item] for item in packed)
        if room < 0:
            return bnb.Relaxed(math.inf)
        extra, candidates = 0, []
        for item in (item for item in self.order if item not in self.decided):
            if self.weights[item] > room:
                share = Fraction(room, self.weights[item])
                extra = share * self.values[item]
                candidates = [bnb.Candidate(item, float(share), down=(item, False), up=(item, True))]
                break
            packed.append(item)
            room -= self.weights[item]
        value = sum(self.values[item] for item in packed)
        return bnb.Relaxed(-value - extra, candidates, bnb.Incumbent(sorted(packed), -value))


if __name__ == "__main__":
    relaxation = FractionalKnapsack([60, 100, 120, 35, 74], [10, 20, 30, 7, 19], capacity=55)
    outcome = bnb.minimize(bnb.Plan(relaxation, lattice=bnb.Lattice()))
    print(f"pack {outcome.incumbent.solution} for a value of {-outcome.incumbent.cost} ({outcome.nodes} nodes)")
