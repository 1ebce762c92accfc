"""One long search, alone and then split over a Dask cluster of two workers on this machine."""

import argparse

from distributed import Client, LocalCluster
from measure import report, timed

import matchbound as mb

LEAST_SECONDS = 30


def speedup(bins, items, seed, client):
    problem = mb.generate.gap("d", bins, items, seed)
    alone, one = timed(lambda: mb.solve(problem))
    shared, two = timed(lambda: mb.solve(problem, scheduler=client))
    assert (shared.status, shared.objective) == ("optimal", alone.objective)
    print(
        f"gap d {bins} {items} {seed}: {alone.stats.nodes:,} nodes in {one:.1f} s,"
        f" {shared.stats.nodes:,} in {two:.1f} s"
    )
    if one < LEAST_SECONDS:
        print(f"        the target is for a search of {LEAST_SECONDS} s or more: try another shape or seed")
    return report("times faster on two workers", one / two, at_least=1.6)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shape", type=int, nargs=2, default=[10, 120], metavar=("BINS", "ITEMS"))
    parser.add_argument("--seeds", type=int, nargs="+", default=[2])
    given = parser.parse_args()
    dashboards = dict.fromkeys(("dashboard_address", "worker_dashboard_address"), "127.0.0.1:0")
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", **dashboards) as cluster,
        Client(cluster) as client,
    ):
        met = [speedup(*given.shape, seed, client) for seed in given.seeds]
    raise SystemExit(not all(met))
