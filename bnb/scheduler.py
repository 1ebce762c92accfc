"""Shares the work on one level among several searches.

The next turn goes to the search that has had the least work for its weight. A search's weight is highest just after it
has gained something, which is a better solution or a higher bound, and falls as it works on without a gain, down to a
floor. A long level may well end with no proof, so as it goes on the floors rise and a higher bound earns less. With
threads, several turns run at once. Only solutions and bounds pass between searches.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass
from typing import Generic

from bnb.ceilings import Ceilings
from bnb.engine import SearchTree, trees_among
from bnb.lattice import Bound, Cost, Lattice
from bnb.limits import Stopped, StoppedBy
from bnb.monitor import Monitor
from bnb.plugins import PluginError, Solution
from bnb.search import Search, Share, Turn
from bnb.standing import Standing

POLL_SECONDS = 0.005


@dataclass(frozen=True)
class Pace:
    """The scheduler's own tuned numbers, all in work."""

    first_turn: int = 15_000_000
    """Enough for the first search to reach its first bound, from which the first ceiling is set."""
    shortest_turn: int = 300_000
    """Ten times what a turn costs in Python. Turns grow from here, so that a short search is not overrun."""
    longest_turn: int = 20_000_000
    """A few hundredths of a second, so that no search waits long for another's solution."""
    grace: float = 20_000_000
    """A search that has worked this long with no gain at all keeps a quarter of its weight."""
    long_level: float = 300_000_000
    """By then the floors are at half their height, and a higher bound earns half as much."""
    head_start: int = 5_000_000
    """A level that takes less starts no thread."""
    work_before_sharing: int = 10_000_000
    """A round that takes less is not worth the set-up of a second holder of its nodes."""

    def hope(self, elapsed: int) -> float:
        """Returns how likely a proof still seems after so much work: 1 at first, and falling towards 0."""
        return self.long_level / (self.long_level + elapsed)


@dataclass(frozen=True)
class Schedule(Generic[Solution]):
    """The searches of one level. They hold its state, so a schedule is used once."""

    searches: Sequence[Search[Solution]]
    """The first has the first turn. One of them at least must be able to end with a proof."""
    _: KW_ONLY
    lattice: Lattice | None = None
    bound: Bound = -math.inf
    rounding: Cost = 0
    tolerance: float = 0
    """These four are as in a `Plan`."""
    ceilings: Ceilings | None = None
    """Without them there is one round, with no ceiling."""
    searches_below: Callable[[Cost], Sequence[Search[Solution]]] | None = None
    """Gives more searches, which come first and serve only the round with this ceiling."""
    threads: int = 1
    most_work: float = math.inf
    """After so much work the level ends, as it would at a node limit."""
    pace: Pace = Pace()


@dataclass(slots=True)
class _Account:
    """What the searches of one name have had."""

    clock: float
    """The sum of their turns, each over the weight that it had."""
    work: int = 0
    work_in_round: int = 0
    work_at_gain: int = 0
    peak: float | None = None
    """Its weight just after its latest gain."""

    def weight(self, share: Share, pace: Pace, elapsed: int) -> float:
        freshness = ((self.work_at_gain + pace.grace) / (self.work + pace.grace)) ** 2
        floor = share.least * (1 - pace.hope(elapsed))
        return max(floor, freshness * (share.first if self.peak is None else self.peak))


