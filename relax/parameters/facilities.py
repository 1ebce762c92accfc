"""The tuned numbers that `FacilityLocation` has beside those of the search on digraphs."""

from __future__ import annotations

from relax.parameters.group import ParameterGroup
from relax.parameters.ranges import within


class FacilityParameters(ParameterGroup):
    many_pairs: int = 500_000
    """From so many pairs on, the search's first tree takes long enough that a greedy solution should come before it."""
    sampled_pairs: int = 1_000_000
    """About so many pairs guide the greedy solution."""
    least_sample: int = within(20, least=1)
    """The fewest customers that guide it."""
    first_call: int = 4
    """The first call of the heuristics at which the local search runs. The first bounds settle most problems sooner."""
    wide_gap: float = 0.005
    """The relative gap below which the local search no longer runs."""
    work_per_pair: int = within(12, most=10**6)
    """Steps of the local search in each run, for each pair."""
    pauses: tuple[int, float] = within((2, 1.3), least=1, most=10**6)
    """The calls that the local search first waits between runs, and the factor by which that wait grows."""
