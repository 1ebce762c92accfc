"""Undirected trees on the shapes of graphs.py, against our own search on digraphs and against HiGHS.

Seeds 1 to 3 were used in tuning. A run with no proof counts as the time limit.
"""

import argparse
import math
import statistics

import numpy as np
from graphs import SHAPES

import matchbound as mb


def summary(runs, limit):
    """The seconds of each run, and a line on them all."""
    seconds = [min(spent, limit) if status == "optimal" else limit for status, spent in runs]
    proved = sum(status == "optimal" for status, _ in runs)
    return seconds, f"{proved} proved, {statistics.geometric_mean(seconds):.2f} s, worst {max(seconds):.2f}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[101, 102, 103])
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--peer-seeds", type=int, default=1, help="how many of the seeds HiGHS runs on")
    arguments = parser.parse_args()
    limit = arguments.time_limit
    for shape in SHAPES:
        problems = [shape(np.random.default_rng(seed)) for seed in arguments.seeds]
        ours, ladder = (
            [mb.solve(one, time_limit=limit, relaxation=name) for one in problems] for name in (None, "ladder")
        )
        for own, other in zip(ours, ladder, strict=True):
            assert own.gap or other.gap or math.isclose(own.objective, other.objective, rel_tol=1e-9)
        highs = [mb.compare(one, ["highs"], limit) for one in problems[: arguments.peer_seeds]]
        assert not any(comparison.disagreements for comparison in highs)
        (own, own_line), (other, other_line) = (
            summary([(result.status, result.stats.seconds) for result in results], limit) for results in (ours, ladder)
        )
        _, highs_line = summary(
            [(comparison["highs"].status, comparison["highs"].seconds) for comparison in highs], limit
        )
        ratio = statistics.geometric_mean(other) / statistics.geometric_mean(own)
        gap = max(result.gap for result in ours)
        against = f"ladder {other_line}, ratio {ratio:.1f} | HiGHS {highs_line}"
        print(f"{shape.__name__}: {own_line}, gap {gap:.2%} | {against}", flush=True)
