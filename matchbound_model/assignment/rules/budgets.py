"""`budgets`: limits on sums over the chosen pairs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from matchbound_model.arrays import InputError, Integers, Mask, exact_sum, one_each, places_in
from matchbound_model.assignment.labels import Labels
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.pairs import ChosenPairs, Pairs
from matchbound_model.assignment.rows import PairVariables, Rows, gathered
from matchbound_model.assignment.rules.item_sets import ItemSets
from matchbound_model.assignment.rules.limits import Limit, Title
from matchbound_model.assignment.rules.protocol import Context, Description, Holds, RulesWithLimits
from matchbound_model.assignment.rules.sums import Scope, Sums
from matchbound_model.assignment.rules.weights import Weights
from matchbound_model.assignment.selection import Selection
from matchbound_model.noise import read_all_amounts


@dataclass(frozen=True, eq=False)
class Budget:
    """The sum of `amount`, which is shaped like the cost, over the chosen pairs must lie within the limits.

    With `pairs`, a list of (item, bin), only those count, and `amount` is one number or one for each of them.
    """

    amount: Any
    at_least: float | None = None
    at_most: float | None = None
    _: KW_ONLY
    name: str | None = None
    """What messages call it."""
    penalty: float | None = None
    """Makes the limits soft: what each unit beyond one costs."""
    pairs: Any = None


@dataclass(frozen=True, eq=False)
class BudgetLimit:
    title: Title
    amount: Weights
    """By listed pair; or if there are `named` pairs, by those."""
    limit: Limit
    named: ChosenPairs | None = None
    """The only pairs that count. They are listed, and rising."""

    @cached_property
    def counted(self) -> Integers:
        """The listed pairs whose amount is not 0, rising."""
        places = np.flatnonzero(np.logical_or(self.amount.down, self.amount.up))
        return places if self.named is None else self.named.pair[places]

    def amount_of(self, listed: Integers) -> Weights:
        """Returns the amount of each of these listed pairs. A place of -1 stands for an unlisted pair."""
        place = listed if self.named is None else places_in(self.named.pair, listed)
        return self.amount.picked(ChosenPairs(listed, listed, place).pick)

    def total(self, chosen: ChosenPairs) -> tuple[int, int]:
        """Returns what these pairs add up to, rounded down and up."""
        amount = self.amount_of(chosen.pair)
        return exact_sum(amount.down), exact_sum(amount.up)


@dataclass(frozen=True, eq=False)
class Budgets(RulesWithLimits):
    argument: ClassVar[str] = "budgets"
    records: ClassVar[Mapping[type[Any], Mapping[str, Holds]]] = {
        Budget: {
            "amount": Holds.BY_PAIR,
            "at_least": Holds.NUMBER,
            "at_most": Holds.NUMBER,
            "name": Holds.TEXT,
            "penalty": Holds.NUMBER,
            "pairs": Holds.PAIRS,
        }
    }

    budgets: tuple[BudgetLimit, ...]

    @classmethod
    def read(cls, given: Any, context: Context) -> Self:
        return cls(tuple(_read_budget(at, budget, context) for at, budget in cls.each_record(given)))

    def __len__(self) -> int:
        return len(self.budgets)

    def stated(self) -> list[Budget]:
        return [
            Budget(
                one.amount.stated(),
                *one.limit.stated(),
                name=one.title.name,
                penalty=one.limit.penalty,
                pairs=None if one.named is None else np.stack(one.named[:2], axis=1),
            )
            for one in self.budgets
        ]

    def describe(self, position: int, items: Labels, bins: Labels) -> Description:
        return Description(f"{self.budgets[position].title} is {self.budgets[position].limit.describe()}")

    def keeping(self, positions: Sequence[int]) -> Self:
        return type(self)(tuple(self.budgets[at] for at in positions))

    def sums(self) -> list[Sums]:
        return [
            Sums(Scope.WHOLE, np.zeros(1, dtype=np.int32), lower, upper, amount, pairs=one.counted)
            for one in self.budgets
            for amount, lower, upper in one.amount_of(one.counted).sides([one.limit.lower], [one.limit.upper])
        ]

    def joins(self, pairs: Pairs) -> ItemSets:
        return ItemSets.of(np.flatnonzero(np.bincount(pairs.bin[one.counted])) for one in self.budgets)

    def within(self, selection: Selection) -> Self:
        """A budget belongs to the part of the first pair that it counts, or else of the first of all."""
        return type(self)(
            tuple(
                BudgetLimit(
                    one.title, one.amount_of(selection.pairs.pair), one.limit.less(*one.total(selection.settled))
                )
                for one in self.budgets
                if not len(selection.listed.bin) or selection.listed.bin[one.counted[:1].sum()] in selection.bins
            )
        )

    def rows(self, variables: PairVariables) -> Rows:
        def blocks(one: BudgetLimit) -> list[Rows]:
            own = np.arange(len(variables.usage))
            if one.named is not None:
                own = variables.of_items(np.unique(one.named.item))[0]
            entries = own, np.zeros_like(own), np.arange(len(own))
            return one.amount_of(variables.pairs.pair[own]).rows(*entries, [one.limit.lower], [one.limit.upper])

        return gathered(block for one in self.budgets for block in blocks(one))

    def limits_of(self, position: int) -> Sequence[Limit]:
        return [self.budgets[position].limit]

    def limited_to(self, position: int, limits: Mapping[int, Limit]) -> Self:
        return type(self)((replace(self.budgets[position], limit=limits[0]),))

    def excess(self, chosen: ChosenPairs, load: Integers, is_open: Mask) -> int:
        return sum(one.limit.excess(one.total(chosen)[0]) for one in self.budgets)

    def reach(self, position: int, total_load: int) -> int:
        return self.budgets[position].amount.reach


def _read_budget(position: int, budget: Budget, context: Context) -> BudgetLimit:
    name, named = f"budgets[{position}]", None
    if budget.pairs is None:
        values = context.layout.listed(context.layout.read(f"{name}.amount", budget.amount))
    else:
        given = PairList.read(f"{name}.pairs", budget.pairs, context.items, context.bins)
        values = one_each(f"{name}.amount", read_all_amounts(f"{name}.amount", budget.amount), len(given.item), "pair")
        named, order = _listed_among(f"{name}.pairs", given, context)
        values = values[order]
    amount = Weights.of(values)
    if budget.penalty is not None:
        amount.require_exact(f"{name}.amount")
    limit = Limit.read(name, budget.at_least, budget.at_most, amount.scale).softened(name, budget.penalty)
    return BudgetLimit(Title.of("budget", position, budget.name), amount, limit, named)


def _listed_among(name: str, given: PairList, context: Context) -> tuple[ChosenPairs, Integers]:
    """Returns the listed ones of the given pairs, rising, and their places among those. The rest are forbidden."""

    def refuse(at: int, fault: str) -> InputError:
        return InputError(
            f"{name}[{at}] is {context.items.one(given.item[at])} in {context.bins.one(given.bin[at])}, {fault}"
        )

    order = np.argsort(given.keys, kind="stable")
    if (is_repeat := np.diff(given.keys[order]) == 0).any():
        raise refuse(int(order[1:][is_repeat].min()), "which comes earlier in the list too")
    place = context.pairs.find(*given)
    if context.has_default_cost and (place < 0).any():
        raise refuse(int(place.argmin()), "which only has the default_cost; a budget counts listed pairs, so list it")
    order = order[place[order] >= 0]
    return ChosenPairs(given.item[order], given.bin[order], place[order]), order
