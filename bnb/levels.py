"""The entry points: one objective, or several in order of importance."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable

from bnb.ceilings import Deepening
from bnb.engine import SearchTree
from bnb.events import EventKind
from bnb.lattice import Bound
from bnb.lending import SteeredScheduler
from bnb.limits import Stopped, StoppedBy
from bnb.monitor import Monitor
from bnb.plan import Outcome, Plan
from bnb.plugins import Decision, Incumbent, Solution
from bnb.scheduler import Schedule, Scheduler


def minimize(
    plan: Plan[Decision, Solution] | Schedule[Solution],
    *,
    monitor: Monitor | None = None,
    start: Incumbent[Solution] | None = None,
    level: int = 0,
) -> Outcome[Solution]:
    """Search until the incumbent is proved optimal or one of the monitor's limits is reached.

    A `Plan` is one tree, and a `Schedule` several searches. Where costs have several levels, the plan bounds this
    `level`, and its solutions tie on the earlier ones.
    """
    return _prove(lambda level, best: plan, range(level, level + 1), monitor or Monitor(), start, 0)


def minimize_within(
    plan: Plan[Decision, Solution] | Schedule[Solution], errand: Monitor, start: Incumbent[Solution] | None = None
) -> Outcome[Solution]:
    """Runs a search within a search, on a monitor from `Monitor.errand`.

    It returns if it has finished or used up its own nodes or work. Any other stop is the outer search's, and is raised.
    """
    outcome = minimize(plan, monitor=errand, start=start)
    if outcome.stopped_by not in (StoppedBy.FINISHED, StoppedBy.NODES):
        raise Stopped(outcome.stopped_by)
    return outcome


def minimize_lexicographically(
    plan_for: Callable[[int, Incumbent[Solution] | None], Plan[Decision, Solution] | Schedule[Solution]],
    levels: int,
    *,
    monitor: Monitor | None = None,
    start: Incumbent[Solution] | None = None,
    exact_levels: int = 0,
) -> Outcome[Solution]:
    """Prove each level optimal before starting on the next.

    `plan_for(level, best)` gives a plan whose relaxation bounds that level over the solutions that equal
    `best` on all earlier ones. One search on a weighted sum would not do: while a node's bound on the first
    level is fractional, nothing on the second can prune it.

    The gap limit does not apply to the first `exact_levels` levels.
    """
    return _prove(plan_for, range(levels), monitor or Monitor(), start, exact_levels)


def _prove(
    plan_for: Callable[[int, Incumbent[Solution] | None], Plan[Decision, Solution] | Schedule[Solution]],
    levels: range,
    monitor: Monitor,
    start: Incumbent[Solution] | None,
    exact_levels: int,
) -> Outcome[Solution]:
    best, stopped_by, steering = start, StoppedBy.FINISHED, monitor.steering
    bounds: list[Bound] = []
    leader, work = "", Counter[str]()
    with monitor.catching_ctrl_c():
        for level in levels:
            monitor.level, monitor.incumbent, monitor.bound = level, None, None
            monitor.emit(EventKind.LEVEL)
            best = best if steering is None else steering.start_of(level, best)
            try:
                plan = plan_for(level, best)
            except Stopped as stop:
                bounds.append(-math.inf)
                stopped_by = stop.by
                break
            if steering is not None and (optimum := steering.optimum_of(level)) is not None:
                bounds.append(optimum.levels[level])
                continue
            gap = monitor.limits.gap if level >= exact_levels else 0.0
            schedule = plan if isinstance(plan, Schedule) else _schedule_of(plan, monitor)
            scheduler = (
                Scheduler(schedule, monitor, gap)
                if steering is None
                else SteeredScheduler(schedule, monitor, gap, steering)
            )
            if best is not None:
                scheduler.standing.offer(best)
            stopped_by = scheduler.run()
            best, leader = scheduler.standing.incumbent, scheduler.leader or leader
            bounds.append(scheduler.standing.bound)
            work.update(scheduler.work_by_name())
            if best is None or stopped_by is not StoppedBy.FINISHED:
                break
        best = best if steering is None else steering.conclude(best)
    monitor.emit(EventKind.END)
    return Outcome(best, tuple(bounds), stopped_by, monitor.nodes, leader, work)


def _schedule_of(plan: Plan[Decision, Solution], monitor: Monitor) -> Schedule[Solution]:
    lattice, highest = plan.lattice, plan.deepen_to
    return Schedule(
        [SearchTree(plan, monitor)],
        lattice=lattice,
        bound=plan.bound,
        rounding=plan.rounding,
        tolerance=plan.tolerance,
        ceilings=None if lattice is None or highest is None else Deepening(lattice.step, highest),
    )
