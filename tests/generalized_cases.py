"""Seeded small assignments with every side constraint, and their optima by enumeration in exact arithmetic."""

import random
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations

from assignment_cases import Case, exact, random_case

import matchbound as mb


@dataclass
class RuledCase(Case):
    usage: dict | None = None
    """By listed pair, like the budgets' amounts."""
    groups: list = field(default_factory=list)
    apart: list = field(default_factory=list)
    together: list = field(default_factory=list)
    budgets: list = field(default_factory=list)
    """Each as (amounts, at_least, at_most)."""

    @cached_property
    def problem(self):
        def shaped(values):
            if self.dense and self.default_cost is None and self.items:
                return [[values.get((i, j)) for j in range(self.bins)] for i in range(self.items)]
            return [values[pair] for pair in self.listed]

        rules = {
            **self.rules,
            "groups": [mb.Group(*group) for group in self.groups],
            "apart": self.apart,
            "together": self.together,
            "budgets": [mb.Budget(shaped(amounts), *limits) for amounts, *limits in self.budgets],
        }
        if self.usage is not None:
            rules["usage"] = shaped(self.usage)
            rules["size"] = None if self.default_cost is None else rules["size"]
        plain = Case(self.items, self.bins, self.listed, self.default_cost, self.has_tiebreak, self.dense, rules)
        return plain.problem

    def loads(self, bin_of):
        load = [0] * (self.bins + 1)
        for i, j in enumerate(bin_of):
            load[j] += round(100 * (self.usage or {}).get((i, j), self.rules["size"][i]))
        return load

    def broken(self, bin_of):
        """Yields the constraints that a placement breaks, each as (argument, position)."""

        def outside(total, least, most):
            return (least is not None and total < 100 * exact(least)) or (
                most is not None and total > 100 * exact(most)
            )

        yield from (("together", k) for k, members in enumerate(self.together) if len({bin_of[i] for i in members}) > 1)
        for k, members in enumerate(self.apart):
            if any(bin_of[a] == bin_of[b] >= 0 for a, b in combinations(members, 2)):
                yield "apart", k
        load = self.loads(bin_of)
        for j, (least, most) in enumerate(zip(self.rules["min_load"], self.rules["capacity"], strict=True)):
            if load[j] < round(100 * least):
                yield "min_load", j
            if most is not None and load[j] > round(100 * most):
                yield "capacity", j
        for k, (bins, *limits) in enumerate(self.groups):
            if outside(sum(load[j] for j in bins), *limits):
                yield "groups", k
        for k, (amounts, *limits) in enumerate(self.budgets):
            if outside(100 * sum(exact(amounts.get(pair, 0)) for pair in enumerate(bin_of)), *limits):
                yield "budgets", k

    def holds(self, bin_of):
        return next(self.broken(bin_of), None) is None


def random_ruled_case(seed, most_items=6):
    """The rules are drawn around a hidden placement, so that they bind and most cases still have a solution."""
    rng = random.Random(f"rules {seed}")
    case = RuledCase(**vars(random_case(seed, most_items)))
    items, bins, rules = case.items, case.bins, case.rules
    if rng.random() < 0.25:
        rules["size"] = [1] * items
    if rng.random() < 0.4:
        pool = rng.choice([[0, 1, 2, 3], [2, 3, 5, 7, 11], [0.5, 1.25, 2.1], [10**9 + k for k in (0, 7, 10**9, 10**8)]])
        case.usage = {pair: rng.choice(pool) for pair in case.listed}
    allowed = [
        [j for j in range(bins) if case.listed.get((i, j), [case.default_cost])[0] is not None] for i in range(items)
    ]
    hidden = [rng.choice(choices or [-1]) for choices in allowed]
    load = [amount // 100 if amount % 100 == 0 else amount / 100 for amount in case.loads(hidden)]
    unit = max([*load, 1]) / 4 if rng.random() < 0.5 else 1

    def around(total, floor):
        """Limits that nearly always admit `total`."""
        total += rng.choice([0] * 15 + [1])
        least, most = (round(total + sign * unit * rng.choice([0, 0, 1, 2]), 2) for sign in (-1, 1))
        least = least if floor is None else max(least, floor)
        return rng.choice([(least, most), (least, None), (floor, most), (floor, most)])

    if rng.random() < 0.85:
        limits = [around(amount, 0) for amount in load[:bins]]
        rules["min_load"], rules["capacity"] = ([pair[side] for pair in limits] for side in (0, 1))

    def some(count, chance):
        return range(rng.randint(1, 3) * (rng.random() < chance) * (count > 0))

    for _ in some(bins, 0.4):
        members = rng.sample(range(bins), rng.randint(rng.random() < 0.9, bins))
        case.groups.append((members, *around(round(sum(load[j] for j in members), 2), 0)))
    for sets, wanted, chance in (case.apart, len, 0.5), (case.together, lambda _: 1, 0.3):
        for _ in some(items, chance):
            tries = [rng.sample(range(items), min(items, rng.choice([1, 2, 2, 2, 3]))) for _ in range(4)]
            sets.append(next((one for one in tries if len({hidden[i] for i in one}) == wanted(one)), tries[0]))
    for _ in some(1, 0.4):
        pool = rng.choice([range(10), range(-5, 6), [0, 0, 0, 1], [0.1, 0.2, 0.3], [0, 3, 10**17, 10**17 + 1]])
        amounts = {pair: rng.choice(pool) for pair in case.listed}
        total, unit = sum(amounts.get(pair, 0) for pair in enumerate(hidden)), 1
        case.budgets.append((amounts, *around(total, None)))
    return case
