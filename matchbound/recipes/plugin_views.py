"""The search as a user's plug-in sees it: in their solutions, their numbering and their units.

Each class stands for one of the engine's, and translates an attribute when it is read.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from bnb import Candidate, Focus, Incumbent, Monitor, Node, Relaxed
from bnb.lattice import Bound, Cost
from matchbound.recipes.subjects import Meaning
from reductions.grid import Grid


@dataclass(frozen=True)
class Units:
    """Between one level's grid and the user's units. On both sides a maximised goal is negated."""

    grid: Grid
    terms: int
    """The most costs that a solution adds up."""

    def shown(self, on_grid: Bound) -> Cost:
        if self.grid.is_float and math.isfinite(on_grid):
            return float(Fraction(on_grid) * self.grid.unit)
        if isinstance(on_grid, Fraction):
            return on_grid.numerator if on_grid.denominator == 1 else float(on_grid)
        return on_grid

    def cutoff(self, on_grid: Cost | None) -> Cost | None:
        """Half a step of slack absorbs float noise, and on a grid that rounds every term may have lost up to a step."""
        if on_grid is None or not self.grid.is_float:
            return on_grid
        return self.shown(Fraction(on_grid) + (Fraction(1, 2) if self.grid.is_exact else self.terms))

    def on_grid(self, bound: Bound) -> Bound:
        if not self.grid.is_float or not math.isfinite(bound):
            return bound
        exact = Fraction(bound) / self.grid.unit
        return float(exact) if isinstance(bound, float) else exact


class Interpreter:
    """Translates for the plug-ins of one level."""

    def __init__(
        self,
        units: Sequence[Units],
        level: int,
        lift: Callable[[Any], Any],
        meaning_of: Callable[[Candidate[Any]], Meaning],
    ) -> None:
        """`units` are by level. `lift` gives the user's solution for one of the search."""
        self.units, self.level = units[level], level
        self._all_units, self._lift, self._meaning_of = units, lift, meaning_of
        self._meanings: dict[Hashable, Meaning] = {}
        """By the side `up`."""
        self._latest: tuple[Incumbent[Any], Incumbent[Any]] | None = None

    def incumbent(self, found: Incumbent[Any] | None) -> Incumbent[Any] | None:
        if found is None:
            return None
        if self._latest is None or self._latest[0] is not found:
            levels = tuple(map(Units.shown, self._all_units, found.levels))
            self._latest = found, Incumbent(self._lift(found.solution), levels if len(levels) > 1 else levels[0])
        return self._latest[1]

    def named(self, candidates: Sequence[Candidate[Any]]) -> Sequence[Candidate[Any]]:
        """Gives each candidate its subject, and turns it so that `up` takes that. No node may hold one of them yet."""
        for one in candidates:
            if one.subject is None:
                if (meaning := self._meanings.get(one.up)) is None:
                    meaning = self._meanings[one.up] = self._meaning_of(one)
                one.subject, is_reversed = meaning
                if is_reversed:
                    one.down, one.up, one.fraction = one.up, one.down, 1 - one.fraction
        return candidates


@dataclass(frozen=True, slots=True)
class NodeView:
    """Two views of one node are equal."""

    node: Node
    units: Units

    @property
    def bound(self) -> Cost:
        return self.units.shown(self.node.bound)

    @property
    def parent(self) -> NodeView | None:
        return None if self.node.parent is None else NodeView(self.node.parent, self.units)

    @property
    def depth(self) -> int:
        return self.node.depth

    @property
    def candidate(self) -> Candidate[Any] | None:
        return self.node.candidate

    @property
    def up(self) -> bool:
        return self.node.up

    @property
    def decision(self) -> Any:
        return self.node.decision

    @property
    def decisions(self) -> list[Any]:
        return self.node.decisions


class FocusView:
    """It serves one call of a plug-in. The methods are those of `bnb.Focus`."""

    def __init__(self, focus: Focus[Any, Any], interpreter: Interpreter) -> None:
        self._focus, self._interpreter, self._units = focus, interpreter, interpreter.units
        self.level = interpreter.level
        self.pushed = 0
        """How many decisions the plug-in has pushed through `relaxation`, and not yet popped."""

    @property
    def candidates(self) -> Sequence[Candidate[Any]]:
        return self._interpreter.named(self._focus.candidates)

    @property
    def node(self) -> NodeView:
        return NodeView(self._focus.node, self._units)

    @property
    def bound(self) -> Cost:
        return self._units.shown(self._focus.bound)

    @property
    def cutoff(self) -> Cost | None:
        return self._units.cutoff(self._focus.cutoff)

    @property
    def incumbent(self) -> Incumbent[Any] | None:
        return self._interpreter.incumbent(self._focus.incumbent)

    @property
    def monitor(self) -> Monitor:
        return self._focus.monitor

    @property
    def pseudocosts(self) -> _PseudocostsView:
        return _PseudocostsView(self._focus, self._units)

    @property
    def relaxation(self) -> _RelaxationView:
        return _RelaxationView(self, self._focus)

    @property
    def probed(self) -> dict[Hashable, Cost]:
        return {decision: self._units.shown(bound) for decision, bound in self._focus.probed.items()}

    def probe(self, candidate: Candidate[Any], up: bool) -> Cost:
        return self._units.shown(self._focus.probe(candidate, up))

    def prunes(self, bound: Bound) -> bool:
        return self._focus.prunes(self._units.on_grid(bound))

    def bound_here(self) -> Cost:
        return self._units.shown(self._focus.bound_here())

    def bound_with(self, decision: Hashable) -> Cost:
        return self._units.shown(self._focus.bound_with(decision))

    def solve_here(self) -> Relaxed[Any, Any]:
        relaxed, interpreter = self._focus.solve_here(), self._interpreter
        return replace(
            relaxed,
            bound=self._units.shown(relaxed.bound),
            candidates=interpreter.named(relaxed.candidates),
            incumbent=interpreter.incumbent(relaxed.incumbent),
        )


class _PseudocostsView:
    def __init__(self, focus: Focus[Any, Any], units: Units) -> None:
        self._estimate, self._unit = focus.pseudocosts.estimate, units.shown(1)
        self.observations = focus.pseudocosts.observations

    def estimate(self, candidate: Candidate[Any], up: bool) -> float:
        return self._estimate(candidate, up) * self._unit


class _RelaxationView:
    """It always works under the search's own cutoff, and the search keeps any solution that it finds."""

    def __init__(self, view: FocusView, focus: Focus[Any, Any]) -> None:
        self._view, self._relaxation = view, focus.relaxation

    def push(self, decision: Hashable) -> None:
        self._relaxation.push(decision)
        self._view.pushed += 1

    def pop(self) -> None:
        self._view.pushed -= 1
        if self._view.pushed >= 0:
            self._relaxation.pop()

    def solve(self, cutoff: Cost | None = None) -> Relaxed[Any, Any]:
        return self._view.solve_here()

    def probe(self, cutoff: Cost | None = None) -> Cost:
        return self._view.bound_here()
