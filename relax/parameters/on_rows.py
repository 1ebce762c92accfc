"""The tuned numbers inside the searches on rows. `searches.py` shares the work between them.

Work is in the kernels' steps. The breadth of a root is about how many choices a solution makes.
benchmarks/methods.py measures the effect of any of these numbers.
"""

from __future__ import annotations

from relax.parameters.group import ParameterGroup
from relax.parameters.ranges import within


class OnRowsParameters(ParameterGroup):
    estimate_rounds: int = within(60, least=1, most=10**6)
    """Rounds that estimate the root's prices."""
    rough_rounds: int = within(12, least=1, most=10**6)
    """Rounds that will do if the prices are only to choose the edges of the first LP."""
    rough_work: int = 300_000
    """A rough estimate gets this, divided by its edges and entries, in further rounds."""
    bundle_rounds: int = within(30, least=1, most=10**6)
    """Rounds in a slice of the bundle method, which bounds the root where cliques are chained or bins close."""
    bundle_slices: int = within(25, least=1, most=10**6)
    """The most such slices."""
    bundle_gain: float = within(1e-4, most=1)
    """The share of the bound that a slice must gain for another to follow."""
    first_spares: int = within(1500, least=1)
    """Edges near the margin that the root's first LP has beside one for each item. They double until its prices
    hold."""
    spares_per_choice: int = within(3, most=10**6)
    """Further such edges for each unit of breadth."""
    guide_spares_per_choice: int = within(3, most=10**6)
    """Edges near the margin, for each unit of breadth, that guide the heuristics while no tree has an open node."""

    cut_rounds: int = within(20, most=1000)
    """Rounds of cuts on each new LP of `simplex`."""
    worth_a_new_lp: float = within(0.3, most=1)
    """The share of the edges that fixing must remove for `simplex` to set up a smaller LP."""
    plunge_nodes: int = within(20, least=1, most=10**6)
    """Nodes of its first plunge from the root, beside one for every four items."""

    knapsack_root_rounds: tuple[int, int] = within((10, 60), least=1, most=10**6)
    """The least and the most rounds of the bundle method at the root."""
    knapsack_node_rounds: tuple[int, int] = within((2, 15), least=1, most=10**6)
    """The same at any other node."""
    knapsack_probe_rounds: tuple[int, int] = within((2, 4), least=1, most=10**6)
    """The same in a probe."""
    knapsack_root_promise: float = within(0.005, most=1)
    """The share of the way to the cutoff that a further round at the root must promise."""
    knapsack_node_promise: float = within(0.2, most=1)
    """The same at any other node, and in a probe."""
    slight_share: float = within(0.3, most=1)
    """A node is bounded again if fixing removes more than this share of its edges, since much smaller knapsacks bound
    better."""

    first_pricing_work: int = within(3_000_000, least=1)
    """The most work of column generation's first turn."""
    narrowed_edges_per_item: float = within(5, least=1)
    """Edges for each free item with which column generation begins, on what the simplex's cuts leave."""
    narrowed_items_per_bin: float = 10
    """The most free items for each bin. With 15 its root took many seconds, and with 6 a fifth of one."""
    narrowed_rows: int = within(1500, most=2000)
    """The most rows of its master."""

    core_widths: tuple[float, ...] = within((0.5, 1.5, 5), most=10**6)
    """Spare edges for each split one, in the cores that confine the local search. Cores take these widths in turn."""
    core_work_per_pair: int = within(1000, least=1, most=10**5)
    """Steps of the local search on the first core, for each of its pairs."""
    core_growth: float = within(1.1, least=1, most=1.1)
    """Each of the first hundred cores is searched so many times as long as the last."""
    local_favour: float = within(4, least=1)
    """The local search's free or confined rounds, whichever improved last, get so many times the others' work."""

    dive_spares_per_choice: float = within(1.5, least=0.01, most=10**6)
    """Edges near the margin in the first `lp-dive`, for each unit of breadth."""
    dive_widening: float = within(1.5, least=1, most=10**6)
    """The factor on those after a dive that fails while there is no solution."""
    dive_nodes: int = within(50, least=1, most=10**6)
    """Nodes after which a dive stops plunging, beside one for each unit of breadth."""
    dive_tree_nodes: int = within(200, most=10**6)
    """Nodes for which a pinned dive then branches, counted from its latest solution."""
    dive_first_loose: float = within(0.25, least=0.001, most=1000)
    """Items that the LP has whole and the first pinned dive leaves free, for each that the LP splits."""
    dive_loosening: float = within(1.6, least=1, most=1000)
    """The factor by which those grow after a dive that leaves nothing to search, and shrink after any other."""
    bundle_dive_shares: tuple[float, float] = within((0.3, 0.005), most=1)
    """The share of the split items that each step of the first dive on the Lagrangian settles, and the least share.
    Each dive takes a third of that of the last."""
    bundle_dive_rounds: int = within(20, least=1, most=10**6)
    """Rounds of the bundle method in each step."""
    bundle_dive_noise: float = within(0.1, most=1)
    """The most that is added at random to an edge's fraction when the edges are ranked."""

    lns_first_free: float = within(50.0, least=1)
    """Items that the first neighbourhood leaves free. The number grows while the small searches finish."""
    lns_least_free: int = within(10, least=1)
    """The fewest that a later one leaves free."""
    lns_work: int = within(3_000_000, least=1)
    """The work of a small search, until a hundredth of the level's work is more."""
    lns_least_nodes: int = within(15, least=1)
    """Nodes of a small search by knapsacks, at first."""
    lns_most_nodes: int = within(200, least=1)
    """The most nodes that it ever gets."""
    lns_work_per_node: int = within(2_000_000, least=1)
    """It gets one more node for so much of the level's work."""
    lns_nogood_turn: int = within(5, least=1)
    """One small search in so many is by nogoods, while there is no solution or it costs few steps."""
    lns_few_steps: int = 50
    """Few steps of the objective, counted from each item's cheapest edge, are fewer than this."""
