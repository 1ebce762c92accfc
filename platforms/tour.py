"""Solves and verifies a seeded problem with each family of kernels. It needs only matchbound's own dependencies.

It prints the objective, the nodes and a digest of each solution, so two platforms agree if their outputs are equal.
"""

import hashlib
import tempfile
from pathlib import Path

import numpy as np

import matchbound as mb
from matchbound import generate


def show(name, problem, result):
    assert result.status == "optimal", f"{name}: {result}"
    mb.verify(problem, result)
    solution = result.solution
    fields = "pairs", "flow", "charge", "edges", "arcs", "chosen"
    taken = next(getattr(solution, field) for field in fields if hasattr(solution, field))
    digest = hashlib.sha256(str(taken.tolist()).encode()).hexdigest()[:8]
    print(f"{name}: objective {result.objective}, {result.stats.nodes} nodes, solution {digest}", flush=True)


def solve(name, problem, option=None, values=(None,)):
    """With each value of the option in turn. All must come to one objective."""
    results = [mb.solve(problem, **{option: value} if option else {}) for value in values]
    for value, result in zip(values, results, strict=True):
        show(f"{name} by {value}" if option else name, problem, result)
    assert len({result.objective for result in results}) == 1, name


def read(text):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "problem").write_text(text)
        return mb.read(Path(folder, "problem"))


rng = np.random.RandomState(0)
flows = "network-simplex", "cost-scaling", "shortest-paths", "cycle-canceling", "cancel-and-tighten"
solve("flow", generate.network(60), "algorithm", flows)
arcs = "".join(f"a 1 2 0 1 {cost!r}\n" for cost in rng.random_sample(300).tolist())
solve("flow from a file", read(f"p min 2 300\nn 1 150\nn 2 -150\n{arcs}"))
solve("matching", generate.bipartite(300, 300, 0.1), "algorithm", ("auction", "augmenting-paths"))
solve("charge", generate.charge_graph(80, 0.1), "algorithm", ("max-flow", "blocking-charge"))
solve("pairing", mb.Pairing(*np.triu_indices(40, 1), rng.randint(1, 1000, 780)))
solve("gifts", generate.gifts(2000, 40, 5, seed=5))
solve("128-bit totals", mb.Assignment(rng.randint(1, 2**61, (40, 8), dtype=np.int64), capacity=5))
solve("bins", generate.gap("d", 4, 22, seed=2), "relaxation", ("portfolio", "simplex", "knapsack", "column-generation"))
solve("small bins", generate.gap("c", 3, 12), "relaxation", ("nogoods", "simplex"))
solve("tree", generate.mwra(60, 0.15, 0.15, seed=1, acyclic=False))
solve("packing", mb.SetPacking([rng.choice(30, 4, replace=False).tolist() for _ in range(60)], rng.randint(1, 99, 60)))
seats = mb.Assignment(rng.randint(1, 99, (30, 10)), capacity=3)
for place, found in enumerate(mb.solutions(seats, count=3), 1):
    print(f"seating {place}: objective {found.objective}")
grid = np.arange(144).reshape(12, 12)
links = np.r_[grid[:-1].ravel(), grid[:, :-1].ravel()], np.r_[grid[1:].ravel(), grid[:, 1:].ravel()]
pins = mb.SteinerTree(*links, rng.randint(8, 12, 264), terminals=rng.choice(144, 12, replace=False))
solve("pins", pins, "reductions", (None, ["treewidth"], ["few-terminals"], []))
solve("pins", pins, "relaxation", ("flow-lp",))
solve("prizes", mb.SteinerTree(*links, rng.randint(8, 12, 264), prize=rng.randint(0, 16, 144)))
