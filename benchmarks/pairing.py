"""`Pairing` against LEMON's weighted perfect matching and rustworkx, in processor time.

It needs the `bench` extra, a C++ compiler, and LEMON's headers and library (Debian's liblemon-dev). Our time runs from
the arrays to the checked result. A peer's time is that of its solve alone, on a graph that is already built.
"""

import argparse
import ctypes
import os
import statistics
import subprocess
import tempfile
from pathlib import Path
from time import process_time

import numpy as np
import rustworkx
from measure import report
from scipy.spatial import Delaunay, KDTree

import matchbound as mb


def distinct(u, v):
    """The edges without loops and repeats."""
    keys = np.unique((np.minimum(u, v).astype(np.int64) << 32 | np.maximum(u, v))[u != v])
    return (keys >> 32).astype(np.int32), (keys & 0xFFFFFFFF).astype(np.int32)


def random_graph(rng, vertices, degree, dearest):
    """A hidden perfect matching makes it feasible."""
    u, v = distinct(
        *np.c_[rng.permutation(vertices).reshape(2, -1), rng.integers(0, vertices, (2, vertices * degree // 2))]
    )
    return u, v, rng.integers(1, dearest + 1, len(u))


def geometric_graph(points, neighbours=0):
    """The Delaunay triangulation, which has a perfect matching, and each point's nearest neighbours."""
    corners = Delaunay(points).simplices
    nearest = KDTree(points).query(points, range(1, neighbours + 2))[1]
    u, v = distinct(
        np.r_[corners.ravel(), np.repeat(np.arange(len(points)), neighbours + 1)],
        np.r_[np.roll(corners, 1, axis=1).ravel(), nearest.ravel()],
    )
    return u, v, np.rint(1e6 * np.linalg.norm(points[u] - points[v], axis=1)).astype(np.int64)


def in_clusters(rng, vertices):
    centres = rng.random((vertices // 100, 2))
    return centres[rng.integers(0, len(centres), vertices)] + rng.normal(0, vertices**-0.5, (vertices, 2))


FAMILIES = {
    "random, degree 6": lambda rng, vertices: random_graph(rng, vertices, 6, 10**6),
    "random, degree 20": lambda rng, vertices: random_graph(rng, vertices, 20, 10**6),
    "random, degree 10, costs to 10": lambda rng, vertices: random_graph(rng, vertices, 10, 10),
    "Delaunay": lambda rng, vertices: geometric_graph(rng.random((vertices, 2))),
    "Delaunay and 20 nearest": lambda rng, vertices: geometric_graph(rng.random((vertices, 2)), 20),
    "Delaunay in clusters": lambda rng, vertices: geometric_graph(in_clusters(rng, vertices)),
}


def ours(vertices, u, v, cost):
    start = process_time()
    result = mb.solve(mb.Pairing(u, v, cost, vertices=vertices))
    assert result.status == "optimal"
    return result.objective, process_time() - start


def compiled_lemon(folder):
    source, library = Path(__file__).with_name("lemon_pairing.cpp"), Path(folder, "lemon_pairing.so")
    flags = "-std=c++17", "-O3", "-DNDEBUG", "-shared", "-fPIC"
    subprocess.run([os.environ.get("CXX", "c++"), *flags, source, "-llemon", "-o", library], check=True)
    solve = ctypes.CDLL(library).cheapest_pairing
    solve.restype = ctypes.c_int64

    def lemon(vertices, u, v, cost):
        seconds = ctypes.c_double()
        return solve(vertices, len(u), u.ctypes, v.ctypes, cost.ctypes, ctypes.byref(seconds)), seconds.value

    return lemon


def with_rustworkx(vertices, u, v, cost):
    graph, ceiling = rustworkx.PyGraph(), int(cost.max()) + 1
    graph.add_nodes_from(range(vertices))
    graph.add_edges_from(list(zip(u.tolist(), v.tolist(), (ceiling - cost).tolist(), strict=True)))
    start = process_time()
    pairs = rustworkx.max_weight_matching(graph, max_cardinality=True, weight_fn=int)
    seconds = process_time() - start
    return sum(ceiling - graph.get_edge_data(*pair) for pair in pairs), seconds


def side_by_side(family, vertices, seeds, name, peer, target):
    """Holds the least ratio over the seeds against the target."""
    times = []
    for seed in seeds:
        graph = FAMILIES[family](np.random.default_rng([seed, vertices]), vertices)
        (optimum, own), (their_optimum, theirs) = ours(vertices, *graph), peer(vertices, *graph)
        assert optimum == their_optimum
        times.append((own, theirs))
    own, theirs = np.mean(times, axis=0)
    ratios = [other / one for one, other in times]
    mean = statistics.geometric_mean(ratios)
    what = f"{family}, {vertices:,}: {own:.3f} s; {name} {theirs:.3f} s; mean ratio {mean:.3g}, least"
    return report(what, min(ratios), at_least=target)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[11, 12, 13])
    seeds = parser.parse_args().seeds
    ours(2, [0], [1], [1])  # The first call imports the package.
    with tempfile.TemporaryDirectory() as folder:
        lemon = compiled_lemon(folder)
        met = [
            side_by_side(family, size, seeds, "LEMON", lemon, 1) for size in (10_000, 100_000) for family in FAMILIES
        ]
    for family in "random, degree 6", "Delaunay":
        met.append(side_by_side(family, 5000, seeds[:1], "rustworkx", with_rustworkx, 10))
    raise SystemExit(not all(met))
