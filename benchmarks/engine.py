"""What the engine itself costs a node, on a full binary tree whose relaxation does nothing."""

import math
from functools import partial

from measure import report, timed

import bnb
from matchbound.options import BRANCHING_RULES, NODE_SELECTORS

DEPTH = 16


class Trivial:
    def __init__(self):
        self.depth = 0

    def push(self, decision):
        self.depth += 1

    def pop(self):
        self.depth -= 1

    def solve(self, cutoff):
        if self.depth == DEPTH:
            return bnb.Relaxed(math.inf)
        return bnb.Relaxed(self.depth, [bnb.Candidate(self.depth, 0.5, False, True)])


def search(rule, selector):
    return bnb.minimize(bnb.Plan(Trivial(), branching=rule(), node_selection=selector(), lattice=bnb.Lattice()))


if __name__ == "__main__":
    met = []
    for rule_name, rule in BRANCHING_RULES.items():
        for selector_name, selector in NODE_SELECTORS.items():
            outcome, seconds = timed(partial(search, rule, selector), repeats=3)
            what = f"microseconds a node, {rule_name}, {selector_name}"
            met.append(report(what, 1e6 * seconds / outcome.nodes, at_most=25))
    raise SystemExit(not all(met))
