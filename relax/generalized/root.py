"""One level of a program before any decision: its subproblem, and prices on its rows that come near the LP's duals."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import repeat
from typing import NamedTuple

import _matchbound_native as native
import numpy as np

from bnb import Lattice, Monitor, Relaxed
from bnb.lattice import Bound, Cost
from matchbound_model.arrays import Floats, Indices, Mask
from relax.decisions import LimitEdges, RowChoice
from relax.generalized.pools import Pool, pools_of
from relax.generalized.program import RowProgram
from relax.parameters import DEFAULTS, Parameters

CALL_WORK = 30_000
"""What a step in Python costs, in the steps of a kernel."""
WORK_PER_ENTRY = 60
"""What it costs to propagate a subproblem and set a kernel up for it, for each of its edges and entries."""
_GOLDEN = (math.sqrt(5) - 1) / 2
_MAX_ORDERED = 200_000
_CLOSING_WEIGHT = 10.0  # Whether a bin is open decides more than any one of its items.
_EXACT_AS_FLOAT = 2**24


class Penalties(NamedTuple):
    """For a subproblem: its free items cost at least `bound`, and `extra[edge]` more if they take that edge."""

    bound: float
    extra: Floats

    def gap(self, allowance: int) -> float:
        """The greatest `extra` of any edge in a solution whose free items cost `allowance` or less; rounded up."""
        return -math.inf if self.bound == math.inf else (allowance - self.bound) * (1 + 1e-9) + abs(allowance) * 1e-15


class CutRoot(NamedTuple):
    """The root as the simplex has left it after its cuts. It holds every solution up to `max_regret`."""

    subproblem: native.Subproblem
    penalties: Penalties
    max_regret: int


class RowRoot:
    """Subproblems count in regrets: 0 where each item takes its cheapest edge, and 1 for each step of the lattice.

    The searches of a level share it, on any threads. So its prices and penalties are replaced whole, and whatever a
    proof rests on reads them once.
    """

    def __init__(
        self,
        program: RowProgram,
        level: int,
        subproblem: native.Subproblem | None,
        monitor: Monitor,
        identical_bins: Sequence[Indices] = (),
        parameters: Parameters = DEFAULTS,
    ) -> None:
        self.parameters = parameters
        self.identical_bins = list(identical_bins)
        """For each class of identical bins, some items' edges into them."""
        self.program, self.level = program, level
        self.check = monitor.check
        self.least, self.step, _ = program.regrets(level)
        self.lattice = Lattice(self.step, self.least)
        self.dearest = -1 if subproblem is None else subproblem.settled_cost + subproblem.dearest()
        """No solution has a greater regret."""
        if program.ceiling is not None:
            self.dearest = min(self.dearest, (program.ceiling - self.least) // self.step)
        self.subproblem = subproblem if subproblem is not None and subproblem.settled_cost <= self.dearest else None
        """Propagated; None if that has shown that there is no solution."""
        self.unordered = self.subproblem
        """As it was before the order of identical bins ruled any edges out."""
        self._price = np.zeros(len(program.rows.lower))
        self.penalties, self.fractions = Penalties(0, np.zeros(0)), np.zeros(0)
        self._bundle: native.Bundle | None = None
        self.has_lp_prices = False
        self.has_threads = False
        self.cut: CutRoot | None = None
        self.history: Floats | None = None
        """The pseudocosts of the simplex, if several threads search its tree."""
        self.guides: dict[str, tuple[native.Subproblem, Floats]] = {}
        """By the name of a tree: the subproblem of a node that it has lately left open, and a fractional solution."""
        self._guide: tuple[native.Subproblem, Floats] | None = None
        choosers = int(np.count_nonzero(np.diff(program.start) > 2)) + len(np.unique(program.party))
        self.breadth = min(choosers, program.items) + program.bins
        """About how many choices a solution makes. An item with two edges often just says whether a pair is taken."""
        self._narrowed: tuple[int, Penalties, native.Subproblem | None] | None = None
        self.removed: Mask | None = None
        """By edge of the subproblem: whether the user's reduction has removed it."""

    def remove(self, edges: Indices) -> None:
        """Leaves these edges, which no solution of use takes, out of every later `narrowed`."""
        if self.subproblem is not None:
            is_named = np.isin(self.subproblem.edge_ids(), edges)
            self.removed, self._narrowed = is_named if self.removed is None else is_named | self.removed, None

    def kernel(
        self,
        subproblem: native.Subproblem,
        seed: int = 0,
        ordered: bool = False,
        pools: Sequence[Pool] = (),
        limits: Sequence[LimitEdges] = (),
    ) -> native.BranchAndCut:
        """If `ordered`, it keeps just one of the solutions that differ only in the order of identical bins."""
        deferred = len(self.program.bin) if self.program.first_deferred is None else self.program.first_deferred
        classes, knapsacks = self.identical_bins if ordered else [], [(one.load, one.capacity) for one in pools]
        price = self.prices_for(subproblem)
        return native.BranchAndCut(
            subproblem, classes, knapsacks, price, deferred, seed, list(limits), self.program.first_preferred
        )

    @cached_property
    def branching(self) -> native.EdgeBranching:
        """Chooses the branches of the trees that bound each node from Python, and keeps their pseudocosts."""
        program = self.program
        weight = program.load * np.where(program.bin == program.bins, _CLOSING_WEIGHT, 1.0)
        return native.EdgeBranching(program.item, weight.astype(np.float64))

    @property
    def size(self) -> int:
        """The edges and entries that propagation has left."""
        return 0 if self.subproblem is None else self.subproblem.size

    @property
    def is_symmetric(self) -> bool:
        """Whether most bins have an identical one, and the LP can spread an item over those to no purpose."""
        program, alike = self.program, sum(table.shape[1] for table in self.identical_bins)
        return 2 * alike > program.bins and (program.has_sizes or program.has_meetings)

    def binding_rows(self) -> Mask:
        """By row: whether propagation has left it anything to say."""
        is_binding = np.zeros(len(self.program.rows.lower), dtype=np.bool_)
        is_binding[[] if self.unordered is None else self.unordered.row_ids()] = True
        return is_binding

    def load_prices(self) -> Floats:
        """Returns, by bin, what a unit of the user's load is worth at today's prices, in the objective's units."""
        unit = int(np.gcd.reduce(self.program.usage)) or 1
        return -self._price[: self.program.bins] * (self.step / unit)

    def pools(self) -> list[Pool]:
        """At today's prices. A kernel that defers some edges takes none."""
        return pools_of(self.program, self._price) if self.program.first_deferred is None else []

    def in_order(self, monitor: Monitor) -> RowRoot:
        """Without the edges that the order of identical bins rules out before any decision."""
        whole = self.subproblem
        if whole is None or not whole.items or whole.size > _MAX_ORDERED or not self.identical_bins:
            return self
        bound, extra, _ = self.kernel(whole, ordered=True).bound_root(math.inf, 0, 0, self.check)
        left = None if bound == math.inf else whole.within(np.isinf(extra).astype(np.float64), 0, self.check)
        ordered = RowRoot(self.program, self.level, left, monitor, self.identical_bins, self.parameters)
        ordered.unordered = whole
        return ordered

    def adopt(self, rows: Indices, prices: Floats, fractions: Floats) -> None:
        """Takes a fractional solution; and prices on some rows, unless they bound the root worse than its own."""
        assert self.subproblem is not None
        price = np.zeros_like(self._price)
        price[rows] = prices
        found = Penalties(*self.subproblem.penalties(price[self.subproblem.row_ids()]))
        if found.bound >= self.penalties.bound - 1e-4 * (1 + 1e-3 * abs(found.bound)):
            self._price, self.penalties = price, found
        self.fractions, self._guide = fractions, None

    def guide(self, tree: str) -> tuple[native.Subproblem, Floats] | None:
        """Returns that tree's guide; or else the edges near the margin, or all, with the root's fractional solution."""
        if tree in self.guides:
            return self.guides[tree]
        if self.subproblem is None or not self.subproblem.items or not len(self.fractions):
            return None
        if self._guide is None:
            part = self.near_margin(self.parameters.on_rows.guide_spares_per_choice * self.breadth, self.dearest)
            part = part if part is not None and part.items else self.subproblem
            self._guide = part, self.fractions_for(part)
        return self._guide

    def fractions_for(self, subproblem: native.Subproblem) -> Floats:
        """The root's fractional solution, by the edges of a smaller subproblem."""
        assert self.subproblem is not None
        return self.fractions[np.searchsorted(self.subproblem.edge_ids(), subproblem.edge_ids())]

    def near_margin(self, spares: int, max_regret: int) -> native.Subproblem | None:
        """An edge for each item and about so many more, of those that a solution within this regret can take."""
        assert self.subproblem is not None
        if not self.subproblem.items:
            return self.subproblem
        last = min(self.subproblem.items + spares, len(self.fractions) - 1)
        # Ties, of which there may be very many, are broken by a fixed sequence that spreads evenly.
        spread = np.arange(len(self.fractions)) * _GOLDEN % 1
        extra = np.where(self.fractions > 1e-6, 0, self.penalties.extra + 1e-7 * (1 + spread))
        gap = self.penalties.gap(max_regret - self.subproblem.settled_cost)
        return self.subproblem.within(extra, min(gap + 2e-7, np.partition(extra, last)[last]), self.check)

    def pinned(self, edges: Indices, max_regret: int) -> native.Subproblem | None:
        """What is left within this regret when the items take these edges, as far as those are themselves left."""
        assert self.subproblem is not None
        extra, gap = self.penalties.extra, self.penalties.gap(max_regret - self.subproblem.settled_cost)
        ids, is_pinned = self.subproblem.edge_ids(), np.zeros(len(self.program.bin), dtype=np.bool_)
        is_pinned[edges] = True
        is_taken, item = is_pinned[ids] & (extra <= gap), self.program.item[ids]
        has_edge = np.bincount(item[is_taken], minlength=self.program.items) > 0
        return self.subproblem.within(np.where(has_edge[item] & ~is_taken, math.inf, extra), gap, self.check)

    def edges_within(self, cutoff: Cost) -> Indices:
        """Edges that hold every solution up to `cutoff`, of which there is one."""
        narrowed = self.narrowed(self.max_regret(cutoff))
        assert narrowed is not None
        return np.concatenate((narrowed.settled()[narrowed.settled() >= 0], narrowed.edge_ids()))

    def estimate(self, is_rough: bool = False) -> RowRoot:
        """A rough estimate will do if it is only to choose the edges of the first LP."""
        if (subproblem := self.subproblem) is None:
            return self
        program = self.program
        if not subproblem.items or not (program.is_chained or self.has_bundle):
            self._estimate_by_rows(subproblem, is_rough)
        if subproblem.items and (program.is_chained or (program.has_closing and not is_rough)):
            self._estimate_by_bundle(subproblem)
        return self

    def _estimate_by_rows(self, subproblem: native.Subproblem, is_rough: bool) -> None:
        tuned = self.parameters.on_rows
        rough = tuned.rough_rounds + tuned.rough_work // (subproblem.size + 1)
        rounds = min(tuned.estimate_rounds, rough) if is_rough else tuned.estimate_rounds
        price = self.prices_for(subproblem)
        try:
            self.fractions = subproblem.estimate(price, float(self.dearest), rounds, self.check)
        finally:
            self._price[subproblem.row_ids()] = price
            self.penalties = Penalties(*subproblem.penalties(price))

    def _estimate_by_bundle(self, subproblem: native.Subproblem) -> None:
        """Prices on the rows alone come slowly for chains, and say little where bins close."""
        tuned, bundle = self.parameters.on_rows, self.bundle_for(subproblem)
        for _ in range(tuned.bundle_slices if self._bundle is None else 1):
            before = self.penalties.bound
            bundle.ascend(float(self.dearest), tuned.bundle_rounds, tuned.bundle_rounds, 0, self.check)
            found = Penalties(*bundle.penalties(self.check))
            if found.bound >= before or not len(self.penalties.extra):
                self.penalties, self.fractions = found, bundle.fractions()
            if not found.bound <= self.dearest or abs(found.bound - before) < tuned.bundle_gain * (before + 1):
                break
        self._bundle = bundle
        if self.program.is_chained:
            self._price[subproblem.row_ids()] = bundle.prices()

    @property
    def has_bundle(self) -> bool:
        return self._bundle is not None

    def bundle_for(self, subproblem: native.Subproblem) -> native.Bundle:
        """Returns a bundle at the best prices known. `subproblem` is the root's, or a restriction of it."""
        if self._bundle is None:
            return native.Bundle(subproblem, self.prices_for(subproblem))
        return self._bundle.child(subproblem)

    @property
    def bound(self) -> Bound:
        return math.inf if self.subproblem is None else self.cost(self.subproblem.settled_cost, self.penalties.bound)

    def pinning(self, edges: Indices, monitor: Monitor) -> RowRoot:
        """The estimated root of the solutions that take these edges."""
        assert self.subproblem is not None
        decisions = zip(self.program.item[edges].tolist(), edges.tolist(), repeat(True))
        subproblem = self.subproblem.decide(list(decisions), self.check)
        other = RowRoot(self.program, self.level, subproblem, monitor, parameters=self.parameters)
        other._price, other._bundle = self._price.copy(), self._bundle
        return other.estimate()

    def prices_for(self, subproblem: native.Subproblem) -> Floats:
        """Returns the prices of the subproblem's rows."""
        return self._price[subproblem.row_ids()]

    def max_regret(self, cutoff: Cost | None) -> int:
        """The greatest regret that is of use."""
        return self.dearest if cutoff is None else min(self.dearest, (int(cutoff) - self.least) // self.step)

    def cost(self, settled: int, free: float = 0) -> Bound:
        """A bound in regrets, in the objective's units."""
        if free >= self.dearest + 1 or settled > self.dearest:
            return math.inf
        whole, free = self.least + self.step * settled, max(free, 0)
        # The engine allows for noise in a float, which among large numbers would cost whole steps.
        return whole + self.step * (free if abs(whole) + self.step * free < _EXACT_AS_FLOAT else math.ceil(free))

    def narrowed(self, max_regret: int) -> native.Subproblem | None:
        """Without the edges that no solution of regret `max_regret` or less can take."""
        assert self.subproblem is not None
        penalties, kept = self.penalties, self._narrowed
        if kept is None or kept[0] != max_regret or kept[1] is not penalties:
            gap = penalties.gap(max_regret - self.subproblem.settled_cost)
            extra = penalties.extra if self.removed is None else np.where(self.removed, math.inf, penalties.extra)
            kept = self._narrowed = max_regret, penalties, self.subproblem.within(extra, gap, self.check)
        return kept[2]

    def closed(self, max_regret: int, solution: Indices | None = None) -> Relaxed[RowChoice, Indices]:
        """Returns the answer for a node that holds nothing within this regret but, perhaps, a best solution."""
        if solution is None:
            return Relaxed(self.cost(max_regret + 1))
        found = self.program.incumbent(solution)
        return Relaxed(found.levels[self.level], (), found)

    def settled(self, subproblem: native.Subproblem | None, max_regret: int) -> Relaxed[RowChoice, Indices]:
        """Returns the answer for a subproblem that has no free item, or that is too dear."""
        is_of_use = subproblem is not None and not subproblem.items and subproblem.settled_cost <= max_regret
        return self.closed(max_regret, subproblem.settled() if subproblem and is_of_use else None)

    def horizon(self, edges: int) -> int:
        """A regret at which `narrowed` leaves about so many edges."""
        assert self.subproblem is not None
        bound, extra = self.penalties
        if edges >= len(extra) or not bound < self.dearest:
            return self.dearest
        return min(self.dearest, self.subproblem.settled_cost + math.ceil(bound + np.partition(extra, edges)[edges]))

    def widened(self, max_regret: int) -> int:
        """Half as far again from the bound, so that a rising cutoff seldom has to start over."""
        assert self.subproblem is not None
        gap = max_regret - self.subproblem.settled_cost - min(self.penalties.bound, max_regret)
        return min(self.dearest, max_regret + max(0, int(gap) // 2))
