"""What an assignment may make as good as possible."""

from __future__ import annotations

from collections.abc import Iterable
from enum import StrEnum
from typing import Any

from matchbound_model.arrays import InputError

MAX_PROFILE_STEPS = 10_000


class Goal(StrEnum):
    COST = "cost"
    TIEBREAK = "tiebreak"
    WORST_ITEM = "worst-item"
    """The worst of the items' own totals."""
    GENEROUS = "generous"
    """The fewest pairs at the worst cost, then at the next worst, and so on."""
    RANK_MAXIMAL = "rank-maximal"
    """The most pairs at the best cost, then at the next best, and so on."""
    PEAK_LOAD = "peak-load"
    EVEN_LOADS = "even-loads"
    """The sum of the squared loads."""
    BREACHES = "breaches"
    """The penalties of the soft rules, which are otherwise part of the cost."""
    CHANGES = "changes"
    """The pairs of `previous` that are given up."""
    MOVES = "moves"
    """The pairs of a questioned solution that are given up. Only `what_if` asks for it."""

    @property
    def is_profile(self) -> bool:
        """Whether it counts the pairs at each cost, one cost after the other."""
        return self in (Goal.GENEROUS, Goal.RANK_MAXIMAL)

    @property
    def is_on_loads(self) -> bool:
        return self in (Goal.PEAK_LOAD, Goal.EVEN_LOADS)

    @property
    def is_on_changes(self) -> bool:
        return self in (Goal.CHANGES, Goal.MOVES)

    @property
    def is_always_minimised(self) -> bool:
        """Whether it is minimised even when the costs are maximised."""
        return self.is_on_loads or self.is_on_changes or self is Goal.BREACHES


_OFFERED = tuple(goal for goal in Goal if goal is not Goal.MOVES)


def default_goals(has_tiebreak: bool) -> tuple[Goal, ...]:
    return (Goal.COST, Goal.TIEBREAK) if has_tiebreak else (Goal.COST,)


def ending_in(last: Goal, goals: tuple[Goal, ...], has_tiebreak: bool) -> tuple[Goal, ...]:
    """The goals, then a tiebreak that they do not name, and then `last`."""
    return tuple(dict.fromkeys([*goals, *[Goal.TIEBREAK] * has_tiebreak, last]))


def read_goals(given: Any, has_tiebreak: bool, has_previous: bool, has_penalties: bool) -> tuple[Goal, ...]:
    """Penalties and changes that no goal counts decide last, in that order."""
    goals = default_goals(has_tiebreak) if given is None else _read_names(given, has_tiebreak, has_previous)
    if has_penalties and Goal.COST not in goals:
        goals = goals if Goal.BREACHES in goals else ending_in(Goal.BREACHES, goals, has_tiebreak)
    return ending_in(Goal.CHANGES, goals, has_tiebreak) if has_previous and Goal.CHANGES not in goals else goals


def _read_names(given: Any, has_tiebreak: bool, has_previous: bool) -> tuple[Goal, ...]:
    if isinstance(given, set | frozenset | dict) or not isinstance(given, Iterable):
        raise InputError(f"goals is {given!r:.60}: it must be a list of names, the most important first")
    goals: list[Goal] = []
    for at, name in enumerate([given] if isinstance(given, str) else given):
        if not isinstance(name, str) or name not in _OFFERED:
            known = ", ".join(repr(goal.value) for goal in _OFFERED)
            raise InputError(f"goals[{at}] is {name!r:.60}: it must be one of {known}")
        if name in goals:
            raise InputError(f"goals has {str(name)!r} twice")
        if name == Goal.TIEBREAK and not has_tiebreak:
            raise InputError(f"goals[{at}] is 'tiebreak', but no tiebreak is given")
        if name == Goal.CHANGES and not has_previous:
            raise InputError(f"goals[{at}] is 'changes', but no previous solution is given")
        goals.append(Goal(name))
    if not goals:
        raise InputError("goals is empty: name at least one, or give None for the cost")
    return tuple(goals)
