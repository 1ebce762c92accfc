"""Dense matchings and transport on the shapes of cost_shapes.py, against the best of SciPy, lap, POT and LEMON.

Needs the `bench` extra.
"""

import argparse
import re

import flows
import lap
import numpy as np
import ot
from cost_shapes import MATCHINGS, TRANSPORTS, Transport
from measure import report_shapes
from scipy.optimize import linear_sum_assignment

import matchbound as mb
from matchbound.generate.networks import DrawnArcs


def by_pot(supply, demand, cost):
    """POT needs floats that are not negative."""
    least = min(cost.min(), 0)
    arguments = 1.0 * supply, 1.0 * demand, np.subtract(cost, least, dtype=float)
    return lambda: ot.emd2(*arguments, numItermax=10**9) + least * supply.sum()


def transport_solvers(cost, supply, demand, capacity):
    tail, head = np.divmod(np.arange(cost.size), len(demand))
    arcs = DrawnArcs(tail, head + len(supply), cost.ravel(), capacity, np.r_[supply, -demand])
    if capacity is None:
        return {"ours": lambda: flows.ours(arcs), "POT": by_pot(supply, demand, cost)}
    return {
        "ours": lambda: flows.ours(arcs),
        "LEMON": flows.lemon(arcs._replace(capacity=np.full(cost.size, capacity))),
    }


def matching_solvers(cost, as_problem):
    def total(solve):
        return lambda: cost[solve(cost)].sum(dtype=float)

    solvers = {"ours": total(mb.linear_sum_assignment), "SciPy": total(linear_sum_assignment)}
    if as_problem:
        solvers["ours"] = lambda: mb.solve(mb.Assignment(cost if len(cost) <= len(cost.T) else cost.T)).objective
    if len(cost) == len(cost.T) and np.isfinite(cost).all():
        solvers |= {"lap": lambda: lap.lapjv(cost)[0], "POT": by_pot(np.ones(len(cost)), np.ones(len(cost)), cost)}
    return solvers


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="")
    parser.add_argument("--size", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--assignment", action="store_true", help="match with `Assignment`, which also checks prices")
    options = parser.parse_args()

    def solvers(shape):
        drawn = shape(np.random.default_rng(options.seed), options.size)
        return (
            transport_solvers(*drawn) if isinstance(drawn, Transport) else matching_solvers(drawn, options.assignment)
        )

    chosen = (shape for shape in MATCHINGS + TRANSPORTS if re.search(options.pattern, shape.__name__))
    report_shapes((shape.__name__, solvers(shape)) for shape in chosen)
