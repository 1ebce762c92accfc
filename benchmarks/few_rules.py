"""What rules and goals cost a large allocation, in processor time.

By default: the time to a proof with a few rules or separate parts, beside a plain problem, and the gap at 1 s.
With --growth: the time to a first answer and the memory, for each rule and goal, at 1, 10 and 100 times the usual size.
"""

import argparse
import re
from time import process_time
from unittest.mock import patch

import numpy as np
from measure import extra_megabytes

import matchbound as mb

TIME_LIMIT = 30


def traits(rng):
    """120 rules on 3,000 x 300, each on half of the items."""
    quotas = [mb.PerBin(np.flatnonzero(rng.random(3000) < 0.5), at_most=9) for _ in range(120)]
    return rng.integers(1000, size=(3000, 300)), {"quotas": quotas}


def weights(rng):
    """120 rules on 3,000 x 300, each with a weight for every item."""
    quotas = [mb.PerBin(weight=rng.integers(10, size=3000), at_most=72) for _ in range(120)]
    return rng.integers(1000, size=(3000, 300)), {"quotas": quotas}


def budget(rng):
    """One budget on 50,000 x 100."""
    cost, miles = rng.integers(1000, size=(2, 50_000, 100))
    return cost, {"budgets": [mb.Budget(miles, at_most=450 * 50_000)]}


def friends(rng):
    """30 pairs of companions among 50,000 x 100."""
    return rng.integers(1000, size=(50_000, 100)), {"companions": [(2 * k, 2 * k + 1, -200) for k in range(30)]}


def rivals(rng):
    """20 sets of `apart` among 50,000 x 100, each of three items with the same best bin."""
    cost = rng.integers(1000, size=(50_000, 100))
    return cost, {"apart": [np.flatnonzero(cost.argmin(axis=1) == one)[:3].tolist() for one in range(20)]}


def neighbours(rng):
    """100 pairs of companions among 10,000 x 50 in the plane."""
    cost = (1000 * np.linalg.norm(rng.random((10_000, 1, 2)) - rng.random((50, 2)), axis=2)).astype(int)
    return cost, {"companions": [(2 * k, 2 * k + 1, -300) for k in range(100)]}


def dense(shape):
    def problems(rng):
        cost, rules = shape(rng)
        capacity = len(cost) // cost.shape[1]
        return mb.Assignment(cost, capacity=capacity), mb.Assignment(cost, capacity=capacity, **rules)

    return shape.__name__, problems


def wishes(rng):
    """30 pairs of companions among 5,000 x 250, with five wishes each and a default cost."""
    wished = (rng.geometric(0.012, (5000, 1)) + np.cumsum(rng.integers(1, 25, (5000, 5)), axis=1)) % 250
    edges = np.arange(5000).repeat(5), wished.ravel(), np.tile(np.arange(5), 5000)
    return (
        mb.Assignment.from_edges(*edges, bins=250, capacity=20, default_cost=20, companions=friends)
        for friends in ([], [(2 * k, 2 * k + 1, -6) for k in range(30)])
    )


def panels(rng, goals=None):
    """Panels of three for 1,500 cases from 1,000 judges: one from the first 300, and no two from one of 12 courts."""
    distance = (1000 * np.linalg.norm(rng.random((1500, 1, 4)) - rng.random((1000, 4)), axis=2)).astype(int)
    quotas = [mb.PerItem(range(300), at_least=1), *(mb.PerItem(range(at, 1000, 12), at_most=1) for at in range(12))]
    return (
        mb.Assignment(distance, min_bins=3, capacity=6, **more) for more in ({}, {"quotas": quotas, "goals": goals})
    )


def fair_panels(rng):
    """The same, with `worst-item` before the cost."""
    return panels(rng, ["worst-item", "cost"])


