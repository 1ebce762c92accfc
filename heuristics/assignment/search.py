"""Rounds the flow, and runs the local search on the items that can move, at the flow's prices."""

from __future__ import annotations

from collections.abc import Iterator

import _matchbound_native as native
import numpy as np
from numpy.random import Generator

from bnb import Focus, Incumbent
from heuristics.assignment.options import MoveOptions, options_around
from heuristics.schedule import Backoff
from matchbound_model.arrays import Indices
from matchbound_model.assignment.pair_lists import PairList
from relax.assignment.flow import FlowRelaxation
from relax.compact.model import CompactModel, ListedOptions
from relax.decisions import Choice

_COST_BITS, _TOTAL_BITS = 44, 58  # Floats add costs of so many bits exactly, and integers hold such totals.


class RoundAndImprove:
    """Work is counted in steps, not seconds, so that a seed gives the same run every time."""

    def __init__(self, flow: FlowRelaxation, rng: Generator) -> None:
        self._flow = flow
        self._rng = rng
        self._schedule = Backoff(*flow.root.parameters.ils_pauses)

    def search(self, focus: Focus[Choice, Indices]) -> Iterator[Incumbent[Indices]]:
        if not self._schedule.is_due():
            return
        flow, parameters = self._flow, self._flow.root.parameters
        if not flow.solve(focus.cutoff).candidates:
            return
        edge_of, bin_of = flow.network.rounded()
        options = options_around(flow, edge_of, bin_of, flow.root.gap(focus.cutoff), focus.monitor)
        if not len(movable := options.movable):
            return
        usual_work = parameters.ils_work + parameters.ils_work_per_option * len(options.bin)
        usual_work += parameters.ils_work_per_node * self._schedule.calls
        search = self._begin_round(options, bin_of, parameters.ils_greatest_factor * usual_work)
        work, end = 0, usual_work
        turn = parameters.ils_turn + parameters.ils_turn_per_item * flow.table.items
        while True:
            if (taken := search.take_solution()) is not None:
                cutoff, bin_of[movable] = focus.cutoff, taken[1]
                edge_of[movable] = options.edge[options.bin == taken[1].repeat(np.diff(options.start))]
                yield flow.table.incumbent(edge_of, bin_of.copy())
                if focus.cutoff != cutoff:
                    end = max(end, parameters.ils_patience * work)
            if work >= end or search.is_between_rounds or search.is_finished or focus.prunes(focus.bound):
                return
            work += search.run(turn, focus.monitor.check)

    def _begin_round(self, options: MoveOptions, bin_of: Indices, work: int) -> native.CompactSearch:
        """Returns a search on the movable items alone, at the start of a round of about so much work."""
        table, movable = self._flow.table, options.movable
        size, seat, items = table.size[movable], bin_of[movable], np.arange(len(movable), dtype=np.int32)
        fixed = table.loads(bin_of) - table.loads(seat, movable)
        largest = max(abs(options.cost).max(), abs(options.price).max() * size.max())
        unit = 2.0 ** max(0, int(largest).bit_length() - min(_COST_BITS, _TOTAL_BITS - len(items).bit_length()))
        listed, cost = ListedOptions(options.start, options.bin), (options.cost / unit).astype(np.int64)
        model = CompactModel.of_loads(listed, cost, size, table.min_load - fixed, table.capacity - fixed)
        search = native.CompactSearch(model, int(self._rng.integers(2**63)), False)
        spare = PairList(items.repeat(model.degree), options.bin)
        search.confine(model.pinned, PairList(items, seat), spare, work // len(cost), options.price / unit)
        return search
