"""Random packings and their optima."""

import random
from fractions import Fraction
from functools import cache

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

import matchbound as mb


def best_total(sets, values, exact=()):
    """By dynamic programming over the elements in use, which are small numbers. None if there is no solution."""
    best, needed = {0: 0}, sum(1 << member for member in set(exact))
    for members, value in zip(sets, values, strict=True):
        mask = sum(1 << member for member in set(members))
        for used, total in list(best.items()):
            if not used & mask:
                best[used | mask] = max(best.get(used | mask, total + value), total + value)
    return max((total for used, total in best.items() if used & needed == needed), default=None)


@cache
def random_case(seed):
    """Ties, zeros, negatives, repeats, empty sets and no sets."""
    rng = random.Random(seed)
    elements, count = rng.choice([1, 7, 9, 11, 13]), rng.choice([0, 1, 10, 20, 30, 30])
    low, high = rng.choice([(1, 1), (-3, 9), (20, 30), (10**15, 10**15 + 9)])
    sets = [rng.choices(range(elements), k=rng.choice([0, *[2, 3, 3, 4] * 9])) for _ in range(count)]
    values, tenths = [rng.randint(low, high) for _ in sets], high < 100 and rng.random() < 0.2
    problem = mb.SetPacking(sets, [value / 10 if tenths else value for value in values])
    return problem, Fraction(best_total(sets, values), 10**tenths)


@cache
def exact_case(seed, sizes=(0, 1, 1, *[2, 3, 3, 4] * 4)):
    """Some or all elements are exact, and values have either sign. The sets are also returned, for other questions."""
    rng = random.Random(seed)
    elements, count = rng.choice([1, 6, 8, 9, 10, 11]), rng.choice([0, 5, 12, 20, 30, 40])
    low, high = rng.choice([(0, 0), (1, 1), (-9, 9), (-30, -20), (-(10**15) - 9, -(10**15))])
    sets = [rng.sample(range(elements), min(elements, rng.choice(sizes))) for _ in range(count)]
    values, tenths = [rng.randint(low, high) for _ in sets], low > -100 and rng.random() < 0.2
    exact = rng.sample(range(elements), rng.choice([elements, elements, rng.randint(1, elements)]))
    problem = mb.SetPacking(sets, [value / 10 if tenths else value for value in values], exact=exact)
    total = best_total(sets, values, exact)
    return problem, None if total is None else Fraction(total, 10**tenths), sets, exact


def by_mip(sets, value, exact=()):
    """The optimum by HiGHS, or None."""
    member = np.zeros((1 + max(map(max, sets)), len(sets)))
    for at, members in enumerate(sets):
        member[members, at] = 1
    rows = LinearConstraint(member, np.isin(np.arange(len(member)), exact), 1)
    found = milp(-np.asarray(value), constraints=rows, integrality=1, bounds=Bounds(0, 1), options={"mip_rel_gap": 0})
    return None if found.fun is None else -found.fun


def random_sets(rng, count, elements, sizes):
    return [rng.choice(elements, rng.choice(sizes), replace=False).tolist() for _ in range(count)]


def graph_sets(rng, count, density):
    """The sets are the vertices of a random graph, and the elements are its edges."""
    is_edge = np.triu(rng.random((count, count)) < density, 1)
    number = is_edge * np.arange(count, count * count + count).reshape(count, count)
    return [[vertex, *row[row > 0].tolist()] for vertex, row in enumerate(number + number.T)]
