"""A solution in one pass over the edges."""

from __future__ import annotations

from collections.abc import Iterator

import _matchbound_native as native
import numpy as np

from bnb import Focus, Incumbent
from matchbound_model.arrays import Indices
from relax.assignment.root import FlowRoot
from relax.assignment.table import Transportation
from relax.decisions import Choice


def greedy(table: Transportation, root: FlowRoot | None, width: int | None = None) -> Incumbent[Indices] | None:
    """Largest items first, each to its cheapest bin with room at the prices of the first level's `root`.

    An item reads at most `width` of its edges.
    """
    price = np.zeros(len(table.parent)) if root is None else np.array(root.settled_prices, dtype=np.float64)
    edge_of, bin_of = native.greedy(table.native, price / table.scale, len(table.target) if width is None else width)
    return table.incumbent(edge_of, bin_of) if len(bin_of) == table.items and table.fits(bin_of) else None


class Greedy:
    """Runs once, if there is no solution yet."""

    def __init__(self, root: FlowRoot) -> None:
        self._root = root

    def search(self, focus: Focus[Choice, Indices]) -> Iterator[Incumbent[Indices]]:
        if focus.incumbent is None and not focus.node.depth and (found := greedy(self._root.table, self._root)):
            yield found
