"""The assignments' local search as a heuristic for facility location, which is an assignment whose bins may close."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from bnb import Focus
from bnb.limits import relative_gap
from heuristics.assignment.local_search import LocalSearch
from heuristics.schedule import Backoff
from matchbound.recipes.assignment.first_answer import CompactProblem
from matchbound_model.arrays import Amounts
from matchbound_model.assignment import Assignment
from matchbound_model.facility import FacilityData
from reductions.assignment.objective import levels_of
from relax.parameters import Parameters


class SiteExchanges:
    """Runs while the gap is wide, after ever longer pauses. It yields each customer's facility."""

    def __init__(self, data: FacilityData, seed: int, parameters: Parameters) -> None:
        self._data, self._seed, self._parameters = data, seed, parameters
        self._schedule = Backoff(*parameters.facilities.pauses)
        self._calls = 0

    @cached_property
    def _local(self) -> LocalSearch | None:
        data = self._data
        cost, opening_cost = np.ma.array(data.cost, mask=data.forbidden), np.where(data.shut, 0, data.opening_cost)
        stated = Assignment(cost, capacity=None, opening_cost=opening_cost).data
        return CompactProblem(stated, levels_of(stated)).local_search(np.random.default_rng(self._seed))

    def search(self, focus: Focus[Any, Any]) -> Iterator[Amounts]:
        monitor, parameters = focus.monitor, self._parameters.facilities
        self._calls += 1
        is_narrow = monitor.incumbent is not None and relative_gap(monitor.incumbent, focus.bound) < parameters.wide_gap
        if (
            self._calls < parameters.first_call
            or is_narrow
            or not self._schedule.is_due()
            or (local := self._local) is None
        ):
            return
        end = local.work + parameters.work_per_pair * self._data.cost.size
        while local.work < end and not local.is_finished:
            local.advance(end - local.work, monitor.check)
        if found := local.collect():
            yield found.solution[:, 1]
