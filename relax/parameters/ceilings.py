"""How fast the ceilings of a search on rows rise. `bnb.ceilings.Widths` gives each number's unit and reason."""

from __future__ import annotations

from bnb.ceilings import Widths
from relax.parameters.group import ParameterGroup
from relax.parameters.ranges import within


class CeilingParameters(ParameterGroup):
    first_share: float = within(Widths.first_share, most=1)
    usual_gap: float = within(Widths.usual_gap, most=1)
    growth: float = within(Widths.growth, least=1.5, most=1000)
    most_widening: float = within(Widths.most_widening, least=1.2, most=1000)
    trivial_widening: float = within(Widths.trivial_widening, least=1.5, most=1000)
    small_size: float = within(Widths.small_size, least=1)
    stalled: float = within(Widths.stalled, least=1)
    least_stalled: int = Widths.least_stalled
    narrowing: float = within(Widths.narrowing, least=2, most=1000)

    def widths(self) -> Widths:
        return Widths(**vars(self))
