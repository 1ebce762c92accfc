"""Minimum-cost flow on a network in which most arcs are never used, by sifting.

The flow is solved on a working set of arcs. Its potentials then price all the others, and the most negative join the
set. If the set holds no flow, arcs that cross the blocking cut join it instead.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bnb import Monitor, Stopped, StoppedBy
from matchbound_model.arrays import Amounts, Integers, Mask, Numbers, row_starts, spans
from relax.flow import Flowed, Network, blocked_side, min_cost_flow
from relax.parameters.flows import FlowParameters

_ARCS_IN_CACHE = 2**15


class Sifted(NamedTuple):
    flow: Amounts
    potential: Numbers
    shortfall: int
    """The optimum costs at most this much less. It is 0 once the flow is optimal."""


class Sifter:
    """The network's first arcs carry 0 or 1, and come in rows by `row`, which is rising. Only those are sifted."""

    def __init__(
        self,
        row: Integers,
        per_row: int,
        algorithm: str | None,
        rng: Generator,
        monitor: Monitor,
        parameters: FlowParameters,
    ) -> None:
        self._row, self._per_row, self._parameters = row, per_row, parameters
        self._algorithm, self._rng, self._monitor = algorithm, rng, monitor
        self._is_active: Mask = np.full(len(row), len(row) <= parameters.few_pairs)

    def blocked_side(self, network: Network) -> Integers:
        """Nodes that must send out more than their arcs let them; none if there is a flow."""
        lazy, per_row = slice(len(self._row)), self._per_row
        while len(side := blocked_side(self._working(network)[0], self._monitor)):
            inside = np.bincount(side, minlength=len(network.supply)) > 0
            crossing = inside[network.tail[lazy]] & ~inside[network.head[lazy]]
            if not len(arcs := np.flatnonzero(crossing & ~self._is_active & (network.upper[lazy] > 0))):
                break
            self._spread(arcs, network, per_row)
            per_row += per_row // 2
        return side

    def flows(self, network: Network, near: Amounts | None = None) -> Iterator[Sifted]:
        """Ever cheaper flows, of which the last is optimal; none if there is no flow.

        Potentials that are `near` the optimum have already chosen the arcs, so shortest paths then start on them all.
        """
        lazy, start, margin = slice(len(self._row)), None if near is None else Sifted(network.lower, near, 0), 0
        self._is_active |= near is not None
        if not self._is_active.all():
            is_open = network.upper[lazy] > 0
            arcs = None if is_open.all() else np.flatnonzero(is_open)
            self._activate(arcs, network.cost[lazy if arcs is None else arcs])
            if len(self.blocked_side(network)):
                return
        while True:
            working, arcs = self._working(network)
            warm = start and Flowed(start.flow[arcs], start.potential)
            found = min_cost_flow(working, self._algorithm, self._monitor, self._parameters, warm)
            if found is None:
                return
            if found.stopped_by is not StoppedBy.FINISHED:
                raise Stopped(found.stopped_by)
            flow, potential, used = np.zeros(len(network.tail), dtype=np.int64), found.potential, found.flow > 0
            flow[arcs[used]] = found.flow[used]
            wanted, reduced = self._price(network, potential, margin)
            gains = (-reduced[reduced < 0]).tolist()
            yield (sifted := Sifted(flow, potential, sum(gains)))
            if not gains:
                return
            # The potentials will move by about this much, so arcs that are so near to a gain would cost another round.
            margin = sum(gains) // len(gains) // 2
            # Repairing a few arcs by shortest paths is quicker than solving again.
            start = sifted if 4 * len(gains) < len(potential) and potential.dtype != object else None
            self._activate(wanted, reduced)

    def _price(self, network: Network, potential: Numbers, margin: int) -> tuple[Integers, Numbers]:
        """The arcs outside the working set whose reduced cost is below `margin`, and those costs."""
        found = [(np.zeros(0, dtype=np.int64), potential[:0])]
        for first in range(0, 0 if self._is_active.all() else len(self._row), _ARCS_IN_CACHE):
            block = slice(first, min(first + _ARCS_IN_CACHE, len(self._row)))
            reduced = network.cost[block] - potential.take(network.tail[block], mode="clip")
            reduced += potential.take(network.head[block], mode="clip")
            at = np.flatnonzero((reduced < margin) & ~self._is_active[block])
            at = at[network.upper[block][at] > network.lower[block][at]]
            found.append((first + at, reduced[at]))
        arcs, costs = map(np.concatenate, zip(*found, strict=True))
        return arcs, costs

    def _working(self, network: Network) -> tuple[Network, Integers]:
        """The network of the working set, and the numbers of its arcs."""
        lazy = slice(len(self._row))
        kept = np.flatnonzero(self._is_active | (network.lower[lazy] > 0))
        arcs = np.concatenate([kept[network.upper[kept] > 0], np.arange(len(self._row), len(network.tail))])
        columns = network.tail, network.head, network.lower, network.upper, network.unlimited, network.cost
        return Network(*(column[arcs] for column in columns), network.supply), arcs  # type: ignore[call-arg]

    def _spread(self, arcs: Integers, network: Network, per_row: int) -> None:
        """Adds about so many of these arcs for each row, but equally many for each head.

        Left to choose, the rows would all ask for the same few heads again. So each head's arcs are dealt into lots at
        random, and the best of each lot joins. An arc is as good as its cost is low for its row.
        """
        row, head, key = self._row[arcs], network.head[arcs], network.cost[arcs].astype(np.float64)
        length, is_head = np.bincount(row), np.bincount(head) > 0
        key -= np.repeat(np.bincount(row, key) / length.clip(1), length)
        key += self._rng.random(len(arcs), dtype=np.float32)
        heads = int(is_head.sum())
        lots = -(-min(per_row * int(np.count_nonzero(length)), len(arcs)) // heads)
        lot = (np.cumsum(is_head) - 1)[head] * lots + self._rng.integers(lots, size=len(arcs), dtype=np.int32)
        self._monitor.check()
        best = np.full(heads * lots, np.inf)
        np.minimum.at(best, lot, key)
        self._is_active[arcs[key == best[lot]]] = True

    def _activate(self, arcs: Integers | None, cost: Numbers) -> None:
        """Adds the cheapest few in each row of these arcs, or of all. `cost` goes with them. Ties fall at random."""
        start = row_starts(self._row if arcs is None else self._row[arcs], int(self._row[-1]) + 1)
        length, per_row = np.diff(start), self._per_row
        chosen, long = [spans(start, np.flatnonzero(length <= per_row))[0]], np.flatnonzero(length > per_row)
        long = long[np.argsort(-length[long], kind="stable")]
        while len(long):
            self._monitor.check()
            width = int(length[long[0]])
            rows, long = np.split(long, [max(1, _ARCS_IN_CACHE // width)])
            cells = start[rows, None] + np.arange(width)
            key = cost.take(cells, mode="clip").astype(np.float64)
            key += self._rng.random(cells.shape, dtype=np.float32)
            if length[rows[-1]] < width:
                key[np.arange(width) >= length[rows, None]] = np.inf
            chosen.append((start[rows, None] + np.argpartition(key, per_row)[:, :per_row]).ravel())
        places = np.concatenate(chosen)
        self._is_active[places if arcs is None else arcs[places]] = True
