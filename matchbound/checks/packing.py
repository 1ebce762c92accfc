"""Checks a packing."""

from __future__ import annotations

from typing import Any

import numpy as np

from bnb.problems.arrays import frozen
from bnb.problems.packing import PackingSolution, SetPacking
from bnb.problems.reason import Reason
from matchbound.checks.errors import VerificationError, read_subset, require_none
from matchbound.checks.totals import Total, add_up


def read_packing(problem: SetPacking, given: Any) -> PackingSolution:
    chosen = read_subset("chosen", getattr(given, "chosen", given), problem.sets)
    taken = np.repeat(np.bincount(chosen, minlength=problem.sets) > 0, np.diff(problem._start))
    require_none(np.bincount(problem._element[taken]) > 1, lambda k: f"two chosen sets hold {problem._names[k]!r}")
    return PackingSolution(frozen(chosen))


def totals_of(problem: SetPacking, given: Any) -> dict[str, Total]:
    return {"cost": add_up([problem._value[read_packing(problem, given).chosen]])}


def check_reason(problem: SetPacking, reason: Reason) -> bool:
    raise VerificationError("a packing always has a solution: choose nothing")
