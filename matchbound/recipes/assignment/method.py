"""What the recipe needs of a method, be it one flow, a search on the flow or a search on rows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from bnb import Incumbent, Monitor, Outcome
from bnb.lattice import Bound
from matchbound.options import Options
from matchbound.recipes.own_plugins import OwnPlugins
from matchbound.recorder import Recorder
from matchbound_model.arrays import Amounts, Indices, Numbers
from matchbound_model.assignment import ChosenPairs
from matchbound_model.assignment.selection import Selection
from matchbound_model.reason import Reason
from reductions.assignment.objective import Level


@dataclass(frozen=True)
class Setting:
    """What one solve gives its method."""

    options: Options
    monitor: Monitor
    recorder: Recorder


@dataclass(frozen=True)
class Reached:
    """How far a method has got with a problem that may have a solution."""

    outcome: Outcome[Indices]
    least: Sequence[Bound]
    """A bound on each level that needs no search."""
    prices: Numbers | None = None
    """The duals of the first level: by bin, then by group, and then by the owners of each quota."""


class Method(Protocol):
    @property
    def levels(self) -> list[Level]: ...

    def lift(self, solution: Indices) -> Amounts:
        """The method's solution in the user's terms: each item's bin or -1, or else rising rows of (item, bin)."""

    def project(self, chosen: ChosenPairs) -> Incumbent[Indices]:
        """A feasible solution of the user's in the method's terms."""

    def fingerprint(self) -> object:
        """The names and arrays that fix what the decisions of the latest level mean."""

    def run(self, own: OwnPlugins, start: Incumbent[Indices] | None) -> Reached | Reason | Selection | None:
        """With no solution and no reason yet, it returns the part that is at fault, or None for the whole."""
