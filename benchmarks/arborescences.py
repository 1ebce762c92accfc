"""MCA and MWRA against HiGHS on the compact model after dominance, from arrays to result."""

import numpy as np
from measure import extra_megabytes, report, report_seeds, side_by_side, timed
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

import matchbound as mb
from matchbound.generate.digraphs import Digraph, as_problem, digraph

MCA = [(0.1, 0.001, 0.2), (0.3, 0.001, 0.2), (0.5, 0.001, 0.2), (0.1, 0.01, 0.01), (0.5, 0.01, 0.1), (0.1, 0.001, 0.01)]
MWRA = [0.1, 0.5]


def highs_after_dominance(graph):
    """For an acyclic graph. Without the two reductions, HiGHS does not finish."""
    tail, head, weight, required = graph
    n = head.max() + 1
    sure = np.isin(np.arange(n), [0, *required])
    cheap = np.flatnonzero(weight <= 0)
    source, target, count = tail[cheap], head[cheap], 0
    while count < (count := sure.sum()):
        sure[target[sure[source]]] = True
    ceiling, from_sure = np.full(n, weight.max()), sure[tail]
    np.minimum.at(ceiling, head[from_sure], weight[from_sure])
    kept = np.flatnonzero(weight <= ceiling[head])
    tail, head, m = tail[kept], head[kept], len(kept)
    x, y, doubtful = np.arange(m), m + np.arange(n), np.flatnonzero(~sure[tail])
    degree = coo_array((np.repeat([1, -1], [m, n - 1]), (np.r_[head - 1, : n - 1], np.r_[x, y[1:]])))
    rows = np.tile(np.arange(len(doubtful)), 2)
    link = coo_array(
        (np.repeat([1, -1], len(doubtful)), (rows, np.r_[y[tail[doubtful]], doubtful])), shape=(len(doubtful), m + n)
    )
    found = milp(
        np.r_[weight[kept], 0 * y],
        integrality=1,
        bounds=Bounds(np.r_[0 * x, sure], 1),
        constraints=[LinearConstraint(degree, 0, 0), LinearConstraint(link, lb=0)],
        options={"mip_rel_gap": 0, "time_limit": 60},
    )
    return round(found.fun) if found.success else None


def prove(graph):
    result, seconds = timed(lambda: mb.solve(as_problem(graph)), repeats=7)
    assert result.status == "optimal"
    return result.objective, seconds


def against_highs(name, graph):
    objective, ours = prove(graph)
    optimum, theirs = timed(lambda: highs_after_dominance(graph))
    assert optimum in (objective, None)
    what = f"{name}, {len(graph.tail):,} arcs, {ours:.3f} s against {theirs:.2f} s"
    return report(what, theirs / ours, at_least=10 if theirs > 5 else 3)


def dense_over_seeds():
    """The shape on which HiGHS comes closest."""
    graphs = (digraph(5000, 0.5, 0.001, 0.2, 1000, seed, True) for seed in range(101, 111))
    times = [
        side_by_side([lambda g=graph: mb.solve(as_problem(g)), lambda g=graph: highs_after_dominance(g)], rounds=2)
        for graph in graphs
    ]
    ours, theirs = zip(*times, strict=True)
    return report_seeds("mca 5000 (0.5, 0.001, 0.2)", ours, "HiGHS", theirs, at_least=3)


def slowest_seed():
    """The shape on which the search branches most."""
    graphs = (digraph(5000, 0.1, 0.001, 0.01, 1000, seed, True) for seed in range(201, 221))
    seconds = [side_by_side([lambda g=graph: mb.solve(as_problem(g))], rounds=2)[0] for graph in graphs]
    what = f"mca 5000 (0.1, 0.001, 0.01), the slowest of 20 seeds over the median of {np.median(seconds):.3f} s"
    return report(what, max(seconds) / np.median(seconds), at_most=5)


def cycles_cost_little():
    cyclic, acyclic = (prove(digraph(3000, p, 0.25, 0, 100, 1, p == 0.5))[1] for p in (0.25, 0.5))
    return report(f"mwra 3000, cyclic ({cyclic:.3f} s) over acyclic ({acyclic:.3f} s)", cyclic / acyclic, at_most=3)


def memory(name, graph):
    given = sum(array.nbytes for array in graph) / 1e6
    peak = given + extra_megabytes(lambda: mb.solve(as_problem(graph)))
    return report(
        f"{name}, {len(graph.tail):,} arcs: peak memory, with the input, over the input", peak / given, at_most=2
    )


if __name__ == "__main__":
    met = [against_highs(f"mca 5000 {shape}", digraph(5000, *shape, 1000, 1, True)) for shape in MCA]
    met += [against_highs(f"mwra 3000 {p_arc}", digraph(3000, p_arc, 0.25, 0, 100, 1, True)) for p_arc in MWRA]
    met += [dense_over_seeds(), slowest_seed(), cycles_cost_little()]
    met.append(memory("acyclic mca", digraph(5000, 1, 0.001, 0.2, 1000, 1, True)))
    met.append(memory("cyclic mwra", digraph(5000, 0.5, 0.25, 0, 100, 1, False)))
    met.append(memory("cyclic, few negative arcs", digraph(5000, 0.5, 0.0001, 0.01, 1000, 1, False)))
    graph = digraph(5000, 0.5, 0.25, 0, 100, 1, False)
    order = np.random.default_rng(1).permutation(len(graph.tail))
    met.append(memory("cyclic mwra, shuffled", Digraph(*(column[order] for column in graph[:3]), graph.required)))
    raise SystemExit(not all(met))
