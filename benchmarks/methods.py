"""Named methods against each other, on ten seeds of every shape, in processor time.

    python benchmarks/methods.py assignment simplex knapsack portfolio
    python benchmarks/methods.py packing portfolio portfolio+wedelin+lns

A method is a relaxation, followed by its heuristics if they are not the default ones; `lp+` has none. A cell gives the
proofs, the geometric mean of the seconds, and the wins. A method wins a seed if it clearly beats each of the others: it
alone has a proof, or has it in two thirds of the time and 5 ms sooner, or none has one and its gap is a tenth smaller.
"""

import argparse
import math
import re
import statistics
from time import process_time
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
import packing
import packing_shapes
import pieces
import relaxations
import shapes

import matchbound as mb


def packing_of(shape):
    name, *sizes = shape.split()
    return lambda rng: mb.SetPacking(**getattr(packing_shapes, name)(rng, *map(int, sizes)))


SMALL_PACKINGS = ["kidney_typed 100 300 100", "crews 30 200", "routes 20 300", "auction 30 100", "auction 100 300"]
SHAPES = {
    "assignment": {
        **{one.__name__: one for one in (*shapes.SHAPES, pieces.rolls, pieces.colours, pieces.holds, pieces.teams)},
        **relaxations.SHAPES,
    },
    "packing": {shape: packing_of(shape) for shape in (*SMALL_PACKINGS, *packing.SHAPES)},
}


class Run(NamedTuple):
    is_proved: bool
    seconds: float
    gap: float

    def beats(self, other):
        if self.is_proved and other.is_proved:
            return self.seconds < min(other.seconds * 2 / 3, other.seconds - 0.005)
        return self.is_proved or (not other.is_proved and self.gap < 0.9 * other.gap)


def run(problem, method, limit):
    """Returns None if the method does not take the problem."""
    relaxation, *named = method.split("+")
    heuristics = list(filter(None, named)) if named else None
    start = process_time()
    with patch("bnb.monitor.perf_counter", process_time):
        try:
            result = mb.solve(problem, limit, relaxation=relaxation, heuristics=heuristics)
        except mb.InputError as error:
            if "does not take" not in str(error):
                raise
            return None
    return Run(result.stopped_by == "finished", process_time() - start, math.inf if result.gap is None else result.gap)


def cell(method, by_seed):
    by_seed = [runs for runs in by_seed if runs[method] is not None]
    if not by_seed:
        return ""
    own = [runs[method] for runs in by_seed]
    wins = sum(
        all(runs[method].beats(other) for name, other in runs.items() if name != method and other) for runs in by_seed
    )
    seconds = statistics.geometric_mean(max(one.seconds, 0.001) for one in own)
    return f"{sum(one.is_proved for one in own)}, {seconds:.3f} s, {wins}"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("kind", choices=SHAPES)
    parser.add_argument("methods", nargs="+")
    parser.add_argument("--shapes", default="", help="a regular expression on the shapes' names")
    parser.add_argument("--seeds", type=int, nargs="+", default=range(1, 11))
    parser.add_argument("--time-limit", type=float, default=0.5)
    options = parser.parse_args()
    makers, methods = SHAPES[options.kind], options.methods
    for method in methods:  # The imports are no part of a solve.
        run(next(iter(makers.values()))(np.random.default_rng(0)), method, options.time_limit)
    print("| shape |" + "".join(f" `{method}` |" for method in methods) + "\n|" + " --- |" * (1 + len(methods)))
    everything = []
    for shape in filter(re.compile(options.shapes).search, makers):
        problems = (makers[shape](np.random.default_rng(seed)) for seed in options.seeds)
        by_seed = [{method: run(problem, method, options.time_limit) for method in methods} for problem in problems]
        print(f"| {shape} |" + "".join(f" {cell(method, by_seed)} |" for method in methods), flush=True)
        everything += by_seed
    print("| all |" + "".join(f" {cell(method, everything)} |" for method in methods))


if __name__ == "__main__":
    main()
