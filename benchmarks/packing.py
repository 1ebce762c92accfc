"""`SetPacking` against the MIP solver of HiGHS, in processor time, on the shapes of packing_shapes.py.

Both run to a gap of zero on one thread, under the same limit on processor time. We are behind if HiGHS ends with a
better solution, or has its proof sooner.
"""

import argparse
import re
from time import process_time
from unittest.mock import patch

import highspy
import numpy as np
import packing_shapes
from measure import report

import matchbound as mb

SHAPES = [
    "kidney_typed 500 5000 1",
    "kidney_typed 500 5000 100",
    "kidney_typed 1000 20000 100",
    "kidney_even 500 5000 1",
    "kidney_even 500 5000 100",
    "kidney_even 200 700 100",
    "crews 60 1000",
    "crews 300 10000",
    "routes 50 3000",
    "routes 100 10000",
    "auction 60 600",
]


def ours(arguments, limit):
    """The value, the bound, whether it has a proof, and the time."""
    start = process_time()
    with patch("bnb.monitor.perf_counter", process_time):
        result = mb.solve(mb.SetPacking(**arguments), time_limit=limit)
    value = -np.inf if result.objective is None else result.objective
    return value, result.bound, result.status == "optimal", process_time() - start


def highs(arguments, limit):
    data, model = mb.SetPacking(**arguments).data, highspy.Highs()
    model.silent()
    for option, setting in ("threads", 1), ("mip_rel_gap", 0.0):
        model.setOptionValue(option, setting)
    start, ones, entries = process_time(), np.ones(data.sets), len(data.element)
    model.addRows(data.elements, 1.0 * data.is_exact, np.ones(data.elements), 0, [], [], [])
    model.addCols(data.sets, -1.0 * data.value, 0 * ones, ones, entries, data.start, data.element, np.ones(entries))
    model.changeColsIntegrality(data.sets, np.arange(data.sets, dtype=np.int32), ones.astype(np.uint8))
    model.cbMipInterrupt.subscribe(lambda event: event.interrupt(process_time() - start > limit))
    model.run()
    info, is_proved = model.getInfo(), model.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return -np.rint(info.objective_function_value), -info.mip_dual_bound, is_proved, process_time() - start


def describe(value, bound, is_proved, seconds):
    return f"{value:,.0f} " + (f"proved in {seconds:.2f} s" if is_proved else f"of {bound:,.0f} at {seconds:.1f} s")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="", help="a regular expression on the shapes' names")
    parser.add_argument("--seeds", type=int, nargs="+", default=[101, 102, 103])
    parser.add_argument("--time-limit", type=float, default=10.0)
    options, behind = parser.parse_args(), 0
    ours(packing_shapes.auction(np.random.default_rng(0), 20, 50), options.time_limit)  # It imports the solver.
    for shape in filter(re.compile(options.pattern).search, SHAPES):
        name, *sizes = shape.split()
        for seed in options.seeds:
            arguments = getattr(packing_shapes, name)(np.random.default_rng(seed), *map(int, sizes))
            own, peer = ours(arguments, options.time_limit), highs(arguments, options.time_limit)
            assert own[0] <= peer[1] + 0.5, "HiGHS has a bound below our solution"
            assert peer[0] <= own[1], "HiGHS has a solution above our bound"
            behind += own[0] < peer[0] or (peer[2] and not (own[2] and own[3] <= peer[3]))
            print(f"{shape}, seed {seed}: ours {describe(*own)}; HiGHS {describe(*peer)}", flush=True)
    return report("instances on which we are behind", behind, at_most=0)


if __name__ == "__main__":
    raise SystemExit(not main())
