"""A pairing's solution as a table."""

from __future__ import annotations

from typing import Any

import numpy as np

from bnb.problems.pairing import PairingData, PairingSolution


def pairing_columns(data: PairingData, solution: PairingSolution) -> dict[str, list[Any]]:
    """A row for each pair, and then one with no partner for each vertex that is unpaired."""
    names, edges = data.labels or range(data.vertices), np.asarray(solution.edges, dtype=np.int64)
    unpaired = np.setdiff1d(np.arange(data.vertices), np.r_[data.u[edges], data.v[edges]])
    alone = [None] * len(unpaired) if data.partial else data.unpaired_cost[unpaired].tolist()
    return {
        "name": [names[at] for at in np.r_[data.u[edges], unpaired].tolist()],
        "partner": [names[at] for at in data.v[edges].tolist()] + [None] * len(unpaired),
        "value" if data.maximize else "cost": data.cost[edges].tolist() + alone,
    }
