"""From the user's assignment to its compact model, in time and memory near the size of the input."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from matchbound_model.arrays import Amounts, Integers
from matchbound_model.assignment import AssignmentData
from matchbound_model.assignment.goals import Goal
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.rows import MAX_ENTRIES
from matchbound_model.assignment.rules.sums import Scope
from reductions.assignment.objective import Level
from reductions.assignment.ties import merged_item_of
from reductions.compact.limits import CompactRows, RuleForms, party_pairs, row_limits, split_rivals
from reductions.compact.options import PartyOptions
from relax.compact.model import UNLIMITED, CompactGoal, CompactModel, GoalKind, RowLimits

_TOTAL_BITS, _SQUARED_BITS = 58, 30
_PROFILE_BITS = 24  # The weights of a profile's levels span so many bits at most.
_NOTHING = np.zeros(0, dtype=np.int64)


def build_compact_model(
    data: AssignmentData, levels: Sequence[Level], forms: RuleForms, *, is_relaxed: bool = False
) -> CompactModel:
    """Huge weights are rounded so that the model admits no wrong solution; or if it `is_relaxed`, every right one."""
    party_of, barred = merged_item_of(data), PairList.joined(forms.flow.barred)
    named = [barred, *(level.previous.pairs for level in levels if level.previous)]
    if forms.with_rows_only and data.default_cost is not None:
        named.append(PairList(*data.allowed_pairs()[:2]))
    options = PartyOptions(data, party_of, PairList.joined(named))
    usage = options.totals(data.usage_of(options.pairs), data.loads.size)
    allowed = options.allowed(barred)
    allowed[: len(options.party)] &= usage[: len(options.party)] <= data.loads.capacity[options.listed.bin]

    one, other, large_rivals = split_rivals(forms.rivals, data.bins)
    one, other = party_of[one], party_of[other]
    least, wanted = (np.zeros(options.parties, dtype=np.int64) for _ in range(2))
    np.maximum.at(least, party_of, np.where(data.optional, 0, data.min_bins))
    np.maximum.at(wanted, party_of, data.min_bins)
    degree = np.diff(np.append(0, allowed.cumsum(dtype=np.int32))[options.listed.start])
    degree = np.where(allowed[len(options.party) :], data.bins, degree)
    most = degree.astype(np.int64)
    np.minimum.at(most, party_of, data.max_bins)
    most[one[one == other]] = 0  # A party that must be apart from itself can take no bin.
    if most.sum() > MAX_ENTRIES:
        raise OverflowError("the items may take too many bins for each to have its own seat")

    required = PairList.joined(forms.flow.required)
    reach = int(_greatest_load(usage, options, most))
    square_shift = max(0, reach.bit_length() - _SQUARED_BITS)
    rows = row_limits(data, options, forms, large_rivals, is_relaxed)
    goals = tuple(_goal(data, level, options, rows, square_shift) for level in levels)
    companions = party_pairs(_NOTHING, _NOTHING)
    for level, goal in zip(levels, goals, strict=True):
        if data.companions is not None and level.companions is not None:
            ends = party_of[data.companions.one], party_of[data.companions.other]
            companions = party_pairs(*ends, level.companions.astype(np.int64) >> goal.shift)
    opening = data.opening
    return CompactModel(
        party_of,
        options.listed,
        allowed,
        usage,
        degree,
        least.astype(np.int32),
        wanted.astype(np.int32),
        most.astype(np.int32),
        PairList(party_of[required.item], required.bin).distinct(),
        np.zeros(data.bins, dtype=np.bool_) if opening is None else np.ascontiguousarray(opening.may_close),
        data.bins if opening is None or opening.max_open is None else opening.max_open,
        rows.limits,
        party_pairs(one, other),
        companions,
        rows.needs,
        goals,
        square_shift,
    )


def _greatest_load(usage: Amounts, options: PartyOptions, most: Integers) -> float:
    """Returns a number that all the loads together never exceed, and refuses one that the kernel cannot hold."""
    largest = usage[len(options.party) :].copy()
    np.maximum.at(largest, options.party, usage[: len(options.party)])
    if (reach := float((1.0 * largest) @ most)) >= UNLIMITED / 4:
        raise OverflowError("the loads of all the bins together may reach 2**59")
    return reach


def _goal(
    data: AssignmentData, level: Level, options: PartyOptions, rows: CompactRows, square_shift: int
) -> CompactGoal:
    if level.goal is Goal.PEAK_LOAD:
        return CompactGoal(GoalKind.PEAK_LOAD, _NOTHING, _NOTHING, _NOTHING)
    if level.goal is Goal.EVEN_LOADS:
        return CompactGoal(GoalKind.SQUARED_LOADS, _NOTHING, _NOTHING, _NOTHING, shift=2 * square_shift)
    cost, default, left_out = level.cost_of(options.pairs), int(np.max(level.default)), level.left_out
    if level.is_profile:
        weight = _profile_weights(data, level)
        cost, default, left_out = weight[cost], int(weight[default]), weight[left_out]
    opening, companions = (_NOTHING if part is None else part for part in (level.opening, level.companions))
    ends = (int(end) for part in (cost, left_out, opening, companions) if len(part) for end in (part.min(), part.max()))
    places = np.maximum(np.minimum(data.max_bins, data.bins), data.min_bins)
    terms = 2 * float(places.sum(dtype=np.float64)) + data.bins + len(companions) * float(places.max(initial=0))
    greatest = max(map(abs, (default, *ends))) * int(terms)
    if level.fines is not None and data.soft is not None:
        counts = np.bincount(rows.fine + 1, minlength=len(level.fines) + 1)[1:].tolist()
        fines = zip(data.soft.fines, level.fines.tolist(), counts, strict=True)
        greatest += sum(fine.reach * price * count for fine, price, count in fines)
    shift = max(0, greatest.bit_length() - _TOTAL_BITS)
    cost, left_out, opening = (part.astype(np.int64) >> shift for part in (cost, left_out, opening))
    if level.goal is Goal.WORST_ITEM:
        worst = np.full(options.parties, -UNLIMITED)
        np.maximum.at(worst, options.party_of, left_out)
        return CompactGoal(GoalKind.WORST_ITEM, options.greatest(cost, default >> shift), worst, _NOTHING, shift=shift)
    totals = options.totals(cost, np.full(data.items, default >> shift))
    goal = CompactGoal(GoalKind.TOTAL, totals, options.by_party(left_out), opening, level.companions is not None)
    if level.fines is not None:
        goal = _with_fines(data, goal, np.append(level.fines.astype(np.int64) >> shift, -1)[rows.fine], rows.limits)
    return goal._replace(is_profile=level.is_profile, levels=level.steps, offset=level.offset, shift=shift)


def _with_fines(data: AssignmentData, goal: CompactGoal, fines: Amounts, limits: RowLimits) -> CompactGoal:
    """A closed bin pays no fine, so what it would pay while empty becomes part of its opening cost."""
    if data.opening is None:
        return goal._replace(fines=fines)
    own = np.flatnonzero((fines > 0) & (limits.scope == Scope.BIN))
    own = own[data.opening.may_close[limits.owner[own]]]
    opening = goal.opening.copy() if len(goal.opening) else np.zeros(data.bins, dtype=np.int64)
    np.add.at(opening, limits.owner[own], fines[own] * (limits.lower[own].clip(0) - limits.upper[own].clip(max=0)))
    return goal._replace(fines=fines, opening=opening)


def _profile_weights(data: AssignmentData, level: Level) -> Amounts:
    """Returns one cost for the pairs on each of a profile's levels, and a last one of 0 for those on none."""
    bits = min(data.items.bit_length(), max(1, _PROFILE_BITS // level.steps))
    exponent = np.minimum(bits * np.arange(level.steps)[::-1] - max(0, bits * level.steps - _PROFILE_BITS), 62)
    return np.append(level.grid.sign << exponent.clip(0), 0)
