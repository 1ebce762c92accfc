"""Seeded small tree problems, and their optima by dynamic programming over all vertex sets."""

import math
import random
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from reuse import verify_once

import matchbound as mb


@dataclass
class Case:
    problem: object
    optimum: object
    """Exact, in the user's direction; None if there is no solution."""
    recipe: dict


def lightest_trees(vertices, arcs, roots):
    """By set of vertices, as a bit mask. Every tree can be built by adding one leaf at a time."""
    weight = [math.inf] * (1 << vertices)
    for root in roots:
        weight[1 << root] = 0
    for inside in range(1 << vertices):
        for tail, head, cost in arcs if weight[inside] < math.inf else ():
            if inside >> tail & 1 and not inside >> head & 1:
                weight[inside | 1 << head] = min(weight[inside | 1 << head], weight[inside] + cost)
    return {inside: cost for inside, cost in enumerate(weight) if cost < math.inf}


@cache
def random_case(seed):
    """Cycles, self-loops, parallel arcs, zeros, ties, negatives, prizes, no root, and infeasible ones."""
    rng = random.Random(seed)
    n = rng.choice([1, 2, 4, 7, 8, 9, 9, 10, 10, 11])
    kind = rng.choice(
        ["digraph", "digraph", "digraph", "dag", "dag", "cover", "cover", "steiner", "steiner", "subgraph"]
    )
    low, high = rng.choice([(-1, 2), (0, 2), (-9, 20), (-20, 40), (1, 9), (5, 8), (0, 10**14)])
    tenths = high < 100 and rng.random() < 0.15
    pairs = [(rng.randrange(n), rng.randrange(n)) for _ in range(rng.choice([0, n, 2 * n, 2 * n, 3 * n, 3 * n, 5 * n]))]
    pairs += [(rng.randrange(v), v) for v in range(1, n) if rng.random() < 0.8]
    arcs = [(*(sorted(pair) if kind == "dag" else pair), rng.randint(low, high)) for pair in pairs]
    required = [v for v in range(n) if rng.random() < rng.choice([0, 0.3, 0.6])] * (rng.random() < 0.7)
    prize = [rng.choice([0, rng.randint(-high // 4, 2 * high)]) for _ in range(n)] if rng.random() < 0.4 else None
    root = rng.choice([0, 0, 0, rng.randrange(n), None])
    if kind == "cover" and n > 6:  # set cover, with a few more arcs: the bounds have a gap
        arcs = [(0, v, rng.randint(10, 12)) for v in range(1, 5)] + [(u, v, abs(w) + 9) for u, v, w in arcs[:3]]
        arcs += [(u, v, rng.randint(0, 1)) for v in range(5, n) for u in rng.sample(range(1, 5), 2)]
        required, prize, root = list(range(5, n)), None, 0
    sign = -1 if kind == "subgraph" or (kind in ("digraph", "dag") and rng.random() < 0.2) else 1
    if kind == "subgraph":
        arcs, prize, root = [(u, v, 0) for u, v, _ in arcs[: n + 3]], [rng.randint(-high, high) for _ in range(n)], None
    if kind == "steiner" and rng.random() < 0.7:
        root = None
    forbidden = {k for k in range(len(arcs)) if kind != "subgraph" and rng.random() < 0.03}

    def number(value):
        return value / 10 if tenths else value

    ends = [[arc[k] for arc in arcs] for k in (0, 1)]
    weight = [None if k in forbidden else number(arc[2]) for k, arc in enumerate(arcs)]
    prizes = prize and [number(value) for value in prize]
    spanning = kind == "digraph" and rng.random() < 0.15
    if kind == "subgraph":
        problem = mb.ConnectedSubgraph(*ends, prizes, required=required)
    elif kind == "steiner":
        problem = mb.SteinerTree(*ends, weight, terminals=required, prize=prizes, root=root, vertices=n)
    else:
        rules = {"required": required, "prize": prizes, "spanning": spanning, "maximize": sign < 0}
        problem = mb.Arborescence(*ends, weight, root=root, vertices=n, **rules)

    usable = [(u, v, sign * w) for k, (u, v, w) in enumerate(arcs) if k not in forbidden]
    usable += [(v, u, w) for u, v, w in usable if kind in ("steiner", "subgraph")]
    values = [
        cost + sign * sum(p for v, p in enumerate(prize or ()) if (inside >> v & 1) == (kind == "subgraph"))
        for inside, cost in lightest_trees(n, usable, range(n) if root is None else [root]).items()
        if all(inside >> v & 1 for v in (range(n) if spanning else required))
    ]
    optimum = Fraction(sign * min(values), 10 if tenths else 1) if values else None
    return Case(
        problem, optimum, {"seed": seed, "kind": kind, "arcs": arcs, "root": root, "required": required, "prize": prize}
    )


def assert_solves(case, **options):
    result = mb.solve(case.problem, **options)
    verify_once(case.problem, result)
    if case.optimum is None:
        assert result.status == "infeasible", (case, options)
    else:
        assert (result.status, Fraction(repr(result.objective))) == ("optimal", case.optimum), (case, options)
    return result