def halves(rng):
    """One `PerBin` count on 20,000 x 1,000, with five wishes each and a default cost."""
    wished = (rng.geometric(0.003, (20_000, 1)) + np.cumsum(rng.integers(1, 99, (20_000, 5)), axis=1)) % 1000
    edges = np.arange(20_000).repeat(5), wished.ravel(), np.tile(np.arange(5), 20_000)
    return (
        mb.Assignment.from_edges(*edges, bins=1000, capacity=20, default_cost=20, quotas=quotas)
        for quotas in ([], [mb.PerBin(range(10_000), 8, 12)])
    )


def regions(rng):
    """Twenty separate copies of 100 x 8 with sizes, beside one copy."""
    size = rng.integers(5, 100, 100)
    cost = (100 * np.linalg.norm(rng.random((100, 1, 2)) - rng.random((8, 2)), axis=2) * size[:, None]).astype(int)
    for copies in 1, 20:
        item, place = np.divmod(np.arange(800 * copies), 8)
        edges = item, place + item // 100 * 8, np.tile(cost.ravel(), copies)
        yield mb.Assignment.from_edges(*edges, size=np.tile(size, copies), capacity=int(1.05 * size.sum() / 8))


SHAPES = dict(map(dense, (traits, weights, budget, friends, rivals, neighbours)))
SHAPES |= {shape.__name__: shape for shape in (wishes, halves, panels, fair_panels, regions)}


def timed(function):
    """The function's value and its processor time."""
    start = process_time()
    return function(), process_time() - start


def run(name, seed):
    bare, ruled = SHAPES[name](np.random.default_rng(seed))
    _, base = timed(lambda: mb.solve(bare))
    result, seconds = timed(lambda: mb.solve(ruled, time_limit=TIME_LIMIT))
    with patch("bnb.monitor.perf_counter", process_time):
        early = mb.solve(ruled, time_limit=1)
    print(
        f"{name} {seed}: {result.status} in {seconds:.2f} s, {seconds / base:.0f} times the {base:.2f} s of"
        f" the plain one; gap {early.gap:.2%} at 1 s"
    )


ITEMS, BINS, WISHES, FACTORS = 400, 40, 8, (1, 10, 100)


def table(rng, factor):
    """So many times the items, each with a cost for every bin."""
    cost = rng.integers(100, size=(factor * ITEMS, BINS)) + np.arange(BINS)
    return mb.Assignment, {"cost": cost}, *cost.shape


