"""Small problems of every kind, in numbers of every magnitude and type, and their optima in exact arithmetic.

Nothing here uses matchbound but to state the problems.
"""

import math
import random
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from itertools import combinations, permutations, product

import numpy as np
import pandas as pd

import matchbound as mb

INTEGERS = [np.int8, np.int16, np.int32, np.int64, np.uint8, np.uint16, np.uint32, np.uint64]


@lru_cache(maxsize=4096, typed=True)
def as_decimal(value):
    """The number that `value` stands for; None for a float that is no decimal."""
    if isinstance(value, int | np.integer):
        return Fraction(int(value))
    value = float(str(value))
    if value.is_integer() and abs(value) < 2**62:
        return Fraction(value)
    return Fraction(repr(value)) if len(Decimal(repr(value)).normalize().as_tuple().digits) <= 15 else None


@lru_cache(maxsize=4096, typed=True)
def meaning(value):
    exact = as_decimal(value)
    return Fraction(float(str(value))) if exact is None else exact


def amount(value):
    """What a drawn size or capacity stands for: there, a multiple of a third is just that."""
    mantissa, exponent = math.frexp(3 * float(value))
    thirds = Fraction(round(mantissa * 2**8), 3) * Fraction(2) ** (exponent - 8)
    is_near = abs(thirds - meaning(value)) <= 2 * math.ulp(float(value))
    return thirds if is_near and thirds.denominator % 3 == 0 and float(value) % 1 else meaning(value)


def places_of(number):
    return next(places for places in range(400) if 10**places % number.denominator == 0)


