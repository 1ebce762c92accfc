"""What the engine itself costs a node, and what a user's branching rule adds to that.

The first is measured on a full binary tree whose relaxation does nothing, and the second on real searches.
"""

import math
from functools import partial

import numpy as np
from measure import report, side_by_side, timed

import bnb
import matchbound as mb
from matchbound.options import BRANCHING_RULES, NODE_SELECTORS

DEPTH = 16
NODES = 1500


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


class First:
    """It does what the built-in `first` does, and so visits the same nodes."""

    def choose(self, focus):
        return focus.candidates[0]


def searches():
    """Each has a selector that makes the built-in rule steer one tree too."""
    rng = np.random.default_rng(0)
    gap, size = mb.generate.gap("d", 5, 60), rng.integers(5, 25, 60)
    decimals = mb.Assignment(rng.integers(100, 900, (60, 8)) / 100, size=size, capacity=size.sum() // 8 + 1)
    packing = mb.SetPacking([rng.choice(80, 4, replace=False).tolist() for _ in range(250)], rng.integers(90, 110, 250))
    u, v = np.array([(a, a | 1 << k) for a in range(64) for k in range(6) if not a >> k & 1]).T
    cube = mb.SteinerTree(u, v, rng.integers(100, 111, len(u)), terminals=[a for a in range(64) if a.bit_count() % 2])
    yield "assignment, knapsack", decimals, {"relaxation": "knapsack"}
    yield "assignment, simplex, with a lottery", gap, {"relaxation": "simplex", "lottery": 1}
    yield "assignment, flow-pairs, with decimals", decimals, {"relaxation": "flow-pairs"}
    yield "assignment, flow, with decimals", decimals, {"relaxation": "flow"}
    yield "gifts, flow", mb.generate.gifts(2000, 40, 5, seed=5), {"relaxation": "flow"}
    yield "packing, clique-cover", packing, {"relaxation": "clique-cover"}
    yield "Steiner tree, dual-ascent", cube, {"relaxation": "dual-ascent"}


def cost_of_a_rule(name, problem, options):
    solve = partial(mb.solve, problem, node_selection="best-bound", heuristics=[], node_limit=NODES, **options)
    runs = [partial(solve, branching=rule) for rule in ("first", First())]
    nodes, own_nodes = (run().stats.nodes for run in runs)
    assert nodes == own_nodes, name
    built_in, own = (1e6 * seconds / nodes for seconds in side_by_side(runs, rounds=7))
    return report(f"microseconds a node for a Python rule, beyond {built_in:.0f}; {name}", own - built_in, at_most=100)


if __name__ == "__main__":
    met = [cost_of_a_rule(*search) for search in searches()]
    for rule_name, rule in BRANCHING_RULES.items():
        for selector_name, selector in NODE_SELECTORS.items():
            outcome, seconds = timed(partial(search, rule, selector), repeats=3)
            what = f"microseconds a node, {rule_name}, {selector_name}"
            met.append(report(what, 1e6 * seconds / outcome.nodes, at_most=25))
    raise SystemExit(not all(met))
