"""What each named method buys, on ten seeds of every shape of method_shapes.py, in processor time.

    python benchmarks/methods.py rows
    python benchmarks/methods.py packing lp wedelin --shapes auction --time-limit 3

Each heuristic and reduction is left out of the default in turn, and names that are joined by + are left out together.
Each relaxation runs alone, and "without it" is then the default. A cell such as `9:7 x1.89 +8 -0` gives the proofs with
the method and without it, how many times as long the solves take without it, and the seeds that it wins and loses.
"""

import argparse
import math
import re
import statistics
from time import process_time
from typing import NamedTuple
from unittest.mock import patch

import method_shapes

import matchbound as mb
from matchbound.recipes.arborescence import recipe as directed
from matchbound.recipes.assignment import on_flow, row_plugins
from matchbound.recipes.packing import plugins as packing
from matchbound.recipes.steiner import recipe as undirected


class Search(NamedTuple):
    shapes: dict
    relaxations: tuple
    """The first is the default."""
    heuristics: tuple
    reductions: tuple

    def methods(self):
        return [*self.relaxations[1:], *self.heuristics, *self.reductions]

    def options(self, method=""):
        """Returns the default's options, with the relaxation alone or with the other names left out."""
        if method in self.relaxations:
            return {"relaxation": method}
        names = method.split("+")
        return {
            "relaxation": self.relaxations[0],
            "heuristics": [name for name in self.heuristics if name not in names],
            "reductions": [name for name in self.reductions if name not in names],
        }


def search_of(shapes, plugins):
    return Search(shapes, plugins.RELAXATIONS, plugins.HEURISTICS, plugins.REDUCTIONS)


SEARCHES = {
    "rows": search_of(method_shapes.ROWS, row_plugins),
    "flow": search_of(method_shapes.FLOW, on_flow),
    "packing": search_of(method_shapes.PACKINGS, packing),
    "undirected": Search(method_shapes.UNDIRECTED, *undirected.NAMES),
    "digraphs": Search(method_shapes.DIGRAPHS, *directed.NAMES),
}


class Run(NamedTuple):
    is_proved: bool
    seconds: float
    gap: float

    def beats(self, other):
        """Returns whether it alone has a proof, or has it clearly sooner, or else has a clearly smaller gap."""
        if self.is_proved and other.is_proved:
            return self.seconds < min(other.seconds * 2 / 3, other.seconds - 0.005)
        return self.is_proved or (not other.is_proved and self.gap < 0.9 * other.gap)


def run(problem, options, limit):
    """Returns None if the relaxation does not take the problem."""
    start = process_time()
    with patch("bnb.monitor.perf_counter", process_time):
        try:
            result = mb.solve(problem, limit, **options)
        except mb.InputError as error:
            if "take" not in str(error):
                raise
            return None
    return Run(result.stopped_by == "finished", process_time() - start, math.inf if result.gap is None else result.gap)


def cell(pairs):
    """Returns the summary of some pairs of runs, each with the method and without it."""
    if not (pairs := [pair for pair in pairs if None not in pair]):
        return ""
    proofs = [sum(one.is_proved for one in side) for side in zip(*pairs, strict=True)]
    ratio = statistics.geometric_mean(without.seconds / own.seconds for own, without in pairs)
    wins, losses = sum(own.beats(without) for own, without in pairs), sum(without.beats(own) for own, without in pairs)
    return f"{proofs[0]}:{proofs[1]} x{ratio:.2f} +{wins} -{losses}"


def compare(search, problem, methods, limit):
    """Returns for each method the run with it and the run without it."""
    default, pairs = run(problem, search.options(), limit), []
    for method in methods:
        other = run(problem, search.options(method), limit)
        pairs.append((other, default) if method in search.relaxations else (default, other))
    return pairs


def print_row(title, by_seed):
    print(f"| {title} |" + "".join(f" {cell(pairs)} |" for pairs in zip(*by_seed, strict=True)), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("search", choices=SEARCHES)
    parser.add_argument("methods", nargs="*", help="all of the search's, if none is given")
    parser.add_argument("--shapes", default="", help="a regular expression on the shapes' names")
    parser.add_argument("--seeds", type=int, nargs="+", default=range(1, 11))
    parser.add_argument("--time-limit", type=float, default=0.2)
    options = parser.parse_args()
    search, limit = SEARCHES[options.search], options.time_limit
    methods = options.methods or search.methods()
    if unknown := {name for method in methods for name in method.split("+")} - set(search.methods()):
        parser.error(f"{options.search} has no method {min(unknown)!r}")
    shapes = {name: make for name, make in search.shapes.items() if re.search(options.shapes, name)}
    compare(search, next(iter(shapes.values()))(0), methods, limit)  # The imports are no part of a solve.
    print("| shape |" + "".join(f" `{method}` |" for method in methods) + "\n|" + " --- |" * (1 + len(methods)))
    everything = []
    for name, make in shapes.items():
        by_seed = [compare(search, make(seed), methods, limit) for seed in options.seeds]
        print_row(name, by_seed)
        everything += by_seed
    print_row("all", everything)


if __name__ == "__main__":
    main()
