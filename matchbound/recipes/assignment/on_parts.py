"""The method for an assignment that falls into independent parts: each is searched alone, and their values add up.

Small parts are searched together, in *batches*. Every batch first gets a solution from the local search, and then a
short search. A batch that this does not prove is divided. Single parts that are still open are searched until
each has a good solution. Then they take turns at ever longer searches, each of which begins a new tree.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from operator import le
from typing import Any, NamedTuple

import numpy as np

from bnb import Event, EventKind, Incumbent, Outcome, Stopped, StoppedBy
from bnb.lattice import Bound, Cost
from bnb.limits import relative_gap
from heuristics.assignment.local_search import LocalSearch
from matchbound.recipes.assignment.announcer import Announcer
from matchbound.recipes.assignment.attempt import Chooser, Searcher
from matchbound.recipes.assignment.first_answer import CompactProblem, has_time_for_rows, last_resort
from matchbound.recipes.assignment.method import Reached, Setting
from matchbound.recipes.own_plugins import OwnPlugins
from matchbound_model.arrays import Amounts
from matchbound_model.assignment import AssignmentData, ChosenPairs
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.selection import Selection
from reductions.assignment.objective import Level, named_grids
from reductions.assignment.parts import Parts, is_bottleneck
from reductions.assignment.selecting import selected, selected_levels
from reductions.generalized.size import row_entries


@dataclass(eq=False)
class _Total:
    """The whole problem, or a batch. Once it is divided, its values and bounds follow from those of its `batches`."""

    parts: range
    parent: _Total | None
    bounds: list[Bound]
    values: Sequence[Cost] = ()
    """Of its best solution, by level of the search; empty while it has none."""
    batches: list[_Batch] = field(default_factory=list)

    def leaves(self) -> Iterator[_Batch]:
        for batch in self.batches:
            yield from batch.leaves() if batch.batches else [batch]


class _Batch(_Total):
    def __init__(self, parts: range, parent: _Total, selection: Selection, problem: CompactProblem) -> None:
        super().__init__(parts, parent, list(problem.bounds))
        self.selection, self.data, self.levels = selection, problem.data, problem.levels
        self.best: Incumbent[Amounts] | None = None
        self.is_finished = False
        self.starts_from_best = False
        """Whether `best` is the user's or a long search's. Any other is no better than what a search finds at once."""

    def take(self, found: Incumbent[Amounts] | None) -> None:
        if found is not None and (self.best is None or found.levels < self.best.levels):
            self.best, self.values = found, found.levels

    @property
    def pairs(self) -> PairList | None:
        """Of its best solution, in the whole problem's numbers."""
        return None if self.best is None else self.selection.outer(PairList(*self.best.solution.T))


class _Local(NamedTuple):
    batch: _Batch
    search: LocalSearch
    entries: int
    """About how many the batch's rows would have."""


class _NoSolution(Exception):
    def __init__(self, part: Selection) -> None:
        self.part = part


