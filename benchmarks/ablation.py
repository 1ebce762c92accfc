"""What each plug-in for arborescences buys: seconds to a proof without it, or with it alone."""

import numpy as np

import matchbound as mb
from matchbound.recipes.arborescence.plan import HEURISTICS, RELAXATIONS
from reductions.arborescence.presolve import REDUCTIONS

CAP_SECONDS = 5


def steiner(vertices, edges, terminals):
    rng = np.random.RandomState(1)
    u = np.r_[1:vertices, rng.randint(vertices, size=edges - vertices + 1)]
    v = (rng.random_sample(edges) * np.r_[1:vertices, [vertices] * (edges - vertices + 1)]).astype(int)
    return mb.SteinerTree(u, v, rng.randint(1, 11, edges), terminals=range(0, vertices, vertices // terminals))


def cell(problem, options):
    result = mb.solve(problem, time_limit=CAP_SECONDS, **options)
    return f"{result.stats.seconds:.2f}" if result.status == "optimal" else f"gap {result.gap:.2%}"


if __name__ == "__main__":
    problems = {
        "mca, 20% required": mb.generate.mca(5000, 0.3, 0.001, 0.2, seed=1),
        "mca, 1% required": mb.generate.mca(5000, 0.1, 0.001, 0.01, seed=1),
        "cyclic mwra": mb.generate.mwra(1000, 0.01, 0.02, seed=1, acyclic=False),
        "Steiner": steiner(1000, 5000, 167),
    }
    rows = {"default": {}}
    for argument, names in ("reductions", REDUCTIONS), ("heuristics", HEURISTICS):
        rows |= {f"without `{name}`": {argument: [other for other in names if other != name]} for name in names}
        rows[f"no {argument}"] = {argument: []}
    rows |= {f"only `{name}`": {"relaxation": name} for name in RELAXATIONS[1:]}
    print("| |", " | ".join(problems), "|\n|", "--- |" * (1 + len(problems)))
    for name, options in rows.items():
        print(f"| {name} |", " | ".join(cell(problem, options) for problem in problems.values()), "|", flush=True)
