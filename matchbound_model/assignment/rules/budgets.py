"""`budgets`: limits on sums over the chosen pairs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from matchbound_model.arrays import exact_sum
from matchbound_model.assignment.labels import Labels
from matchbound_model.assignment.pairs import ChosenPairs, Pairs
from matchbound_model.assignment.rows import PairVariables, Rows, gathered
from matchbound_model.assignment.rules.item_sets import ItemSets
from matchbound_model.assignment.rules.limits import Limit, Title
from matchbound_model.assignment.rules.protocol import Context, Description, Holds, SeparableRules
from matchbound_model.assignment.rules.sums import Scope, Sums
from matchbound_model.assignment.rules.weights import Weights
from matchbound_model.assignment.selection import Selection


@dataclass(frozen=True, eq=False)
class Budget:
    """The sum of `amount`, which is shaped like the cost, over the chosen pairs must lie within the limits."""

    amount: Any
    at_least: float | None = None
    at_most: float | None = None
    _: KW_ONLY
    name: str | None = None
    """What messages call it."""


@dataclass(frozen=True, eq=False)
class BudgetLimit:
    title: Title
    amount: Weights
    """By listed pair."""
    limit: Limit

    @cached_property
    def first_counted(self) -> int:
        """The first listed pair that has an amount, or else the first of all."""
        return int(np.logical_or(self.amount.down, self.amount.up).argmax())

    def total(self, chosen: ChosenPairs) -> tuple[int, int]:
        """Returns what these pairs add up to, rounded down and up."""
        amount = self.amount.picked(chosen.pick)
        return exact_sum(amount.down), exact_sum(amount.up)


@dataclass(frozen=True, eq=False)
class Budgets(SeparableRules):
    argument: ClassVar[str] = "budgets"
    records: ClassVar[Mapping[type[Any], Mapping[str, Holds]]] = {
        Budget: {"amount": Holds.BY_PAIR, "at_least": Holds.NUMBER, "at_most": Holds.NUMBER, "name": Holds.TEXT}
    }

    budgets: tuple[BudgetLimit, ...]

    @classmethod
    def read(cls, given: Any, context: Context) -> Self:
        budgets = []
        for at, budget in cls.each_record(given):
            amount = Weights.of(context.layout.listed(context.layout.read(f"budgets[{at}].amount", budget.amount)))
            limit = Limit.read(f"budgets[{at}]", budget.at_least, budget.at_most, amount.scale)
            budgets.append(BudgetLimit(Title.of("budget", at, budget.name), amount, limit))
        return cls(tuple(budgets))

    def __len__(self) -> int:
        return len(self.budgets)

    def stated(self) -> list[Budget]:
        return [Budget(one.amount.stated(), *one.limit.stated(), name=one.title.name) for one in self.budgets]

    def describe(self, position: int, items: Labels, bins: Labels) -> Description:
        return Description(f"{self.budgets[position].title} is {self.budgets[position].limit.describe()}")

    def keeping(self, positions: Sequence[int]) -> Self:
        return type(self)(tuple(self.budgets[at] for at in positions))

    def sums(self) -> list[Sums]:
        return [
            Sums(Scope.WHOLE, np.zeros(1, dtype=np.int32), lower, upper, amount[counted], pairs=counted)
            for one in self.budgets
            for amount, lower, upper in one.amount.sides([one.limit.lower], [one.limit.upper])
            for counted in [np.flatnonzero(amount)]
        ]

    def joins(self, pairs: Pairs) -> ItemSets:
        return ItemSets.of(
            np.flatnonzero(np.bincount(pairs.bin[np.logical_or(one.amount.down, one.amount.up)]))
            for one in self.budgets
        )

    def within(self, selection: Selection) -> Self:
        return type(self)(
            tuple(
                BudgetLimit(
                    one.title, one.amount.picked(selection.pairs.pick), one.limit.less(*one.total(selection.settled))
                )
                for one in self.budgets
                if not len(selection.listed.bin) or selection.listed.bin[one.first_counted] in selection.bins
            )
        )

    def rows(self, variables: PairVariables) -> Rows:
        listed = np.flatnonzero(variables.pairs.pair >= 0)
        entries = listed, np.zeros_like(listed), variables.pairs.pair[listed]
        return gathered(
            block for one in self.budgets for block in one.amount.rows(*entries, [one.limit.lower], [one.limit.upper])
        )
