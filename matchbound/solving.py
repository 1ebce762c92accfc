"""`solve`: checks the arguments, starts the clock and hands over to the problem's recipe."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from bnb import Event, Monitor, PluginError
from bnb.limits import Flag
from matchbound.checks.errors import VerificationError
from matchbound.formats.disk import FileName
from matchbound.kinds import Problem, kind_of
from matchbound.log import is_logging, log_result, log_start
from matchbound.options import MAX_THREADS, Options, read_amount, read_limits, read_parameters
from matchbound.recipes.assignment.plain import is_tiny, solve_plain_matching
from matchbound.recorder import Recorder
from matchbound.result import Result
from matchbound.sense import sense_of
from matchbound.typed_solve import by_problem
from matchbound_model.arrays import InputError, read_flag
from matchbound_model.assignment import Assignment
from relax.parameters import Parameters

_CHECKPOINT_SECONDS = 60


@by_problem
def solve(
    problem: Problem,
    time_limit: float | None = None,
    gap: float = 0,
    node_limit: int | None = None,
    seed: int = 0,
    start: Any = None,
    progress: bool = False,
    algorithm: str | None = None,
    relaxation: Any = None,
    branching: Any = None,
    node_selection: Any = None,
    heuristics: Any = None,
    reductions: Any = None,
    *,
    memory_limit: float | None = None,
    on_event: Callable[[Event], None] | None = None,
    checkpoint: FileName | None = None,
    checkpoint_every: float = _CHECKPOINT_SECONDS,
    scheduler: Any = None,
    threads: int = 1,
    parameters: Parameters | None = None,
    lottery: int | None = None,
    stop: Flag | None = None,
    hint: Any = None,
) -> Result[Any]:
    """Solve to proven optimality, or until a limit or Ctrl-C stops the search.

    Args:
        time_limit: in seconds.
        gap: stop once |objective - bound| / |objective| is at most this.
        node_limit: the most nodes to solve.
        seed: for the heuristics. The same input and seed give the same answer, unless a clock stops the run.
        start: a feasible solution to begin from: an earlier result, its solution, or the array in it.
        progress: show the search on standard error.
        algorithm: the method, by name.
        relaxation, branching, node_selection: a plug-in's name, or your own object.
        heuristics, reductions: a list of those; an empty one switches them off.
        memory_limit: stop when the whole process holds more megabytes than this.
        on_event: called with each `bnb.Event`, its values in your direction and units.
        checkpoint: a file that keeps the search, written every `checkpoint_every` seconds and at the end. If it
            exists, the search goes on from it.
        scheduler: the address of a Dask scheduler, or a `distributed.Client`; its workers share the search.
        threads: how many threads an assignment with side constraints may search on. With more than one, a run may end
            on another of the optimal solutions each time.
        parameters: the tuned numbers, for experiments. They change the effort, and never what is proved.
        lottery: for an assignment, the number of a draw that decides among equal optima, in place of the rows' order.
        stop: a `threading.Event`. Once it is set, the solve ends as at Ctrl-C, with the best solution so far.
        hint: a guess at the solution, which may be infeasible, partial or from a smaller problem.
    """
    limits = read_limits(time_limit, gap, node_limit, memory_limit, stop)
    seed = read_amount("seed", seed, whole=True)
    check_running(on_event, threads, scheduler, checkpoint, checkpoint_every)
    if lottery is not None:
        lottery = read_amount("lottery", lottery, whole=True)
        if not isinstance(problem, Assignment):
            raise InputError(f"lottery does not apply: it takes an Assignment, and this is a {type(problem).__name__}")
    # Setting up a handler for Ctrl-C and a record of the search would be most of a tiny matching's time.
    is_default = start is algorithm is relaxation is branching is node_selection is heuristics is reductions is None
    is_default = is_default and progress is False and on_event is None and checkpoint is scheduler is parameters is None
    is_default = is_default and lottery is hint is None and not is_logging()
    if is_default and is_tiny(problem) and (result := solve_plain_matching(problem.data, Monitor(limits))):
        return result
    kind = kind_of(problem)
    if not kind.has_search:
        for name, is_given in (
            ("checkpoint", checkpoint is not None),
            ("scheduler", scheduler is not None),
            ("threads", threads > 1),
        ):
            if is_given:
                raise InputError(f"{name} does not apply: this problem is solved without a search")
    hint = hint.solution if isinstance(hint, Result) else hint
    plugins = relaxation, branching, node_selection, heuristics, reductions
    options = Options(seed, start, algorithm, *plugins, threads, read_parameters(parameters), lottery, hint)
    recorder = Recorder()
    recorder.objective_of = lambda given: kind.totals_of(problem, given)[sense_of(problem).objective].exact
    monitor = Monitor(limits, [recorder])
    with ExitStack() as stack:
        stack.enter_context(monitor.catching_ctrl_c())
        if read_flag("progress", progress):
            from matchbound.progress import progress_display  # rich is slow to import

            recorder.listeners.append(stack.enter_context(progress_display(recorder.level_name)))
        if on_event is not None:
            recorder.listeners.append(on_event)
        if is_logging():
            recorder.listeners.append(log_start(problem, recorder.level_name))
        options.bind(problem)
        if checkpoint is not None or scheduler is not None:
            from matchbound.sharing.setup import steering_for

            seconds = float(checkpoint_every)
            monitor.steering = steering_for(problem, options, monitor, recorder, checkpoint, seconds, scheduler, stack)
        try:
            result = kind.solve(problem, options, monitor, recorder)
        except OverflowError as error:
            raise InputError(f"the costs and sizes have too many digits: {error}") from error
        except VerificationError as error:
            if options.proves_with_own and not isinstance(error, InputError):
                raise PluginError(f"your relaxation or reduction is wrong: {error}") from error
            raise
        recorder.finish(result, monitor)
    if result.reason is not None:
        kind.check_reason(problem, result.reason)
    stats = recorder.stats(monitor)
    if lottery is not None:
        stats.chosen["lottery"] = str(lottery)
    log_result(result := replace(result, stats=stats))
    return result


def check_running(
    on_event: Any = None,
    threads: Any = 1,
    scheduler: Any = None,
    checkpoint: Any = None,
    checkpoint_every: Any = _CHECKPOINT_SECONDS,
) -> None:
    """Refuses a wrong value, or a wrong mix, among the arguments that say how a solve is run."""
    if on_event is not None and not callable(on_event):
        raise InputError(f"on_event is {on_event!r}: it must be a function")
    if not 1 <= read_amount("threads", threads, whole=True) <= MAX_THREADS:
        raise InputError(f"threads is {threads!r}: it must be from 1 to {MAX_THREADS}")
    if threads > 1 and scheduler is not None:
        raise InputError("give threads or scheduler, not both")
    if read_amount("checkpoint_every", checkpoint_every) != _CHECKPOINT_SECONDS and checkpoint is None:
        raise InputError("checkpoint_every does not apply without a checkpoint")
