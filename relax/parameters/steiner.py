"""The tuned numbers of the search on undirected graphs. docs/tree-methods.md describes it.

benchmarks/methods.py times it. Work is in the kernels' steps, each a few nanoseconds.
"""

from __future__ import annotations

from relax.parameters.group import ParameterGroup
from relax.parameters.ranges import within


class SteinerParameters(ParameterGroup):
    worth_a_round: float = within(0.02, most=1)
    """The share of the network that a round of reductions must remove for another round to follow."""
    worth_a_call: float = within(0.002, most=1)
    """A reduction that removes less than this share sits out its next turns, twice as many each time."""
    longest_rest: int = 16
    """The most turns that it sits out."""

    root_progress: float = within(0.03, most=1)
    """At the root, a round of dual ascent is idle unless it prunes this share of the network."""
    root_patience: int = within(2, most=1000)
    """Idle rounds in a row that the root repeats."""
    node_progress: float = within(0.15, most=1)
    """As `root_progress`, for the other nodes."""
    node_patience: int = within(0, most=1000)
    """As `root_patience`, for the other nodes."""
    brief_progress: float = within(0.05, most=1)
    """As `root_progress`, for the root of a search that serves recombination."""
    brief_patience: int = within(1, most=1000)
    """As `root_patience`, for the root of a search that serves recombination."""
    guided_share: float = within(0.85, most=1)
    """The share of the ascents that the best tree guides."""
    call_work: int = within(50_000, most=10**9)
    """The work that a round of ascent is counted as, whatever its size."""
    round_work_per_edge: int = within(300, most=10**6)
    """The further work that it is counted as, for each edge."""

    quick_attempt_work_per_edge: int = within(1000, most=10**6)
    """The work of an exact method's short try between ascents, for each edge."""
    worth_an_attempt: float = within(0.7, most=1)
    """The exact methods are tried again when the network has shrunk to this share."""
    worth_a_trial: float = within(0.2, most=1)
    """They are also tried whenever the LP has brought the gap down to this share."""
    dense: int = 6
    """Edges for each vertex above which Dijkstra-Steiner gets less work in proportion, since it seldom repays it
    there."""
    work_per_try_and_edge: int = within(2000, least=1)
    """Dijkstra-Steiner tries one more ascent as its guide for so much of its work for each edge."""
    most_tries: int = within(8, most=1000)
    """The most ascents that it tries beside the first."""

    lp_work_per_edge: int = within(25_000, most=10**6)
    """The work that the flow LP is expected to take for each edge. The exact methods get as much before it."""
    long_way: int = within(4, most=1000)
    """The factor on that where no ascent has pruned a sparse network, since the LP then has a long way to go."""
    sparse: float = 3
    """A network is sparse with fewer edges than this for each vertex."""
    lp_gain: float = 6
    """Every node gets the LP if the ascent left this many times the root's gap that the LP left."""
    sparse_lp_gain: float = 3
    """The same for a sparse network."""

    large: int = 100_000
    """With more edges, an ascent or a local search takes long enough that a solution should come before it."""
    polished_share: float = within(0.1, most=1)
    """The share of the trees found below the root that get the local search."""
    exchange_work: int = 10_000_000
    """The work of one local search."""
    exchange_work_per_edge: int = within(150, most=10**6)
    """Its further work for each edge."""
    pool_size: int = 12
    """Trees that are kept for recombination."""
    unions: tuple[tuple[int, float], ...] = within(((3, 0), (6, 0.2), (12, 0.7), (12, 2)), most=10**6)
    """The parts that recombination searches in turn: how many trees, and how many more vertices for each of theirs."""
    most_of_the_vertices: float = within(0.9, most=0.99)
    """A part with more than this share of the vertices is not searched."""
    small_tree: float = 0.1
    """With so few vertices in the tree for each edge of the network, recombination costs less than an ascent."""
    epochs_per_recombination: int = within(3, least=1)
    """Epochs of the root's LP between two recombinations."""
