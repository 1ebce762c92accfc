"""Lets a search be put down and taken up again, or shared out: its open nodes are plain data."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from bnb.lattice import Bound, Cost
from bnb.plugins import Incumbent

if TYPE_CHECKING:
    from bnb.lending import SteeredSearch


class Subtree(NamedTuple):
    decisions: tuple[Hashable, ...]
    bound: Bound


class Frontier(NamedTuple):
    """Every solution that is cheaper than both the incumbent and `ceiling` lies in one of the subtrees."""

    subtrees: Sequence[Subtree]
    """The most promising last."""
    ceiling: Cost
    pace: tuple[float, ...] = ()
    """How fast the ceilings rise; no part of any proof."""


class Steering(Protocol):
    cost_ceiling: float
    """The model of the search takes any greater float cost to equal this."""

    @property
    def has_solution(self) -> bool:
        """Whether it holds a solution of an earlier search, which `conclude` would give."""

    def start_of(self, level: int, best: Incumbent[Any] | None) -> Incumbent[Any] | None:
        """The incumbent to plan this level with."""

    def optimum_of(self, level: int) -> Incumbent[Any] | None:
        """The level's optimum if it has been proved before, and otherwise None."""

    def after_root(self, search: SteeredSearch[Any, Any]) -> None: ...

    def between_nodes(self, search: SteeredSearch[Any, Any]) -> None: ...

    def conclude(self, best: Incumbent[Any] | None) -> Incumbent[Any] | None:
        """Returns the best solution known. Called however the search has ended, and again with any later solution."""

    def refine(self, cost_ceiling: float) -> None:
        """After `conclude`: a new search follows, on the finer grid that this ceiling allows."""
