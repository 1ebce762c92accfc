"""A tree, flow or pairing problem from a list of arcs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from bnb.problems.flows import MaxFlow, MinCostFlow
from bnb.problems.naming import with_labels
from bnb.problems.pairing import Pairing
from bnb.problems.trees import Arborescence, SteinerTree, TreeProblem
from matchbound.tables.account import Reading, counted, with_reading
from matchbound.tables.contents import Amount, Contents, Holding
from matchbound.tables.detection import end_columns
from matchbound.tables.doubts import refuse_twins
from matchbound.tables.frames import labels_in
from matchbound.tables.pools import build_pairing
from matchbound.tables.roles import columns_headed
from matchbound.tables.spelling import Names, is_number, key_of, label_of
from matchbound.tables.statement import GraphStatement, Sources, Statement
from matchbound.tables.table import Table
from matchbound.tables.wording import direction_of

_KEYS = {
    "arborescence": {"root", "required", "spanning", "prize", "maximize"},
    "steiner-tree": {"root", "required", "spanning", "prize", "tree_cost"},
    "min-cost-flow": {"supply"},
    "max-flow": {"source", "sink"},
    "pairing": {"maximize", "partial", "unpaired_cost", "both_ways"},
}
_WEIGHTS = ("weight", "cost", "length", "distance")


def build_graph(statement: GraphStatement, sources: Sources) -> TreeProblem | MinCostFlow | MaxFlow | Pairing:
    kind, error = statement.problem, sources.settings.error
    for key in sorted(statement.model_fields_set - _KEYS[kind] - {"arcs", "problem", *Statement.model_fields}):
        raise error((key,), f"it does not apply, as problem is {kind!r}")
    if kind == "pairing":
        return build_pairing(statement, sources)
    table = sources.table(("arcs",), statement.arcs, statement.sheet)
    names = Names("vertex", keeps_case=table.is_frame)
    if statement.columns is not None:
        raise error(("columns",), "it does not apply to arcs; names gives the headings of their two ends")
    ends = _ends(table, statement)
    tail, head = (table.indices(column, names) for column in ends)
    if not statement.literal:
        refuse_twins(table, names)
    if kind != "min-cost-flow" and "lower" in table.keys:
        raise table.error("only a min-cost-flow has lower bounds; give that as problem, or remove the column", -1)
    used: list[int] = []

    def column(headings: tuple[str, ...], is_needed: bool = False) -> list[Amount]:
        at = table.find(headings)
        if at is None and is_needed:
            if len(table.keys) != 3:
                raise table.error(f"no column is headed {headings[0]}", -1)
            at = 3 - sum(ends)
        used.extend([at] if at is not None else [])
        read = table.limits if headings[0] in ("capacity", "lower") else table.numbers
        return [None] * len(tail) if at is None else read(at)

    def vertex(key: str, name: Any) -> int:
        if name is None:
            raise error((key,), "this key is missing")
        return sources.index((key,), name, names)

    def by_vertex(key: str, given: Any) -> list[Amount]:
        """Most vertices of a network only pass things on, so a table of prizes or supplies lists the others."""
        found = sources.as_written((key,), given if key in statement.model_fields_set else 0, names)
        if math.inf in found.values():
            raise error((key,), "it cannot be infinite" + "; list such a vertex under required" * (key == "prize"))
        if None not in found and len(found) < len(names):
            sources.notes.append(f"the {key} is 0 for the {len(names) - len(found):,} of the names that have none")
        return [value or 0 for value in sources.completed((key,), found, names, may_lack=True)]

    problem: TreeProblem | MinCostFlow | MaxFlow
    if kind == "max-flow":
        capacity = column(("capacity",), True)
        problem = MaxFlow(tail, head, capacity, vertex("source", statement.source), vertex("sink", statement.sink))
    elif kind == "min-cost-flow":
        cost, lower = column(("cost", *_WEIGHTS), True), [least or 0 for least in column(("lower",))]
        if None in cost:
            raise table.error("this arc has no cost", cost.index(None))
        problem = MinCostFlow(
            tail, head, cost, column(("capacity",)), by_vertex("supply", statement.supply), lower=lower
        )
    else:
        if "capacity" in table.keys:
            raise table.error("trees have no capacities; for a flow, give problem as min-cost-flow or max-flow", -1)
        weight, root = column(_WEIGHTS, True), None if statement.root is None else vertex("root", statement.root)
        if direction_of(heading := table.headings[used[0]]) and "maximize" not in statement.model_fields_set:
            remedy = "give maximize as true or false (--maximize or --minimize)"
            remedy = remedy if kind == "arborescence" else "a steiner-tree takes costs, so head them cost"
            raise table.error(f"more may be better under {heading!r:.40}; {remedy}", -1)
        required = sources.indices(("required",), statement.required or [], names)
        required = list(range(len(names))) if statement.spanning else required
        prize = None if statement.prize is None else by_vertex("prize", statement.prize)
        if kind == "steiner-tree":
            problem = SteinerTree(
                tail, head, weight, terminals=required, prize=prize, root=root, tree_cost=statement.tree_cost
            )
        else:
            problem = Arborescence(
                tail, head, weight, root=root, required=required, prize=prize, maximize=statement.maximize
            )
    joined, read, left_out = (
        tuple(label_of(table.headings[at] or "") for at in columns)
        for columns in (ends, used, sorted(set(range(len(table.keys))) - {*ends, *used}))
    )
    summary = f"{counted(len(tail), 'row')} among {counted(len(names), 'name')}, for the problem {kind}"
    maximize = None if kind == "max-flow" else statement.maximize
    reading = Reading(
        table.name, "arcs", summary, joined, read, maximize, left_out=left_out, notes=tuple(sources.notes)
    )
    return with_reading(with_labels(problem, list(labels_in(table, names.labels))), reading)


def _ends(table: Table, statement: GraphStatement) -> Sequence[int]:
    """As stated or headed; or else the two columns of names, if they have some in common."""
    ends = end_columns(table) if statement.names is None else columns_headed(table, "names", statement.names)
    if ends is None:
        contents = Contents(table, {})
        texts = [at for at in contents.columns if contents.holding[at] is Holding.TEXT]
        is_headed = not any(
            table.keys[at] in map(key_of, contents.table.cells(contents.values_of(texts)[:5000])) for at in texts
        )
        if (
            len(texts) == 2
            and is_headed
            and contents.share_in(texts[0], texts[1:])
            and not is_number(table.headings[-1])
        ):
            return texts
    if ends is None or len(ends) != 2:
        raise table.error(
            "a list of arcs needs the headings from and to, or tail and head; or give its two as names", -1
        )
    return ends