class Scheduler(Generic[Solution]):
    def __init__(self, schedule: Schedule[Solution], monitor: Monitor, gap: float) -> None:
        self.schedule, self.monitor = schedule, monitor
        self.standing: Standing[Solution] = Standing(
            monitor, schedule.lattice, gap, schedule.rounding, schedule.tolerance
        )
        self.searches = schedule.searches
        self.ceiling: Cost = math.inf
        self.leader = ""
        self.work = 0
        self._accounts: dict[str, _Account] = {}
        self._first_work = schedule.pace.shortest_turn  # what the first bound took, if that was more
        self._now = 0.0  # the clock of the latest turn that did some work
        self._round_began: int | None = None  # the work by then; None before the first ceiling
        self._running: list[Search[Solution]] = []
        self._idle: list[Search[Solution]] = []  # those that have had nothing to do since anything last happened
        self._changed = threading.Condition()
        self._is_at_root, self._is_paused = True, False
        self._failure: BaseException | None = None

    def run(self) -> StoppedBy:
        """Searches to the end or to a limit, and returns which it was."""
        try:
            self.standing.raise_bound(self.schedule.bound)
            self.standing.check_gap()
            with self.monitor.phase("root"):
                while not self.standing.is_closed and not self._is_past_root():
                    self._take_turn()
            self._is_at_root = False
            with self.monitor.phase("tree"):
                self._search_below_root()
        except Stopped as stop:
            # The limit may have come just after the last step of the proof.
            if not self.standing.is_closed:
                return stop.by
        for tree in trees_among(self.searches):
            tree.clear()
        return StoppedBy.FINISHED

    def work_by_name(self) -> dict[str, int]:
        return {name: account.work for name, account in self._accounts.items() if account.work}

    def _is_past_root(self) -> bool:
        """Until then, the first search has every turn. What a relaxation fixes under a ceiling shapes no model."""
        is_shaped = all(tree.is_past_root for tree in trees_among(self.searches[:1]))
        return self.work > 0 and (is_shaped or self.schedule.ceilings is not None)

    def _search_below_root(self) -> None:
        alone = self.schedule.pace.head_start if self.schedule.threads > 1 else math.inf
        self._work_until(alone)
        if not self.standing.is_closed:
            with self._helping_threads():
                self._work_until(math.inf)

    def _work_until(self, work: float) -> None:
        while self.work < work and not self.standing.is_closed:
            self._between_turns()
            self._take_turn()

    def _between_turns(self) -> None:
        """The caller's thread comes here before each of its turns past the root."""

    def _take_turn(self) -> None:
        with self._changed:
            if (search := self._next_search()) is None:
                self._wait()
                return
            self._running.append(search)
            may_share = self.work - (self._round_began or 0) >= self.schedule.pace.work_before_sharing
            turn = Turn(self.standing, self._turn_length(search), self.ceiling, self.work, self.leader, may_share)
        work, phase = 0, getattr(search, "phase", None)
        phase = phase and self.monitor.switch_phase(phase)
        try:
            work = search.advance(turn)
        finally:
            if phase:
                self.monitor.switch_phase(phase)
            with self._changed:
                self._running = [other for other in self._running if other is not search]
                self._charge(search, turn, work)
        if not self.standing.is_closed:
            self.standing.check_gap()
            if self.work > self.schedule.most_work:
                raise Stopped(StoppedBy.NODES)

    def _next_search(self) -> Search[Solution] | None:
        """Returns the search that has had least for its weight, of those that can take a turn now."""
        self.monitor.check()
        if self._is_paused or self.standing.is_closed:
            return None
        if self._is_round_over():
            if self._running and self.schedule.searches_below is not None:
                return None  # The next round's trees may use the same plug-ins.
            self._begin_next_round()
        if self._is_at_root and not self._idle:
            self.leader = self.searches[0].name
            return self.searches[0]
        busy = [id(search) for search in self._running + self._idle]
        ready = [search for search in self.searches if id(search) not in busy]
        search = min(ready, key=lambda search: self._account(search).clock, default=None)
        # The first ceiling waits for the heuristics whose turn comes before a tree's, since it goes by the gap.
        is_proving = search is self.searches[0] or isinstance(search, SearchTree)
        if is_proving and self._round_began is None and self.schedule.ceilings is not None:
            self._begin_next_round()
        return search

    def _account(self, search: Search[Solution]) -> _Account:
        if search.name not in self._accounts:
            self._accounts[search.name] = _Account(self._now + search.share.delay)
        return self._accounts[search.name]

    def _turn_length(self, search: Search[Solution]) -> int:
        pace = self.schedule.pace
        if not self.work:
            return pace.first_turn
        return min(max(self._account(search).work // 3, pace.shortest_turn), pace.longest_turn)

    def _charge(self, search: Search[Solution], turn: Turn[Solution], work: int) -> None:
        account, has_gained = self._account(search), turn.has_improved or turn.has_raised_bound
        if not work and not has_gained:
            self._idle.append(search)
            return
        self._now = account.clock
        for waiting in map(self._account, self._idle):  # A search saves up no credit while it has nothing to do.
            waiting.clock = max(waiting.clock, self._now)
        self._idle = []
        if not self.work:
            self._first_work = max(work, self._first_work)
        self.work += work
        account.work += work
        account.work_in_round += work
        if has_gained:
            hope = 1 if turn.has_improved else self.schedule.pace.hope(self.work)
            account.work_at_gain, account.peak = account.work, hope * search.share.most
        if turn.has_raised_bound:
            self.leader = search.name
        account.clock += work / account.weight(search.share, self.schedule.pace, self.work)
        if self.schedule.threads > 1:
            self._changed.notify_all()

    def _wait(self) -> None:
        """Waits for a moment, or until a turn ends."""
        if self.standing.is_closed:
            return
        is_shared = any(tree.ledger.has_lent for tree in trees_among(self.searches))
        if not (self._running or self._is_paused or is_shared or self.schedule.threads > 1):
            raise PluginError("no search has anything left to do, and none has ended with a proof")
        self._changed.wait(POLL_SECONDS)
        self._idle = []

    def _is_round_over(self) -> bool:
        ceilings, standing = self.schedule.ceilings, self.standing
        if ceilings is None or self._round_began is None:
            return self.schedule.searches_below is not None  # Their first round has to begin before any turn.
        gives_up = ceilings.gives_up(
            self.ceiling, standing.bound, standing.best, self.work - self._round_began, self._round_began
        )
        return gives_up or standing.bound >= self.ceiling

    def _begin_next_round(self) -> None:
        assert self.schedule.ceilings is not None
        leader = self._accounts.get(self.leader)
        size = 0 if leader is None else leader.work_in_round / self._first_work
        self._begin_round(self.schedule.ceilings.next(self.standing.bound, self.standing.best, size))

    def _begin_round(self, ceiling: Cost) -> None:
        if (searches_below := self.schedule.searches_below) is not None:
            if self.standing.best < self.ceiling or self.standing.bound >= self.ceiling:
                for tree in trees_among(self.searches):
                    tree.abandon()
            self.searches = [*searches_below(ceiling), *self.schedule.searches]
        self.ceiling, self._round_began, self._idle = ceiling, self.work, []
        for account in self._accounts.values():
            account.work_in_round = 0

    @contextmanager
    def _helping_threads(self) -> Iterator[None]:
        """Other threads take turns too. Whichever ends the level, or fails, halts the rest."""
        threads = [
            threading.Thread(target=self._help, name="matchbound", daemon=True) for _ in range(1, self.schedule.threads)
        ]
        try:
            with self.monitor.helped_by(threads):
                yield
        except Stopped:
            if self._failure is None:
                raise
        if self._failure is not None:
            raise self._failure

    def _help(self) -> None:
        try:
            while not self.standing.is_closed:
                self._take_turn()
        except BaseException as error:
            if not (isinstance(error, Stopped) and self.monitor.is_halted):
                self._failure = self._failure or error
        finally:
            self.monitor.is_halted = True

    @contextmanager
    def _paused(self) -> Iterator[None]:
        """No turn runs meanwhile. It is entered between the caller's own turns."""
        with self._changed:
            self._is_paused = True
            try:
                while self._running:
                    self._changed.wait(POLL_SECONDS)
                yield
            finally:
                self._is_paused = False