class Draw:
    """Numbers in which large ones nearly tie, so that only their last digits decide."""

    def __init__(self, seed):
        self.rng = random.Random(f"numbers {seed}")
        self.style = self._style()
        self.drawn = []
        self.amounts = []

    def _style(self):
        rng = self.rng
        kind = rng.choice(["int", "int", "typed", "whole", "decimal", "decimal", "narrow", "float", "never", "tiny"])
        return kind, rng.randint(0, 61), rng.choice([1, 1, 2, 2, 3, 6, 9]), rng.choice(INTEGERS)

    def numbers(self, count, negative=True, cost=True):
        """A list of Python's or NumPy's scalars."""
        rng = self.rng
        kind, bits, places, dtype = self.style if rng.random() < 0.6 else self._style()

        def near(large):
            sign = -1 if negative and rng.random() < 0.15 else 1
            return sign * max(0, rng.choice([0, large, large]) - rng.randint(-6, 2))

        def one():
            if kind == "typed":
                value = near(min(2**bits, int(np.iinfo(dtype).max) - 6))
                return dtype(abs(value) if np.dtype(dtype).kind == "u" else value)
            if kind == "narrow":
                return (np.float16 if bits < 12 else np.float32)(near(10 ** (bits % 5)) / 10 ** (places % 4))
            if kind == "never" and rng.random() < 0.25:
                return 10.0 ** (10 + bits // 2)
            return {
                "int": lambda: near(2**bits),
                "whole": lambda: float(near(2 ** (45 + bits % 9))),
                "decimal": lambda: near(10 ** (bits % 15) * 9) / 10**places,
                "never": lambda: near(3) / 10**places,
                "tiny": lambda: float(f"{near(9)}e{rng.choice([-1, -1, -1, 1]) * 4 * bits}"),
                "float": lambda: near(3) * rng.choice([1, 1 / 3, rng.random()]) * 2.0 ** (bits - 30),
            }[kind]()

        values = [one() for _ in range(count)]
        self.drawn += values * cost
        return values

    def packed(self, values, columns=None):
        """In one of the containers that users have. None, for a missing value, may become a mask or inf."""
        rng = self.rng
        rows = values if columns is None else [values[k : k + columns] for k in range(0, len(values), columns)]
        form, present = rng.choice(["list", "array", "pandas", "inf"]), [v for v in values if v is not None]
        if form == "inf":
            values = [rng.choice([np.inf, np.float32("inf")]) if v is None else v for v in values]
            return values if columns is None else [values[k : k + columns] for k in range(0, len(values), columns)]
        if form == "list" or not present:
            return rows
        filled = np.array([present[0] if v is None else v for v in values]).reshape(np.shape(rows))
        if len(present) < len(values):
            return np.ma.array(filled, mask=np.reshape([v is None for v in values], filled.shape))
        return filled if form == "array" else pd.Series(filled) if columns is None else pd.DataFrame(filled)

    def with_gaps(self, values, share=0.15):
        return [None if self.rng.random() < share else value for value in values]

    def arcs(self, nodes, count):
        return [[self.rng.randrange(nodes) for _ in range(count)] for _ in range(2)]

    @property
    def are_decimals(self):
        """Whether the costs drawn are all decimals, none of which could be taken for a computed float."""
        exact = [as_decimal(value) for value in self.drawn]
        return None not in exact and not any(
            places_of(value) > 9 and abs(value) * 10 ** places_of(value) >= 10**7 for value in exact
        )

    @property
    def span(self):
        """The largest cost in units of the last decimal place, or for other floats, of the smallest one."""
        sizes = [abs(meaning(value)) for value in self.drawn if value] or [1]
        return max(sizes) * 10 ** max(map(places_of, sizes)) if self.are_decimals else max(sizes) / min(sizes) * 2**30


@dataclass
class Case:
    state: object
    """Makes the problem."""
    worth: dict
    """Each feasible solution's key, and the terms of each level of its objective."""
    key_of: object
    maximize: bool = False


def assignment(draw):
    rng, items, bins = draw.rng, draw.rng.randint(1, 4), draw.rng.randint(2, 4)
    cost, maximize, levels = draw.with_gaps(draw.numbers(items * bins)), rng.random() < 0.3, 1
    size = rng.choice([[1] * items, [rng.randint(1, 3) for _ in range(items)]])
    rules = {"size": size, "capacity": max(size) * rng.choice([1, 1, 2]), "maximize": maximize}
    if rng.random() < 0.25:
        rules["size"] = size = [abs(value) for value in Draw(rng.random()).numbers(items)]
        rules["capacity"] = max(size)
        draw.amounts = size
    left_out = draw.with_gaps(draw.numbers(items), 0.4) if rng.random() < 0.3 else [None] * items
    tiebreak = draw.numbers(items * bins) if (levels := rng.choice([1, 2])) == 2 else None
    apart, together = ([rng.sample(range(items), 2)] if items > 1 and rng.random() < 0.15 else [] for _ in range(2))
    worth = {}
    for bin_of in product(range(-1, bins), repeat=items):
        terms = [left_out[i] if j < 0 else cost[i * bins + j] for i, j in enumerate(bin_of)]
        loads = [sum(amount(size[i]) for i in range(items) if bin_of[i] == j) for j in range(bins)]
        if (
            all(term is not None for term in terms)
            and max(loads) <= amount(rules["capacity"])
            and not any(bin_of[a] == bin_of[b] >= 0 for a, b in apart)
            and all(bin_of[a] == bin_of[b] for a, b in together)
        ):
            second = tiebreak and [tiebreak[i * bins + j] for i, j in enumerate(bin_of) if j >= 0]
            worth[bin_of] = [terms, second][:levels]

    def state():
        return mb.Assignment(
            draw.packed(cost, bins),
            tiebreak=tiebreak and draw.packed(tiebreak, bins),
            unassigned_cost=draw.packed(left_out),
            apart=apart,
            together=together,
            **rules,
        )

    return Case(state, worth, lambda solution: tuple(solution.bin_of.tolist()), maximize)


def trees(root, tail, head, directed):
    """Yields the arcs and the vertices of each tree that grows from `root`."""
    for count in range(len(tail) + 1):
        for arcs in combinations(range(len(tail)), count):
            reached = {root}
            for arc in arcs * count:
                if tail[arc] in reached or (not directed and head[arc] in reached):
                    reached |= {tail[arc], head[arc]}
            if len(reached) == count + 1:
                yield arcs, tuple(sorted(reached))


def tree(draw):
    rng, nodes, count = draw.rng, draw.rng.randint(2, 5), draw.rng.randint(1, 7)
    kind, (tail, head) = rng.choice([mb.Arborescence, mb.SteinerTree, mb.ConnectedSubgraph]), draw.arcs(nodes, count)
    collects, directed = kind is mb.ConnectedSubgraph, kind is mb.Arborescence
    weight = [0] * count if collects else draw.with_gaps(draw.numbers(count), 0.05)
    prize = draw.numbers(nodes) if collects or rng.random() < 0.5 else [0] * nodes
    root, required = None if collects else rng.choice([None, 0]), rng.sample(range(nodes), rng.randint(0, 2))
    worth = {
        (arcs, inside): [[weight[a] for a in arcs] + [prize[v] for v in range(nodes) if (v in inside) == collects]]
        for origin in (range(nodes) if root is None else [root])
        for arcs, inside in trees(origin, tail, head, directed)
        if set(required) <= set(inside) and all(weight[arc] is not None for arc in arcs)
    }
    maximize = collects or (directed and rng.random() < 0.3)

    def state():
        if collects:
            return kind(tail, head, draw.packed(prize), required=required)
        own = {"required": required, "maximize": maximize} if directed else {"terminals": required}
        return kind(tail, head, draw.packed(weight), prize=draw.packed(prize), root=root, **own)

    return Case(state, worth, lambda found: (tuple(found.arcs.tolist()), tuple(found.vertices.tolist())), maximize)


def facility(draw):
    customers, sites = draw.rng.randint(1, 3), draw.rng.randint(1, 3)
    opening, cost = draw.numbers(sites), draw.with_gaps(draw.numbers(customers * sites))
    worth = {
        (opened, bin_of): [[opening[j] for j in opened] + [cost[i * sites + j] for i, j in enumerate(bin_of)]]
        for count in range(1, sites + 1)
        for opened in combinations(range(sites), count)
        for bin_of in product(opened, repeat=customers)
        if all(cost[i * sites + j] is not None for i, j in enumerate(bin_of))
    }
    return Case(
        lambda: mb.FacilityLocation(draw.packed(opening), draw.packed(cost, sites)),
        worth,
        lambda found: (tuple(found.open.tolist()), tuple(found.bin_of.tolist())),
    )


def packing(draw, own_elements=2):
    """With elements of their own, the sets are too large for a pairing."""
    sets = [draw.rng.sample(range(5), draw.rng.randint(1, 2)) for _ in range(draw.rng.randint(1, 7))]
    value = draw.numbers(len(sets))
    worth = {
        chosen: [[value[k] for k in chosen]]
        for count in range(len(sets) + 1)
        for chosen in combinations(range(len(sets)), count)
        if len(members := [element for k in chosen for element in sets[k]]) == len(set(members))
    }
    sets = [[*members, *((k, own) for own in range(own_elements))] for k, members in enumerate(sets)]
    return Case(lambda: mb.SetPacking(sets, draw.packed(value)), worth, lambda s: tuple(s.chosen.tolist()), True)


def packing_of_pairs(draw):
    return packing(draw, own_elements=0)


def pairing(draw):
    rng, vertices = draw.rng, draw.rng.choice([4, 4, 5, 6])
    ends = [rng.sample(range(vertices), 2) for _ in range(rng.randint(5, 9))]
    cost, maximize, mode = draw.numbers(len(ends)), rng.random() < 0.3, rng.choice(["all", "partial", "priced"])
    alone = draw.numbers(vertices) if mode == "priced" else [0] * vertices
    worth = {
        edges: [[cost[k] for k in edges] + [alone[at] for at in range(vertices) if at not in paired]]
        for count in range(vertices // 2 + 1)
        for edges in combinations(range(len(ends)), count)
        if len(paired := {at for k in edges for at in ends[k]}) == 2 * count
    }
    needed = {"all": vertices / 2, "partial": max(map(len, worth)), "priced": 0}[mode]
    options = {"vertices": vertices, "maximize": maximize, "partial": mode == "partial"}
    options["unpaired_cost"] = draw.packed(alone) if mode == "priced" else None
    return Case(
        lambda: mb.Pairing(*zip(*ends, strict=True), draw.packed(cost), **options),
        {edges: terms for edges, terms in worth.items() if len(edges) >= needed},
        lambda found: tuple(found.edges.tolist()),
        maximize,
    )


def min_cost_flow(draw):
    rng, nodes, count = draw.rng, draw.rng.randint(2, 4), draw.rng.randint(2, 6)
    (tail, head), cost = draw.arcs(nodes, count), draw.numbers(count)
    capacity = [rng.randint(1, 2) for _ in range(count)]

    def balance(flow):
        return [sum(f * ((t == v) - (h == v)) for f, t, h in zip(flow, tail, head, strict=True)) for v in range(nodes)]

    supply = balance([rng.randint(0, limit + (rng.random() < 0.05)) for limit in capacity])
    worth = {
        flow: [[one for one, amount in zip(cost, flow, strict=True) for _ in range(amount)]]
        for flow in product(*(range(limit + 1) for limit in capacity))
        if balance(flow) == supply
    }
    return Case(
        lambda: mb.MinCostFlow(tail, head, draw.packed(cost), capacity, supply), worth, lambda s: tuple(s.flow.tolist())
    )


SEARCHES = [assignment, assignment, tree, facility, packing, min_cost_flow, packing_of_pairs, pairing]


def least_cut(nodes, tail, head, capacity):
    """Between nodes 0 and 1."""
    sides = [(True, False, *rest) for rest in product((False, True), repeat=nodes - 2)]
    return min(
        sum(amount(c) for t, h, c in zip(tail, head, capacity, strict=True) if side[t] and not side[h])
        for side in sides
    )


def least_cover(u, v, edge_capacity, vertex_capacity):
    """The dual of a maximum charge, whose optimum is half-integral."""
    return min(
        sum(y * amount(c) for y, c in zip(cover, vertex_capacity, strict=True))
        + sum(max(0, 1 - cover[a] - cover[b]) * amount(c) for a, b, c in zip(u, v, edge_capacity, strict=True))
        for cover in product([0, Fraction(1, 2), 1], repeat=len(vertex_capacity))
    )


def cycles(tail, head):
    for count in range(1, 5):
        for arcs in permutations(range(len(tail)), count):
            if all(head[a] == tail[b] for a, b in zip(arcs, arcs[1:] + arcs[:1], strict=True)):
                yield arcs
