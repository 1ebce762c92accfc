"""An assignment as the arguments of `Assignment.from_edges`.

A checkpoint is keyed by the digest of these, so a key that version 1 lacked is written only when it is in use.
"""

from __future__ import annotations

from dataclasses import asdict
from itertools import pairwise
from typing import Any

import numpy as np

from matchbound.formats.documents import Document
from matchbound_model.arrays import masked
from matchbound_model.assignment import AssignmentData
from matchbound_model.assignment.goals import default_goals
from matchbound_model.assignment.loads import MAX_TOTAL
from matchbound_model.assignment.pair_lists import NO_PAIRS, PairList
from matchbound_model.assignment.previous import Previous
from matchbound_model.assignment.rules import KINDS
from matchbound_model.assignment.rules.fixed import RulesOnPairs
from matchbound_model.assignment.rules.item_sets import ItemSets
from matchbound_model.assignment.rules.on_item_sets import RulesOnItemSets
from matchbound_model.assignment.rules.protocol import Rules

_LATER_FIELDS = "penalty", "pairs"
_NO_SETS = {"start": np.zeros(1, dtype=np.int64), "members": np.zeros(0, dtype=np.int32)}
_ALWAYS_WRITTEN: Document = {"groups": [], "budgets": [], "apart": _NO_SETS, "together": _NO_SETS}


def assignment_document(data: AssignmentData) -> Document:
    pairs, loads = data.pairs, data.loads
    least, most = (loads.in_units(limits) for limits in (loads.min_load, loads.capacity))
    if (crossed := loads.min_load > loads.capacity).any():
        least, most = (np.where(crossed, (loads.capacity + 0.5) / loads.scale, end) for end in (least, most))
    has_size = loads.usage is None or data.default_cost is not None
    return {
        "item": pairs.item,
        "bin": pairs.bin,
        "cost": masked(pairs.cost, pairs.forbidden),
        "tiebreak": pairs.tiebreak,
        "size": loads.in_units(loads.size) if has_size else None,
        "usage": None if loads.usage is None else loads.in_units(loads.usage),
        "capacity": masked(most, loads.capacity == MAX_TOTAL),
        "min_load": least,
        "unassigned_cost": None if data.unassigned_cost is None else masked(data.unassigned_cost, ~data.optional),
        **_ALWAYS_WRITTEN,
        **{rules.argument: _rules_document(rules) for rules in data.stated_rules},
        **_later_arguments(data),
        "items": data.items,
        "bins": data.bins,
        "default_cost": data.default_cost,
        "maximize": data.maximize,
        "partial": data.partial,
        "item_labels": None if data.item_labels.are_implied else data.item_labels.names,
        "bin_labels": None if data.bin_labels.are_implied else data.bin_labels.names,
    }


def assignment_arguments(document: Document) -> dict[str, Any]:
    """The arguments that `assignment_document` has stored."""
    if "companions" in document:
        columns = (np.asarray(document["companions"][name]).tolist() for name in ("one", "other", "amount"))
        document = document | {"companions": list(zip(*columns, strict=True))}
    if "previous" in document:
        item, bin_, displaced = (_indices(document["previous"][name]) for name in ("item", "bin", "displaced"))
        document = document | {"previous": Previous(PairList(item, bin_), displaced)}
    return document | {
        kind.argument: _rules_from(kind, document[kind.argument]) for kind in KINDS if kind.argument in document
    }


def sets_from(start: Any, members: Any) -> list[list[int]]:
    listed = np.asarray(members).tolist()
    return [listed[first:last] for first, last in pairwise(start)]


def _later_arguments(data: AssignmentData) -> Document:
    document: Document = {}
    if not data.has_one_bin_each:
        document |= {"min_bins": data.min_bins.copy(), "max_bins": data.max_bins.copy()}
    if opening := data.opening:
        document |= {"opening_cost": masked(opening.cost, ~opening.may_close), "max_open": opening.max_open}
    if companions := data.companions:
        document["companions"] = asdict(companions)
    if previous := data.previous:
        document["previous"] = {**previous.pairs._asdict(), "displaced": previous.displaced}
    if data.goals != default_goals(data.pairs.tiebreak is not None):
        document["goals"] = data.goals
    return document


def _rules_document(rules: Rules) -> Any:
    stated: Any = rules.stated()
    if isinstance(stated, ItemSets):
        return {"start": stated.start, "members": stated.item}
    if isinstance(stated, PairList):
        return stated._asdict()
    if isinstance(stated, np.ndarray):
        return {"values": stated.ravel(), "shape": stated.shape}
    return [_record_document(record, names_kind=len(rules.records) > 1) for record in stated]


def _record_document(record: Any, names_kind: bool) -> Document:
    document = {name: value for name, value in asdict(record).items() if value is not None or name not in _LATER_FIELDS}
    if "pairs" in document:
        document["pairs"] = PairList(*document["pairs"].T.copy())._asdict()
    return document | ({"kind": type(record).__name__} if names_kind else {})


def _indices(saved: Any) -> Any:
    return np.asarray(saved) if len(saved) else NO_PAIRS.item


def _rules_from(kind: type[Rules], saved: Any) -> Any:
    if issubclass(kind, RulesOnPairs):
        return _pairs_from(saved)
    if issubclass(kind, RulesOnItemSets):
        return kind.argument_for(sets_from(**saved))
    if not kind.records:
        return np.reshape(saved["values"], saved["shape"])
    by_name = {record.__name__: record for record in kind.records}
    records = [{**fields, **({"pairs": _pairs_from(fields["pairs"])} if "pairs" in fields else {})} for fields in saved]
    return [by_name[fields.pop("kind", next(iter(by_name)))](**fields) for fields in records]


def _pairs_from(saved: Document) -> Any:
    return np.stack((_indices(saved["item"]), _indices(saved["bin"])), axis=1)
