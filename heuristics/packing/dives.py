"""Dives on a rough LP of the sets as they were given. native/heuristics/packing/dives.hpp has the method."""

from __future__ import annotations

from collections.abc import Callable

import _matchbound_native as native

from bnb import EventKind, Incumbent, Monitor, Stopped, Turn
from bnb.limits import heed_signals, relative_gap
from matchbound_model.arrays import Indices
from relax.generalized.root import CALL_WORK
from relax.packing.sets import Packing
from relax.parameters.packing import PackingParameters
from relax.parameters.searches import SearchParameters, share_of


class RoughDives:
    def __init__(self, packing: Packing, seed: int, tuned: PackingParameters) -> None:
        self._packing, self._seed, self._tuned = packing, seed % 2**64, tuned
        self._kernel: native.PackingDives | None = None
        self.is_large = len(packing.element) >= tuned.large_entries
        self._has_dived = False
        self._in_hand: Incumbent[Indices] | None = None

    def advance(self, best: Incumbent[Indices] | None, check: Callable[[], None]) -> int:
        """Takes one turn, and returns its work. The first ends with a dive on all rows, and the others improve."""
        packing = self._packing
        if (kernel := self._kernel) is None:
            arrays = packing.start, packing.element, packing.value, packing.is_exact
            self._kernel = kernel = native.PackingDives(*arrays, self._seed, check)
            work = kernel.price(self._tuned.rounds_before_dive, check) + kernel.dive_on_all(check)
            self._has_dived = True
            return work + kernel.price(self._tuned.rounds_after_dive, check)
        if best is not None and (self._in_hand is None or best.levels < self._in_hand.levels):
            kernel.adopt(best.solution)
        return kernel.improve(self._tuned.dive_turn_per_entry * len(packing.element), check)

    def better_than(self, best: Incumbent[Indices] | None) -> Incumbent[Indices] | None:
        """Returns the solution in hand if it beats `best`."""
        chosen = None if self._kernel is None else self._kernel.solution()
        self._in_hand = found = None if chosen is None else self._packing.incumbent(chosen)
        return found if found is not None and (best is None or found.levels < best.levels) else None

    def first_answer(
        self, best: Incumbent[Indices] | None, least: int, monitor: Monitor
    ) -> tuple[Incumbent[Indices] | None, int]:
        """Returns a solution and a bound that are no worse than the given ones. A small problem is left to the search.

        A stop only ends it early: the monitor's next check raises it again.
        """
        if not self.is_large:
            return best, least
        try:
            for _ in range(self._tuned.most_first_turns):
                before = best
                self.advance(best, monitor.check)
                least = max(least, self._bound())
                if (best := self.better_than(best) or best) is None:
                    continue
                cost = best.levels[0]
                if best is not before:
                    monitor.incumbent, monitor.bound = cost, least
                    monitor.emit(EventKind.INCUMBENT)
                least_gain = self._tuned.worth_a_turn * (cost - least)
                has_stalled = before is not None and before.levels[0] - cost <= least_gain
                if has_stalled or relative_gap(cost, least) <= monitor.limits.gap:
                    break
        except Stopped:
            if self._kernel is not None:
                if not self._has_dived:
                    self._kernel.finish(heed_signals)
                return self.better_than(best) or best, max(least, self._bound())
        return best, least

    def _bound(self) -> int:
        assert self._kernel is not None
        return -self._kernel.bound(heed_signals)


class DivesInSearch:
    """The dives go on as a search of the scheduler."""

    name, phase = "lp-dive", "heuristics"

    def __init__(self, dives: RoughDives, tuned: SearchParameters) -> None:
        self._dives = dives
        self.share = share_of(tuned.large_packing_dives if dives.is_large else tuned.packing_dives)

    def advance(self, turn: Turn[Indices]) -> int:
        work = self._dives.advance(turn.incumbent, turn.monitor.check)
        if (found := self._dives.better_than(turn.incumbent)) is not None:
            turn.offer(found)
        return work + 3 * CALL_WORK
