"""A packing whose sets have one or two elements is a pairing, and needs no search."""

from __future__ import annotations

import numpy as np

from bnb import Incumbent, Monitor, Outcome
from matchbound.options import Options
from matchbound.recipes.pairing import solve_pairing
from matchbound.recorder import Recorder
from matchbound_model.arrays import Indices, masked
from matchbound_model.pairing import Pairing
from matchbound_model.reason import Reason
from relax.packing.sets import Packing
from relax.parameters import Parameters


def is_pairing(packing: Packing) -> bool:
    return bool((np.diff(packing.start) <= 2).all())


def pack_by_pairing(
    packing: Packing, start: Incumbent[Indices] | None, monitor: Monitor, parameters: Parameters
) -> Outcome[Indices] | Reason:
    """A set of two is an edge. An element that stays unpaired takes the best set that holds it alone.

    An exact element that has no such set must be paired.
    """
    first, is_edge = packing.start[:-1], np.diff(packing.start) == 2
    edges, singles = np.flatnonzero(is_edge), np.flatnonzero(~is_edge)
    singles = singles[np.argsort(-packing.value[singles], kind="stable")]
    owners, best = np.unique(packing.element[first[singles]], return_index=True)
    alone = np.zeros(packing.elements, dtype=np.int64)
    alone[owners] = -packing.value[singles[best]]
    u, v = packing.element[first[edges]], packing.element[first[edges] + 1]
    must_pair = packing.is_exact.copy()
    must_pair[owners] = False
    pairing = Pairing(u, v, -packing.value[edges], unpaired_cost=masked(alone, must_pair))
    result = solve_pairing(pairing, Options(parameters=parameters), monitor, Recorder())
    if result.reason is not None:
        return result.reason
    assert result.bound is not None
    known = [] if start is None else [start]
    if (paired := result.solution) is not None:
        chosen = np.r_[edges[paired.edges], singles[best][paired.partner_of[owners] < 0]]
        known.insert(0, packing.incumbent(np.sort(chosen)))
    found = min(known, key=lambda incumbent: incumbent.levels, default=None)
    return Outcome(found, (result.bound,), result.stopped_by, 0)
