"""Gift matching against MIP solvers and OR-Tools' min-cost flow, from arrays to result."""

import argparse

import numpy as np
from measure import extra_megabytes, report, timed
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

import matchbound as mb
from matchbound.generate.wishlists import GiftEdges, gift_edges, gift_lists, gift_problem

CAP_SECONDS = 60


def arrays(children, kinds, wishes, seed):
    lists = gift_lists(children, kinds, wishes, seed)
    return GiftEdges(*(column.astype(np.int64) for column in gift_edges(lists))), lists.size, lists.stock


def prove(instance, repeats):
    result, seconds = timed(lambda: mb.solve(gift_problem(*instance)), repeats)
    assert result.status == "optimal"
    print(f"        matchbound: {result} in {seconds:.3f} s, {result.stats.nodes} nodes")
    return result, seconds


def ortools_relaxation(edges, size, stock):
    """The bound on the children's happiness when families may be split; unlisted pairs go through a hub."""
    families, kinds = np.arange(len(size)), len(size) + np.arange(len(stock))
    hub, members = kinds[-1] + 1, size[edges.family]
    flow = SimpleMinCostFlow()
    flow.add_arcs_with_capacity_and_unit_cost(edges.family, kinds[edges.kind], members, -6 * edges.child // members)
    flow.add_arcs_with_capacity_and_unit_cost(families, np.full_like(families, hub), size, 0 * size)
    flow.add_arcs_with_capacity_and_unit_cost(np.full_like(kinds, hub), kinds, stock, 0 * stock)
    flow.set_nodes_supplies(np.arange(hub), np.r_[size, -stock])
    assert flow.solve() == flow.OPTIMAL
    return -flow.optimal_cost() / 6


def against_mip_solvers(seed):
    print(f"gifts 10000 100 10, seed {seed}")
    instance = arrays(10_000, 100, 10, seed)
    _, ours = prove(instance, repeats=9)
    comparison = mb.compare(gift_problem(*instance), ["cp-sat", "scip", "highs"], CAP_SECONDS, threads=1)
    assert not comparison.disagreements, comparison
    peers = list(comparison)[1:]
    for peer in peers:
        print(f"        {peer.solver}: {peer.status} {peer.objective}, {peer.tiebreak} in {peer.seconds:.1f} s")
    best = min(peer.seconds if peer.status == "optimal" else CAP_SECONDS for peer in peers)
    return report("times faster than the best MIP solver", best / ours, at_least=100)


def against_the_relaxation(seed):
    print(f"gifts 100000 1000 100, seed {seed}")
    instance = arrays(100_000, 1000, 100, seed)
    result, ours = prove(instance, repeats=3)
    bound, theirs = timed(lambda: ortools_relaxation(*instance))
    assert bound >= result.objective
    print(f"        OR-Tools: bound {bound:.2f} in {theirs:.1f} s")
    memory = extra_megabytes(lambda: mb.solve(gift_problem(*instance)))
    fast = report("our whole proof over their relaxation", ours / theirs, at_most=0.5)
    return report("megabytes beyond the input", memory, at_most=1000) and fast


def at_full_size(seed):
    print(f"gifts 1000000 1000 100, seed {seed}")
    tenth = arrays(100_000, 1000, 100, seed)
    _, theirs = timed(lambda: ortools_relaxation(*tenth))
    print(f"        OR-Tools, at a tenth of the size: {theirs:.1f} s")
    instance, proofs = arrays(1_000_000, 1000, 100, seed), []
    memory = extra_megabytes(lambda: proofs.append(prove(instance, repeats=1)))
    fast = report("our whole proof over their relaxation", proofs[0][1] / theirs, at_most=6)
    return report("megabytes beyond the input", memory, at_most=4000) and fast


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--full", action="store_true", help="a million children; each takes minutes to generate")
    given = parser.parse_args()
    benchmarks = [at_full_size] if given.full else [against_mip_solvers, against_the_relaxation]
    met = [benchmark(seed) for benchmark in benchmarks for seed in given.seeds]
    raise SystemExit(not all(met))
