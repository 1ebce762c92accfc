"""The tuned numbers of the search for the best worst item when only so many bins may be open.

Work is in the kernels' steps. They were tuned on centres of random graphs and of points in the plane.
"""

from __future__ import annotations

from relax.parameters.group import ParameterGroup
from relax.parameters.ranges import within


class CoveringParameters(ParameterGroup):
    most_pairs: int = within(10_000_000, most=100_000_000)
    """The most items times bins of a problem that gets this search, which keeps a table of them all."""
    least_added: int = within(8, least=1)
    """Items that join those in question when a cover leaves some out, beside one for each bin that may open."""
    plunge_nodes: int = within(10, most=10**6)
    """Nodes of the plunge for each cover, beside one for each bin that it may open."""
    slice_nodes: int = within(8, least=1, most=10**6)
    """Nodes between two looks for a cover. The search would otherwise go on to look for a smaller one."""
    slice_work: int = within(1_000_000, least=1)
    """The most work between two such looks."""
    alone_work: tuple[int, int] = (50_000_000, 2000)
    """Work before any row is written, if no other limit can bind: at least, and for each entry of the rows."""
    alone_share: float = within(0.05, most=1)
    """The share of that work that it gets otherwise."""
    local_share: float = within(0.05, most=10)
    """Steps of the local search meanwhile, for each step of this search. Each takes about four times as long."""
