"""A solution in one pass over the edges, for a search on the flow that was stopped with none."""

from __future__ import annotations

import _matchbound_native as native
import numpy as np

from bnb import Incumbent
from matchbound_model.arrays import Indices
from relax.assignment.root import FlowRoot
from relax.assignment.table import Transportation


def greedy(table: Transportation, root: FlowRoot | None, width: int) -> Incumbent[Indices] | None:
    """Largest items first, each to its cheapest bin with room at the prices of the first level's `root`.

    An item reads at most `width` of its edges.
    """
    price = np.zeros(len(table.parent)) if root is None else np.array(root.settled_prices, dtype=np.float64)
    edge_of, bin_of = native.greedy(table.native, price / table.scale, width)
    return table.incumbent(edge_of, bin_of) if len(bin_of) == table.items and table.fits(bin_of) else None
