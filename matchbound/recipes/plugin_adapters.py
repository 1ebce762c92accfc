"""A user's plug-ins as the engine's. Each adapter translates both ways, and checks what its plug-in gives back."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any

from bnb import Candidate, Focus, Incumbent, Node, PluginError, Relaxed
from bnb.lattice import FLOAT_NOISE, Bound, Cost
from bnb.plugins import can_probe
from matchbound.checks.errors import VerificationError
from matchbound.recipes.plugin_views import FocusView, Interpreter, NodeView
from matchbound_model.arrays import InputError

Admit = Callable[[Any], Incumbent[Any]]
"""Takes what `start` takes, and raises `VerificationError` unless it is feasible."""


class InfeasibleFind(PluginError, InputError):
    """A plug-in's solution is not feasible. Like a `start` that is not, that is also bad input."""


def misbehaved(plugin: object, fault: str) -> PluginError:
    return PluginError(f"{type(plugin).__name__} {fault}")


def _admitted(plugin: object, admit: Admit, found: Any) -> Incumbent[Any]:
    try:
        return admit(getattr(found, "solution", found))
    except VerificationError as error:
        raise InfeasibleFind(f"what {type(plugin).__name__} found is not a feasible solution: {error}") from None


def _require_restored(plugin: object, view: FocusView) -> None:
    if view.pushed:
        raise misbehaved(plugin, "must pop just the decisions that it has pushed onto focus.relaxation")


class RuleAdapter:
    def __init__(self, rule: Any, interpreter: Interpreter) -> None:
        self._rule, self._interpreter = rule, interpreter

    def choose(self, focus: Focus[Any, Any]) -> Candidate[Any]:
        offered = tuple(focus.candidates)
        chosen = self._rule.choose(view := FocusView(focus, self._interpreter))
        _require_restored(self._rule, view)
        if not isinstance(chosen, Candidate) or chosen not in offered:
            raise misbehaved(self._rule, f"chose {chosen!r:.100}, which is not one of focus.candidates")
        return chosen


class NamingRule:
    """A built-in rule whose candidates get their subjects, for the nodes that a user's plug-ins will see."""

    def __init__(self, rule: Any, interpreter: Interpreter) -> None:
        self._rule, self._interpreter = rule, interpreter

    def choose(self, focus: Focus[Any, Any]) -> Any:
        self._interpreter.named(focus.candidates)
        return self._rule.choose(focus)


class SelectorAdapter:
    def __init__(self, selector: Any, interpreter: Interpreter) -> None:
        self._selector, self._units = selector, interpreter.units

    def push(self, children: Sequence[Node]) -> None:
        self._selector.push([NodeView(child, self._units) for child in children])

    def pop(self) -> Node:
        if not isinstance(view := self._selector.pop(), NodeView):
            raise misbehaved(self._selector, f"popped {view!r:.100}, which is not a node that it was given")
        return view.node


class HeuristicAdapter:
    def __init__(self, heuristic: Any, admit: Admit, interpreter: Interpreter | None) -> None:
        """With no `interpreter` it sees the engine's own focus, and only its solutions are in the user's terms."""
        self._heuristic, self._admit, self._interpreter = heuristic, admit, interpreter

    def search(self, focus: Focus[Any, Any]) -> Iterator[Incumbent[Any]]:
        view = self._interpreter and FocusView(focus, self._interpreter)
        if not isinstance(solutions := self._heuristic.search(view or focus), Iterable):
            raise misbehaved(self._heuristic, f"returned {solutions!r:.100}: search must yield solutions, or list them")
        for found in solutions:
            yield _admitted(self._heuristic, self._admit, found)
        if view:
            _require_restored(self._heuristic, view)


class RelaxationAdapter:
    def __init__(
        self, relaxation: Any, admit: Admit, objective_of: Callable[[Any], Fraction], interpreter: Interpreter
    ) -> None:
        self._relaxation, self._admit, self._objective_of = relaxation, admit, objective_of
        self._units, self._level = interpreter.units, interpreter.level
        self._claims: list[tuple[Bound, Cost | None]] = [(-math.inf, None)]
        """By depth: the latest bound, and the cutoff up to which it holds."""
        self.probe = self._probe if can_probe(relaxation) else None

    def push(self, decision: Any) -> None:
        self._relaxation.push(decision)
        self._claims.append((-math.inf, None))

    def pop(self) -> None:
        self._relaxation.pop()
        self._claims.pop()

    def solve(self, cutoff: Cost | None) -> Relaxed[Any, Any]:
        relaxed = self._relaxation.solve(self._units.cutoff(cutoff))
        if not isinstance(relaxed, Relaxed):
            raise misbehaved(self._relaxation, f"returned {relaxed!r:.100}: solve must return a bnb.Relaxed")
        bound, found = self._read_bound(relaxed.bound), relaxed.incumbent
        if found is not None:
            found = _admitted(self._relaxation, self._admit, found)
            for claim, up_to in (bound, None), *self._claims:
                if claim > found.levels[self._level]:
                    self._require_below(claim, up_to, relaxed.incumbent)
        self._claims[-1] = bound, cutoff
        return Relaxed(bound, self._read_candidates(relaxed.candidates), found, relaxed.provisional)

    def _probe(self, cutoff: Cost | None) -> Bound:
        return self._read_bound(self._relaxation.probe(self._units.cutoff(cutoff)))

    def _read_bound(self, bound: Any) -> Bound:
        if not isinstance(bound, numbers.Real) or math.isnan(bound):
            raise misbehaved(self._relaxation, f"gave the bound {bound!r:.100}, which is not a number")
        plain = (
            bound
            if isinstance(bound, Fraction)
            else int(bound)
            if isinstance(bound, numbers.Integral)
            else float(bound)
        )
        return self._units.on_grid(plain)

    def _read_candidates(self, given: Any) -> list[Candidate[Any]]:
        candidates: list[Any] = list(given) if isinstance(given, Iterable) else [None]
        for one in candidates:
            if not isinstance(one, Candidate):
                raise misbehaved(
                    self._relaxation, f"offered {given!r:.100}: candidates must be a list of bnb.Candidate"
                )
            if not isinstance(one.fraction, numbers.Real) or math.isnan(one.fraction):
                raise misbehaved(self._relaxation, f"offered {one!r:.200}, whose fraction is not a number")
            one.subject = one.key if one.subject is None else one.subject
        return candidates

    def _require_below(self, bound: Bound, cutoff: Cost | None, found: Any) -> None:
        """It goes by the user's own numbers, since the search may round a solution's cost down, or improve on it."""
        grid, shown = self._units.grid, self._units.shown
        value = grid.sign * self._objective_of(getattr(found, "solution", found)) / grid.unit
        noise = FLOAT_NOISE * max(1.0, abs(float(value))) if grid.is_float or isinstance(bound, float) else 0
        if bound - value > noise and (cutoff is None or value <= cutoff):
            negated = "; a maximised objective is negated" * (grid.sign < 0)
            fault = f"gave the bound {shown(bound)}, above its own solution of cost {shown(value)}{negated}"
            raise misbehaved(self._relaxation, fault)
