"""For each kind of problem and each method, a problem and its options at any size from 4 up."""

from unittest import mock

import numpy as np

import matchbound as mb
from relax import charge, flow, matching


def solve_with(monitor_class, problem, **options):
    """The result, and the monitor of this class that watched the solve."""
    made = []

    def make(*arguments):
        made.append(monitor_class(*arguments))
        return made[0]

    with mock.patch("matchbound.solving.Monitor", make):
        return mb.solve(problem, **options), made[0]


def draw(*shape, below=100):
    return np.random.default_rng([below, *shape]).integers(0, below, shape)


def ring(size):
    """The ends of arcs that join 4 * size vertices in a cycle, and of twice as many random ones."""
    vertices = 4 * size
    tail, head = np.c_[[np.arange(vertices), np.roll(np.arange(vertices), -1)], draw(2, 2 * vertices, below=vertices)]
    return tail[tail != head], head[tail != head]


def clashes(items, percent):
    return np.argwhere(np.triu(draw(items, items) < percent, 1))


def apart(size):
    return mb.Assignment(draw(2 * size, 3 + size // 2), capacity=None, apart=clashes(2 * size, 20))


def too_few_bins(size):
    return mb.Assignment(draw(size, 3), capacity=None, apart=[*clashes(4, 100), *clashes(size, 10)])


def budget(size):
    amount = draw(2 * size, 4, below=10)
    return mb.Assignment(draw(2 * size, 4), capacity=size, budgets=[mb.Budget(amount, at_most=7 * size)])


def floats(size):
    cost = np.sqrt(draw(2 * size, 4))
    cost[0, 0] = 1e30
    return mb.Assignment(cost, size=1 + np.arange(2 * size) % 3, capacity=size + 2, together=[[1, 2]])


def admissions(size, bands):
    """Few bands of priority need a search, and many need none."""
    rng, pupils = np.random.default_rng(size), 20 * size
    wished = (rng.geometric(2 / size, (pupils, 1)) + np.arange(3)) % size
    pairs = np.arange(pupils).repeat(3), wished.ravel(), np.tile(np.arange(3), pupils)
    priority = rng.integers(0, bands, 3 * pupils)
    return mb.Assignment.from_edges(*pairs, bins=size, capacity=19, unassigned_cost=9, priority=priority)


def soft_classes(size):
    pupils, grade = 5 * size, 1 + draw(5 * size, below=9)
    level = mb.PerBin(weight=grade, at_least=25, at_most=25, penalty=7)
    needs = [(pupil, [pupil + 1, pupil + 2]) for pupil in range(0, pupils - 2, 4)]
    return mb.Assignment(draw(pupils, size), capacity=6, quotas=[level], needs=needs)


def steiner(size):
    u, v = ring(size)
    return mb.SteinerTree(u, v, 1 + draw(len(u), below=3), terminals=np.arange(0, 4 * size, 3))


def hubs(size, **options):
    """Each terminal hangs on three hubs, which leaves a gap after the reductions."""
    u, v = ring(size // 2 + 1)
    ends = u.max() + 1 + np.arange(2 * size)
    weight = np.r_[8 + draw(len(u), below=4), 19 + draw(6 * size, below=3)]
    u, v = np.r_[u, draw(6 * size, below=ends[0])], np.r_[v, ends.repeat(3)]
    return mb.SteinerTree(u, v, weight, terminals=ends, **options)


def rootless(size):
    tail, head = ring(size)
    return mb.Arborescence(tail, head, draw(len(tail)) - 20, root=None, required=np.arange(0, 4 * size, 5))


def packing(size):
    return mb.SetPacking(draw(5 * size, 4, below=3 * size).tolist(), 1 + draw(5 * size, below=9))


def partition(size):
    sets = draw(5 * size, 3, below=size).tolist() + [[element] for element in range(size)]
    return mb.SetPacking(sets, -1 - draw(6 * size, below=9), exact=range(size))


def pairing(size, **options):
    u, v = ring(4 * size)
    return mb.Pairing(u, v, draw(len(u)), **options)


def transport(size):
    """Bipartite, so that every algorithm applies."""
    tail, head = np.divmod(np.arange(2 * size * size), size)
    return mb.MinCostFlow(tail, head + 2 * size, draw(len(tail)), 3, np.repeat([4, -8], [2 * size, size]))


def max_flow(size):
    tail, head = ring(8 * size)
    return mb.MaxFlow(tail, head, 1 + draw(len(tail)), 0, size)


def named(name, make, option=None, values=(None,), **options):
    return {
        f"{name}-{value}" if option else name: lambda size, value=value: (
            make(size),
            {**options, **({option: value} if option else {})},
        )
        for value in values
    }


def mwra(size):
    return mb.generate.mwra(4 * size, min(0.4, 1.5 / size), 0.15, seed=1, acyclic=False)


CASES = {
    **named("matching", lambda size: mb.Assignment(draw(2 * size, 3 * size)), "algorithm", matching.ALGORITHMS),
    **named("gifts", lambda size: mb.generate.gifts(50 * size, size, 3, seed=5)),
    **named("sized", lambda size: mb.generate.sized(10 * size, size, 5, seed=1)),
    **named("projects", lambda size: mb.generate.projects(10 * size, 2 * size, seed=1)),
    **named(
        "gap",
        lambda size: mb.generate.gap("d", 3, 2 * size, seed=2),
        "relaxation",
        ["knapsack", "simplex", "nogoods", "column-generation"],
    ),
    **named("apart", apart),
    **named("too-few-bins", too_few_bins),
    **named("budget", budget),
    **named("floats", floats),
    **named("strict-admissions", lambda size: admissions(size, 10**9)),
    **named("banded-admissions", lambda size: admissions(size, 3)),
    **named("soft-classes", soft_classes),
    **named("mwra", mwra),
    **named("mwra", mwra, "relaxation", ["set-packing", "cutset-lp", "flow-lp", "degree-prices"], reductions=[]),
    **named("rootless", rootless),
    **named("steiner", steiner),
    **named("steiner", steiner, "relaxation", ["ladder"]),
    **named("hubs", hubs),
    **named(
        "forest", lambda size: hubs(size, tree_cost=90), reductions=["degree", "reduced-cost"], heuristics=["exchanges"]
    ),
    **named("subgraph", lambda size: mb.ConnectedSubgraph(*ring(size), draw(4 * size) - 75)),
    **named("facility", lambda size: mb.FacilityLocation(100 + draw(size), draw(2 * size, size))),
    **named("packing", packing),
    **named("packing", packing, "relaxation", ["lp"]),
    **named("partition", partition),
    **named("pairing", pairing),
    **named("pairing-priced", lambda size: pairing(size, unpaired_cost=20)),
    **named("network", transport, "algorithm", flow.ALGORITHMS),
    **named("max-flow", max_flow),
    **named("charge", lambda size: mb.generate.charge_graph(4 * size, 0.3, seed=1), "algorithm", charge.ALGORITHMS),
}
