"""What each plug-in for trees buys: seconds to a proof without it, or with it alone."""

import graphs
import numpy as np

import matchbound as mb
from matchbound.recipes.arborescence import recipe as directed
from matchbound.recipes.steiner import recipe as undirected

CAP_SECONDS = 3


def cell(problem, options):
    result = mb.solve(problem, time_limit=CAP_SECONDS, **options)
    return f"{result.stats.seconds:.2f}" if result.status == "optimal" else f"gap {result.gap:.2%}"


def print_table(problems, plugins):
    rows = {"default": {}}
    for argument, names in ("reductions", plugins.reductions), ("heuristics", plugins.heuristics):
        rows |= {f"without `{name}`": {argument: [other for other in names if other != name]} for name in names}
        rows[f"no {argument}"] = {argument: []}
    rows |= {f"only `{name}`": {"relaxation": name} for name in plugins.relaxations[1:]}
    print("\n| |", " | ".join(problems), "|\n|", "--- |" * (1 + len(problems)))
    for name, options in rows.items():
        print(f"| {name} |", " | ".join(cell(problem, options) for problem in problems.values()), "|", flush=True)


if __name__ == "__main__":
    digraphs = {
        "mca, 20% required": mb.generate.mca(5000, 0.3, 0.001, 0.2, seed=1),
        "mca, 1% required": mb.generate.mca(5000, 0.1, 0.001, 0.01, seed=1),
        "cyclic mwra": mb.generate.mwra(1000, 0.01, 0.02, seed=1, acyclic=False),
    }
    mb.solve(digraphs["cyclic mwra"])  # The first solve pays for the imports.
    print_table(digraphs, directed.NAMES)
    shapes = graphs.chip, graphs.groups, graphs.roads, graphs.fibre
    print_table({f"`{shape.__name__}`": shape(np.random.default_rng(3)) for shape in shapes}, undirected.NAMES)
