"""What the decisions of an assignment's two searches mean to the user, and which edges their pairs are."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from bnb import Candidate
from matchbound.recipes.removals import read_pairs
from matchbound.recipes.subjects import OTHER, Meaning, Subject
from matchbound_model.arrays import Indices, Integers
from matchbound_model.assignment import AssignmentData
from matchbound_model.assignment.pair_lists import PairList
from reductions.assignment.model import FlowModel
from reductions.generalized.model import RowModel
from relax.assignment.table import Transportation
from relax.decisions import LimitCount, LimitEdges, UseEdge, UsePool


def allowed_keys(data: AssignmentData, given: Any) -> Integers:
    """Returns the keys of those of a reduction's pairs that are not forbidden anyway."""
    pairs = PairList(*read_pairs(data.items, data.bins, given).T).distinct()
    return pairs.keys[~data.are_forbidden(data.choosing(*pairs))]


def pairs_with(keys: Integers) -> PairList:
    return PairList((keys >> 32).astype(np.int32), keys.astype(np.int32))


def _first_members(party_of: Integers) -> list[int]:
    members: list[int] = np.unique(party_of, return_index=True)[1].tolist()
    return members


class FlowTerms:
    def __init__(self, model: FlowModel, table: Transportation) -> None:
        """`table` is that of the level."""
        self._model, self._table = model, table

    def meaning_of(self, candidate: Candidate[Any]) -> Meaning:
        decision, data, table = candidate.up, self._model.data, self._table
        if isinstance(decision, LimitCount):
            size = data.loads.in_units(np.array([decision.size * self._size_unit])).item()
            return Meaning(Subject("count", bin=self._bin_of(decision.target), size=size))
        item = self._member_of[int(table.start.searchsorted(decision.edge, "right")) - 1]
        bin_ = self._bin_of(table.target.item(decision.edge))
        return Meaning(Subject("pool" if bin_ is None else "pair", item, bin_))

    def edges_of(self, keys: Integers) -> Indices:
        """A pair that is reached through a hub has no edge of its own, and stays."""
        table, (item, bin_), item_of = self._table, pairs_with(keys), self._model.merged.item_of
        owner = np.arange(table.items, dtype=np.int32).repeat(np.diff(table.start))
        merged = PairList(item if item_of is None else item_of[item], bin_)
        return np.flatnonzero(merged.holds(owner, table.target)).astype(np.int32)

    def _bin_of(self, target: int) -> int | None:
        bins = self._model.data.bins
        return target if target < bins else -1 if target == bins else None

    @cached_property
    def _size_unit(self) -> int:
        return int(np.gcd.reduce(self._model.data.loads.size))

    @cached_property
    def _member_of(self) -> list[int] | range:
        item_of = self._model.merged.item_of
        return range(self._table.items) if item_of is None else _first_members(item_of)


class RowTerms:
    def __init__(self, model: RowModel) -> None:
        self._model = model

    def meaning_of(self, candidate: Candidate[Any]) -> Meaning:
        decision = candidate.up
        if isinstance(decision, UseEdge):
            return self._meaning_of_edge(decision.edge)
        if isinstance(decision, UsePool) and (party := self._model.program.party[decision.item]) >= 0:
            return Meaning(Subject("pool", self._member_of[party]))
        return Meaning(Subject("count")) if isinstance(decision, LimitEdges) else OTHER

    def edges_of(self, keys: Integers) -> Indices:
        edges = self._model.edges
        is_named = pairs_with(keys).holds(*edges.variables.pairs[:2])
        return np.unique(edges.taking[edges.merged_of[is_named]]).astype(np.int32)

    def _meaning_of_edge(self, edge: int) -> Meaning:
        program = self._model.program
        item, home = program.item.item(edge), program.home.item(edge)
        if (party := program.party.item(item)) >= 0:
            is_placed = home < program.bins
            subject = Subject("pair", self._member_of[party], home if is_placed else -1)
            return Meaning(subject, is_reversed=program.bin.item(edge) != home)
        if home == program.bins:
            return OTHER
        closing = self._model.edges.closed.item(home)
        if closing >= 0 and program.item.item(closing) == item:
            return Meaning(Subject("open", bin=home), is_reversed=edge == closing)
        return Meaning(Subject("other", bin=home))

    @cached_property
    def _member_of(self) -> list[int]:
        return _first_members(self._model.edges.party_of)
