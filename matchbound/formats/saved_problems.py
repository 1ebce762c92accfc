"""A problem as a document: the arguments of its public constructor. Loading checks them as it would a user's."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from bnb.problems.arrays import InputError, masked, read_count
from bnb.problems.assignment import MAX_ITEMS, Assignment
from bnb.problems.facility import FacilityData, FacilityLocation
from bnb.problems.flows import ChargeData, MaxCharge, MaxFlow, MaxFlowData, MinCostFlow, MinCostFlowData, NetworkData
from bnb.problems.naming import Nameable, label_count, labels_of, with_labels
from bnb.problems.packing import PackingData, SetPacking
from bnb.problems.pairing import Pairing, PairingData
from bnb.problems.trees import Arborescence, ConnectedSubgraph, SteinerTree, TreeData
from matchbound.formats.documents import VERSION, Document
from matchbound.formats.kaggle import Gifts
from matchbound.formats.saved_assignments import assignment_arguments, assignment_document, sets_from
from matchbound.kinds import Problem, kind_of


def problem_document(problem: Problem) -> Document:
    kind_of(problem)
    kind = next(kind for kind in _ARGUMENTS if isinstance(problem, kind))
    labels = labels_of(problem)
    return {
        **({"list_lengths": problem.list_lengths} if isinstance(problem, Gifts) else {}),
        "version": VERSION,
        "kind": kind.__name__,
        "arguments": _ARGUMENTS[kind](problem),
        "labels": labels and [label if isinstance(label, str | int) else str(label) for label in labels],
    }


def problem_from(document: Document) -> Problem:
    kinds = {kind.__name__: kind for kind in _ARGUMENTS}
    if document["kind"] not in kinds:
        raise InputError(f"it holds a {document['kind']!r:.40}, and no problem")
    kind, arguments = kinds[document["kind"]], dict(document["arguments"])
    problem: Any
    if kind is Assignment:
        problem = (Gifts if "list_lengths" in document else Assignment).from_edges(**assignment_arguments(arguments))
        if isinstance(problem, Gifts):
            wishes, good_kids = (read_count("list_lengths", length, MAX_ITEMS) for length in document["list_lengths"])
            problem.list_lengths = wishes, good_kids
    else:
        problem = kind(**arguments | ({"sets": sets_from(**arguments["sets"])} if kind is SetPacking else {}))
    if labels := document["labels"]:
        count = label_count(problem) if isinstance(problem, Nameable) else 0
        if len(labels) != count:
            raise InputError(f"it has {len(labels)} labels, and needs {count}")
        problem = with_labels(problem, list(labels))
    return problem  # type: ignore[no-any-return]


def _tree(data: TreeData, tail: str, head: str, required: str) -> Document:
    arcs = data.arcs
    ends = {tail: arcs.tail, head: arcs.head, required: np.flatnonzero(data.required)}
    if data.collects:
        return {**ends, "weight": data.prize}
    weight = masked(arcs.weight, arcs.forbidden)
    forest = {} if data.tree_cost is None else {"tree_cost": data.tree_cost.item()}
    return {**ends, "weight": weight, "prize": data.prize, "root": data.root, "vertices": data.vertices, **forest}


def _facilities(data: FacilityData) -> Document:
    return {"opening_cost": masked(data.opening_cost, data.shut), "cost": masked(data.cost, data.forbidden)}


def _packing(data: PackingData) -> Document:
    exact = {"exact": data.exact} if len(data.exact) else {}
    return {"sets": {"start": data.start, "members": data.element}, "value": data.value, **exact}


def _pairing(data: PairingData) -> Document:
    alone = masked(data.unpaired_cost, ~data.optional) if data.optional.any() and not data.partial else None
    edges = {"u": data.u, "v": data.v, "cost": masked(data.cost, data.forbidden), "vertices": data.vertices}
    return {**edges, "maximize": data.maximize, "partial": data.partial, "unpaired_cost": alone}


def _network(data: NetworkData, tail: str, head: str, capacity: str) -> Document:
    return {tail: data.tail, head: data.head, capacity: masked(data.in_user_units(data.capacity), data.unlimited)}


def _min_cost_flow(data: MinCostFlowData) -> Document:
    amounts = {"supply": data.in_user_units(data.supply), "lower": data.in_user_units(data.lower)}
    return {**_network(data, "tail", "head", "capacity"), **amounts, "cost": data.cost}


def _max_flow(data: MaxFlowData) -> Document:
    return {**_network(data, "tail", "head", "capacity"), "source": data.source, "sink": data.sink, "nodes": data.nodes}


def _charge(data: ChargeData) -> Document:
    limits = data.in_user_units(data.vertex_capacity)
    return {**_network(data, "u", "v", "edge_capacity"), "vertex_capacity": limits, "signed": data.signed}


_ARGUMENTS: dict[type[Any], Callable[[Any], Document]] = {
    Assignment: lambda problem: assignment_document(problem.data),
    Arborescence: lambda p: _tree(p.data, "tail", "head", "required") | {"maximize": p.maximize},
    SteinerTree: lambda p: _tree(p.data, "u", "v", "terminals"),
    ConnectedSubgraph: lambda p: _tree(p.data, "u", "v", "required"),
    FacilityLocation: lambda p: _facilities(p.data),
    SetPacking: lambda p: _packing(p.data),
    Pairing: lambda p: _pairing(p.data),
    MinCostFlow: lambda p: _min_cost_flow(p.data),
    MaxFlow: lambda p: _max_flow(p.data),
    MaxCharge: lambda p: _charge(p.data),
}
