"""Small calls and the k best against SciPy, and `what_if` against a fresh solve. Times are those of the process."""

import argparse
import heapq
import statistics
from contextlib import suppress
from functools import partial

import numpy as np
from measure import report, side_by_side
from scipy.optimize import linear_sum_assignment

import matchbound as mb

UNASSIGNED = 0.8
ITEMS = 2000


def padded(cost):
    """Each row gets a column of its own, which leaves it out."""
    rows, columns = cost.shape
    matrix = np.full((rows, columns + rows), np.inf)
    matrix[:, :columns], matrix[np.arange(rows), columns + np.arange(rows)] = cost, UNASSIGNED
    return matrix


def small_call(rows, columns, target, seed):
    cost = np.random.default_rng(seed).random((rows, columns))
    matrix = padded(cost)
    calls = (
        lambda: mb.solve(mb.Assignment(cost, unassigned_cost=UNASSIGNED)),
        lambda: linear_sum_assignment(padded(cost)),
        lambda: linear_sum_assignment(matrix),
    )
    assert np.isclose(calls[0]().objective, matrix[calls[2]()].sum(), rtol=1e-12)
    ours, padding, bare = side_by_side(calls, 5 + 3000 // rows, 1 + 100 // rows)
    print(
        f"{rows} x {columns}: ours {ours * 1e6:,.0f} us, SciPy {bare * 1e6:,.1f}, and to pad too {padding * 1e6:,.1f}"
    )
    peers = {"SciPy and the padding": padding, "SciPy on a matrix that is padded already": bare}
    return [report(f"over {name}", ours / seconds, at_most=target) for name, seconds in peers.items()]


def murty_on_scipy(cost, count):
    """Each part solves only the rows and columns that it has not fixed."""
    rows, columns = linear_sum_assignment(cost)
    heap, totals, age = [(cost[rows, columns].sum(), 0, 0.0, cost, columns)], [], 0
    while heap:
        total, _, paid, free, columns = heapq.heappop(heap)
        totals.append(total)
        if len(totals) == count:
            break
        for row, column in enumerate(columns[:-1]):
            left = np.sort(columns[row:])
            part = free[row:, left]
            part[0, left.searchsorted(column)] = np.inf
            with suppress(ValueError):
                found = linear_sum_assignment(part)
                heapq.heappush(heap, (paid + part[found].sum(), age := age + 1, paid, part, found[1]))
            paid += free[row, column]
    return totals


def k_best(name, cost, count=100):
    calls = (
        lambda: [result.objective for result in mb.solutions(mb.Assignment(cost), count=count)],
        lambda: murty_on_scipy(cost.astype(float), count),
    )
    assert np.allclose(calls[0](), calls[1](), rtol=1e-12)
    ours, peer = side_by_side(calls, 9)
    return report(
        f"{count} best, {name}: ours {ours * 1e3:.1f} ms, SciPy {peer * 1e3:.0f} ms", peer / ours, at_least=20
    )


def flows(rng):
    """Problems of 2,000 items."""
    yield "matching", mb.Assignment(rng.integers(0, 10**6, (ITEMS, ITEMS)))
    yield "matching, floats", mb.Assignment(rng.random((ITEMS, ITEMS)))
    for bins in 20, 100:
        yield f"{bins} bins", mb.Assignment(rng.integers(0, 1000, (ITEMS, bins)), capacity=ITEMS // bins)
    fame = rng.lognormal(size=80)
    wishes = np.argsort(rng.exponential(size=(ITEMS, 80)) / fame)[:, :8]
    listed = np.arange(ITEMS).repeat(8), wishes.ravel(), np.tile(np.arange(1, 9), ITEMS)
    yield "8 wishes of 80", mb.Assignment.from_edges(*listed, default_cost=20, capacity=27)
    yield "8 wishes, rank-maximal", mb.Assignment.from_edges(*listed, partial=True, capacity=27, goals=["rank-maximal"])
    listed = np.arange(ITEMS).repeat(5), wishes[:, :5].ravel(), np.tile(np.arange(1, 6), ITEMS)
    yield "5 wishes, rank-maximal", mb.Assignment.from_edges(*listed, partial=True, capacity=27, goals=["rank-maximal"])
    score, reviews = rng.integers(0, 1000, (ITEMS, 300)), {"maximize": True, "min_bins": 3, "capacity": 21}
    yield "3 of 300 reviewers", mb.Assignment(score, **reviews)
    yield "and a senior for each", mb.Assignment(score, **reviews, quotas=[mb.PerItem(range(100), at_least=1)])


def what_if(name, problem, rng):
    result, pairs = mb.solve(problem), problem.data.pairs
    asked = [[(pairs.item[at], pairs.bin[at])] for at in rng.integers(len(pairs.bin), size=5)]
    fresh, *answers = side_by_side(
        [partial(mb.solve, problem), *(partial(mb.what_if, problem, result, one) for one in asked)], 3
    )
    mean = statistics.mean(answers)
    times = f"solve {fresh * 1e3:.1f} ms, what_if {mean * 1e3:.1f} ms, at worst {max(answers) * 1e3:.1f} ms"
    return report(f"{name}: {times}", mean / fresh, at_most=0.333)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", choices=("small", "best", "what-if"))
    arguments, met = parser.parse_args(), []
    rng = np.random.default_rng(arguments.seed)
    if arguments.only in (None, "small"):
        met += small_call(10, 12, 30, arguments.seed) + small_call(1000, 1200, 1, arguments.seed)
    if arguments.only in (None, "best"):
        met += [k_best("integers", rng.integers(0, 1000, (50, 50))), k_best("floats", rng.random((50, 50)))]
    if arguments.only in (None, "what-if"):
        met += [what_if(name, problem, rng) for name, problem in flows(rng)]
    raise SystemExit(not all(met))


if __name__ == "__main__":
    main()
