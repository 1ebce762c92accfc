"""A relaxation of your own: the generalized assignment problem, with prices in place of the capacities."""

import math

import numpy as np

import bnb
import matchbound as mb


class PricedCapacities:
    """Each item takes the bin where its cost and the price of its room are least. A decision is (item, bin, taken)."""

    def __init__(self, steps=30):
        self.steps = steps

    def bind(self, problem):
        self.cost, self.usage = np.full((problem.items, problem.bins), np.inf), np.zeros((problem.items, problem.bins))
        self.cost[problem.item, problem.bin] = -problem.cost if problem.maximize else problem.cost
        self.usage[problem.item, problem.bin] = problem.usage
        self.capacity = np.minimum(problem.capacity, self.usage.sum(axis=0))
        self.nodes = [(self.cost, np.zeros(problem.bins))]  # By depth: the costs of the pairs left, and the prices.

    def push(self, decision):
        (item, place, taken), (cost, price) = decision, (array.copy() for array in self.nodes[-1])
        cost[item, (np.arange(len(price)) == place) != taken] = np.inf
        self.nodes.append((cost, price))

    def pop(self):
        self.nodes.pop()

    def solve(self, cutoff):
        cost, price = self.nodes[-1]
        items, allowed, share, bound, best = np.arange(len(cost)), cost < np.inf, np.zeros(cost.shape), -math.inf, None
        is_free = allowed.sum(axis=1) > 1
        if not allowed.any(axis=1).all() or ((self.usage * allowed)[~is_free].sum(axis=0) > self.capacity + 1e-9).any():
            return bnb.Relaxed(math.inf)
        for step in range(self.steps):  # Any prices give a bound, and subgradient steps improve them.
            bin_of = (cost + price * self.usage).argmin(axis=1)
            excess = np.bincount(bin_of, self.usage[items, bin_of], len(price)) - self.capacity
            total, share[items, bin_of] = cost[items, bin_of].sum(), share[items, bin_of] + 1 / self.steps
            if excess.max() <= 1e-9 and (best is None or total < best.cost):
                best = bnb.Incumbent(bin_of, total)
            if not is_free.any():
                return bnb.Relaxed(total, (), best)
            bound = max(bound, value := total + price @ excess)
            goal = value + 0.05 * abs(value) + 1 if cutoff is None else cutoff + 1
            excess[(price == 0) & (excess < 0)] = 0
            price[:] = (price + 0.9**step * max(goal - value, 0) * excess / max(excess @ excess, 1)).clip(0)
        doubtful = items[is_free][np.argsort(share[is_free].max(axis=1), kind="stable")[:5]]
        pairs = [(int(item), int(share[item].argmax())) for item in doubtful]
        return bnb.Relaxed(bound, [bnb.Candidate(at, share[at], (*at, False), (*at, True)) for at in pairs], best)


if __name__ == "__main__":
    print(mb.solve(mb.generate.gap("c", 4, 20), relaxation=PricedCapacities()))
