"""The tuned numbers of the search on digraphs. docs/tree-methods.md describes it, and benchmarks/methods.py times it.

A pair called `pauses` holds the calls that a heuristic first waits, and the factor by which that wait grows.
"""

from __future__ import annotations

from relax.parameters.group import ParameterGroup
from relax.parameters.ranges import within


class TreeParameters(ParameterGroup):
    enumeration_steps: int = 4000
    """A node is enumerated if its subsets of free vertices, times its arcs and vertices, are no more than this."""
    candidates: int = within(6, least=1)
    """Vertices that a node offers to the branching rule, on undirected graphs too."""
    worth_a_round: float = within(0.05, most=1)
    """The share of the arcs that a round of reductions must remove for another round to follow."""
    worth_contracting: float = within(2 / 3, most=0.99)
    """The root is contracted if that leaves at most this share of its vertices."""
    least_part_arcs: int = within(16, least=1)
    """Arcs that an independent part needs to be solved by itself. A smaller one seldom has a gap."""
    label_work_per_arc: int = within(10_000, most=10**6)
    """Steps that Dijkstra-Steiner may take at the root, for each arc and vertex."""

    root_ascent_progress: float = within(0.01, most=1)
    """The share of the arcs that a dual ascent must prune at the root, or else it counts as idle."""
    root_ascent_patience: int = within(3, most=1000)
    """Idle ascents in a row that the root repeats."""
    ascent_progress: float = within(0.03, most=1)
    """The share of the arcs that any other ascent must prune to be repeated."""

    degree_progress: float = within(0.5, most=1)
    """The share of the arcs that `degree-prices` must prune to be repeated."""
    degree_sweeps: int = within(25, least=1, most=10**6)
    """Sweeps over the degree prices in one turn."""
    degree_turns: int = 12
    """The most turns that follow the first."""
    degree_tailing_off: float = within(0.05, most=1)
    """The share of the gap that a turn must close for another to follow."""

    nested_cuts: int = within(3, least=1, most=1000)
    """Cutsets that the LP seeks for one terminal in a round."""
    cut_rounds: int = within(8, least=1)
    """Rounds of cuts between two turns of the heuristics."""
    cut_tailing_off: float = within(0.001, most=1)
    """The share of the gap that those rounds must close for more to follow. Otherwise the node branches."""
    nodes_without_lp: int = 500
    """Nodes before `cutset-lp` joins the ladder. On most graphs dual ascent is quicker, larger tree and all."""
    lp_effort_per_arc: int = 30
    """The credit that a node earns the LP, in `LinearProgram.effort` for each arc and vertex."""
    lp_least_turn: int = 3000
    """The credit that the LP needs to be tried on a node, in the same unit."""
    lp_price_of_success: float = 0.25
    """The share of its effort that the LP is charged when it prunes its node."""

    many_arcs: int = 200_000
    """With more arcs, the first ascent takes long enough that a tree of shortest paths should come before it."""
    recent_trees: int = 8
    """The latest trees that recombination unites with the best."""
    brief_nodes: int = within(5, least=1)
    """Nodes of a search that serves recombination."""
    recombination_pauses: tuple[int, float] = within((4, 1.5), least=1, most=10**6)
    """In calls at which the bounds have stalled."""
    ils_pauses: tuple[int, float] = within((100, 1.5), least=1, most=10**6)
    """In calls at which the bounds have stalled."""
    ils_steps: int = 300_000
    """Steps of the kernel in one run of the iterated local search."""
    ils_steps_per_arc: int = within(10, most=10**6)
    """Further such steps for each arc."""
    ils_patience: int = 10
    """Rounds without a better tree that end a run."""
    ils_flipped_share: tuple[float, float] = within((0.01, 0.05), most=1)
    """A perturbation flips a share of the free vertices that is drawn between these two."""
    ils_searched_share: float = within(0.25, most=1)
    """The share of the free vertices that a descent tries, unless its tree is the best so far."""
    ils_strictness: float = 200.0
    """A tree that is worse by the share r is accepted with the chance exp(-r times this)."""
