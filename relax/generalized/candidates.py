"""Ways to split a subproblem, from a fractional solution. The most promising come first."""

from __future__ import annotations

import _matchbound_native as native
import numpy as np

from bnb import Candidate
from matchbound_model.arrays import Floats, Indices
from relax.decisions import RowChoice, UseEdge
from relax.generalized.program import RowProgram

_MOST = 10
_CLOSING_WEIGHT = 10.0  # Whether a bin is open decides more than any one of its items.
_LEAST_FRACTIONALITY = 0.02


class Gains:
    """By item and side: how far branching on its edges has raised the bound, for each unit of distance."""

    def __init__(self, items: int) -> None:
        self._sum, self._count = np.zeros((2, 2, items))
        self._total, self._seen = [0.0, 0.0], [0, 0]

    def record(self, item: int, is_up: bool, fraction: float, gain: float) -> None:
        side, rate = int(is_up), max(gain, 0) / max(1 - fraction if is_up else fraction, 0.1)
        self._sum[side, item] += rate
        self._count[side, item] += 1
        self._total[side] += rate
        self._seen[side] += 1

    def merit(self, items: Indices) -> Floats:
        """1 for an item like the average."""
        usual = np.array(
            [[(total + 1e-9) / (seen + 1e-9)] for total, seen in zip(self._total, self._seen, strict=True)]
        )
        return np.asarray(((self._sum[:, items] / usual + 1) / (self._count[:, items] + 1)).prod(axis=0) ** 2)


def pair_candidates(
    program: RowProgram, subproblem: native.Subproblem, fractions: Floats, gains: Gains
) -> list[Candidate[RowChoice]]:
    """Large items that are split evenly, and have gained much before. There is always one, even where no share is
    fractional."""
    edges, fractionality = subproblem.edge_ids(), np.minimum(fractions, 1 - fractions)
    weight = program.load[edges] * np.where(program.bin[edges] == program.bins, _CLOSING_WEIGHT, 1)
    score = fractionality * (weight + 0.001) + 1e-9 * fractions
    best = np.argsort(-score, kind="stable")[: 3 * _MOST]
    best = best[np.argsort(-score[best] * gains.merit(program.item[edges[best]]), kind="stable")[:_MOST]]
    is_fractional = fractionality[best] > _LEAST_FRACTIONALITY
    best = best[is_fractional] if is_fractional.any() else best[:1]
    return [
        Candidate(edge, share, UseEdge(edge, False), UseEdge(edge, True))
        for edge, share in zip(edges[best].tolist(), fractions[best].tolist(), strict=True)
    ]
