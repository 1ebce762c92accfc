"""Our algorithms against each other, on the experiments of the theses that they come from. In milliseconds."""

import numpy as np

import matchbound as mb
from matchbound.generate.networks import bipartite_edges
from relax import charge, flow, matching

CAP_SECONDS = 3


def table(title, problems, algorithms):
    print(f"\n| {title} |", " | ".join(f"`{name}`" for name in algorithms), "|\n|" + " --- |" * (1 + len(algorithms)))
    for label, problem in problems:
        results = [mb.solve(problem, algorithm=name, time_limit=CAP_SECONDS) for name in algorithms]
        assert len({result.objective for result in results if result.status == "optimal"}) == 1
        cells = (
            f"{1000 * r.stats.seconds:,.0f}" if r.status == "optimal" else f"over {1000 * CAP_SECONDS:,}"
            for r in results
        )
        print(f"| {label} |", " | ".join(cells), "|", flush=True)


def grouped(groups):
    sets = [mb.Group(bins, at_most=1000 // groups) for bins in np.array_split(np.arange(2000), groups)]
    return mb.Assignment.from_edges(*bipartite_edges(1000, 2000, 0.5, 10**6, 1), groups=sets)


def transport(sources, sinks):
    source, sink, cost = bipartite_edges(sources, sinks, 1, 10**4, 1)
    return mb.MinCostFlow(source, sources + sink, cost, 10, np.repeat([10 * sinks // sources, -10], [sources, sinks]))


if __name__ == "__main__":
    asymmetric = (
        (f"{bins:,}", mb.generate.bipartite(1000, bins, 1000 / bins, seed=1))
        for bins in (1000, 2000, 8000, 32_000, 256_000)
    )
    table("objects", asymmetric, matching.ALGORITHMS)
    table("groups", ((count, grouped(count)) for count in (2, 20, 200)), ("auction", "network-simplex", "cost-scaling"))
    graphs = (
        (f"{n}, {p}, {'bipartite' if two_sided else 'general'}", mb.generate.charge_graph(n, p, two_sided, seed=1))
        for n, p in ((200, 0.5), (650, 0.2), (650, 0.5))
        for two_sided in (True, False)
    )
    table("vertices, density", graphs, charge.ALGORITHMS)
    networks = [(f"`network({n})`", mb.generate.network(n, seed=1)) for n in (256, 4096, 16_384)]
    table("network", networks, [name for name in flow.ALGORITHMS if name != "bipush"])
    table("transport", [("20 x 10,000", transport(20, 10_000))], flow.ALGORITHMS[:4])
