"""What the page says of an assignment's solution. `allocation.html` lays it out."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from matchbound.answer.claims import number
from matchbound.answer.outcomes import best_bins, outcomes_of
from matchbound.answer.policies import Policies
from matchbound.answer.public import public_labels
from matchbound.tables.account import counted, reading_of
from matchbound_model.arrays import row_starts
from matchbound_model.assignment import Assignment, AssignmentSolution
from matchbound_model.assignment.labels import Labels
from matchbound_model.assignment.loads import MAX_TOTAL
from matchbound_model.assignment.rules.groups import Groups
from matchbound_model.assignment.rules.limits import Limit
from matchbound_model.assignment.rules.quotas import Quota, Quotas

Tagged: TypeAlias = tuple[str, str, str]
"""A name, the tag beside it, and the tag's tone."""
_MAX_COSTS, _MAX_RULES, _MAX_QUOTA_LINES = 12, 2000, 100_000


class Card(NamedTuple):
    name: str
    load: str
    share: float
    members: list[Tagged]
    quotas: list[tuple[str, float, str]]
    """Each one's title, what the bin holds of it, and what is allowed."""


class AllocationView:
    """Without `details`, nothing tells of one item but its public name and its bins, not even its place in a list."""

    def __init__(self, problem: Assignment, solution: AssignmentSolution, details: bool) -> None:
        self._details, self._policies = details, Policies(problem, solution)
        self._data, self._outcomes = problem.data, outcomes_of(problem, solution)
        self._chosen, self._load = self._outcomes.allocation.chosen, self._outcomes.allocation.load
        self.items, self.bins = (self._data.item_labels, self._data.bin_labels) if details else public_labels(problem)
        reading = reading_of(problem)
        self.is_graded = reading is not None and reading.origin.grades is not None
        # The bins of choices and of pairs are numbered as they come, which is no order to look one up by.
        self._is_sorted = reading is not None and reading.layout != "matrix"
        counts = np.bincount(self._chosen.bin, minlength=problem.bins)
        self._loads_are_counts = np.array_equal(self._data.loads.in_units(self._load), counts)
        self._start = row_starts(self._chosen.item, problem.items)

    def counts(self) -> list[tuple[str, int, float, str]]:
        """For each level: its name, how many got it, their share, and its tone."""
        rows = [(label, count, _tone(self._outcomes.scale.index(label))) for label, count in self._outcomes.counts]
        if missing := int(self._outcomes.missing.sum()):
            rows.append(("places unfilled" if self._data.has_several_bins else "left out", missing, "out"))
        total = max(sum(count for _, count, _ in rows), 1)
        return [(label, count, count / total, tone) for label, count, tone in rows]

    def notes(self) -> Iterator[str]:
        outcomes = self._outcomes
        if self._data.has_several_bins:
            yield f"Each {self.items.noun} counts once for each {self.bins.noun} that it has."
        if self._details and self.is_graded and len(outcomes.grade):
            costs = sorted(dict(zip(outcomes.grade.tolist(), outcomes.cost.tolist(), strict=True)).items())
            each = ", ".join(f"{outcomes.scale[at]} counts {number(cost)}" for at, cost in costs[:_MAX_COSTS])
            yield f"In the total, {each}."
        if self._details and (companions := self._data.companions) is not None:
            pairs = zip(companions.one.tolist(), companions.other.tolist(), strict=True)
            met = sum(not self._bins_of(one).isdisjoint(self._bins_of(other)) for one, other in pairs)
            yield f"Companions who are together: {met:,} of {counted(len(companions.one), 'pair')}."

    def unplaced(self) -> list[str]:
        items = np.flatnonzero(np.diff(self._start) == 0).tolist()
        return [_name(self.items, item) for item in in_reading_order(self.items.names, items)]

    def worst(self) -> Iterator[tuple[str, str, list[int]]]:
        """A heading, a remark and the items: for those with a place unfilled, and those at the lowest level."""
        data, outcomes, chosen = self._data, self._outcomes, self._chosen
        short, lowest = np.flatnonzero(outcomes.missing), int(outcomes.grade.max(initial=0))
        worst = np.setdiff1d(chosen.item[outcomes.grade == lowest] if lowest else short, short)
        total = np.bincount(chosen.item, outcomes.cost, data.items)[worst]
        worst = worst[np.argsort(total if data.maximize else -total, kind="stable")]
        if len(short):
            yield f"Who is short of {self.bins.noun}s" if data.has_several_bins else "Who is left out", "", [*short]
        if len(worst):
            level = f"{len(worst):,} got “{outcomes.scale[lowest]}”, and nobody who is placed got anything lower."
            yield "Who fared worst", "Nobody is left out. " * (not len(short)) + level, worst.tolist()
        elif not len(short) and len(chosen.item):
            yield "Who fared worst", f"Nobody is left out, and all have the best there is: {outcomes.scale[0]}.", []

    def outcome_of(self, item: int) -> tuple[str, list[Tagged], list[str]]:
        """The item's name, the bins that it got, and those that it liked best."""
        got = [(_name(self.bins, self._chosen.bin[at]), *self._tag(at)) for at in range(*self._start[item : item + 2])]
        if missing := self._outcomes.missing[item]:
            got.append(("", f"{missing} unfilled" if got else "left out", "out"))
        return _name(self.items, item), got, [_name(self.bins, at) for at in best_bins(self._data, item)]

    def cards(self) -> Iterator[Card]:
        data, chosen = self._data, self._chosen
        by_name = np.argsort(in_reading_order(self.items.names, range(data.items)))[chosen.item]
        order = np.lexsort((self._outcomes.grade if self._details else by_name, chosen.bin))
        start, quotas = row_starts(chosen.bin[order], data.bins), self._quota_lines() if self._details else {}
        ranks = self._policies.priorities(chosen) if self._details and self._policies.has_priority else []
        for bin_ in in_reading_order(self.bins.names, range(data.bins)) if self._is_sorted else range(data.bins):
            own = order[start[bin_] : start[bin_ + 1]].tolist()
            members = [(_name(self.items, chosen.item[at]), *self._tag(at)) for at in own]
            if ranks:
                members = [
                    (name, f"{tag}; {self._policies.shown(ranks[at])}", tone)
                    for at, (name, tag, tone) in zip(own, members, strict=True)
                ]
            yield Card(_name(self.bins, bin_), *self._load_of(bin_, len(own)), members, quotas.get(bin_, []))

    def groups(self) -> Iterator[tuple[str, str, str, list[str]]]:
        """Each group's title, its load, the load that is allowed, and its bins."""
        for group in rules.groups if (rules := self._data.rules_of(Groups)) else ():
            load, allowed = self._data.loads.show(int(self._load[group.bins].sum())), _range(group.limit, is_load=True)
            yield str(group.title.name or group.title), load, allowed, [_name(self.bins, at) for at in group.bins]

    def policy_tables(self) -> Iterator[tuple[str, list[str], list[list[Any]], int]]:
        """The cut-offs, the soft rules and the breaches: a title, headings, rows, and how many more rows there are."""
        for title, headings, rows in self._policies.tables():
            yield title, headings, rows[:_MAX_RULES], len(rows[_MAX_RULES:])

    def other_rules(self) -> list[str]:
        """The phrase of each hard rule that is neither a group nor on the cards."""
        shown = set(self._quotas_on_cards())
        phrases = (
            rules.describe(at, self.items, self.bins).phrase
            for rules in self._data.rules
            for at in range(0 if isinstance(rules, Groups) else len(rules))
            if not (isinstance(rules, Quotas) and rules.quotas[at] in shown)
        )
        return [*islice(phrases, _MAX_RULES), *("and more" for _ in islice(phrases, 1))]

    def _load_of(self, bin_: int, count: int) -> tuple[str, float]:
        """The bin's load in words, and as a share of its capacity."""
        loads, load = self._data.loads, int(self._load[bin_])
        most, least = int(loads.capacity[bin_]), int(loads.min_load[bin_])
        if not self._outcomes.allocation.is_open[bin_]:
            return "closed", 0
        if not self._details and not self._loads_are_counts:  # A load would tell the sizes of the few in a bin.
            return counted(count, self.items.noun), 0
        said = f"load {loads.show(load)}"
        said += f" of {loads.show(most)}" + ", full" * (load == most > 0) if most < MAX_TOTAL else ", no limit"
        said += f"; needs {loads.show(least)}" * (least > 0)
        said += f"; {counted(count, self.items.noun)}" * (load != count * loads.scale)
        return said, load / most if 0 < most < MAX_TOTAL else 0

    def _quota_lines(self) -> dict[int, list[tuple[str, float, str]]]:
        lines = defaultdict(list)
        for quota in self._quotas_on_cards():
            title, held = str(quota.title.name or quota.title), self._held(quota)
            for bin_, at in zip(quota.owners.tolist(), quota.limit_of.tolist(), strict=True):
                if self._outcomes.allocation.is_open[bin_]:
                    limit = quota.limits[at]
                    lines[bin_].append(
                        (title, float(held[bin_]), _range(limit) + ", soft" * (limit.penalty is not None))
                    )
        return lines

    def _quotas_on_cards(self) -> list[Quota]:
        rules = next((one for one in self._data.stated_rules if isinstance(one, Quotas)), None)
        quotas = [quota for quota in rules.quotas if quota.is_per_bin] if rules else []
        return quotas if sum(len(quota.owners) for quota in quotas) <= _MAX_QUOTA_LINES else []

    def _held(self, quota: Quota) -> Sequence[float]:
        chosen, weight = self._chosen, np.zeros(self._data.items)
        if quota.weighed_pairs is None:
            weight[quota.members] = quota.weights.stated()
            weight = weight[chosen.item]
        else:
            weight = np.zeros(len(self._data.pairs.bin) + 1)
            weight[quota.weighed_pairs] = quota.weights.stated()
            weight = weight[chosen.pair] * np.isin(chosen.item, quota.members)
        return list(np.bincount(chosen.bin, weight, self._data.bins).tolist())

    def _bins_of(self, item: int) -> set[int]:
        return set(self._chosen.bin[self._start[item] : self._start[item + 1]].tolist())

    def _tag(self, pair: int) -> tuple[str, str]:
        if not self._details:
            return "", ""
        grade = int(self._outcomes.grade[pair])
        return self._outcomes.scale[grade] if self.is_graded else number(self._outcomes.cost[pair].item()), _tone(grade)


def in_reading_order(labels: Sequence[Any] | None, members: Iterable[int]) -> list[int]:
    """The members by name, with Room 2 before Room 10."""

    def key(at: int) -> str:
        return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), str(labels[at] if labels else at).casefold())

    return sorted(members, key=key)


def _name(labels: Labels, index: int) -> str:
    return f"{labels.noun} {index}" if labels.names is None else labels.names[index]


def _tone(grade: int) -> str:
    return f"g{min(grade, 3)}"


def _range(limit: Limit, is_load: bool = False) -> str:
    least, most = limit.stated()
    if most is None:
        return "any" if least is None else f"at least {number(least)}"
    if least == 0 < most and is_load:
        return f"at most {number(most)}"
    if least == most:
        return f"exactly {number(most)}"
    return f"at most {number(most)}" if least is None else f"{number(least)} to {number(most)}"
