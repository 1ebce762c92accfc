"""Lets a search be put down and taken up again, or shared out: its open nodes are plain data."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from bnb.lattice import Bound, Cost
from bnb.ledger import Subtree
from bnb.plugins import Incumbent

if TYPE_CHECKING:
    from bnb.lending import SteeredScheduler

FIRST_TREE = ""
"""In a frontier, it stands for the name of a level's first tree."""


class Frontier(NamedTuple):
    """If a solution is cheaper than both the incumbent and `ceiling`, each tree has one as good in its subtrees."""

    subtrees: Mapping[str, Sequence[Subtree]]
    """By the name of the tree, the most promising last. Trees treat symmetry differently, so none takes another's."""
    ceiling: Cost
    pace: tuple[float, ...] = ()
    """How the ceilings move; no part of any proof."""
    bound: Bound = -math.inf


class Steering(Protocol):
    cost_ceiling: float
    """The model of the search takes any greater float cost to equal this."""

    @property
    def has_solution(self) -> bool:
        """Whether it holds a solution of an earlier search, which `conclude` would give."""

    def start_of(self, level: int, best: Incumbent[Any] | None) -> Incumbent[Any] | None:
        """Returns the incumbent to plan this level with."""

    def optimum_of(self, level: int) -> Incumbent[Any] | None:
        """Returns the level's optimum if it has been proved before, and otherwise None."""

    def after_root(self, scheduler: SteeredScheduler[Any]) -> None: ...

    def between_turns(self, scheduler: SteeredScheduler[Any]) -> None: ...

    def conclude(self, best: Incumbent[Any] | None) -> Incumbent[Any] | None:
        """Returns the best solution known. Called however the search has ended, and again with any later solution."""

    def refine(self, cost_ceiling: float) -> None:
        """After `conclude`: a new search follows, on the finer grid that this ceiling allows."""
