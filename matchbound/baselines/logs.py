"""The incumbents and bounds in the solvers' logs.

A log is the one source that all four solvers have, and reading it does not change their search, as a callback may.
Its numbers can have as few as seven digits, so they serve a history and never a claim.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from time import perf_counter

from matchbound.baselines.program import LogPoint

_NUMBER = r"-?(?:inf|[\d.]+(?:e[+-]?\d+)?)"
_SCIENTIFIC = r"-?[\d.]+e[+-]\d+"
_LINES = {
    "cp-sat": [rf"^#\w+ +[\d.]+s best:(?P<incumbent>{_NUMBER}) +next:\[(?P<bound>{_NUMBER})?"],
    "scip": [rf"^(?:[^|]*\|){{3,}}? *(?:(?P<bound>{_SCIENTIFIC})|--) *\| *(?:(?P<incumbent>{_SCIENTIFIC})|--)[ *]*\|"],
    "highs": [rf"^ ?[A-Za-z ] +\d\S* +\d\S* +\d\S* +[\d.]+% +(?P<bound>{_NUMBER}) +(?P<incumbent>{_NUMBER})"],
    "cbc": [
        rf"^Cbc\w+ Integer solution of (?P<incumbent>{_NUMBER}) found .*\((?P<seconds>[\d.]+) seconds\)",
        rf"^Cbc\w+ After .* (?P<incumbent>{_NUMBER}) best solution, best possible (?P<bound>{_NUMBER})"
        r" \((?P<seconds>[\d.]+) seconds\)",
        rf"^Continuous objective value is (?P<bound>{_NUMBER}) - (?P<seconds>[\d.]+) seconds",
    ],
}
_INFINITY = 1e20  # The solvers print this, or more, for a value that they do not have.


def points_in(solver: str, lines: Iterable[str], start: float = 0) -> Iterator[LogPoint]:
    """A line with no time of its own has just been written. Any other time counts from `start`."""
    for line in lines:
        for pattern in _LINES[solver]:
            if found := re.match(pattern, line):
                parts = {name: float(text) for name, text in found.groupdict().items() if text}
                known = {name: value for name, value in parts.items() if abs(value) < _INFINITY}
                time = start + known["seconds"] if "seconds" in known else perf_counter()
                yield LogPoint(time, known.get("incumbent"), known.get("bound"))
