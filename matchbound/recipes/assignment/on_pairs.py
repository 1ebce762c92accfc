"""The method for any assignment that is one flow: several bins, nested quotas, and the goals that a flow can serve.

Each level leaves free only the arcs of reduced cost 0, so that the network then holds just its optima. A bottleneck is
found by bisection, and the sum of the squared loads by splitting each bin's arc into unit arcs of rising cost.

Of many unlisted pairs, the network holds only a few. The duals of every flow and every cut price the others, and if any
of those pay, they join the network and the levels begin again.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator

from bnb import Incumbent, Outcome, Stopped, StoppedBy
from bnb.lattice import Bound
from matchbound.checks.duals import exact_dot
from matchbound.recipes.assignment.first_answer import CompactProblem, last_resort
from matchbound.recipes.assignment.method import Reached, Setting
from matchbound.recipes.own_plugins import OwnPlugins
from matchbound_model.arrays import Amounts, Floats, Indices, Integers, Numbers
from matchbound_model.assignment import AssignmentData, ChosenPairs
from matchbound_model.assignment.goals import Goal
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.rules.quotas import Quotas
from matchbound_model.decimals import magnitude
from matchbound_model.reason import Reason
from reductions.assignment.objective import Level
from reductions.assignment.pair_network import PairNetwork, are_nested, as_pair_network
from reductions.assignment.unlisted import LevelDuals, UnlistedPairs
from reductions.assignment.values import values_of
from relax.flow import ALGORITHMS, Network
from relax.sifting import Sifter

_WARM_BITS = 50  # Larger costs and prices might not add up in 64 bits, so their flow starts cold.
_PACKED_BITS = 36  # A profile's levels are solved together as far as their weights fit these.


def is_a_flow(data: AssignmentData, levels: list[Level]) -> bool:
    """Whether the goals are ones that a flow can serve."""
    if Goal.WORST_ITEM in data.goals and data.has_several_bins:
        return False
    # A flow would collect a reward for a missing place, and fill a spare one as well.
    could_cheat = data.optional & (data.max_bins > data.min_bins) & (data.min_bins > 0)
    return not any(level.goal is Goal.COST and (level.left_out[could_cheat] < 0).any() for level in levels)


def shows_prices(data: AssignmentData) -> bool:
    """Only hard groups and quotas show their prices, which would prove nothing without those of any other rule."""
    limits = data.flow_limits if data.soft is None else None
    return limits is not None and not limits.names_pairs and all(count.is_priced for count in limits.counts)


def pair_method(data: AssignmentData, levels: list[Level], setting: Setting) -> PairFlowMethod | None:
    """Returns the method for a pair network with goals that a flow can serve; or None if two counts cross."""
    rng, unlisted, tuned = np.random.default_rng(setting.options.seed), None, setting.options.parameters.flows
    has_many = len(data.pairs.bin) > 10 * tuned.few_pairs
    if data.pair_count - len(data.pairs.bin) > tuned.few_unlisted_pairs:
        if not are_nested(data):
            return None
        unlisted = UnlistedPairs(data, levels, rng, setting.monitor)
    elif (
        has_many
        and (data.rules_of(Quotas) or data.soft)
        and as_pair_network(data, _first_pairs(data, tuned.few_pairs)) is None
    ):
        return None  # The counts of the first items cross already, which takes far less to see.
    built = as_pair_network(data, None if unlisted is None else unlisted.with_listed())
    return None if built is None else PairFlowMethod(data, levels, built, unlisted, rng, setting)


def _first_pairs(data: AssignmentData, count: int) -> ChosenPairs:
    """Returns those that are allowed of so many listed pairs."""
    listed = np.arange(count)
    first = ChosenPairs(np.searchsorted(data.pairs.start, listed, side="right") - 1, data.pairs.bin[:count], listed)
    return ChosenPairs(*(column[~data.are_forbidden(first)] for column in first))


class _MorePairs(Exception):
    """Unlisted pairs have joined, so the network must be built again."""


class PairFlowMethod:
    """Its solutions are rising rows of (item, bin)."""

    work = 0
    """Its flows count no steps, and no limit on work ends them."""

    def __init__(
        self,
        data: AssignmentData,
        levels: list[Level],
        built: PairNetwork,
        unlisted: UnlistedPairs | None,
        rng: Generator,
        setting: Setting,
    ) -> None:
        self.levels, self._data, self._unlisted, self._rng, self._setting = levels, data, unlisted, rng, setting
        self._compact = CompactProblem(data, levels)
        self._best: Incumbent[Any] | None = None
        """The start, or the best flow on an earlier network."""
        self._least: Bound = -math.inf
        """On the first level, from the flows that unlisted pairs might still have improved."""
        self._prices: Numbers | None = None
        self._near: Amounts | None = None
        """Potentials for the next flow to start from."""
        self._begin_on(built)

    def _begin_on(self, built: PairNetwork) -> None:
        data, options = self._data, self._setting.options
        self._built, self._pairs, self._network = built, built.pairs, built.network
        algorithm = options.algorithm if options.algorithm in ALGORITHMS else None
        parameters = options.parameters.flows
        per_item = math.ceil(parameters.pairs_per_place * (1 + np.minimum(data.max_bins, data.bins).mean()))
        self._sifter = Sifter(built.pairs.item, per_item, algorithm, self._rng, self._setting.monitor, parameters)
        self._taken: Indices | None = None
        """The places among the pairs of those that the latest flow takes."""
        self._bounds: list[int] = []
        """Those of the levels that are proved, and then perhaps that of the level in hand."""
        self._duals: list[LevelDuals] = []
        """Of the flows that have narrowed the network."""
        self._has_unlisted = self._unlisted is not None
        """Whether pairs outside the network may be in the optima of the levels so far."""
        self._seats = self._seat_numbers = np.zeros(0, dtype=np.int64)
        """The unit arcs that the loads have been split into, and how many seats of its bin come before each."""

    def start_at(self, price: Floats) -> None:
        """Takes a price for a unit of each bin's load, which is nearly optimal on the first level, the cost."""
        by_seat, level = price * self._built.size, self.levels[0]
        if magnitude([by_seat, level.stored, level.left_out]) < 2**_WARM_BITS:
            self._near = self._built.potentials(level, np.rint(by_seat).astype(np.int64))

    def lift(self, solution: Any) -> Amounts:
        return np.asarray(solution)

    def project(self, chosen: ChosenPairs) -> Incumbent[Any]:
        return self._compact.incumbent_of(PairList(chosen.item, chosen.bin).distinct())

    def fingerprint(self) -> object:
        return ["pairs"]

    def run(self, own: OwnPlugins, start: Incumbent[Any] | None) -> Reached | Reason | None:
        self._setting.recorder.choose(algorithm=self._setting.options.algorithm or "min-cost-flow")
        stopped_by, self._best = StoppedBy.FINISHED, start
        if (self._network.lower > self._network.upper).any():
            return None
        try:
            with self._setting.monitor.phase("flow"):
                if not self._solve_levels():
                    return None
        except Stopped as stop:
            stopped_by, self._prices = stop.by, None
        best = self._better_of_flow()
        least: Sequence[Bound] = self._bounds
        if stopped_by is not StoppedBy.FINISHED:
            least = [max(self._least, self._compact.bounds[0]), *self._compact.bounds[1:]]
            if best is None and (chosen := last_resort(self._data, self._rng)) is not None:
                best = self.project(chosen)
        return Reached(Outcome(best, tuple(self._bounds) or (-math.inf,), stopped_by, 0), least, self._prices)

    def _solve_levels(self) -> bool:
        """Returns whether there is a flow."""
        while True:
            try:
                return all(map(self._solve, self.levels))
            except _MorePairs:
                assert self._unlisted is not None
                self._best = self._better_of_flow()
                built = as_pair_network(self._data, self._unlisted.with_listed())
                assert built is not None, "the counts are nested"
                self._begin_on(built)

    def _better_of_flow(self) -> Incumbent[Any] | None:
        """Returns the latest flow's solution, unless the best before it is better."""
        if self._taken is None:
            return self._best
        found = self.project(self._taken_pairs())
        return found if self._best is None or found.levels <= self._best.levels else self._best

    def _price_unlisted(self, duals: LevelDuals) -> None:
        """Raises `_MorePairs` if a pair outside the network pays at these duals, and costs nothing at the earlier."""
        assert self._unlisted is not None
        if self._unlisted.hold_paying(self._built, [*self._duals, duals]):
            raise _MorePairs

    def _is_blocked(self, network: Network, has_unlisted: bool) -> bool:
        """Returns whether it has no flow, even with the unlisted pairs if those count."""
        if (network.lower > network.upper).any():
            return True
        if len(side := self._sifter.blocked_side(network)) and has_unlisted:
            self._price_unlisted(LevelDuals(np.bincount(side, minlength=len(network.supply)), 0))
        return len(side) > 0

    def _solve(self, level: Level) -> bool:
        """Narrows the network down to the level's optima, and says whether there are any."""
        if level.is_profile:
            return self._solve_profile(level)
        first, built = len(self._bounds), self._built
        if level.goal is Goal.PEAK_LOAD:
            peaks = np.arange(self._data.items + 1)
            return self._bisect(peaks * built.size, self._with_loads_up_to, level)
        if level.goal is Goal.WORST_ITEM:
            cost = self._arc_costs(level)
            cost[built.missing[self._data.min_bins == 0]] = 0
            own = np.r_[: len(self._pairs.item), built.spare, built.missing]
            values = np.unique(np.append(cost[own], level.default) if self._has_unlisted else cost[own])
            unlisted = int(np.searchsorted(values, level.default))
            return self._bisect(values, lambda at: self._without(own[cost[own] > values[at]]), level, unlisted)
        if level.goal is Goal.EVEN_LOADS:
            is_solved = self._minimise(self._split_loads(), level)
        else:
            is_solved = self._minimise(self._arc_costs(level), level, _default_of(level))
        if not is_solved:
            return False
        self._bounds[first:] = self._values(level)
        return True

    def _solve_profile(self, level: Level) -> bool:
        counted, base = (
            self._pairs.pick(level.listed, level.default),
            int(np.minimum(self._data.max_bins, self._data.bins).sum()) + 2,
        )
        together = max(1, _PACKED_BITS // base.bit_length())
        for first in range(0, level.steps, together):
            self._setting.monitor.check()
            last, network = min(first + together, level.steps), self._network
            arcs = np.flatnonzero((counted >= first) & (counted < last))
            is_used = self._taken is None or ((counted[self._taken] >= first) & (counted[self._taken] < last)).any()
            counts_unlisted = self._has_unlisted and first <= (step := _default_of(level)) < last
            if not is_used and level.goal is Goal.GENEROUS:
                self._network = self._without(arcs)
                self._has_unlisted &= not counts_unlisted
            elif self._taken is None or counts_unlisted or (network.upper[arcs] > network.lower[arcs]).any():
                cost = np.zeros_like(network.cost)
                cost[arcs] = level.grid.sign * base ** (last - 1 - counted[arcs].astype(np.int64))
                default = level.grid.sign * base ** (last - 1 - step) if counts_unlisted else 0
                if not self._minimise(cost, None, default):
                    return False
            self._bounds += self._values(level)[first:last]
        return True

    def _minimise(self, cost: Amounts, level: Level | None, default: int = 0) -> bool:
        """Keeps the cheapest flows only. While it runs, it holds the bound of `level`, whose costs these are.

        A pair outside the network costs the `default`.
        """
        network, found, at = replace(self._network, cost=cost), None, len(self._bounds)
        near, self._near = self._near, None
        for found in self._sifter.flows(network, near):
            used = np.flatnonzero(found.flow > 0)
            self._taken = used[used < len(self._pairs.item)].astype(np.int32)
            if level is not None and level.goal is not Goal.EVEN_LOADS and not self._has_unlisted:
                self._bounds[at:] = [exact_dot(cost[used], found.flow[used]) - found.shortfall + level.offset]
        if found is None:
            if self._has_unlisted:
                self._is_blocked(network, has_unlisted=True)
            return False
        potential = found.potential
        if self._has_unlisted and self._unlisted is not None:
            duals = LevelDuals(potential, default)
            if level is self.levels[0] and level.goal is not Goal.EVEN_LOADS:
                least = self._values(level)[0] - self._unlisted.shortfall(self._built, duals)
                self._least = max(self._least, least)
            self._price_unlisted(duals)
            self._duals.append(duals)
        if level is self.levels[0] and level.goal is Goal.COST and shows_prices(self._data):
            priced = self._built.priced
            self._prices = (potential[network.tail[priced]] - potential[network.head[priced]]) * (priced >= 0)
        if level is not self.levels[-1]:
            is_settled = cost - potential[network.tail] + potential[network.head] != 0
            lower, upper = (np.where(is_settled, found.flow, limit) for limit in (network.lower, network.upper))
            self._network = replace(network, lower=lower, upper=upper)
        return True

    def _bisect(self, values: Integers, up_to: Callable[[int], Network], level: Level, unlisted: int = 0) -> bool:
        """Keeps the flows of the least value that has any. `up_to(k)` is the network of those up to `values[k]`.

        Pairs outside the network are allowed from the value at the place `unlisted` on.
        """
        if self._taken is None and not self._minimise(np.zeros_like(self._network.cost), None):
            return False
        low, high, at = 0, int(np.searchsorted(values, self._values(level)[0])), len(self._bounds)
        while low < high:
            self._bounds[at:] = [int(values[low])]
            if self._is_blocked(up_to(middle := (low + high) // 2), self._has_unlisted and middle >= unlisted):
                low = middle + 1
            else:
                high = middle
        self._network, self._bounds[at:] = up_to(high), [int(values[high])]
        self._has_unlisted &= high >= unlisted
        return self._minimise(np.zeros_like(self._network.cost), None)

    def _without(self, arcs: Integers) -> Network:
        upper = self._network.upper.copy()
        upper[arcs] = 0
        return replace(self._network, upper=upper)

    def _with_loads_up_to(self, items: int) -> Network:
        network = self._without(self._seats[self._seat_numbers >= items])
        network.upper[self._built.loads] = np.minimum(network.upper[self._built.loads], items)
        return network

    def _split_loads(self) -> Amounts:
        """Turns what each load may still vary by into unit arcs. The k-th seat of a bin adds 2k - 1 to its square."""
        network, loads = self._network, self._built.loads
        free = np.bincount(self._pairs.bin[network.upper[: len(self._pairs.bin)] > 0], minlength=len(loads))
        free += self._has_unlisted  # A seat that stays empty keeps the bin's price true for pairs that may yet join.
        count = (np.minimum(network.upper[loads], free) - network.lower[loads]).clip(0)
        arc = loads.repeat(count)
        self._seats = len(network.tail) + np.arange(len(arc))
        self._seat_numbers = np.arange(len(arc)) - (np.cumsum(count) - count).repeat(count) + network.lower[arc]
        upper, zeros = np.r_[network.upper, np.ones_like(arc)], np.zeros_like(arc)
        upper[loads] = network.lower[loads]
        tail, head = np.r_[network.tail, network.tail[arc]], np.r_[network.head, network.head[arc]]
        cost = np.r_[np.zeros_like(network.cost), 2 * self._seat_numbers + 1]
        self._network = Network(tail, head, np.r_[network.lower, zeros], upper, cost < 0, cost, network.supply)
        return np.asarray(cost)

    def _arc_costs(self, level: Level) -> Amounts:
        cost = self._built.costs(level)
        return np.r_[cost, np.zeros_like(self._seats)] if len(self._seats) else cost

    def _taken_pairs(self) -> ChosenPairs:
        return ChosenPairs(*(column[self._taken] for column in self._pairs))

    def _values(self, level: Level) -> list[int]:
        """Returns what the latest flow is worth on the levels of the search that `level` stands for."""
        return list(values_of(self._data, [level], self._taken_pairs()))


def _default_of(level: Level) -> int:
    """Returns what an unlisted pair costs. No items have been merged, so that is one number."""
    assert isinstance(level.default, int)
    return level.default