class PartsMethod:
    """Its solutions are rising rows of (item, bin). After `most_work`, it ends as it would at a node limit."""

    def __init__(
        self,
        data: AssignmentData,
        levels: list[Level],
        parts: Parts,
        choose: Chooser,
        setting: Setting,
        most_work: float = math.inf,
    ) -> None:
        self._data, self.levels, self._parts, self._choose = data, levels, parts, choose
        self._options, self._monitor, self._recorder = setting.options, setting.monitor, setting.recorder
        self._tuned, self._rng = setting.options.parameters.large, np.random.default_rng(setting.options.seed)
        self.work, self._most_work = 0, most_work
        self._whole = _Total(range(parts.count), None, [-math.inf] * len(named_grids(levels)))

    def lift(self, solution: Any) -> Amounts:
        return np.asarray(solution)

    def project(self, chosen: ChosenPairs) -> Incumbent[Any]:
        return CompactProblem(self._data, self.levels).incumbent_of(PairList(chosen.item, chosen.bin).distinct())

    def fingerprint(self) -> object:
        return ["parts"]

    def run(self, own: OwnPlugins, start: Incumbent[Any] | None) -> Reached | Selection:
        monitor, stopped_by = self._monitor, StoppedBy.FINISHED
        self._recorder.choose(algorithm="parts", parts=str(self._parts.count))
        self._searcher = Searcher(self._choose, replace(self._options, start=None), monitor, own)
        self._announcer = Announcer.of(monitor, self.levels, own.terms)
        start = start if monitor.steering is None else monitor.steering.conclude(start)
        self._has_start = start is not None
        with monitor.phase("presolve"):
            self._divide(self._whole, None if start is None else PairList(*start.solution.T), self._first_batch_pairs())
        try:
            self._search()
        except _NoSolution as proof:
            return proof.part
        except Stopped as stop:
            stopped_by = stop.by
            with monitor.phase("heuristics"):
                self._last_resort()
        return Reached(Outcome(self._best(), (), stopped_by, monitor.nodes), self._whole.bounds)

    def _search(self) -> None:
        self._announce(self._whole)
        on_rows = [batch for batch in self._open() if self._searcher.is_on_rows(batch.data, batch.levels)]
        searches = [search for batch in on_rows if (search := self._first_answer(batch)) is not None]
        self._short_searches([batch for batch in self._open() if batch not in on_rows])
        if not has_time_for_rows(sum(entries for _, _, entries in searches), self._monitor.limits, self._tuned):
            self._improve_to_the_end(searches)
        searches.clear()
        self._short_searches(on_rows)
        self._good_answers()
        scale = 1.0
        while waiting := self._open():
            self._save()
            scale *= self._tuned.long_growth
            self._long_searches(waiting, scale if len(waiting) > 1 else math.inf)

    def _first_answer(self, batch: _Batch) -> _Local | None:
        """Returns the batch's local search, after its first turn."""
        self._monitor.check()
        with self._monitor.phase("heuristics"):
            if (local := CompactProblem(batch.data, batch.levels).local_search(self._rng)) is None:
                return None
        if batch.best is not None:
            local.adopt(batch.best)
        self._improve(*(search := _Local(batch, local, row_entries(local.model, batch.data.has_rivals))))
        return search

    def _improve_to_the_end(self, searches: list[_Local]) -> None:
        while searches := [one for one in searches if not (one.search.is_finished or self._is_closed(one.batch))]:
            for one in searches:
                self._improve(*one)

    def _improve(self, batch: _Batch, local: LocalSearch, entries: int) -> None:
        """Gives the local search a turn, which is longer while it has no solution."""
        begun, tuned = local.work, self._tuned
        usual, small = (each * entries for each in tuned.part_local_work)
        end = begun + tuned.alone_least_work + max(usual, min(small, tuned.small_part_work))
        try:
            with self._monitor.phase("heuristics"):
                local.find_any(tuned.alone_least_work + tuned.alone_without_solution * entries, self._monitor.check)
                while local.work < end and not local.is_finished:
                    local.advance(end - local.work, self._monitor.check)
                    local.collect()
        finally:
            local.collect()
            batch.take(local.best)
        self.work += local.work - begun
        self._announce(batch)
        self._monitor.check()

    def _short_searches(self, batches: list[_Batch]) -> None:
        """Gives every batch a bound of its own search, and divides those that stay open."""
        waiting, tuned = deque(batches), self._tuned
        while waiting:
            batch = waiting.popleft()
            is_single = len(batch.parts) == 1
            if self._is_closed(batch) or (is_single and not waiting and self._open() == [batch]):
                continue
            work = tuned.short_work + tuned.short_work_per_pair * len(batch.data.pairs.bin)
            if not self._attempt(batch, work) and not is_single:
                with self._monitor.phase("presolve"):
                    self._divide(batch, batch.pairs, len(batch.data.pairs.bin) / tuned.later_batches)
                waiting += batch.batches

    def _good_answers(self) -> None:
        """Searches each open part until it is near its bound. Until one has failed, each may go on to a proof."""
        tuned, waiting, is_hopeful = self._tuned, self._open(), True
        for batch in waiting if len(waiting) > 1 else ():
            if is_hopeful:
                is_hopeful = self._is_closed(batch) or self._attempt(batch, self._share(batch) + tuned.hopeful_work)
            elif not (self._is_closed(batch) or self._is_good(batch.values, batch.bounds)):
                self._attempt(batch, self._share(batch), until_good=True)

    def _long_searches(self, waiting: list[_Batch], scale: float) -> None:
        """Gives each part a turn of so many shares.

        A search that runs out of work is wasted. So each may go beyond its turn on a common credit, which only
        those that fail use up: if the parts need alike, they are all proved in one round.
        """
        credit = self._tuned.long_work * len(waiting) / 2
        for batch in waiting:
            if not self._is_closed(batch) and not self._attempt(batch, scale * (self._share(batch) + credit)):
                credit /= 2
            batch.starts_from_best = True

    def _share(self, batch: _Batch) -> int:
        return max(self._tuned.long_work, self._tuned.long_work_per_pair * len(batch.data.pairs.bin))

    def _is_good(self, values: Sequence[Cost], bounds: list[Bound]) -> bool:
        """Returns whether a solution is near its bound on every level."""
        gaps = list(map(relative_gap, values, bounds))
        return len(gaps) == len(bounds) and max(gaps) <= self._tuned.good_gap

    def _attempt(self, batch: _Batch, work: float, until_good: bool = False) -> bool:
        """Searches the batch for so much work, and returns whether that closes it."""
        if self.work >= self._most_work:
            raise Stopped(StoppedBy.NODES)
        self._monitor.require_nodes_left()
        listener = partial(self._follow, batch, list(batch.values), list(batch.bounds), until_good)
        work = min(work, self._most_work - self.work)
        start = batch.best if batch.starts_from_best else None
        attempt = self._searcher.attempt(batch.data, batch.levels, start, work, listener)
        self.work += attempt.work
        if attempt.is_finished and attempt.best is None:
            raise _NoSolution(batch.selection)
        batch.take(attempt.best)
        batch.bounds, batch.is_finished = list(map(max, batch.bounds, attempt.bounds)), attempt.is_finished
        self._announce(batch)
        if not self._is_closed(batch):
            self._searcher.heed(attempt)
        return self._is_closed(batch)

    def _first_batch_pairs(self) -> float:
        parts, tuned = self._parts, self._tuned
        pairs = parts.pairs_in(range(parts.count)) / (
            math.inf if parts.count <= tuned.few_parts else tuned.first_batches
        )
        return max(pairs, tuned.least_batch_pairs)

    def _divide(self, total: _Total, solution: PairList | None, pairs: float) -> None:
        """Gives it batches of at most so many pairs, or of one part, each with its own share of the solution."""
        for parts in self._parts.batches(total.parts, pairs):
            selection = self._parts.selection(parts)
            problem = CompactProblem(
                selected(self._data, selection), selected_levels(self._data, self.levels, selection)
            )
            total.batches.append(batch := _Batch(parts, total, selection, problem))
            batch.starts_from_best = self._has_start
            batch.take(None if solution is None else problem.incumbent_of(selection.inner(solution)))
        self._add_up(total.batches[0])

    def _open(self) -> list[_Batch]:
        return [batch for batch in self._whole.leaves() if not self._is_closed(batch)]

    def _is_closed(self, batch: _Batch) -> bool:
        """Returns whether no better solution of the batch would improve the whole."""
        total: _Total | None = batch
        while total is not None and total.values:
            bounds = [*total.bounds[:-1], self._whole.bounds[-1]] if is_bottleneck(self.levels[-1]) else total.bounds
            if all(map(le, total.values, bounds)):
                return True
            total = total.parent
        return batch.is_finished

    def _combined(self, vectors: Sequence[Sequence[Any]]) -> list[Any]:
        """Returns the value of the whole on each level for which all its parts have one."""
        last = len(self._whole.bounds) - 1 if is_bottleneck(self.levels[-1]) else None
        return [max(column) if at == last else sum(column) for at, column in enumerate(zip(*vectors, strict=False))]

    def _above(
        self, total: _Total, values: Sequence[Cost], bounds: list[Bound]
    ) -> Iterator[tuple[_Total, Sequence[Cost], list[Bound]]]:
        """Yields each total that holds this one, with the values and bounds that it has if this one has these."""
        while (parent := total.parent) is not None:
            others = [one for one in parent.batches if one is not total]
            values = self._combined([values, *(one.values for one in others)])
            bounds = list(map(max, parent.bounds, self._combined([bounds, *(one.bounds for one in others)])))
            yield (total := parent), values, bounds

    def _add_up(self, total: _Total) -> None:
        for above, values, bounds in self._above(total, total.values, total.bounds):
            above.values, above.bounds = values, bounds

    def _announce(self, changed: _Total) -> None:
        self._add_up(changed)
        self._announcer.announce(self._whole.values, self._whole.bounds)

    def _follow(self, batch: _Batch, values: list[Cost], bounds: list[Bound], until_good: bool, event: Event) -> None:
        """Passes on a running search's progress, which it keeps in `values` and `bounds`. No result rests on those."""
        level = event.level
        if event.kind not in (EventKind.INCUMBENT, EventKind.BOUND) or level > len(values):
            return
        bounds[:level] = values[:level]
        if event.bound is not None:
            bounds[level] = max(bounds[level], event.bound)
        if event.incumbent is not None and (level == len(values) or event.incumbent < values[level]):
            values[level:] = [event.incumbent]
        *_, (_, all_values, all_bounds) = self._above(batch, values, bounds)
        self._announcer.announce(all_values, all_bounds)
        if until_good and self._is_good(values, bounds):
            raise Stopped(StoppedBy.NODES)

    def _last_resort(self) -> None:
        """Constructs a solution for each batch that has none, until one fails."""
        for batch in self._whole.leaves():
            if batch.best is None:
                if (chosen := last_resort(batch.data, self._rng)) is None:
                    return
                batch.take(CompactProblem(batch.data, batch.levels).incumbent_of(PairList(chosen.item, chosen.bin)))

    def _best(self) -> Incumbent[Any] | None:
        leaves = list(self._whole.leaves())
        found = [pairs for batch in leaves if (pairs := batch.pairs) is not None]
        if len(found) < len(leaves):
            return None
        rows = np.stack(PairList.joined(found).distinct(), axis=1, dtype=np.int64)
        return Incumbent(rows, tuple(self._combined([batch.values for batch in leaves])))

    def _save(self) -> None:
        """A checkpoint holds one tree, so of several it gets only the best solution."""
        if self._monitor.steering is not None:
            self._monitor.steering.conclude(self._best())
