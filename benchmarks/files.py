"""Solves problem files, such as the public collections, and adds up the time for each folder."""

import argparse
from collections import defaultdict
from pathlib import Path

import matchbound as mb

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--format", help="as for mb.read; spp and some ufl files need it")
    parser.add_argument("--time-limit", type=float, default=60)
    arguments = parser.parse_args()
    folders = defaultdict(list)
    for path in arguments.files:
        result = mb.solve(mb.read(path, arguments.format), time_limit=arguments.time_limit)
        print(f"{path.name}: {result}, {result.stats.nodes} nodes, {result.stats.seconds:.2f} s", flush=True)
        folders[path.parent].append(result)
    for folder, results in folders.items():
        proved, seconds = sum(r.status == "optimal" for r in results), sum(r.stats.seconds for r in results)
        print(f"{folder}: {proved} of {len(results)} proved, {seconds:.2f} s")
