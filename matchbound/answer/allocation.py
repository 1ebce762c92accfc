"""The sections of the page that show an assignment's solution."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from bnb.problems.arrays import row_starts
from bnb.problems.assignment import Assignment, AssignmentSolution
from bnb.problems.assignment.labels import Labels
from bnb.problems.assignment.loads import MAX_TOTAL
from bnb.problems.assignment.rules.groups import Groups
from bnb.problems.assignment.rules.limits import Limit
from bnb.problems.assignment.rules.quotas import Quota, Quotas
from matchbound.answer.claims import number
from matchbound.answer.markup import SEARCH_BOX, folded, in_reading_order, name, table, text
from matchbound.answer.outcomes import best_bins, outcomes_of
from matchbound.answer.public import public_labels
from matchbound.tables.account import counted, reading_of

_SHORT = 12
"""A longer list is folded away."""
_CROWD = 30
"""Where a bin has more members, each bin takes the whole width."""
_MAX_RULES, _MAX_QUOTA_LINES = 2000, 100_000


class AllocationSections:
    """Without `details`, nothing tells of one item but its public name and its bins, not even its place in a list."""

    def __init__(self, problem: Assignment, solution: AssignmentSolution, details: bool) -> None:
        self._details = details
        self._data, self._outcomes = problem.data, outcomes_of(problem, solution)
        self._chosen, self._load = self._outcomes.allocation.chosen, self._outcomes.allocation.load
        self._items, self._bins = (self._data.item_labels, self._data.bin_labels) if details else public_labels(problem)
        reading = reading_of(problem)
        self._is_graded = reading is not None and reading.origin.grades is not None
        # The bins of choices and of pairs are numbered as they come, which is no order to look one up by.
        self._is_sorted = reading is not None and reading.layout != "matrix"
        counts = np.bincount(self._chosen.bin, minlength=problem.bins)
        self._loads_are_counts = np.array_equal(self._data.loads.in_units(self._load), counts)
        self._start = row_starts(self._chosen.item, problem.items)

    def all(self) -> list[str]:
        if self._details:
            sought = [*self._worst(), self._each_bin(), self._groups(), self._other_rules()]
        else:
            sought = [self._each_bin(), self._unplaced()]
        return [self._counts(), SEARCH_BOX, *(f'<section class="sought">{one}</section>' for one in sought if one)]

    def _counts(self) -> str:
        data, outcomes = self._data, self._outcomes
        rows = [(label, count, _tone(outcomes.scale.index(label))) for label, count in outcomes.counts]
        if missing := int(outcomes.missing.sum()):
            rows.append(("places unfilled" if data.has_several_bins else "left out", missing, "out"))
        total = max(sum(count for _, count, _ in rows), 1)
        bars = "".join(
            f"<span>{text(label)}</span>{_bar(count / total, tone)}"
            f'<b>{count:,}</b><span class="soft">{_percent(count, total)}</span>'
            for label, count, tone in rows
        )
        notes = [f"Each {self._items.noun} counts once for each {self._bins.noun} that it has."] * data.has_several_bins
        if self._is_graded and self._details:
            costs = dict(zip(outcomes.grade.tolist(), outcomes.cost.tolist(), strict=True))
            each = ", ".join(f"{outcomes.scale[at]} counts {number(costs[at])}" for at in sorted(costs)[:_SHORT])
            notes += [f"In the total, {each}."] * bool(costs)
        if self._details and (companions := data.companions) is not None:
            met = sum(
                bool(set(self._bins_of(one)) & set(self._bins_of(other)))
                for one, other in zip(companions.one.tolist(), companions.other.tolist(), strict=True)
            )
            notes.append(f"Companions who are together: {met:,} of {counted(len(companions.one), 'pair')}.")
        heading = "Who got which choice" if self._is_graded else "How well each did"
        return f'<h2>{text(heading)}</h2><div class="bars">{bars}</div><p class="soft">{text(" ".join(notes))}</p>'

    def _unplaced(self) -> str:
        items = in_reading_order(self._items.names, np.flatnonzero(np.diff(self._start) == 0).tolist())
        names = "".join(f'<li class="found">{_name(self._items, item)}</li>' for item in items)
        return f'<h2>Who has no {text(self._bins.noun)}</h2><ul class="names">{names}</ul>' * bool(items)

    def _worst(self) -> list[str]:
        """Those with a place unfilled, and those at the lowest level that anyone got."""
        data, outcomes, chosen = self._data, self._outcomes, self._chosen
        short, lowest = np.flatnonzero(outcomes.missing), int(outcomes.grade.max(initial=0))
        worst = np.setdiff1d(chosen.item[outcomes.grade == lowest] if lowest else short, short)
        total = np.bincount(chosen.item, outcomes.cost, data.items)[worst]
        worst = worst[np.argsort(total if data.maximize else -total, kind="stable")]
        if not len(short) and not len(worst):
            best = (
                f"Nobody is left out, and all have the best there is: {outcomes.scale[0]}."
                if len(chosen.item)
                else "Nothing had to be placed."
            )
            return [f"<h2>Who fared worst</h2><p>{text(best)}</p>"]
        parts = []
        if len(short):
            are = f"short of {self._bins.noun}s" if data.has_several_bins else "left out"
            parts.append(f"<h2>Who is {text(are)}</h2>{self._item_table(short.tolist())}")
        if len(worst):
            level = f"{len(worst):,} got “{outcomes.scale[lowest]}”, and nobody who is placed got anything lower."
            level = "Nobody is left out. " * (not len(short)) + level
            parts.append(f"<h2>Who fared worst</h2><p>{text(level)}</p>{self._item_table(worst.tolist())}")
        return parts

    def _item_table(self, items: list[int]) -> str:
        def row(item: int) -> list[str]:
            got = [
                f"{_name(self._bins, self._chosen.bin[at])} {self._tag(at)}"
                for at in range(self._start[item], self._start[item + 1])
            ]
            if missing := self._outcomes.missing[item]:
                got.append(f'<span class="tag out">{f"{missing} unfilled" if got else "left out"}</span>')
            best = best_bins(self._data, item)
            liked = ", ".join(_name(self._bins, at) for at in best[:3]) + f" and {len(best) - 3:,} more" * (
                len(best) > 3
            )
            return [_name(self._items, item), "<br>".join(got), liked or "none is listed"]

        headings = ["Name" if self._items.noun == "item" else self._items.noun.capitalize(), "Got", "Liked best"]
        first, rest = table(headings, map(row, items[:_SHORT])), items[_SHORT:]
        return first + folded(f"and {len(rest):,} more", table(headings, map(row, rest))) if rest else first

    def _each_bin(self) -> str:
        data, chosen = self._data, self._chosen
        by_name = np.argsort(in_reading_order(self._items.names, range(data.items)))[chosen.item]
        order = np.lexsort((self._outcomes.grade if self._details else by_name, chosen.bin))
        start, quotas = row_starts(chosen.bin[order], data.bins), self._quota_lines() if self._details else {}
        cards: list[str] = []
        empty: list[str] = []
        width = "bin crowded" if np.diff(start).max(initial=0) > _CROWD else "bin"
        for bin_ in in_reading_order(self._bins.names, range(data.bins)) if self._is_sorted else range(data.bins):
            own, lines = order[start[bin_] : start[bin_ + 1]].tolist(), quotas.get(bin_, [])
            members = "".join(
                f'<li class="found">{_name(self._items, chosen.item[at])}{self._tag(at) * self._details}</li>'
                for at in own
            )
            limits = f'<ul class="quotas">{"".join(lines)}</ul>' * bool(lines)
            limits = limits if len(lines) <= 6 else folded(counted(len(lines), "quota"), limits)
            card = f"<h3>{_name(self._bins, bin_)}</h3>{self._load_of(bin_, len(own))}"
            card += f'<ul class="members">{members}</ul>{limits}'
            (cards if own else empty).append(f'<article class="{width if own else "bin"}">{card}</article>')
        if len(empty) <= 4:
            cards, empty = cards + empty, []
        rest = folded(
            f"{counted(len(empty), self._bins.noun)} with nobody", f'<div class="bins">{"".join(empty)}</div>'
        ) * bool(empty)
        return f'<h2>Who goes where</h2><div class="bins">{"".join(cards)}</div>{rest}'

    def _load_of(self, bin_: int, count: int) -> str:
        loads, load = self._data.loads, int(self._load[bin_])
        most, least = int(loads.capacity[bin_]), int(loads.min_load[bin_])
        said = f"load {loads.show(load)}" + (
            f" of {loads.show(most)}" + ", full" * (load == most > 0) if most < MAX_TOTAL else ", no limit"
        )
        said += f"; needs {loads.show(least)}" * (least > 0)
        said += f"; {counted(count, self._items.noun)}" * (load != count * loads.scale)
        if not self._details and not self._loads_are_counts:  # A load would tell the sizes of the few in a bin.
            said, most = counted(count, self._items.noun), 0
        said = said if self._outcomes.allocation.is_open[bin_] else "closed"
        return f'<p class="soft">{text(said)}</p>{_bar(load / most if 0 < most < MAX_TOTAL else 0)}'

    def _quota_lines(self) -> dict[int, list[str]]:
        lines: dict[int, list[str]] = defaultdict(list)
        for quota in self._quotas_on_cards():
            held = self._held(quota)
            for bin_, at in zip(quota.owners.tolist(), quota.limit_of.tolist(), strict=True):
                if self._outcomes.allocation.is_open[bin_]:
                    amount = f"<b>{number(float(held[bin_]))}</b> ({text(_range(quota.limits[at]))})"
                    lines[bin_].append(f"<li>{name(quota.title.name or quota.title)}<span>{amount}</span></li>")
        return lines

    def _quotas_on_cards(self) -> list[Quota]:
        rules = self._data.rules_of(Quotas)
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

    def _groups(self) -> str:
        if (rules := self._data.rules_of(Groups)) is None:
            return ""
        rows = (
            [
                name(group.title.name or group.title),
                self._data.loads.show(int(self._load[group.bins].sum())),
                text(_range(group.limit, is_load=True)),
                ", ".join(_name(self._bins, at) for at in group.bins.tolist()),
            ]
            for group in rules.groups
        )
        return f"<h2>Shared limits</h2>{table(['Group', 'Load', 'Allowed', self._bins.noun.capitalize() + 's'], rows)}"

    def _other_rules(self) -> str:
        phrases = list(islice(self._phrases(), _MAX_RULES + 1))
        if not phrases:
            return ""
        listed = "".join(f'<li class="found">{name(phrase)}</li>' for phrase in phrases[:_MAX_RULES])
        listed = f"<ul>{listed}{'<li>and more</li>' * (len(phrases) > _MAX_RULES)}</ul>"
        return f"<h2>Other rules that are kept</h2>{listed if len(phrases) <= _SHORT else folded('Show them', listed)}"

    def _phrases(self) -> Iterator[str]:
        shown = set(self._quotas_on_cards())
        for rules in self._data.rules:
            for at in range(0 if isinstance(rules, Groups) else len(rules)):
                if not (isinstance(rules, Quotas) and rules.quotas[at] in shown):
                    yield rules.describe(at, self._items, self._bins).phrase

    def _bins_of(self, item: int) -> list[int]:
        return list(self._chosen.bin[self._start[item] : self._start[item + 1]].tolist())

    def _tag(self, pair: int) -> str:
        grade = int(self._outcomes.grade[pair])
        label = self._outcomes.scale[grade] if self._is_graded else number(self._outcomes.cost[pair].item())
        return f'<span class="tag {_tone(grade)}">{text(label)}</span>'


def _name(labels: Labels, index: int) -> str:
    return name(f"{labels.noun} {index}" if labels.names is None else labels.names[index])


def _tone(grade: int) -> str:
    return f"g{min(grade, 3)}"


def _bar(share: float, tone: str = "") -> str:
    return f'<div class="bar {tone}"><i style="width:{share:.2%}"></i></div>'


def _percent(count: int, total: int) -> str:
    """0% and 100% are kept for none and all."""
    shown = f"{count / total:.0%}"
    return {"0%": "&lt;1%", "100%": "&gt;99%"}.get(shown, shown) if 0 < count < total else shown


def _range(limit: Limit, is_load: bool = False) -> str:
    least, most = limit.stated()
    if most is None:
        return "any" if least is None else f"at least {number(least)}"
    if least == 0 < most and is_load:
        return f"at most {number(most)}"
    if least == most:
        return f"exactly {number(most)}"
    return f"at most {number(most)}" if least is None else f"{number(least)} to {number(most)}"
