"""Allocations of many shapes, against the best of HiGHS, SCIP and CP-SAT: time to proof."""

import argparse
import re
from statistics import geometric_mean

import held_out
import numpy as np
import shapes
from measure import fastest_peer, report, timed

import matchbound as mb


def ratio(shape, seed, cap, threads):
    """A run with no proof counts as `cap` seconds, ours as well as a peer's."""
    result, ours = timed(lambda: mb.solve(shape(np.random.default_rng(seed)), cap, threads=threads))
    ours = ours if result.stopped_by == "finished" else cap
    best, winner = fastest_peer(shape(np.random.default_rng(seed)), cap)
    print(
        f"{shape.__name__:12} {seed} {result.status:10} {ours:6.2f} s   {winner:6} {best:5.2f} s {best / ours:6.1f}",
        flush=True,
    )
    return best / ours


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="", help="which shapes, by name")
    parser.add_argument("--held-out", action="store_true", help="the shapes on which nothing was tuned")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--time-limit", type=float, default=20)
    parser.add_argument("--threads", type=int, default=1)
    given = parser.parse_args()
    mb.solve(mb.generate.gap("c", 3, 10))  # The imports are no part of a solve.
    chosen = [
        shape for shape in (held_out if given.held_out else shapes).SHAPES if re.search(given.pattern, shape.__name__)
    ]
    ratios = [ratio(shape, seed, given.time_limit, given.threads) for shape in chosen for seed in given.seeds]
    met = [
        report("times faster than the best peer, geometric mean", geometric_mean(ratios), at_least=10),
        report("the least ratio", min(ratios), at_least=1),
    ]
    raise SystemExit(not all(met))
