"""The tuned numbers of the first answer to an assignment, of its independent parts, and of the flow first.

Work is in the kernels' steps, of which a second has about 600 million. benchmarks/few_rules.py shows their effect.
"""

from __future__ import annotations

from relax.parameters.group import ParameterGroup
from relax.parameters.ranges import within


class LargeParameters(ParameterGroup):
    # The choice of a method
    most_knapsack_pairs: int = 1_000_000
    """Pairs beyond which the flow is searched whatever the sizes, since a knapsack for each bin would be too slow."""
    smallest_share: float = within(0.8, most=1)
    """If this share of the items has the smallest size, they fill every gap, and the flow's bound is nearly exact."""
    entries_per_second: int = 1_000_000
    """How fast the entries of rows are written and bounded for the first time."""

    # The local search before any row is written
    alone_least_work: int = within(20_000, least=1)
    """Work that it gets at any size, which is enough to end a tiny problem."""
    alone_leading: tuple[int, int] = within((30, 400), least=1)
    """The least and the most work for each entry of the rows, for a goal on which an LP is a poor guide."""
    alone_following: tuple[int, int] = within((2, 4), least=1)
    """The same for other goals, where the rounded LP soon does better."""
    alone_without_solution: int = within(40, least=1)
    """Work for each entry that it may do while it has no solution."""
    alone_patience: float = 4
    """It has improved lately if it has worked less than so many times what its best solution took."""
    alone_turn: int = within(100_000, least=1)
    """Work between two looks at its best solution."""
    alone_turn_per_place: int = 200
    """More of that for each place, so that costing a solution in Python takes about a tenth of the turn."""

    # Independent parts
    least_parted_pairs: int = 100
    """With fewer pairs outside the largest part, one tree takes the rest in its stride."""
    few_parts: int = 32
    """Up to so many parts begin with a search each."""
    first_batches: int = within(3, least=1)
    """More parts begin in about so many batches. Setting up a search takes milliseconds, however small it is."""
    least_batch_pairs: int = 500
    """Pairs that a first batch may hold in any case. A search of fewer is mostly set-up."""
    later_batches: int = within(8, least=2)
    """A batch that its short search has not proved is divided into about so many."""
    part_local_work: tuple[int, int] = (10, 500)
    """Work for each entry of a batch in a turn of the local search: in any case, and up to `small_part_work`."""
    small_part_work: int = 600_000
    """About 5 ms. It brings a part of 100 x 8 from 8% above its optimum to 2%, for a third of its first bound."""
    short_work: int = 1_000_000
    """Work of a batch's first search, which is meant to reach the bound of the root."""
    short_work_per_pair: int = 2_000
    """More of that for each pair."""
    long_work: int = within(100_000_000, least=1)
    """A part's share of work, in which it nearly always reaches a good solution."""
    long_work_per_pair: int = 12_000
    """A larger part's share is so much for each pair."""
    good_gap: float = 0.01
    """The relative gap at which a part's solution is good enough to wait for the other parts."""
    hopeful_work: int = 200_000_000
    """Further work for a proof at that try, until one fails. A part that needs more loses little by a new start."""
    long_growth: float = within(4.0, least=1.1, most=1000)
    """A round of long searches has so many times the work of the last. At 4, the failed rounds add a third."""
    work_per_flow_node: int = within(100_000, least=1)
    """What a node of the search on the flow counts as, since that counts no steps."""

    # The flow first: when it is tried, and when it gives up
    least_entries: int = 400_000
    """Entries of rows below which a problem is searched whole, which then takes under a second to set up."""
    greatest_share: float = 0.5
    """The most that a core may have of the whole problem's entries."""
    named_share: float = 0.3
    """The most of the items that rules and companions may name. With more, the flow's prices say little."""
    most_named_pairs: int = 4_000_000
    """Pairs of the items that rules name. Each gets an exact reduced cost, which takes about 100 bytes for a moment."""
    most_rounds_work: int = 1_500_000_000
    """Work of all the rounds together. After that the whole problem is searched, unless the core is wide enough."""
    most_failures: int = 2
    """The rules change much if so many rounds begin with no solution, or with one that is far from the bound."""
    far_share: float = 0.1
    """A solution is far if its average item pays this share of the first core's gap."""

    # The prices of the budgets
    most_priced: int = 8
    """Sides of budgets that get a price. Each takes several flows."""
    most_priced_flows: int = 40
    """Flows for all the prices together."""
    price_steps: int = 12
    """Flows for one price in one pass. One budget mostly takes six."""
    price_passes: int = 3
    """Passes over the prices, if there are so many. Each price moves the best values of the others."""
    price_tolerance: float = 0.25
    """Steps of the cost that the bound may stay below its peak. A core's gap is seldom narrower than one step."""

    # The prices of the bundles. Costs count in what a typical item prefers its best bundle by.
    least_bundle_pairs: int = 10_000
    """Pairs from which several bins, or quotas that count, get such prices. The first core is mostly enough."""
    most_bundle_pairs: int = 2_000_000
    """Items with one bin and a few quotas get them up to so many pairs. The flow needs a quarter of the memory."""
    most_priced_rivalries: int = 200_000
    """Sets of `apart` times bins, up to which each gets a price."""
    bundle_steps_per_pair: int = 100
    """Steps of the items' own searches in one pass. A few quotas take about 5, and a roster thousands."""
    bundle_step: float = within(0.5, least=1e-6, most=1e6)
    """How far a price moves when its limit is broken by a typical amount."""
    bundle_growth: float = within(2.0, least=1, most=4)
    """The factor on that step after a pass that has raised the bound and was slow to mend the limits."""
    slow_mending: float = 0.5
    """A pass is slow if it leaves this share of the violation."""
    bundle_updates: int = within(8, least=1)
    """Moves of the prices between two passes over all the pairs."""
    bundle_rounds: int = 60
    """Passes at most. Ten are usual, and bins with no room to spare take all."""
    bundle_tolerance: float = 0.05
    """The prices are good enough when the fractional solution is so near to their bound and to the limits."""
    first_reach: float = 0.25
    """The excess up to which pairs are sought at first."""
    first_bundle_ways_per_bin: float = 4
    """Pairs in doubt for each bin, in the first core that has a gap."""

    # The cores
    first_ways_per_item: float = 0.1
    """Pairs of the first core for each item of the problem, beside those that the flow takes."""
    first_ways_per_bin: float = 40
    """More of those for each bin, so that every bin has items to trade."""
    widening: int = within(4, least=1)
    """The gap of a core that is searched on rows grows by this factor at most, since its solution may narrow it."""
    few_entries_per_pair: float = 4
    """With no more rows for each pair, leaving the limits of quotas out saves less than the extra rounds cost."""
    few_rival_pairs: int = 100_000
    """With no more pairs of the items that stay apart, all their sets are held from the first round."""
    unlisted_samples: int = 2
    """Unlisted pairs that the local search gets for each item that is near the default cost."""
    core_work: int = within(40_000_000, least=1)
    """Work of the first exact search. A later one may also work as much as all the rounds before it."""
    repair_work_per_pair: int = within(300, least=1)
    """Work of a round of the local search for each pair of the core."""
    most_repair_pairs: int = 30_000
    """More pairs add no work to such a round."""
    repair_shares: tuple[float, float] = (0.5, 0.1)
    """It also gets a share of the latest exact search's work: while the solution is far from the bound, and near."""
    near_gap: float = 0.01
    """The relative gap below which a solution is near the bound."""
