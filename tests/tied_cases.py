"""Seeded problems full of ties and near symmetries, on which a proof that rests on the wrong model goes astray."""

import random
from functools import cache
from itertools import product

import numpy as np
from allocation_cases import Allocation, Draw
from question_cases import Wishes, edited

import matchbound as mb

RULES = "groups", "budgets", "quotas", "apart", "together", "fixed"
FEATURES = "with_several_bins", "with_closing", "with_companions", "with_goals", *RULES


class TiedDraw(Draw):
    """In each table the bins have the same column, or the same numbers in another order, but for a cell or two."""

    def __init__(self, seed, shapes):
        super().__init__(f"tied {seed}")
        rng, (self.items, self.bins) = self.rng, self.rng.choice(shapes)
        self.pool = rng.choice([[0, 1], [0, 0, 3, 4, 5], [1, 1, 1, 2], [-2, 0, 2], [0, 0.1, 0.2]])
        cost = [[None if rng.random() < 0.03 else one for one in row] for row in self.table(self.pool)]
        optional = {
            "size": [rng.choice([1, 1, 2, 3]) for _ in cost],
            "tiebreak": self.table([0, 1]),
            "partial": True,
            "unassigned_cost": [rng.choice([None, *self.pool]) for _ in cost],
        }
        kept = [name for name in optional if name in self.arguments]
        self.arguments = {"cost": cost, "maximize": self.arguments["maximize"], **{one: optional[one] for one in kept}}

    def table(self, pool):
        rng = self.rng
        column = [rng.choice(pool) for _ in range(self.items)]
        is_shuffled = rng.random() < 0.3
        columns = [rng.sample(column, len(column)) if is_shuffled else list(column) for _ in range(self.bins)]
        for _ in range(rng.choice([0, 1, 1, 2])):
            rng.choice(columns)[rng.randrange(self.items)] = rng.choice(pool)
        return list(map(list, zip(*columns, strict=True)))

    def with_goals(self):
        super().with_goals()
        if self.rng.random() < 0.5:
            threshold = self.rng.choice(["worst-item", "peak-load"])
            self.arguments["goals"] = list(dict.fromkeys([threshold, *self.arguments["goals"]]))
        return self


def tied_case(seed, shapes=((4, 2), (5, 2), (6, 2), (4, 3), (5, 3), (4, 4))):
    """Three features or more, on bins whose limits are mostly the same."""
    draw = TiedDraw(seed, shapes)
    rng = draw.rng
    features = set(rng.sample(FEATURES, 3)) | {one for one in ("with_goals", "together") if rng.random() < 0.4}
    for feature in FEATURES[: -len(RULES)]:
        if feature in features:
            getattr(draw, feature)()
    arguments = draw.case([rule for rule in RULES if rule in features]).arguments
    if rng.random() < 0.85:
        arguments |= {"capacity": max(draw.loads) + rng.choice([0, 0, 1]), "min_load": rng.choice([0, min(draw.loads)])}
    case = Allocation(**arguments)
    return edited(case, seed) if rng.random() < 0.15 else case


class Party(Allocation):
    """All the items but the last stay together, which leaves few candidates to enumerate."""

    def candidates(self):
        return ((*[(ours,)] * (len(self.items) - 1), (own,)) for ours, own in product(self.bins, repeat=2))


def party_case(seed):
    """Items that stay together pay the same total in each bin, but share it out differently."""
    rng = random.Random(f"party {seed}")
    bins, payers, total = rng.choice([2, 2, 3]), rng.choice([2, 2, 3]), rng.choice([8, 12, 20])
    members = bins * payers
    cost = [[0] * bins for _ in range(members)] + [[rng.randint(0, 2)] * bins]
    for item in range(0, members, payers):
        cuts = sorted(total * k // payers + rng.randint(-1, 1) for k in range(1, payers))
        for at, share in enumerate(np.diff([0, *cuts, total]).tolist()):
            cost[item + at][item // payers] = share
    goals = ["worst-item", *rng.sample(["cost", "peak-load"], rng.randint(0, 1))]
    return Party(cost=cost, capacity=members + rng.randint(0, 1), together=[list(range(members))], goals=goals)


def tied_flow_case(seed):
    """The rules that a flow can hold, where tied items differ in their allowed and listed bins."""
    draw = TiedDraw(seed, ((4, 3), (5, 3), (4, 4)))
    rng, arguments = draw.rng, draw.arguments
    arguments["cost"] = [[None if rng.random() < 0.15 else one for one in row] for row in arguments["cost"]]
    arguments = draw.case(["together", *(rule for rule in ("fixed", "groups") if rng.random() < 0.3)]).arguments
    case = (Wishes if "tiebreak" not in arguments and rng.random() < 0.4 else Allocation)(**arguments)
    return edited(case, seed) if rng.random() < 0.3 else case


def budgeted_problem(seed):
    """Too large to enumerate. Few solutions meet its budgets, so its search deepens and branches."""
    rng = np.random.default_rng(seed)
    shape = items, bins = rng.integers(9, 15), rng.integers(3, 5)
    usage, first, second = rng.integers(1, 10, shape), rng.integers(0, 10, shape), rng.integers(-9, 10, shape)
    cost = rng.integers(0, 6, shape)
    if seed % 3 == 0:
        for table in cost, usage, first, second:
            table[:, 1] = table[:, 0]
    total = int(4.7 * items)
    budgets = [mb.Budget(first, at_least=total, at_most=total + rng.choice([0, 50])), mb.Budget(second, at_least=5)]
    goals = [["cost"], ["cost"], ["worst-item", "cost"], ["cost", "peak-load"]][seed % 4]
    rules = {"opening_cost": 3, "budgets": budgets, "goals": goals}
    return mb.Assignment(cost, usage=usage, capacity=int(5.5 * items / bins) + 3, **rules)


@cache
def tied_sets(seed):
    """The sets, their values and the exact elements of a packing whose values are nearly their sizes."""
    rng = random.Random(f"tied sets {seed}")
    elements = rng.choice([12, 13, 14])
    sets = [rng.sample(range(elements), rng.choice([2, 3, 3, 4])) for _ in range(rng.choice([30, 45, 60]))]
    values = [rng.choice([3, 10]) * len(members) + rng.randint(0, 2) for members in sets]
    return sets, values, rng.sample(range(elements), rng.choice([0, 0, 3, elements]))


def in_stages(problem, path, rng, methods):
    """Every result on the way to the end. Each stage has any one of the methods, and after a few, no limit."""
    results, stops = [], rng.choice([1, 2, 6])
    while not results or results[-1].stopped_by != "finished":
        nodes = rng.randint(0, 4) + len(results) if len(results) < stops else None
        results.append(mb.solve(problem, node_limit=nodes, checkpoint=path, **rng.choice(methods)))
    return results
