"""An assignment's pairs and their costs, from a table or a PrefLib file, with how they were read."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from matchbound.formats.preflib import read_votes
from matchbound.formats.text import TextFile
from matchbound.tables.account import Reading
from matchbound.tables.contents import Amount
from matchbound.tables.detection import Hints, detect_roles
from matchbound.tables.layouts import PairReader, TablePairs, as_array, choice_names
from matchbound.tables.sides import Side
from matchbound.tables.spelling import key_of, label_of
from matchbound.tables.statement import AssignmentStatement, Sources
from matchbound.tables.table import Table
from matchbound.tables.wording import flag

_CONFLICT = re.compile(r"conflict|\bcoi\b|veto|unacceptable", re.IGNORECASE)


class ReadCosts(NamedTuple):
    pairs: TablePairs
    """Of what the rows name, and what they choose or rate."""
    reading: Reading
    """Its summary is still to come, and `left_out` has the columns that rules may yet use."""
    nouns: tuple[str, str]
    table: Table | None = None


def read_table_costs(
    table: Table, statement: AssignmentStatement, sources: Sources, down: Side, across: Side, used: Sequence[str]
) -> ReadCosts:
    hints = Hints(
        statement.layout,
        statement.names,
        statement.columns,
        statement.maximize,
        statement.transpose,
        _words(statement, sources),
        used,
    )
    contents, roles = detect_roles(table, hints)
    table, has_choices = contents.table, roles.layout in ("choices", "ticks")
    if has_choices:
        for key in (key for key, cost in hints.words.items() if cost is not None):
            raise sources.settings.error(("words", key), "among choices a word can only be null, for no choice")
    if statement.rank_costs is not None and not (
        has_choices or roles.is_ranked or roles.layout == "matrix" or "rank" in table.keys
    ):
        raise sources.settings.error(("rank_costs",), f"it is for ranks, and the layout is {roles.layout}")
    if roles.layout == "choices" or (roles.is_ranked and roles.maximize):
        _require_values(statement, sources)
    if roles.layout != "matrix":
        sources.list_by_capacity(statement.capacity, down if statement.transpose else across)
    pairs = PairReader(contents, roles, down, across, statement.rank_costs, statement.repeats).read()

    def headings(columns: Sequence[int]) -> tuple[str, ...]:
        return tuple(label_of(table.headings[at] or "") for at in columns)

    taken = {*roles.names, *roles.columns}
    reading = Reading(
        table.name,
        roles.layout,
        "",
        headings(roles.names),
        headings(roles.columns),
        roles.maximize,
        is_ranked=roles.is_ranked or roles.layout == "choices",
        transpose=statement.transpose,
        left_out=(*headings([at for at in contents.columns if at not in taken]), *map(label_of, table.remarks)),
        notes=tuple(pairs.notes),
    )
    nouns = table.keys[roles.names[0]], table.keys[roles.columns[0]] if roles.layout == "pairs" else ""
    return ReadCosts(pairs, reading, nouns, table)


def read_preflib_costs(
    file: TextFile, statement: AssignmentStatement, sources: Sources, voters: Side, alternatives: Side
) -> ReadCosts:
    """Place k costs k, unless `rank_costs` says otherwise, or `words` does by the names of the categories."""
    for key in "layout", "names", "columns", "repeats", "sheet":
        if getattr(statement, key) is not None:
            raise sources.settings.error((key,), "it is for tables, and this is a PrefLib file")
    votes, words = read_votes(file), _words(statement, sources)
    grades = votes.categories or choice_names(int(votes.place.max(initial=-1)) + 1)
    costs: Sequence[Amount] = range(1, len(grades) + 1)
    if words:
        if statement.rank_costs is not None or votes.categories is None:
            raise sources.settings.error(("words",), "it takes the place of rank_costs, for a file of categories")
        for name in (name for name in grades if key_of(name) not in words):
            raise sources.settings.error(("words",), f"the category {name!r:.60} has no cost; null forbids it")
        costs = [words[key_of(name)] for name in grades]
    elif statement.rank_costs is not None:
        if len(costs := statement.rank_costs) < len(grades):
            raise file.error(f"it has {len(grades)} places, and rank_costs only {len(costs)}")
    else:
        _require_values(statement, sources)
        for name in (name for name in votes.categories or () if _CONFLICT.search(name)):
            ways = " ".join(flag("words", f"{one}={'' if one == name else at}") for at, one in enumerate(grades, 1))
            raise file.error(f"the category {name!r:.60} may forbid a pair; give words ({ways}), or rank_costs")
    voter = np.array(voters.names.add_all([f"Voter {at + 1}" for at in range(votes.voters)]), dtype=np.int64)
    alternative = np.array(alternatives.names.add_all(votes.alternatives), dtype=np.int64)
    pairs = TablePairs(
        voter[votes.voter], alternative[votes.alternative], as_array(costs)[votes.place], votes.place, grades
    )
    note = f"the voters are the {voters.names.noun}s, and an alternative that one has not placed is not listed"
    reading = Reading(
        file.name,
        "preflib",
        "",
        maximize=bool(statement.maximize),
        is_ranked=True,
        transpose=statement.transpose,
        notes=(note,),
    )
    return ReadCosts(pairs, reading, ("", ""))


def _require_values(statement: AssignmentStatement, sources: Sources) -> None:
    if statement.maximize and statement.rank_costs is None:
        raise sources.settings.error(("maximize",), "it would seek the last choices; give rank_costs as their values")


def _words(statement: AssignmentStatement, sources: Sources) -> Mapping[str, Amount]:
    words = {key_of(word): cost for word, cost in (statement.words or {}).items()}
    if len(words) < len(statement.words or {}):
        raise sources.settings.error(("words",), "two of them are the same word")
    return words
