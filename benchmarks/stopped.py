"""What a stopped run returns, on the held-out shapes at ten times their size, beside HiGHS, SCIP and CP-SAT.

A gap is that of the first goal, against the best bound that any of the runs has proved.
"""

import argparse
import inspect
import math
import re

import numpy as np
from held_out import SHAPES

import matchbound as mb

PEERS = "highs", "scip", "cp-sat"


def enlarged(shape, factor, seed):
    sizes = [factor * one.default for one in list(inspect.signature(shape).parameters.values())[1:]]
    return shape(np.random.default_rng(seed), *sizes)


def runs_of(problem, limit, peers):
    """Our entry, and those of the peers."""
    comparison = mb.compare(problem, list(peers), limit)
    assert not comparison.disagreements, comparison
    return comparison["matchbound"], [comparison[peer] for peer in peers]


def gap_of(runs, bound, sign):
    best = min((sign * run.objective for run in runs if run.objective is not None), default=None)
    return "none" if best is None else f"{100 * (best - bound) / max(abs(best), 1e-9):.2f}%"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="")
    parser.add_argument("--seed", type=int, default=21)
    parser.add_argument("--factor", type=int, default=10)
    parser.add_argument("--time-limits", type=float, nargs="+", default=[1, 10])
    parser.add_argument("--peers", nargs="*", default=PEERS)
    options = parser.parse_args()
    mb.solve(mb.generate.gap("c", 3, 10))  # The imports are no part of a solve.
    for shape in (shape for shape in SHAPES if re.search(options.pattern, shape.__name__)):
        problem = enlarged(shape, options.factor, options.seed)
        sign = -1 if problem.maximize else 1
        rows = [runs_of(problem, limit, options.peers) for limit in options.time_limits]
        bounds = [sign * run.bound for ours, peers in rows for run in (ours, *peers) if run.bound is not None]
        bound = max(bounds, default=-math.inf)
        cells = [
            f"{gap_of([ours], bound, sign)} in {ours.seconds:.2f} s, peers {gap_of(peers, bound, sign)}"
            for ours, peers in rows
        ]
        print(f"{shape.__name__:11} {problem.items:5} x {problem.bins:<4}", *cells, sep=" | ", flush=True)
