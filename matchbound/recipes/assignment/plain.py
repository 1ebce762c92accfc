"""A plain matching in three native calls: solve, check the solution, check the prices.

Trackers and inner loops solve tiny matchings by the thousand, and building a model would be nearly all of their time.
"""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from typing import TypeGuard

import _matchbound_native as native
import numpy as np

from bnb import Monitor, Stopped, StoppedBy
from matchbound.checks.errors import VerificationError
from matchbound.checks.matchings import as_floats, fits_floats, matching_bound, matching_cost
from matchbound.checks.totals import Total
from matchbound.recipes.report import certified
from matchbound.result import Result, Sample, Stats, Status
from matchbound_model.arrays import Amounts, frozen
from matchbound_model.assignment import Assignment, AssignmentData, AssignmentSolution
from matchbound_model.decimals import Scaled
from matchbound_model.exact import Exact
from reductions.grid import power_of
from relax.flow import as_integers

# The kernel copies the costs into 64 bits, and past these sizes the model's narrow arrays are quicker or smaller.
_MAX_INTEGER_PAIRS, _MAX_FLOAT_PAIRS = 100_000, 20_000_000
_TINY = 10_000
_MAX_ROUNDING = 1e-13  # Past this share of the total, one large cost has blurred the rest: see refinement.py.


def is_tiny(problem: object) -> TypeGuard[Assignment]:
    """Whether it is an assignment that would take a millisecond or so as a plain matching."""
    return isinstance(problem, Assignment) and len((data := problem.data).pairs.bin) + data.items + data.bins <= _TINY


def solve_plain_matching(data: AssignmentData, monitor: Monitor) -> Result[AssignmentSolution] | None:
    """The proved optimum, or what a stop has left. None leaves the problem to the recipe, which also explains."""
    if not data.is_plain_matching:
        return None
    cost, _, left_out = data.pair_costs
    is_float = cost.dtype.kind == "f" or left_out.dtype.kind == "f"
    if len(cost) > (_MAX_FLOAT_PAIRS if is_float else _MAX_INTEGER_PAIRS) or not fits_floats(data):
        return None
    arrays = data.pairs.start, data.pairs.bin, as_floats(cost), as_floats(left_out), data.optional
    sign, phase = -1 if data.maximize else 1, monitor.switch_phase("flow")
    reached: list[tuple[Amounts, int, int, int]] = []
    try:
        monitor.check()
        if (found := native.match_plain(*arrays, data.bins, sign, _MAX_ROUNDING / 2, monitor.check, reached)) is None:
            return None
        monitor.switch_phase("verify")
        bin_of, price, base, exponent = found
        total, unit = matching_cost(data, bin_of), power_of(base, exponent)
        if (bound := _bound_met(total, matching_bound(data, price, unit), unit, base == 10, sign)) is None:
            return None
    except Stopped as stop:
        return _stopped(data, *reached[0], stop.by) if reached else None
    finally:
        monitor.switch_phase(phase)
    duals, per_one = Scaled(as_integers(price), unit), float(unit.denominator)
    shown = np.array([paid / per_one for paid in price], dtype=np.float64) if is_float else duals.values
    solution = AssignmentSolution(
        frozen(bin_of.view(np.int64)), frozen(shown), open=data.every_bin, _exact=Exact(duals), _sides=data.sides
    )
    seconds, cost_in_all = monitor.seconds, total.value
    history = [Sample(seconds, "cost", cost_in_all, bound)]
    stats = Stats(0, seconds, dict(monitor.phase_seconds), {}, history, {"algorithm": "matching"})
    return Result(
        Status.OPTIMAL, StoppedBy.FINISHED, cost_in_all, None, bound, solution, None, stats, {"cost": cost_in_all}
    )


def _stopped(
    data: AssignmentData, bin_of: Amounts, excess: int, base: int, exponent: int, stopped_by: StoppedBy
) -> Result[AssignmentSolution]:
    """Returns the result for a matching that the auction says misses the optimum by at most `excess` steps of its grid.

    No check confirms the excess, so it only narrows the gap. The status rests on the checked bound at prices of 0.
    """
    total, unit, sign = matching_cost(data, bin_of), power_of(base, exponent), -1 if data.maximize else 1
    solution = AssignmentSolution(frozen(bin_of.view(np.int64)), open=data.every_bin, _sides=data.sides)
    checked = matching_bound(data, [0] * data.bins, unit) * unit
    result = certified(solution, total, sign * checked, stopped_by)
    bound = total.value
    if result.status is not Status.OPTIMAL:
        rounding = 0 if base == 10 else data.items
        least = max(sign * total.exact - (max(excess, 1) + rounding) * unit, checked)
        shown = math.floor(least) if isinstance(total.value, int) else math.nextafter(float(least), -math.inf)
        bound = sign * min(shown, sign * total.value)
    return replace(result, bound=bound, stats=Stats(chosen={"algorithm": "matching"}), goals={"cost": total.value})


def rounded_bound(least: int, unit: Fraction, value: float, magnitude: float, sign: int) -> float | None:
    """The bound for the user, given that no solution costs under `least` units of a binary grid.

    None unless it is as near to the solution's `value` as the rounding of its costs explains.
    """
    below = float(least) if float(least) <= least else math.nextafter(least, -math.inf)
    bound = below * unit.numerator / unit.denominator
    is_near = abs(sign * value - bound) <= _MAX_ROUNDING * magnitude
    return sign * min(bound, sign * value) + 0.0 if is_near else None


def _bound_met(total: Total, least: int, unit: Fraction, is_exact: bool, sign: int) -> int | float | None:
    """None if rounding has left the bound too far off."""
    if not is_exact:
        return rounded_bound(least, unit, total.value, total.magnitude, sign)
    if sign * total.exact.numerator * unit.denominator != least * total.exact.denominator:
        raise VerificationError(f"the duals prove {sign * least * unit}, and not the objective {total.value}")
    return total.value
