"""The tuned numbers of the search on the flow. docs/assignment-methods.md describes it.

benchmarks/gifts.py times it. Work is in the steps of the local search.
"""

from __future__ import annotations

from relax.parameters.group import ParameterGroup
from relax.parameters.ranges import within


class OnFlowParameters(ParameterGroup):
    hub_arity: int = within(16, least=2, most=1000)
    """Children of each hub, where the hubs that stand for the unlisted pairs must form a tree."""

    core_width: float = within(2.0, least=0.01, most=1000)
    """How wide the root's first core is around each bin's margin. It doubles from the fourth round of pricing on."""
    sample_factor: int = within(4, least=2, most=1000)
    """Each sample of the items that gives first prices is so many times the last."""
    least_items_per_bin: int = within(4, least=1)
    """Items for each bin that the smallest sample has."""
    rounds_per_sample: int = within(12, least=1, most=1000)
    """The most rounds of pricing on one sample."""
    tolerated_noise: float = 0.1
    """A sample is done once its mispriced items are this share of its noise: the root of its items times the bins."""

    first_extra_edges: int = 2000
    """Edges beyond those of the root's flow that the tree's first network holds."""
    extra_edges_per_bin: int = within(1, most=10**6)
    """Further such edges for each bin."""
    worth_fixing: float = within(0.7, most=1)
    """Fixing runs again once the gap is down to this share, since it rebuilds the networks."""
    fixing_passes: int = within(4, least=1, most=1000)
    """Passes of `shortest-path` over the network."""
    multiplier_steps: int = 8
    """The most flows that are solved to find the multiplier of the earlier levels."""
    multiplier_tolerance: float = 0.02
    """That ends once the bound could rise by only this share of what it has gained."""

    pooling_wait: int = 100
    """Nodes before the bins are first pooled. A search that ends sooner has no use for it, and nor has a pooled
    search of fewer nodes."""
    pooled_nodes_per_node: tuple[float, float] = within((10, 0.25), most=10**6)
    """Nodes of the pooled search for each node that the main search has had: if they are much cheaper, and if not."""
    pooled_share_left: float = 0.25
    """They are much cheaper if pooling leaves less than this share of the edges that are open to choice."""

    ils_pauses: tuple[int, float] = within((100, 2), least=1, most=10**6)
    """The calls that the local search first waits between runs, and the factor by which that wait grows."""
    ils_work: int = 500_000
    """The usual work of one run."""
    ils_work_per_option: int = within(20, most=10**6)
    """Its further work for each bin that an item may move to."""
    ils_work_per_node: int = within(1000, most=10**6)
    """Its further work for each node of the search so far."""
    ils_patience: int = within(2, most=1000)
    """A run goes on to so many times the work that its last incumbent took."""
    ils_greatest_factor: int = within(50, least=1, most=1000)
    """The most times the usual work that a run takes, if it keeps improving or is still in its first descent."""
    ils_turn: int = within(20_000, least=1)
    """Work between two looks at the solution. Costing one in Python takes a small part of such a turn."""
    ils_turn_per_item: int = within(10, most=10**6)
    """Further work in a turn, for each item."""
    ils_bins_per_hub: int = within(12, least=1, most=10**6)
    """Bins that an item may move to through one hub."""

    hurried_edges: int = within(20_000_000, most=10**9)
    """Edges that the greedy solution of a stopped search reads in all."""
    hurried_least_width: int = within(8, least=1, most=10**6)
    """The fewest edges that it reads for each item."""
