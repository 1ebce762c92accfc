"""`priority`: stability. No item would rather have a bin that has room, or takes a later priority."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from matchbound_model.arrays import InputError, Numbers, frozen
from matchbound_model.assignment.by_member import read_by_member_or_pair
from matchbound_model.assignment.labels import Labels
from matchbound_model.assignment.pairs import ChosenPairs
from matchbound_model.assignment.rows import PairVariables, Rows
from matchbound_model.assignment.rules.protocol import Context, Description, Rules

MAX_SPELLED_PAIRS = 20_000_000


@dataclass(frozen=True, eq=False)
class Priority(Rules):
    """It is one rule. Its meaning also depends on the problem's costs, capacities and hard groups."""

    argument: ClassVar[str] = "priority"

    values: Numbers
    """The lowest comes first."""
    is_by_pair: bool
    """Whether the values go by listed pair, and not by item."""
    count: int = 1
    """0 once a conflict has dropped the rule."""

    @classmethod
    def read(cls, given: Any, context: Context) -> Self:
        values, is_by_pair = read_by_member_or_pair("priority", given, context.items, context.layout)
        if is_by_pair and context.has_default_cost:
            raise InputError("priority must be one number per item beside default_cost, or unlisted pairs have none")
        if context.has_default_cost and (pairs := context.items.count * context.bins.count) > MAX_SPELLED_PAIRS:
            raise InputError(
                f"with priority, each pair of default_cost is written out, and there are {pairs:,}; the limit is"
                f" {MAX_SPELLED_PAIRS:,}, so list the allowed pairs, and give partial or unassigned_cost for the rest"
            )
        return cls(frozen(np.array(values)), is_by_pair)

    def __len__(self) -> int:
        return self.count

    def of(self, pairs: ChosenPairs) -> Numbers:
        """Returns the priority of each of these allowed pairs."""
        return self.values[pairs.pair if self.is_by_pair else pairs.item]

    def stated(self) -> Numbers:
        """A row goes by pair, and a column by item."""
        return self.values[None, :] if self.is_by_pair else self.values[:, None]

    def describe(self, position: int, items: Labels, bins: Labels) -> Description:
        return Description(f"no {items.noun} is passed over for one of a later priority, or for an empty place")

    def keeping(self, positions: Sequence[int]) -> Self:
        return type(self)(self.values, self.is_by_pair, len(positions))

    def rows(self, variables: PairVariables) -> Rows:
        """Its rows need variables for the cut-offs, so the model writes them: see reductions/stability/cutoffs.py."""
        return Rows.stacked([])
