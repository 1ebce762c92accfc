"""An assignment's arguments, as its user and their plug-ins read them back. Items and bins go by position."""

from __future__ import annotations

from dataclasses import fields, replace
from typing import Any

import numpy as np

from matchbound_model.arrays import Numbers, frozen
from matchbound_model.assignment.data import AssignmentData
from matchbound_model.assignment.loads import MAX_TOTAL
from matchbound_model.assignment.pair_lists import NO_PAIRS, PairList
from matchbound_model.assignment.rules.apart import Apart
from matchbound_model.assignment.rules.budgets import Budget, Budgets
from matchbound_model.assignment.rules.fixed import Fixed
from matchbound_model.assignment.rules.groups import Group, Groups
from matchbound_model.assignment.rules.needs import Needs
from matchbound_model.assignment.rules.priority import Priority
from matchbound_model.assignment.rules.protocol import Rules
from matchbound_model.assignment.rules.quotas import PerBin, PerItem, Quotas
from matchbound_model.assignment.rules.together import Together
from matchbound_model.read_back import kept, widened, with_infinities


class AssignmentArguments:
    """What goes by pair is in the order of `item` and `bin`, which list the pairs by rising item and then bin."""

    data: AssignmentData
    """What the solvers work from. It is no part of the public interface."""

    @property
    def items(self) -> int:
        return self.data.items

    @property
    def bins(self) -> int:
        return self.data.bins

    @property
    def maximize(self) -> bool:
        return self.data.maximize

    @property
    def partial(self) -> bool:
        return self.data.partial

    @property
    def default_cost(self) -> int | float | None:
        return self.data.default_cost

    @property
    def item_labels(self) -> tuple[str, ...] | None:
        return self.data.item_labels.names

    @property
    def bin_labels(self) -> tuple[str, ...] | None:
        return self.data.bin_labels.names

    @property
    @kept
    def item(self) -> Numbers:
        return widened(self.data.pairs.item)

    @property
    @kept
    def bin(self) -> Numbers:
        return widened(self.data.pairs.bin)

    @property
    @kept
    def cost(self) -> Numbers:
        """By pair. A forbidden pair is listed only beside `default_cost`, and its cost is then infinite."""
        return with_infinities(self.data.pairs.cost, self.data.pairs.forbidden, self.maximize)

    @property
    @kept
    def tiebreak(self) -> Numbers | None:
        return None if self.data.pairs.tiebreak is None else widened(self.data.pairs.tiebreak)

    @property
    @kept
    def size(self) -> Numbers:
        return widened(self.data.loads.in_units(self.data.loads.size))

    @property
    @kept
    def usage(self) -> Numbers:
        """By pair: the room that it takes, which is its item's `size` if no usage was given."""
        loads = self.data.loads
        return widened(loads.in_units(loads.size[self.item] if loads.usage is None else loads.usage))

    @property
    @kept
    def capacity(self) -> Numbers:
        """Infinite for no limit. Like `min_load`, it is rounded inwards to the last digit that any size has."""
        loads = self.data.loads
        is_unlimited = loads.capacity >= MAX_TOTAL
        return with_infinities(loads.in_units(np.where(is_unlimited, 0, loads.capacity)), is_unlimited)

    @property
    @kept
    def min_load(self) -> Numbers:
        return widened(self.data.loads.in_units(self.data.loads.min_load))

    @property
    @kept
    def unassigned_cost(self) -> Numbers | None:
        """Infinite for an item that may not be left out."""
        data = self.data
        if data.unassigned_cost is None or data.partial:
            return None
        return with_infinities(data.unassigned_cost, ~data.optional, self.maximize)

    @property
    @kept
    def min_bins(self) -> Numbers:
        return widened(self.data.min_bins)

    @property
    @kept
    def max_bins(self) -> Numbers:
        return widened(self.data.max_bins)

    @property
    @kept
    def opening_cost(self) -> Numbers | None:
        """NaN for a bin that is always open, and None if no bin may close."""
        if (opening := self.data.opening) is None:
            return None
        return widened(opening.cost if opening.may_close.all() else np.where(opening.may_close, opening.cost, np.nan))

    @property
    def max_open(self) -> int | None:
        return None if self.data.opening is None else self.data.opening.max_open

    @property
    @kept
    def companions(self) -> tuple[tuple[int, int, int | float], ...]:
        if (found := self.data.companions) is None:
            return ()
        return tuple(zip(found.one.tolist(), found.other.tolist(), found.amount.tolist(), strict=True))

    @property
    def goals(self) -> tuple[str, ...]:
        return tuple(goal.value for goal in self.data.goals)

    @property
    @kept
    def fixed(self) -> Numbers:
        """Rows of (item, bin)."""
        return _as_rows(NO_PAIRS if (rules := self.data.rules_of(Fixed)) is None else rules.pairs)

    @property
    @kept
    def previous(self) -> Numbers | None:
        """Rows of (item, bin)."""
        return None if self.data.previous is None else _as_rows(self.data.previous.pairs)

    @property
    @kept
    def priority(self) -> Numbers | None:
        """By pair or by item, as it was given."""
        return None if (rules := self.data.rules_of(Priority)) is None else widened(rules.values)

    @property
    @kept
    def apart(self) -> tuple[Numbers, ...]:
        return tuple(map(widened, self._stated(Apart)))

    @property
    @kept
    def together(self) -> tuple[Numbers, ...]:
        return tuple(map(widened, self._stated(Together)))

    @property
    @kept
    def needs(self) -> tuple[tuple[int, Numbers], ...]:
        return tuple((int(members[0]), widened(members[1:])) for members in self._stated(Needs))

    @property
    @kept
    def groups(self) -> tuple[Group, ...]:
        return tuple(map(_read_only, self._stated(Groups)))

    @property
    @kept
    def budgets(self) -> tuple[Budget, ...]:
        return tuple(map(_read_only, self._stated(Budgets)))

    @property
    @kept
    def quotas(self) -> tuple[PerBin | PerItem, ...]:
        return tuple(map(_read_only, self._stated(Quotas)))

    def _stated(self, kind: type[Rules]) -> Any:
        return next((rules.stated() for rules in self.data.stated_rules if type(rules) is kind), ())


def _as_rows(pairs: PairList) -> Numbers:
    return widened(np.stack(pairs, axis=1))


def _read_only(rule: Any) -> Any:
    """Returns the rule with read-only copies of its arrays."""
    values = {field.name: getattr(rule, field.name) for field in fields(rule)}
    return replace(rule, **{name: frozen(one.copy()) for name, one in values.items() if isinstance(one, np.ndarray)})
