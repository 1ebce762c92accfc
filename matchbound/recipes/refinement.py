"""Solves again on a finer grid when one huge cost, such as 1e30 for "never", has blurred the others.

With a solution in hand, every cost that alone would exceed it can be cut down to a ceiling. That changes no optimum.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from bnb import Monitor, StoppedBy
from matchbound.options import Options
from matchbound.recorder import Recorder
from matchbound.result import Result, Solution, Status
from matchbound_model.arrays import Numbers

_MADE_OF_COSTS = "cost", "worst-item"
_LEAST_GAIN = 10  # Each round divides the largest cost by at least this, so the rounds come to an end.


def solve_finely(
    solve_below: Callable[[float, Options], Result[Solution]],
    costs: Sequence[Numbers],
    terms: int,
    options: Options,
    monitor: Monitor,
    recorder: Recorder,
) -> Result[Solution]:
    """The result of `solve_below(ceiling, options)` for the last of some falling ceilings.

    A solution adds up at most `terms` of the `costs`.
    """
    steering = monitor.steering
    ceiling = math.inf if steering is None else steering.cost_ceiling
    while True:
        result = solve_below(ceiling, options)
        if result.objective is None or result.stopped_by is not StoppedBy.FINISHED:
            return result
        grids = {name: grid for name, grid in recorder.levels if name in _MADE_OF_COSTS and grid.is_float}
        if not grids or (result.status is Status.OPTIMAL and not result.gap):
            return result
        grid = max(grids.values(), key=lambda one: one.largest)
        worth = max(abs(result.goals.get(name, result.objective)) for name in grids)
        least = min(grid.sign * float(end) for values in costs if values.size for end in (values.min(), values.max()))
        needed = 2 * (worth + terms * max(0.0, -least)) or float(grid.unit)
        ceiling = float(f"1e{math.ceil(math.log10(max(needed, 1e-320)))}")
        if ceiling * _LEAST_GAIN > grid.largest:
            return result
        options = replace(options, start=result, hint=None)
        if steering is not None:
            steering.refine(ceiling)
