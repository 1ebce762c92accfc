"""Large allocations with a few rules or separate parts: the time to a proof beside a plain one, and the gap at 1 s."""

import argparse
from time import process_time

import numpy as np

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


def regions(rng):
    """Twenty separate copies of 100 x 8 with sizes, beside one copy."""
    size = rng.integers(5, 100, 100)
    cost = (100 * np.linalg.norm(rng.random((100, 1, 2)) - rng.random((8, 2)), axis=2) * size[:, None]).astype(int)
    for copies in 1, 20:
        item, place = np.divmod(np.arange(800 * copies), 8)
        edges = item, place + item // 100 * 8, np.tile(cost.ravel(), copies)
        yield mb.Assignment.from_edges(*edges, size=np.tile(size, copies), capacity=int(1.05 * size.sum() / 8))


SHAPES = dict(map(dense, (traits, weights, budget, friends, rivals, neighbours)), wishes=wishes, regions=regions)


def timed(function):
    """The function's value and its processor time."""
    start = process_time()
    return function(), process_time() - start


def run(name, seed):
    bare, ruled = SHAPES[name](np.random.default_rng(seed))
    _, base = timed(lambda: mb.solve(bare))
    result, seconds = timed(lambda: mb.solve(ruled, time_limit=TIME_LIMIT))
    early = mb.solve(ruled, time_limit=1)
    print(
        f"{name} {seed}: {result.status} in {seconds:.2f} s, {seconds / base:.0f} times the {base:.2f} s of"
        f" the plain one; gap {early.gap:.2%} at 1 s"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[31, 32])
    for name in SHAPES:
        for seed in parser.parse_args().seeds:
            run(name, seed)
