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


@cache
def undirected_case(seed):
    """Sparse graphs with ties, cut vertices and few or no terminals: where the classical reductions have work."""
    rng = random.Random(seed)
    n, high = rng.choice([5, 7, 8, 9, 10]), rng.choice([1, 2, 4, 9, 30])
    low = rng.choice([0, 1, 1, (high + 1) // 2, -1])
    pairs = [(rng.randrange(max(v - 4, 0), v), v) for v in range(1, n) if rng.random() < 0.97]
    pairs += [(rng.randrange(n), rng.randrange(n)) for _ in range(rng.choice([2, n // 2, n, n, 2 * n]))]
    terminals = rng.sample(range(n), rng.choice([0, 0, 1, 2, 3, 4, 5]))
    edges = [(u, v, rng.randint(low, high) * (1 + (u in terminals) + (v in terminals))) for u, v in pairs]
    share = rng.choice([0, 0, 0.4, 1]) if len(terminals) > 1 else rng.choice([0.5, 1])
    prize = [rng.randint(min(low, 0), 2 * high) * (rng.random() < share) for _ in range(n)]
    optimum = min(
        (
            cost + sum(p for v, p in enumerate(prize) if not inside >> v & 1)
            for inside, cost in lightest_trees(n, edges + [(v, u, w) for u, v, w in edges], range(n)).items()
            if all(inside >> v & 1 for v in terminals)
        ),
        default=None,
    )
    problem = mb.SteinerTree(*zip(*edges, strict=True), terminals=terminals, prize=prize, vertices=n)
    return Case(problem, optimum, {"seed": seed, "edges": edges, "terminals": terminals, "prize": prize})


def gapped_problem(seed):
    """Too large to enumerate, and with a gap after dual ascent: terminals hang on a few hubs each, like a set cover."""
    rng = random.Random(seed)
    hubs, ends = rng.choice([12, 18, 24]), rng.choice([8, 14, 20])
    edges = [(v - step, v, rng.randint(8, 11)) for v in range(hubs) for step in (1, rng.randint(2, 6)) if v >= step]
    for end in range(hubs, hubs + ends):
        edges += [(hub, end, rng.randint(19, 21)) for hub in rng.sample(range(hubs), 3)]
    for joint in rng.sample(range(hubs), seed % 3):  # a triangle that hangs on one vertex
        first = max(v for _, v, _ in edges) + 1
        edges += [(u, v, rng.randint(5, 9)) for u, v in ((joint, first), (joint, first + 1), (first, first + 1))]
    n = max(v for _, v, _ in edges) + 1
    terminals = range(hubs, hubs + rng.choice([0, 1, ends, ends]))
    prize = [0] * hubs + [rng.randint(10, 40) for _ in range(hubs, n)] if len(terminals) < ends else None
    u, v, weight = zip(*edges, strict=True)
    weight = [w + rng.random() for w in weight] if seed % 4 == 0 else weight
    return mb.SteinerTree(u, v, weight, terminals=terminals, prize=prize)
