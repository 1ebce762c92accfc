"""A solution in one pass, for a run that is stopped before it has any."""

from __future__ import annotations

from collections.abc import Sequence

import _matchbound_native as native
import numpy as np

from bnb import Incumbent
from relax.assignment.table import Indices, Table


def greedy(table: Table, prices: Sequence[float] | None = None) -> Incumbent[Indices] | None:
    """Largest items first, each to its cheapest bin with room. `prices` are by target, for the first level."""
    weights = [1.0]
    for level in table.ranges[1:]:
        weights.append(weights[-1] / (level.spread + 1))
    price = np.zeros(len(table.parent)) if prices is None else np.array(prices, dtype=np.float64)
    edge_of, bin_of = native.greedy(table.native, weights, price)
    return table.incumbent(edge_of, bin_of) if len(bin_of) == table.items and table.fits(bin_of) else None
