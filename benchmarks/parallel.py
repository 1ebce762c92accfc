"""Searches of several seconds: alone, on two threads, and split over a Dask cluster of two workers on this machine."""

import argparse
import re
from contextlib import ExitStack
from statistics import geometric_mean

import numpy as np
from measure import report, timed
from shapes import distances

import matchbound as mb


def budgets(seed, items=50, limits=5):
    """A knapsack with several budgets, which the simplex leads."""
    rng = np.random.default_rng(seed)
    weight = rng.integers(1, 1000, (limits, items))
    value = weight.mean(axis=0).astype(int) + rng.integers(0, 500, items)
    rules = [mb.Budget(np.c_[one, 0 * one], at_most=int(one.sum() // 2)) for one in weight]
    return mb.Assignment(np.c_[value, 0 * value], capacity=items, maximize=True, budgets=rules)


def depots(seed, customers=300, sites=12):
    """Tight capacities and costs that grow with size, which the knapsacks lead."""
    rng = np.random.default_rng(seed)
    demand = rng.integers(5, 100, customers)
    cost = (100 * distances(rng, customers, sites) * demand[:, None]).astype(np.int64)
    return mb.Assignment(cost, size=demand, capacity=int(1.04 * demand.sum() / sites))


PROBLEMS = {
    "gap d 10 x 80": lambda seed: mb.generate.gap("d", 10, 80, seed),
    "budgets 100 x 6": lambda seed: budgets(seed, 100, 6),
    "depots 300 x 12": depots,
}


def two_workers(stack):
    from distributed import Client, LocalCluster

    dashboards = dict.fromkeys(("dashboard_address", "worker_dashboard_address"), "127.0.0.1:0")
    cluster = stack.enter_context(LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", **dashboards))
    client = stack.enter_context(Client(cluster))
    client.run(lambda: __import__("matchbound.sharing.helper") and None)
    return client


def speedups(name, problem, ways, least, limit):
    """Returns how many times faster each way is, or nothing if the search alone is too short or too long."""
    alone, seconds = timed(lambda: mb.solve(problem, time_limit=limit))
    print(f"{name}: {alone.status} in {seconds:.1f} s, led by {alone.stats.chosen.get('leader')}", end="", flush=True)
    found = {}
    for way, options in ways.items() if alone.status == "optimal" and seconds >= least else ():
        shared, taken = timed(lambda options=options: mb.solve(problem, **options))
        assert (shared.status, shared.objective) == ("optimal", alone.objective)
        found[way] = seconds / taken
        print(f"; {way} {taken:.1f} s, {found[way]:.2f} times", end="", flush=True)
    print()
    return found


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="")
    parser.add_argument("--seeds", type=int, nargs="+", default=range(1, 9))
    parser.add_argument("--ways", nargs="+", default=["threads", "workers"])
    parser.add_argument("--least", type=float, default=2, help="leave out the searches that take fewer seconds alone")
    parser.add_argument("--time-limit", type=float, default=12, help="and those that take more")
    given = parser.parse_args()
    with ExitStack() as stack:
        ways = {way: {"threads": 2} if way == "threads" else {"scheduler": two_workers(stack)} for way in given.ways}
        rows = [
            speedups(f"{name}, seed {seed}", make(seed), ways, given.least, given.time_limit)
            for name, make in PROBLEMS.items()
            if re.search(given.pattern, name)
            for seed in given.seeds
        ]
    met = []
    for way in ways:
        ratios = [row[way] for row in rows if row]
        what = f"times faster on two {way}, in the geometric mean of {len(ratios)} (worst {min(ratios):.2f})"
        met.append(report(what, geometric_mean(ratios), at_least=1.7 if way == "threads" else 1.5))
    raise SystemExit(not all(met))
