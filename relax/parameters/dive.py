"""The tuned numbers of `heuristics.Dive`, which is the `dive` of the search on the flow."""

from __future__ import annotations

from relax.parameters.group import ParameterGroup
from relax.parameters.ranges import within


class DiveParameters(ParameterGroup):
    pauses: tuple[int, float] = within((50, 1.5), least=1, most=10**6)
    """The calls that it first waits between dives, and the factor by which that wait grows."""
    most_rounds: int = 200
    """Solves of the relaxation after which a dive is given up."""
    share_per_round: float = within(0.25, most=1)
    """The share of the candidates that is settled between two solves."""
