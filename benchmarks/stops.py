"""How soon a solve returns when a time limit or Ctrl-C stops it, on large instances of every family."""

import signal
import threading

import numpy as np
from measure import report, timed

import matchbound as mb

SECONDS = 2


def packing(sets, elements):
    rng = np.random.default_rng(1)
    return mb.SetPacking(rng.integers(0, elements, (sets, 5)).tolist(), rng.integers(1, 100, sets))


INSTANCES = {
    "bipartite": lambda: mb.generate.bipartite(100_000, 100_000, 1e-4, seed=1),
    "mca": lambda: mb.generate.mca(5000, 0.5, 0.01, 0.1, 1),
    "mwra": lambda: mb.generate.mwra(3000, 0.25, 0.25, 1, acyclic=False),
    "sparse mwra": lambda: mb.generate.mwra(30_000, 0.0003, 0.02, 1, acyclic=False),
    "network": lambda: mb.generate.network(2**18, 8, 1),
    "projects": lambda: mb.generate.projects(50_000, 2000, 1),
    "sized": lambda: mb.generate.sized(20_000, 200, 5, 0.001, 1),
    "gap": lambda: mb.generate.gap("d", 80, 1600, 1),
    "set packing": lambda: packing(100_000, 50_000),
    "gifts": lambda: mb.generate.gifts(1_000_000, 1000, 100, 1),
}


def interrupted(problem):
    timer = threading.Timer(SECONDS, signal.raise_signal, [signal.SIGINT])
    timer.start()
    try:
        return mb.solve(problem)
    finally:
        timer.cancel()


def stops_in_time(name, problem):
    (limited, one), (_, other) = timed(lambda: mb.solve(problem, SECONDS)), timed(lambda: interrupted(problem))
    print(f"        {problem}: {limited}; {one:.2f} s, and {other:.2f} s with Ctrl-C")
    return report(f"{name}, seconds until it returns", max(one, other), at_most=SECONDS + 1)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    raise SystemExit(not all([stops_in_time(name, make()) for name, make in INSTANCES.items()]))  # noqa: C419
