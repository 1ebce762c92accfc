"""Says why the exact elements of a packing cannot all be covered."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from bnb import Monitor, Stopped
from matchbound_model.arrays import Integers
from matchbound_model.components import components
from matchbound_model.packing import PackingData
from matchbound_model.reason import Reason, name_all
from relax.generalized.root import CALL_WORK, WORK_PER_ENTRY
from relax.packing.outright import solve_outright
from relax.packing.sets import Packing
from relax.parameters import Parameters


def by_counting(data: PackingData) -> Reason | None:
    """Looks for exact elements that are in no set, or whose number the sets cannot make up."""
    is_exact = data.is_exact
    is_held = is_exact[data.element]
    element, owner = data.element[is_held], np.repeat(np.arange(data.sets), np.diff(data.start))[is_held]
    if len(missing := np.flatnonzero(is_exact & (np.bincount(element, minlength=data.elements) == 0))):
        return _reason(data, "uncovered", missing, f"no set holds {_named(data, missing)}")
    is_linked = owner[1:] == owner[:-1]
    group = components(data.elements, element[1:][is_linked], element[:-1][is_linked])
    divisor = np.zeros(data.elements, dtype=np.int64)
    first = np.flatnonzero(np.r_[True, ~is_linked])
    np.gcd.at(divisor, group[element[first]], np.bincount(owner)[owner[first]])
    size = np.bincount(group[is_exact], minlength=data.elements)
    if not len(odd := np.flatnonzero(size % divisor.clip(1))):
        return None
    worst = odd[size[odd].argmin()]
    members = np.flatnonzero(group == worst)
    message = (
        f"every set holds a multiple of {divisor[worst]} of {_named(data, members)}, and those are {len(members):,}"
    )
    return _reason(data, "remainder", members, message)


def in_elements(data: PackingData, odd_sets: Reason) -> Reason:
    """A pairing's reason, whose vertices are the elements."""
    members, groups = np.concatenate(odd_sets.odd_sets), len(odd_sets.odd_sets)
    if groups == len(members):
        need = f"{_named(data, members)} each need a partner"
    else:
        need = f"{_named(data, members)} form {groups} group{'s' * (groups > 1)} of odd size, each in need of a partner"
    supply = f"only {_named(data, odd_sets.vertices)} can be one" if odd_sets.vertices else "no set offers one"
    reason = _reason(data, odd_sets.kind, members, f"{need}, but {supply}")
    return replace(reason, vertices=odd_sets.vertices, odd_sets=odd_sets.odd_sets)


def conflict(data: PackingData, packing: Packing, monitor: Monitor, parameters: Parameters) -> Reason:
    """A search has proved that there is no solution. Exact elements are let go for as long as that can still be proved.

    Unless the work or the time runs out, every element that is named is needed for the conflict.
    """
    members, work = np.flatnonzero(packing.is_exact), 0
    chunk, at = (len(members) + 1) // 2, 0
    with suppress(Stopped):
        while work < parameters.conflicts.packing_total_work and (at < len(members) or chunk > 1):
            if at >= len(members):
                chunk, at = (chunk + 1) // 2, 0
            rest = np.r_[members[:at], members[at + chunk :]]
            is_proved, spent = _cannot_cover(packing, rest, monitor, parameters)
            members, at, work = (rest, at, work + spent) if is_proved else (members, at + chunk, work + spent)
    return _reason(data, "conflict", members, f"no sets cover all of {_named(data, members)} without overlapping")


def _cannot_cover(packing: Packing, members: Integers, monitor: Monitor, parameters: Parameters) -> tuple[bool, int]:
    """Whether a short search proves that, and its work."""
    is_exact = np.bincount(members, minlength=packing.elements) > 0
    costless = Packing(packing.start, packing.element, 0 * packing.value, is_exact)
    left = costless.root(costless.exact_members > 0, np.ones_like(is_exact), monitor, parameters).subproblem
    work = 10 * CALL_WORK + WORK_PER_ENTRY * len(packing.element)
    if left is None or not left.items:
        return left is None, work
    attempt = solve_outright(left, parameters.conflicts.packing_search_work, monitor)
    return attempt.is_finished and attempt.chosen is None, work + attempt.work


def _named(data: PackingData, elements: Integers | Sequence[int]) -> str:
    return name_all("element", [f"{data.labels[at]!r:.60}" for at in elements])


def _reason(data: PackingData, kind: str, members: Integers, message: str) -> Reason:
    listed, first = np.unique(data.exact, return_index=True)
    positions = np.sort(first[np.searchsorted(listed, members)])
    return Reason(kind, message, constraints=tuple(("exact", at) for at in positions.tolist()))
