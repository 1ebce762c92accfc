"""A packing whose sets have one or two elements is a pairing, and needs no search."""

from __future__ import annotations

import numpy as np

from bnb import Incumbent, Monitor, Outcome
from bnb.problems.arrays import Integers
from bnb.problems.pairing import Pairing
from matchbound.options import Options
from matchbound.recipes.pairing import solve_pairing
from matchbound.recorder import Recorder
from relax.packing import Packing


def is_pairing(packing: Packing) -> bool:
    return bool((np.diff(packing.start) <= 2).all())


def pack_by_pairing(packing: Packing, start: Incumbent[Integers], monitor: Monitor) -> Outcome[Integers]:
    """A set of two is an edge. An element that stays unpaired takes the best set that holds it alone."""
    first, is_edge = packing.start[:-1], np.diff(packing.start) == 2
    edges, singles = np.flatnonzero(is_edge), np.flatnonzero(~is_edge)
    singles = singles[np.argsort(-packing.value[singles], kind="stable")]
    owners, best = np.unique(packing.element[first[singles]], return_index=True)
    alone = np.zeros(packing.elements, dtype=np.int64)
    alone[owners] = -packing.value[singles[best]]
    u, v = packing.element[first[edges]], packing.element[first[edges] + 1]
    result = solve_pairing(Pairing(u, v, -packing.value[edges], unpaired_cost=alone), Options(), monitor, Recorder())
    assert result.solution is not None, "every vertex is optional"
    assert result.bound is not None
    chosen = np.r_[edges[result.solution.edges], singles[best][result.solution.partner_of[owners] < 0]]
    found = min(packing.incumbent(np.sort(chosen)), start, key=lambda incumbent: incumbent.levels)
    return Outcome(found, (result.bound,), result.stopped_by, 0)
