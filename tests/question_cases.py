"""The cases of allocation_cases.py with fixed pairs and a previous solution, and some with unlisted pairs."""

import random
from functools import cached_property
from itertools import product

from allocation_cases import Allocation, Draw, flow_case, mixed_case

import matchbound as mb


class Wishes(Allocation):
    """It is stated by `from_edges`, without the pairs that cost 1, which is the default."""

    @cached_property
    def problem(self):
        arguments = self.stated()
        cost = arguments.pop("cost")
        item, bin_ = zip(
            *[(i, j) for i, j in product(self.items, self.bins) if cost[i][j] != 1 or i + j == 0], strict=True
        )
        listed, counts = (
            [cost[i][j] for i, j in zip(item, bin_, strict=True)],
            {"items": len(cost), "bins": len(cost[0])},
        )
        return mb.Assignment.from_edges(item, bin_, listed, default_cost=1, **counts, **arguments)


def wishes_case(seed):
    draw = Draw(seed)
    draw.pool = [0, 1, 1, 1, 2]
    draw.arguments = {name: value for name, value in draw.arguments.items() if name not in ("usage", "tiebreak")}
    draw.arguments["cost"] = [
        [None if draw.rng.random() < 0.05 else one for one in row] for row in draw.table(draw.pool)
    ]
    if draw.rng.random() < 0.25:
        draw.with_several_bins()
    kinds = [kind for kind in ("groups", "together", "apart") if draw.rng.random() < 0.2]
    return Wishes(**draw.case(kinds).arguments)


def matching_case(seed):
    rng = random.Random(f"matching {seed}")
    items, bins = rng.choice([(1, 1), (3, 3), (4, 4), (3, 5), (4, 3)])
    pool = rng.choice([range(2), range(-4, 5), [0.1, 0.2, 0.3], range(2**50, 2**50 + 3)])
    cost = [[None if rng.random() < 0.1 else rng.choice(pool) for _ in range(bins)] for _ in range(items)]
    left_out = {"unassigned_cost": rng.choice(pool)} if rng.random() < 0.5 else {}
    return Allocation(cost=cost, maximize=rng.random() < 0.3, **left_out)


FAMILIES = {"matching": matching_case, "flow": flow_case, "wishes": wishes_case, "mixed": mixed_case}


def some_pairs(case, rng, most):
    return [(rng.choice(case.items), rng.choice(case.bins)) for _ in range(rng.randint(0, most))]


def edited(case, seed):
    """The case with some fixed pairs, or a previous solution, or both. Neither need be feasible."""
    rng, arguments = random.Random(f"edited {seed}"), dict(case.arguments)
    if (draw := rng.random()) < 0.6:
        arguments["fixed"] = some_pairs(case, rng, 2)
    if draw > 0.25:
        arguments["previous"] = some_pairs(case, rng, 7)
        if rng.random() < 0.7:
            goals = list(case.get("goals") or ["cost", "tiebreak"][: 1 + ("tiebreak" in arguments)])
            goals.insert(rng.randint(0, len(goals)), "changes")
            arguments["goals"] = goals
    return type(case)(**arguments)
