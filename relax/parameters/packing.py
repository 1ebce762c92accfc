"""The tuned numbers of `SetPacking`. docs/packing.md describes the methods, and benchmarks/packing.py times them.

Work is in the kernels' steps.
"""

from __future__ import annotations

from relax.parameters.group import ParameterGroup
from relax.parameters.ranges import within


class PackingParameters(ParameterGroup):
    few_sets: int = within(300, most=20_000)
    """Up to so many sets, `clique-cover` is the favourite of the portfolio."""
    most_covered_sets: int = within(3000, most=20_000)
    """Up to so many sets, it is in the portfolio. It takes no more than 20,000."""
    many_digits: int = 10**8
    """With tied values that differ by this many steps, an LP in HiGHS joins in: our simplex's perturbation blurs
    them."""
    most_highs_size: int = 200_000
    """The most edges and entries for that. An LP in HiGHS cannot be paused, so a large one would keep the others
    waiting."""
    highs_root_cut_rounds: int = 10
    """Rounds of clique cuts at the root of that LP's tree."""
    highs_node_cut_rounds: int = 1
    """Rounds of cuts at its other nodes, where an LP costs as much and helps only one subtree."""
    component_sets: int = within(2000, most=20_000)
    """The most sets in a component that is solved by itself."""
    component_work: int = 500_000_000
    """The most work for one such component."""
    lp_probe_iterations: int = 30
    """Iterations of HiGHS in a probe of `lp`."""
    lp_candidates: int = within(8, least=1)
    """Sets that a node of `lp` offers to the branching rule."""

    large_entries: int = 100_000
    """From so many members in all sets, the presolve and the root take long enough that `lp-dive` should come before
    them."""
    rounds_before_dive: int = within(6, most=1000)
    """Rounds of pricing before the first dive."""
    rounds_after_dive: int = within(14, most=1000)
    """Rounds of pricing after it."""
    dive_turn_per_entry: int = within(50, least=1, most=10**6)
    """The work of a later turn of the dives, for each member of a set."""
    most_first_turns: int = 20
    """The most turns of the dives before the search."""
    worth_a_turn: float = 0.01
    """The share of the gap that such a turn must close for another to follow."""

    wedelin_sets_per_row: tuple[int, ...] = within((5, 10, 30), least=1, most=10**6)
    """Each run of `wedelin` draws one of these as the sets in its core, for each element."""
    wedelin_first_pace: float = within(0.004, least=1e-6, most=0.1)
    """How fast the first run bends the prices. Each run is slower than the last."""
    wedelin_least_pace: float = within(0.0002, least=1e-6, most=0.1)
    """The pace of the slowest run."""
    wedelin_large: int = within(100_000, least=1)
    """On more edges and entries than this, runs are quicker in proportion."""
    wedelin_most_haste: float = within(4, least=1, most=10)
    """The greatest factor by which they are."""
    wedelin_whole_runs: int = within(4, least=1)
    """So many first runs, and then one in so many, work on all sets. The others work around the incumbent."""
