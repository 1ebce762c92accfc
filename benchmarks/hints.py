"""What a hint is worth: the answer to a problem, given to the same problem with a few more items, vertices or sets."""

import numpy as np
from measure import report

import matchbound as mb

EARLIER_SECONDS, SECONDS, SEEDS = 3, 0.3, 3


def tight(seed, share, items=200, bins=20):
    rng = np.random.default_rng(seed)
    usage = rng.integers(1, 101, (items, bins))
    cost, kept = 111 - usage + rng.integers(-10, 11, usage.shape), int(share * items)
    return mb.Assignment(cost[:kept], usage=usage[:kept], capacity=(0.8 * usage.sum(axis=0) / bins).astype(int))


def teams(seed, share, items=300, bins=30):
    rng = np.random.default_rng(seed)
    cost, kept = rng.integers(0, 10, (items, bins)), int(share * items)
    friends = [(a, b, -int(gain)) for a, b, gain in rng.integers(1, [items, items, 20], (900, 3)).tolist() if a != b]
    return mb.Assignment(cost[:kept], capacity=10, companions=[one for one in friends if max(one[:2]) < kept])


def cube(seed, share, dimensions=9):
    corners = range(1 << dimensions)
    u, v = np.array([(a, a | 1 << k) for a in corners for k in range(dimensions) if not a >> k & 1]).T
    odd = [a for a in corners if a.bit_count() % 2]
    weight = np.random.default_rng(seed).integers(100, 111, len(u))
    return mb.SteinerTree(u, v, weight, terminals=odd[: int(share * len(odd))])


def packing(seed, share, sets=2000):
    rng, kept = np.random.default_rng(seed), int(share * sets)
    members = [rng.choice(500, 6, replace=False).tolist() for _ in range(sets)]
    return mb.SetPacking(members[:kept], rng.integers(50, 100, sets)[:kept])


if __name__ == "__main__":
    met = []
    for make in tight, teams, cube, packing:
        gains = []
        for seed in range(SEEDS):
            earlier, problem = mb.solve(make(seed, 0.99), time_limit=EARLIER_SECONDS), make(seed, 1)
            hinted, plain = (mb.solve(problem, time_limit=SECONDS, hint=hint).objective for hint in (earlier, None))
            gains.append(100 * (plain - hinted) / abs(plain) * (-1 if problem.maximize else 1))
        what = (
            f"{make.__name__}: per cent better after {SECONDS} s, from {min(gains):.2f} to {max(gains):.2f}; the mean"
        )
        met.append(report(what, np.mean(gains), at_least=0))
    raise SystemExit(not all(met))
