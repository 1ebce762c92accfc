"""The method of a solve with a `lottery`: the usual one, on the problem in a drawn order."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bnb import Incumbent
from matchbound.recipes.assignment.choice import choose_method
from matchbound.recipes.assignment.method import Reached, Setting
from matchbound.recipes.assignment.terms import pairs_with
from matchbound.recipes.own_plugins import OwnPlugins, Restatement
from matchbound.recipes.subjects import Subject
from matchbound_model.arrays import Amounts, Indices, Integers
from matchbound_model.assignment import AssignmentData, ChosenPairs
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.solution import solution_of
from matchbound_model.reason import Reason
from reductions.assignment.shuffling import Shuffle


class DrawnMethod:
    """It speaks in the user's numbers, so its solutions and prices are checked against the user's own problem."""

    def __init__(self, data: AssignmentData, lottery: int, ceiling: float, setting: Setting) -> None:
        self._shuffle, self._undrawn = Shuffle(data, lottery), (data, ceiling, setting)
        self._method = choose_method(self._shuffle.data, ceiling, setting)
        self.levels = self._method.levels

    def lift(self, solution: Indices) -> Amounts:
        taken = PairList(*solution_of(self._shuffle.data, self._method.lift(solution)).pairs.T)
        return np.stack(self._shuffle.outer(taken).distinct(), axis=1, dtype=np.int64)

    def project(self, chosen: ChosenPairs) -> Incumbent[Indices]:
        taken = self._shuffle.inner(PairList(chosen.item, chosen.bin)).distinct()
        return self._method.project(self._shuffle.data.choosing(*taken))

    def fingerprint(self) -> object:
        return [self._method.fingerprint(), self._shuffle.items.old, self._shuffle.bins.old]

    def run(self, own: OwnPlugins, start: Incumbent[Indices] | None) -> Reached | Reason | None:
        drawn = Restatement(outer_subject=self._outer_subject, inner_keys=self._inner_keys)
        reached = self._method.run(replace(own, restatement=drawn), start)
        if isinstance(reached, Reached):
            prices = reached.prices
            return replace(reached, prices=None if prices is None else self._shuffle.outer_prices(prices))
        if isinstance(reached, Reason) and reached.kind != "search":
            # A certificate is quick to find again, and is then the one that a solve with no draw gives.
            again = choose_method(*self._undrawn).run(own, None)
            return again if isinstance(again, Reason) else None
        return None

    def _outer_subject(self, subject: Subject) -> Subject:
        item, bin_, shuffle = subject.item, subject.bin, self._shuffle
        return replace(
            subject,
            item=None if item is None else shuffle.items.old.item(item),
            bin=bin_ if bin_ is None or bin_ < 0 else shuffle.bins.old.item(bin_),
        )

    def _inner_keys(self, keys: Integers) -> Integers:
        return self._shuffle.inner(pairs_with(keys)).keys
