"""Reading large files against `numpy.loadtxt` on the same numbers, and the command's start against NumPy's."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from measure import report, timed

import matchbound as mb

ARCS, NODES = 10_000_000, 1_000_000
FORMATS = {
    "STP": ("A", 3, f"SECTION Graph\nNodes {NODES}\nArcs {ARCS}\n", "END\nSECTION Terminals\nRoot 1\nT 2\nEND\nEOF\n"),
    "DIMACS": ("a", 5, f"p min {NODES} {ARCS}\nn 1 1\nn 2 -1\n", ""),
}


def against_loadtxt(name, folder):
    letter, width, head, foot = FORMATS[name]
    rng = np.random.default_rng(0)
    numbers = rng.integers(1, [NODES, NODES, 10, 1000, 10_000][:width], (ARCS, width)) + [0, 0, 0, 10, 0][:width]
    with (folder / "plain").open("w") as plain, (folder / "graph").open("w") as graph:
        graph.write(head)
        for block in np.array_split(numbers, 100):
            lines = [" ".join(map(str, row)) + "\n" for row in block.tolist()]
            plain.writelines(lines)
            graph.writelines(f"{letter} {line}" for line in lines)
        graph.write(foot)
    _, theirs = timed(lambda: np.loadtxt(folder / "plain", np.int64), repeats=3)
    problem, ours = timed(lambda: mb.read(folder / "graph"), repeats=3)
    print(f"        {problem} in {ours:.2f} s; loadtxt {theirs:.2f} s")
    return report(f"{name}, our time over loadtxt's", ours / theirs, at_most=2)


def start_up():
    commands = [Path(sys.executable).with_name("matchbound"), "--help"], [sys.executable, "-c", "import numpy"]
    ours, theirs = (timed(lambda c=c: subprocess.run(c, check=True, capture_output=True), 15)[1] for c in commands)
    print(f"        --help in {ours:.3f} s; import numpy {theirs:.3f} s")
    return report("--help over import numpy", ours / theirs, at_most=2)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        met = [start_up(), *(against_loadtxt(name, Path(scratch)) for name in FORMATS)]
    raise SystemExit(not all(met))
