"""How the scheduler shares the work among the searches on rows, for assignments and packings.

Work is in the kernels' steps, of a few nanoseconds each. A share is (first, least, most, delay), as in `bnb.Share`,
with the delay in millions of steps.
A search that proves has a weight of 8 while it gains and the heuristics far less, which keeps short proofs short. The
floors give the heuristics about half of a long search. They were tuned on generated allocations, on public
instances of assignment and bin packing, and on the shapes of benchmarks/packing.py.
"""

from __future__ import annotations

from typing import TypeAlias

from bnb import Share
from bnb.scheduler import Pace
from relax.parameters.group import ParameterGroup
from relax.parameters.ranges import within

Weights: TypeAlias = tuple[float, float, float, float]
_RANGE = 0.01, 50  # Weights that lie further apart could keep a proof waiting for very long.


class SearchParameters(ParameterGroup):
    first_turn: int = within(Pace.first_turn, least=1)
    """Work. This and the next six are the scheduler's `Pace`, which gives their reasons."""
    shortest_turn: int = within(Pace.shortest_turn, least=1)
    longest_turn: int = within(Pace.longest_turn, least=1)
    grace: float = within(Pace.grace, least=1)
    long_level: float = within(Pace.long_level, least=1)
    head_start: int = Pace.head_start
    work_before_sharing: int = Pace.work_before_sharing
    usual_size: int = within(15_000, least=1)
    """Edges and entries. On a larger problem, the grace and the trees' delays grow in proportion."""
    long_dive: int = 100_000_000
    """Work, after which the tree takes a dive's first open side back. That side then gets a smaller LP and new cuts."""
    dive_per_setup: float = 10
    """A dive of the simplex is long only once it has also taken so many times the work of its first LP and cuts."""
    trial_work: int = within(10_000_000, least=1)
    """Work for each of the first trials of a threshold, at the usual size."""

    favourite: Weights = within((8, 0.45, 8, 0.01), *_RANGE)
    """Of the search that the problem's shape suggests."""
    likely: Weights = within((1, 0.12, 8, 2), *_RANGE)
    """Of another that often wins on such a shape."""
    rival: Weights = within((0.3, 0.08, 8, 10), *_RANGE)
    """Of any other tree."""
    outsider: Weights = within((0.08, 0.03, 2, 15), *_RANGE)
    """Of nogoods where costs matter much, and of trees that seldom win on such a shape."""
    narrowed_columns: Weights = within((2, 0.1, 8, 10), *_RANGE)
    """Of column generation on what the simplex's cuts leave, where the whole program is too large for it."""
    covering: Weights = within((20, 4, 20, 0.01), *_RANGE)
    """Of the search for the least radius, where `max_open` is the only limit. A threshold's rows then add nothing."""

    leading_local_search: Weights = within((1, 0.3, 2, 0.01), *_RANGE)
    """Where an LP says little about where the solutions are, and early in a level whose incumbent is far off."""
    far_gap: float = 0.02
    """The relative gap above which it is far."""
    far_steps: int = 1
    """Steps of the lattice. No gap of so few is far, since the incumbent may well be optimal."""
    local_search: Weights = within((0.05, 0.15, 0.25, 0.01), *_RANGE)
    """Elsewhere. It begins small, so that an easy proof does not wait for it."""
    first_dives: Weights = within((2, 0.2, 2, 1), *_RANGE)
    """Of `lp-dive` while there is no solution."""
    later_dives: Weights = within((1, 0.15, 2, 5), *_RANGE)
    """Of `lp-dive` once there is one."""
    later_dives_wait: int = 150_000_000
    """Work of the level, for which those dives wait. A search that ends sooner has no use for them."""
    bundle_dives: Weights = within((4, 0.1, 3, 2), *_RANGE)
    """Of `lp-dive` on the Lagrangian."""
    neighbourhoods: Weights = within((0.15, 0.2, 1.5, 25), *_RANGE)
    """Of `lns`. A search that ends before its delay has no use for it."""
    symmetric_neighbourhoods: Weights = within((0.05, 0.02, 0.1, 30), *_RANGE)
    """Of `lns` among identical bins, where the local search and recombination make better use of the time."""
    recombination: Weights = within((1, 0.05, 2, 0.01), *_RANGE)
    """It waits for column generation's root, and for `recombination_wait` of its work."""
    recombination_wait: int = 10_000_000
    """Work of column generation. A search that ends sooner has no use for a dive."""
    splitting: Weights = within((3, 0.1, 4, 0.01), *_RANGE)
    """Where it applies, it often ends the level in its first few turns."""

    packing_dives: Weights = within((0.5, 0.2, 1, 4), *_RANGE)
    """Of a packing's `lp-dive`."""
    large_packing_dives: Weights = within((3, 0.25, 5, 4), *_RANGE)
    """The same on a large packing, whose exact LP comes late."""
    first_wedelin: Weights = within((10, 0.4, 10, 0.3), *_RANGE)
    """Of a packing's `wedelin` while there is no solution."""
    wedelin: Weights = within((1.5, 0.2, 3, 1), *_RANGE)
    """Of `wedelin` once there is one."""

    def scale(self, size: int) -> float:
        """Returns how many times as long everything takes on so many edges and entries as at the usual size."""
        return max(1, size / self.usual_size)

    def pace(self, size: int) -> Pace:
        grace = self.grace * self.scale(size)
        return Pace(
            self.first_turn,
            self.shortest_turn,
            self.longest_turn,
            grace,
            self.long_level,
            self.head_start,
            self.work_before_sharing,
        )


def share_of(weights: Weights, scale: float = 1) -> Share:
    """Returns the share whose delay is `scale` times as long."""
    return Share(*weights[:3], weights[3] * 1e6 * scale)