def lists(rng, factor):
    """So many times the items and the bins. Each item ranks a few, and takes any other at a default cost."""
    items, bins = factor * ITEMS, factor * BINS
    steps = rng.integers(1, bins // WISHES, (items, WISHES)).cumsum(axis=1)
    edges = {"item": np.arange(items).repeat(WISHES), "bin": (steps % bins).ravel()}
    others = {"cost": np.tile(np.arange(WISHES), items), "bins": bins, "default_cost": 20}
    return mb.Assignment.from_edges, edges | others, items, bins


def arguments_of(rng, cost, items, bins):
    """The arguments of each rule and goal, by name. Bins have a fifth more room than is needed."""
    load, size = items // bins, rng.integers(1, 6, items)
    twos, half = rng.permutation(items)[: items // 5].reshape(-1, 2), np.flatnonzero(rng.random(items) < 0.5)
    sized = {"size": size, "capacity": int(3.6 * load)}
    no_default = {"default_cost": None} if cost.ndim == 1 else {}  # `priority` would write those pairs out.
    slots = [
        mb.PerItem(np.flatnonzero(np.arange(bins) % step == at), at_most=1) for step in (5, 7) for at in range(step)
    ]
    return {
        "plain": {},
        "size": sized,
        "usage": {"usage": rng.integers(1, 6, cost.shape), "capacity": int(3.6 * load)},
        "min_load": sized | {"min_load": 2 * load},
        "partial": {"partial": True, "capacity": load - load // 10},
        "unassigned_cost": sized | {"unassigned_cost": 10},
        "min_bins": {"min_bins": 3, "capacity": int(3.6 * load)},
        "groups": {"groups": [mb.Group(range(at, at + 8), at_most=9 * load) for at in range(0, bins - 8, 4)]},
        "PerBin": {"quotas": [mb.PerBin(half, at_most=int(0.6 * load))]},
        "weighted PerBin": {"quotas": [mb.PerBin(weight=size, at_most=int(3.5 * load))]},
        "PerItem": {"min_bins": 3, "capacity": int(3.6 * load), "quotas": slots},
        "budgets": {"budgets": [mb.Budget(rng.integers(100, size=cost.shape), at_most=40 * items)]},
        "together": {"together": twos.tolist()},
        "apart": {"apart": rng.integers(items // 2, size=(items // 2, 2)) * 2 + [0, 1]},
        "fixed": {"fixed": np.c_[twos[:, 0], np.arange(len(twos)) % bins]},
        "companions": {"companions": [(*two, -5) for two in twos.tolist()]},
        "needs": {"needs": [(one, [other]) for one, other in twos.tolist()]},
        "soft PerBin": {"quotas": [mb.PerBin(half, at_most=int(0.4 * load), penalty=3)]},
        "soft weighted PerBin": {"quotas": [mb.PerBin(weight=size, at_most=3 * load, penalty=1)]},
        "priority": {"priority": rng.permutation(items)[:, None]} | {"partial": True} | no_default,
        "opening_cost": {"opening_cost": 5 * load, "capacity": 2 * load},
        "max_open": {"max_open": 3 * bins // 4, "capacity": 2 * load},
        "previous": {"previous": rng.integers(bins, size=items), "goals": ["changes", "cost"]},
        "tiebreak": {"tiebreak": rng.integers(10, size=cost.shape)},
        **{goal: {"goals": [goal]} for goal in ("worst-item", "generous", "rank-maximal", "peak-load", "even-loads")},
        **{
            f"{goal}, sizes": sized | {"goals": [goal]}
            for goal in ("worst-item", "generous", "peak-load", "even-loads")
        },
    }


class Answered(Exception):
    pass


def stop_at_a_solution(event):
    if event.incumbent is not None:
        raise Answered


def first_answer(state, arguments, limits):
    """The seconds and the extra megabytes that it takes to state the problem and to get a solution.

    They are those of the first of these time limits that gives one. A run ends as soon as it shows a solution.
    """

    def solve():
        try:
            with patch("bnb.monitor.perf_counter", process_time):
                answers.append(mb.solve(state(**arguments), time_limit=limit, on_event=stop_at_a_solution).solution)
        except Answered:
            answers.append(True)

    answers = []
    for limit in limits:
        megabytes, seconds = timed(lambda: extra_megabytes(solve))
        if answers[-1] is not None:
            return f"{seconds:6.3f} s {megabytes:4.0f} MB" + f" at a limit of {limit} s" * (limit != limits[0])
    return "none"


def run_growth(pattern, seed, limits):
    mb.solve(mb.generate.gap("c", 3, 10))  # The imports are no part of a solve.
    for form in table, lists:
        cases = []
        for factor in FACTORS:
            state, costs, items, bins = form(rng := np.random.default_rng(seed), factor)
            plain = costs | {"capacity": int(1.2 * items / bins)}
            cases.append({name: plain | own for name, own in arguments_of(rng, costs["cost"], items, bins).items()})
        for name in (name for name in cases[0] if re.search(pattern, f"{form.__name__} {name}")):
            cells = (first_answer(state, case[name], limits) for case in cases)
            print(f"{form.__name__} {name:18}", *cells, sep=" | ", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("pattern", nargs="?", default="")
    parser.add_argument("--growth", action="store_true")
    parser.add_argument("--seeds", type=int, nargs="+", default=[31, 32])
    parser.add_argument("--time-limits", type=float, nargs="+", default=[0, 0.1, 0.3, 1, 3, 10], help="for --growth")
    options = parser.parse_args()
    for seed in options.seeds:
        if options.growth:
            run_growth(options.pattern, seed, options.time_limits)
        else:
            for name in (name for name in SHAPES if re.search(options.pattern, name)):
                run(name, seed)
