"""What a kind of rule must say about itself. docs/adding-a-rule.md walks through one."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from enum import Flag, auto
from typing import Any, ClassVar, NamedTuple, Self

from matchbound_model.arrays import InputError, Integers, Mask, Numbers
from matchbound_model.assignment.labels import Labels
from matchbound_model.assignment.loads import Loads
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.pairs import ChosenPairs, CostLayout, Pairs
from matchbound_model.assignment.rows import PairVariables, Rows
from matchbound_model.assignment.rules.item_sets import ItemSets
from matchbound_model.assignment.rules.limits import GroupLimit, Limit
from matchbound_model.assignment.rules.sums import Sums
from matchbound_model.assignment.selection import Selection


class Holds(Flag):
    """What a field of a rule holds. A problem file reads the field by this."""

    NUMBER = auto()
    TEXT = auto()
    ITEMS = auto()
    BINS = auto()
    BY_ITEM = auto()
    BY_BIN = auto()
    BY_PAIR = auto()
    PAIRS = auto()


class Context(NamedTuple):
    """The parts of a problem that its rules are read against."""

    items: Labels
    bins: Labels
    layout: CostLayout
    loads: Loads
    pairs: Pairs
    has_default_cost: bool


class Description(NamedTuple):
    """One rule in the user's names, such as "items 'A', 'B' stay apart", and what it names."""

    phrase: str
    items: Sequence[int] = ()
    bins: Sequence[int] = ()


class CountLimit(NamedTuple):
    """Each of the `owners` is paired with from `lower` to `upper` of the `members`. Both lists are rising."""

    is_per_bin: bool
    """Whether the owners are bins and the members items, and not the other way round."""
    owners: Integers | None
    """None for all."""
    members: Integers
    lower: Integers | int
    upper: Integers | int
    is_priced: bool = False
    """Whether its duals go into a solution's `quota_price`."""


@dataclass(frozen=True)
class FlowLimits:
    """Rules in the terms of a flow from the items to the bins."""

    groups: tuple[GroupLimit, ...] = ()
    counts: tuple[CountLimit, ...] = ()
    required: tuple[PairList, ...] = ()
    barred: tuple[PairList, ...] = ()

    @property
    def names_pairs(self) -> bool:
        return bool(self.required or self.barred)

    @classmethod
    def joined(cls, parts: Sequence[FlowLimits]) -> FlowLimits:
        return cls(*(tuple(one for part in parts for one in getattr(part, field.name)) for field in fields(cls)))


class Rules(ABC):
    """All of a problem's rules of one kind. What soundness needs is abstract, and a speed-up defaults to "no"."""

    argument: ClassVar[str]
    """The name in the constructor, in problem files, in saved problems and in conflicts."""
    records: ClassVar[Mapping[type[Any], Mapping[str, Holds]]] = {}
    """The dataclasses in which the user states a rule, with their fields. With none, it is a list of items or a
    pair."""

    @classmethod
    @abstractmethod
    def read(cls, given: Any, context: Context) -> Self:
        """The rules in the user's argument. It raises an `InputError` that names the place."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def stated(self) -> Sequence[Any] | ItemSets | PairList | Numbers:
        """An argument from which `from_edges`, given the listed pairs in their order, reads these rules again."""

    @abstractmethod
    def describe(self, position: int, items: Labels, bins: Labels) -> Description:
        """The rule at this position, for a conflict."""

    @abstractmethod
    def keeping(self, positions: Sequence[int]) -> Self:
        """The rules at these positions only."""

    @abstractmethod
    def rows(self, variables: PairVariables) -> Rows:
        """Rows that hold exactly when the rules do. Merged items are substituted into them afterwards."""

    def ties(self) -> ItemSets:
        """Sets whose items the rules put in the same bins. Each set is merged into one item."""
        return ItemSets.of([])

    def rivals(self) -> ItemSets | None:
        """Sets of which a bin holds at most one item, if that is all that the rules say. A knapsack can hold those."""
        return None

    def friendships(self) -> ItemSets | None:
        """Sets whose first item must share each of its bins with one of the others, if that is all that they say."""
        return None

    def as_flow(self) -> FlowLimits | None:
        """The limits that a flow must keep, beside the ties; None if no flow can hold the rules."""
        return None

    def sums(self) -> Sequence[Sums] | None:
        """The rules with each weight stored once, if they have such a form. It spares the local search their rows."""
        return None

    @classmethod
    def each_record(cls, given: Any) -> Iterator[tuple[int, Any]]:
        """The user's records with their positions, each of a class in `records`."""
        kinds = " or ".join(record.__name__ for record in cls.records)
        if not isinstance(given, Iterable):
            raise InputError(f"{cls.argument} is {given!r:.60}: it must be a list of {kinds}")
        for at, record in enumerate(given):
            if not isinstance(record, tuple(cls.records)):
                raise InputError(f"{cls.argument}[{at}] is {record!r:.60}: it must be a {kinds}")
            yield at, record


class SeparableRules(Rules):
    """A kind that can be stated for a part of the problem. A problem with any other kind is searched whole."""

    def joins(self, pairs: Pairs) -> ItemSets:
        """Sets of bins that must be in one part. A rule that only limits each item or each bin needs none."""
        return ItemSets.of([])

    @abstractmethod
    def within(self, selection: Selection) -> Self:
        """The rules of the smaller problem. Of each set in `joins`, the selection has all the bins or none."""


class RulesWithLimits(SeparableRules):
    """A kind whose rules limit sums, and may have a `penalty`. soft.py takes those out of the problem's rules."""

    @abstractmethod
    def limits_of(self, position: int) -> Sequence[Limit]:
        """The distinct limits of one rule. They all have its scale and its penalty."""

    @abstractmethod
    def limited_to(self, position: int, limits: Mapping[int, Limit]) -> Self:
        """That one rule, with these in place of the limits that they are keyed by, and without its other limits."""

    @abstractmethod
    def excess(self, chosen: ChosenPairs, load: Integers, is_open: Mask) -> int:
        """By how many steps these pairs miss the limits in all. The last two arguments go by bin."""

    @abstractmethod
    def reach(self, position: int, total_load: int) -> int:
        """No sum of that rule is greater in magnitude, if all the bins together hold at most `total_load`."""
