"""How much work goes into trimming the conflict that explains an infeasible problem.

With less, the conflict is still one, and may name more rules than it needs. Work is in the kernels' steps.
"""

from __future__ import annotations

from relax.parameters.group import ParameterGroup
from relax.parameters.ranges import within


class ConflictParameters(ParameterGroup):
    search_work: int = 10_000_000
    """The least work of one search on an assignment with some rules dropped."""
    work_per_node: int = within(100_000, most=10**6)
    """Its further work for each node that the proof of infeasibility took."""
    setup_work: int = within(1_000_000, least=1)
    """The work that setting up one such search is counted as."""
    setup_work_per_pair: int = within(500, most=10**6)
    """The further work that it is counted as, for each pair."""
    total_work: int = 100_000_000
    """The work of all the searches together, beside that of ten whole ones."""
    few_edges: int = 500
    """With no more edges, a moment's search with nogoods comes first, since setting up a schedule takes longer."""
    glance_work: int = 200_000
    """The work of that moment."""
    local_search_divisor: int = within(20, least=1)
    """The local search goes first, with this part of a search's work."""
    many_pairs: int = 20_000
    """With more pairs, a known conflict is not trimmed: that would take far longer than finding it did."""

    packing_search_work: int = 30_000_000
    """The work of one search on a packing with some exact elements let go."""
    packing_total_work: int = 400_000_000
    """The work of all those searches together."""
