"""A result as a document."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import MISSING, asdict, fields
from fractions import Fraction
from typing import Any

import numpy as np

from bnb import StoppedBy
from matchbound.formats.documents import VERSION, Document
from matchbound.result import Result, Sample, Stats, Status
from matchbound_model.arrays import frozen
from matchbound_model.assignment import AssignmentSolution
from matchbound_model.assignment.breach import Breach
from matchbound_model.assignment.provenance import sides_of, with_sides
from matchbound_model.decimals import Scaled
from matchbound_model.exact import exact_of, with_exact
from matchbound_model.facility import FacilitySolution
from matchbound_model.flows import ChargeSolution, FlowSolution, MaxFlowSolution
from matchbound_model.packing import PackingSolution
from matchbound_model.pairing import PairingSolution
from matchbound_model.reason import Reason
from matchbound_model.trees import ForestSolution, TreeSolution

# A solution is of the first type that has all its fields, and needs no others.
_SOLUTIONS: tuple[Any, ...] = (
    FacilitySolution,
    AssignmentSolution,
    TreeSolution,
    ForestSolution,
    PackingSolution,
    FlowSolution,
    MaxFlowSolution,
    ChargeSolution,
    PairingSolution,
)
_VALUES = ("objective", "tiebreak", "bound")


def result_document(result: Result[Any]) -> Document:
    duals, amounts = exact_of(result.solution)
    values = {"objective": result.objective, "tiebreak": result.tiebreak, "bound": result.bound, "gap": result.gap}
    return {
        "version": VERSION,
        "kind": "Result",
        "status": result.status,
        "stopped_by": result.stopped_by,
        **{name: _finite(value) for name, value in values.items()},
        **({"goals": _goals_document(result.goals)} if result.goals else {}),
        **({"broken": list(map(asdict, result.broken))} if result.broken else {}),
        **({"cutoffs": list(result.cutoffs.items())} if result.cutoffs else {}),
        "solution": solution_document(result.solution),
        **({"solution_labels": sides} if any(sides := sides_of(result.solution)) else {}),
        "exact_duals": duals and _scaled_document(duals),
        **({"exact_amounts": _scaled_document(amounts)} if amounts else {}),
        "reason": result.reason and dict(vars(result.reason)),
        "stats": {**vars(result.stats), "history": [list(map(_finite, sample)) for sample in result.stats.history]},
    }


def result_from(document: Document) -> Result[Any]:
    solution, reason, stats = solution_from(document["solution"]), document["reason"], dict(document["stats"])
    duals, amounts = _scaled_from(document.get("exact_duals")), _scaled_from(document.get("exact_amounts"))
    if duals or amounts:
        solution = with_exact(solution, duals, amounts)
    if "solution_labels" in document:
        items, bins = (names and tuple(map(str, names)) for names in document["solution_labels"])
        solution = with_sides(solution, (items, bins))
    if reason is not None:
        reason = Reason(**{name: _tuples(value) for name, value in reason.items()})
    stats["history"] = [Sample(*sample) for sample in stats.get("history", ())]
    values = [document[name] for name in _VALUES]
    if not all(value is None or type(value) in (int, float) for value in values):
        raise TypeError("an objective is no number")
    objective, tiebreak, bound = values
    status, stopped_by = Status(document["status"]), StoppedBy(document["stopped_by"])
    broken = tuple(Breach(**breach) for breach in document.get("broken", ()))
    details = _goals_from(document), broken, dict(document.get("cutoffs", ()))
    return Result(status, stopped_by, objective, tiebreak, bound, solution, reason, Stats(**stats), *details)


def solution_document(solution: Any) -> Document | None:
    if solution is None:
        return None
    return {name: value for name, value in vars(solution).items() if name[0] != "_" and value is not None}


def solution_from(document: Document | None) -> Any:
    if document is None:
        return None
    kinds = [kind for kind in _SOLUTIONS if _needed(kind) <= document.keys() <= {one.name for one in fields(kind)}]
    return kinds[0](**{name: _array(value) if isinstance(value, list) else value for name, value in document.items()})


def _needed(kind: Any) -> set[str]:
    return {one.name for one in fields(kind) if one.default is MISSING and one.default_factory is MISSING}


def _scaled_document(scaled: Scaled) -> Document:
    return {"values": scaled.values, "unit": scaled.unit.as_integer_ratio()}


def _goals_document(goals: dict[str, Any]) -> Document:
    """A profile is a list of [cost, count], since JSON has only text for keys."""
    return {goal: list(value.items()) if isinstance(value, dict) else value for goal, value in goals.items()}


def _goals_from(document: Document) -> dict[str, Any]:
    goals = document.get("goals", {})
    return {goal: Counter(dict(value)) if isinstance(value, list) else value for goal, value in goals.items()}


def _scaled_from(document: Document | None) -> Scaled | None:
    return Scaled(_array(document["values"]), Fraction(*document["unit"])) if document else None


def _array(values: Any) -> Any:
    """Whole numbers stay whole, however large."""
    if not isinstance(values, list):
        return values
    if values and isinstance(values[0], list):
        return frozen(np.array([_array(row) for row in values]))
    if all(type(value) is int for value in values):
        return frozen(np.array(values, dtype=np.int64 if max(map(abs, values), default=0) < 2**63 else object))
    return frozen(np.array(values, dtype=np.float64))


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value


def _finite(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value
