"""Which algorithm a minimum-cost flow gets, and how the flow on an assignment's pairs is sifted.

benchmarks/variants.py times the algorithms against each other, and benchmarks/structured_flows.py the choice.
"""

from __future__ import annotations

from relax.parameters.group import ParameterGroup
from relax.parameters.ranges import within


class FlowParameters(ParameterGroup):
    transport_arcs_per_node: float = 16
    """With so many arcs for each node, the default first looks whether the network is a dense transport problem."""
    simplex_nodes: int = 5000
    """The network simplex is the default up to so many nodes, if `simplex_arcs` holds too."""
    simplex_arcs: int = 40_000
    """The same in arcs."""
    trial_nodes: int = 20_000
    """Up to so many nodes, a `MinCostFlow` tries the simplex, and turns to cost scaling if that is slow."""
    trial_arcs: int = 500_000
    """The same in arcs."""
    thin_trial_nodes: int = 120_000
    """A thin network has the trial up to so many nodes. On grids and roads, cost scaling is several times slower."""
    thin_arcs_per_node: float = 6
    """The most arcs for each node of a thin network. A planar graph with an arc each way has fewer."""
    tiny_cost: int = 2
    """With no cost above this there is no trial, since cost scaling is done after a phase or two."""

    few_pairs: int = 20_000
    """A flow on at most so many pairs is solved whole, without sifting."""
    few_unlisted_pairs: int = 50_000
    """So many pairs of `default_cost` are written out. More join by pricing, which takes several flows."""
    pairs_per_place: float = within(3, least=0.01, most=1000)
    """An item's cheapest pairs that join the working set at a time, for each bin that it may take and one more."""

    many_items: int = 2000
    """Items of one size go to one explicit flow, without pricing, if there are so many and the next two hold."""
    few_items_per_bin: float = 8
    """The most items for each bin. With so few, pricing a core saves nothing, and its paths are long."""
    few_edges_per_item: float = 40
    """The most edges for each item."""
