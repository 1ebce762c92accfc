"""A problem's limits of quotas and sets of `apart`, of which a search holds only those that get broken."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from matchbound_model.assignment import AssignmentData, ChosenPairs
from matchbound_model.assignment.rules.apart import Apart
from matchbound_model.assignment.rules.budgets import Budgets
from matchbound_model.assignment.rules.item_sets import ItemSets
from matchbound_model.assignment.rules.quotas import Quotas
from reductions.generalized.size import ENTRIES_PER_MEETING


class LazyLimits:
    """No bin may close."""

    def __init__(self, data: AssignmentData, holds_quotas: bool, holds_apart: bool) -> None:
        """It begins with all the limits of a kind held, or none."""
        self._data = data
        self._quotas = data.rules_of(Quotas) or Quotas((), data.items, data.bins, len(data.pairs.bin))
        self._apart = data.rules_of(Apart) or Apart(ItemSets.of([]))
        self._is_owner_held = [np.full(len(quota.owners), holds_quotas) for quota in self._quotas.quotas]
        self._is_set_held = np.full(len(self._apart), holds_apart)

    @property
    def sets_held(self) -> int:
        return int(np.count_nonzero(self._is_set_held))

    def hold_broken(self, chosen: ChosenPairs) -> bool:
        """Holds the limits that these pairs break, and returns whether there are any."""
        broken = [*(quota.broken_by(chosen) for quota in self._quotas.quotas), self._apart.broken_by(chosen)]
        for is_held, more in zip([*self._is_owner_held, self._is_set_held], broken, strict=True):
            is_held |= more
        return any(map(np.any, broken))

    def problem(self) -> AssignmentData:
        """Returns the problem with only the limits that are held."""
        quotas = zip(self._quotas.quotas, self._is_owner_held, strict=True)
        held = (
            replace(self._quotas, quotas=tuple(quota.on_owners(is_held) for quota, is_held in quotas if is_held.any())),
            self._apart.keeping(np.flatnonzero(self._is_set_held).tolist()),
        )
        others = (rules for rules in self._data.rules if not isinstance(rules, Quotas | Apart))
        return replace(self._data, rules=(*others, *filter(len, held)))


def entries_per_pair(data: AssignmentData) -> float:
    """Returns in about how many rows of loads, quotas and budgets a pair is."""
    entries, quotas = 1.0 + len(data.rules_of(Budgets) or ()), data.rules_of(Quotas)
    for quota in () if quotas is None else quotas.quotas:
        share = 1 if quota.weighed_pairs is None else len(quota.weighed_pairs) / max(data.pair_count, 1)
        entries += share * len(quota.owners) * len(quota.members) / max(data.items * data.bins, 1)
    return entries


def entries_of(data: AssignmentData) -> float:
    """Returns about how many entries the problem's rows would have, without its compact model."""
    degree = np.diff(data.pairs.start) if data.default_cost is None else np.broadcast_to(data.bins, data.items)
    meetings = 0 if data.companions is None else int(degree[data.companions.one].sum())
    return data.pair_count * entries_per_pair(data) + ENTRIES_PER_MEETING * meetings
