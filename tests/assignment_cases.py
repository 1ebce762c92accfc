"""Seeded small assignment problems, and their optima by enumeration in exact arithmetic."""

import math
import random
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import product
from operator import getitem, le

from reuse import verify_once

import matchbound as mb


@lru_cache(maxsize=None, typed=True)
def exact(value):
    return Fraction(repr(value))


@dataclass
class Case:
    items: int
    bins: int
    listed: dict
    """(item, bin) -> (cost or None, tiebreak)"""
    default_cost: object = None
    has_tiebreak: bool = False
    dense: bool = False
    rules: dict = field(default_factory=dict)

    @cached_property
    def problem(self):
        if self.dense and self.default_cost is None and self.items:
            cost, tiebreak = (
                [[self.listed.get((i, j), (None, 0))[k] for j in range(self.bins)] for i in range(self.items)]
                for k in (0, 1)
            )
            return mb.Assignment(cost, tiebreak=tiebreak if self.has_tiebreak else None, **self.rules)
        item, bin_ = ([pair[k] for pair in self.listed] for k in (0, 1))
        cost, tiebreak = ([values[k] for values in self.listed.values()] for k in (0, 1))
        return mb.Assignment.from_edges(
            item,
            bin_,
            cost,
            items=self.items,
            bins=self.bins,
            default_cost=self.default_cost,
            tiebreak=tiebreak if self.has_tiebreak else None,
            **self.rules,
        )

    def choices(self):
        """For each item, the (bin, cost, tiebreak) that it may take, to be minimised."""
        rules = self.rules
        sign = -1 if rules["maximize"] else 1
        rows = []
        for i in range(self.items):
            pairs = [(j, *self.listed.get((i, j), (self.default_cost, 0))) for j in range(self.bins)]
            pairs.append((-1, 0 if rules.get("partial") else rules.get("unassigned_cost", [None] * self.items)[i], 0))
            rows.append(
                [(j, sign * exact(c), sign * exact(t) * self.has_tiebreak) for j, c, t in pairs if c is not None]
            )
        return rows

    def placements(self):
        """Yields each bin_of, whatever the loads."""
        return product(*([j for j, _, _ in row] for row in self.choices()))

    @cached_property
    def _hundredths(self):
        """The sizes, and each bin's least and greatest load."""
        return [
            [math.inf if amount is None else round(100 * amount) for amount in self.rules[name]]
            for name in ("size", "min_load", "capacity")
        ]

    def holds(self, bin_of):
        size, least, most = self._hundredths
        load = [0] * (self.bins + 1)
        for j, amount in zip(bin_of, size, strict=True):
            load[j] += amount
        return all(map(le, load, most)) and all(map(le, least, load))

    def solutions(self):
        """Yields (left out if partial, cost, tiebreak), to be minimised, and bin_of for each feasible solution."""
        rows = self.choices()
        # Whole numbers of a common unit add up many times faster than fractions.
        scale = math.lcm(*(value.denominator for row in rows for _, *values in row for value in values))
        cost, tiebreak = ([{one[0]: int(one[k] * scale) for one in row} for row in rows] for k in (1, 2))
        for bin_of in filter(self.holds, self.placements()):
            left_out = bin_of.count(-1) if self.rules.get("partial") else 0
            totals = (Fraction(sum(map(getitem, level, bin_of)), scale) for level in (cost, tiebreak))
            yield (left_out, *totals), list(bin_of)

    def optimum(self):
        return min((value for value, _ in self.solutions()), default=None)


def random_case(seed, most_items=7):
    """Ties, zeros, negatives, exact fills, hubs with worse listed pairs, empty and infeasible problems."""
    rng = random.Random(seed)
    items = rng.choice([0, 1, 2, 3, *[most_items - 2, most_items - 1, most_items] * 8])
    bins = rng.choice([0, 1, *[2, 3, 3, 3] * 8, *[4, 5] * 8 * (items < 6)])
    cost_style = rng.choice(["ties", "ties", "signed", "signed", "even", "decimal", "huge"])

    def cost(style=cost_style):
        small = rng.randint(-20, 20)
        return {
            "ties": rng.randint(0, 2),
            "signed": small,
            "even": 6 * small + 1,
            "decimal": small / 10,
            "huge": small + rng.choice([0, 10**17]),
        }[style]

    sizes = rng.choice(
        [[1], [1, 2, 3], [1, 2, 3], [2, 3], [2, 2, 2, 1], [0, 2, 5], [4, 6, 10], [997, 1009, 1013, 2003]]
    )
    size = [rng.choice(sizes) for _ in range(items)]
    hidden = [0] * bins
    for amount in size if bins else ():
        hidden[rng.randrange(bins)] += amount
    fill = rng.choice(["exact", "exact", "tight", "tight", "range", "random"])
    if fill == "random":
        capacity = [rng.choice([None, *range(0, 3 * max(sizes) + 1, 1 + max(sizes) // 10)]) for _ in hidden]
        min_load = [rng.choice([0, rng.randint(0, 4 if limit is None else limit)]) for limit in capacity]
    else:
        capacity = [load + (fill != "exact") * rng.randint(0, 1) for load in hidden]
        min_load = {"exact": capacity, "tight": [0] * bins, "range": [max(0, load - 1) for load in hidden]}[fill]
    rules = {"size": size, "capacity": capacity, "min_load": min_load}
    if rng.random() < 0.1:
        rules = {name: [value and value / 10 for value in values] for name, values in rules.items()}
    rules["maximize"] = rng.random() < 0.4
    if (draw := rng.random()) < 0.12:
        rules["partial"] = True
    elif draw < 0.24:
        rules["unassigned_cost"] = [rng.choice([None, cost()]) for _ in range(items)]

    default_cost = None
    density = rng.choice([0.7, 1.0])
    if rng.random() < 0.5:
        density = rng.choice([0.2, 0.5])
        never_better = {"decimal": 2.5, "huge": 2 * 10**17}.get(cost_style, 121) * (-1 if rules["maximize"] else 1)
        default_cost = rng.choice([cost(), never_better])
    pairs = [pair for pair in product(range(items), range(bins)) if rng.random() < density]
    rng.shuffle(pairs)
    tie_style = rng.choice(["ties", "signed", "decimal"])
    listed = {pair: (None if rng.random() < 0.04 else cost(), cost(tie_style)) for pair in pairs}
    return Case(items, bins, listed, default_cost, rng.random() < 0.5, rng.random() < 0.5, rules)


def assert_solves(case, optimum, **options):
    problem = case.problem
    result = mb.solve(problem, **options)
    context = case, options
    verify_once(problem, result)
    if optimum is None:
        assert result.status == "infeasible", context
        return result
    sign = -1 if case.rules["maximize"] else 1
    left_out = list(result.solution.bin_of).count(-1) if case.rules.get("partial") else 0
    assert result.status == "optimal", context
    assert (left_out, sign * exact(result.objective), sign * exact(result.tiebreak or 0)) == optimum, context
    assert result.bound == result.objective, context
    return result
