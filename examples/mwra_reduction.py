"""A reduction of your own, for the minimum-weight rooted arborescence problem with no prizes."""

import numpy as np

import matchbound as mb


class CostlyArcs:
    """A tree that takes an arc weighs at least that arc, and the lightest way into every other vertex or nothing."""

    name = "costly-arcs"

    def bind(self, problem):
        self.root, self.tail, self.head = problem.root, problem.tail, problem.head
        self.weight = -problem.weight if problem.maximize else problem.weight
        self.is_required = np.isin(np.arange(problem.vertices), problem.required)

    def reduce(self, cutoff):
        """Returns the arcs to remove."""
        if cutoff is None:
            return self.beaten_by_the_root()
        lightest = np.where(self.is_required, np.inf, 0)
        np.minimum.at(lightest, self.head, self.weight)
        lightest[self.root] = 0
        return np.flatnonzero(lightest.sum() - lightest[self.head] + self.weight > cutoff)

    def beaten_by_the_root(self):
        """A vertex whose arc from the root is lighter can take that instead, with all that hangs below it."""
        direct, is_direct = np.full(len(self.is_required), np.inf), self.tail == self.root
        np.minimum.at(direct, self.head[is_direct], self.weight[is_direct])
        return np.flatnonzero(self.weight > direct[self.head])


if __name__ == "__main__":
    result = mb.solve(mb.generate.mwra(200, 0.1, 0.05), reductions=[CostlyArcs()])
    print(f"{result}; {result.stats.removed['costly-arcs']} arcs removed")
