"""From the arguments `checkpoint` and `scheduler` to the steering of a search."""

from __future__ import annotations

import warnings
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from bnb import Monitor, Stopped
from matchbound.extras import optional
from matchbound.formats.disk import FileName
from matchbound.kinds import Problem, without_labels
from matchbound.options import Options
from matchbound.recorder import Recorder
from matchbound.sharing.checkpoint import Checkpoint
from matchbound.sharing.cluster import connected
from matchbound.sharing.courier import Courier
from matchbound.sharing.helper import Brief
from matchbound.sharing.journal import Journal
from matchbound.sharing.split import Splitter
from matchbound_model.arrays import InputError
from relax.generalized.nogoods import NOGOODS


def steering_for(
    problem: Problem,
    options: Options,
    monitor: Monitor,
    recorder: Recorder,
    path: FileName | None,
    seconds: float,
    scheduler: Any,
    stack: ExitStack,
) -> Journal:
    """The journal that checkpoints and splits the search. `stack` closes the connection."""
    if not isinstance(options.relaxation, str | None):
        raise InputError("relaxation must be a built-in one when there is a checkpoint or a scheduler")
    if scheduler is not None and options.relaxation == NOGOODS:
        raise InputError(f"scheduler does not apply: the relaxation {options.relaxation!r} has no subtrees to share")
    checkpoint = (
        None if path is None else Checkpoint(path, seconds, problem, options.parameters.sharing.pause_per_write)
    )
    journal = Journal(recorder, None if checkpoint is None else checkpoint.read())
    if checkpoint is not None:
        checkpoint.follow(journal)
    if scheduler is not None:
        _split(
            journal, Brief(without_labels(problem), replace(options, start=None, hint=None)), scheduler, monitor, stack
        )
    return journal


def _split(journal: Journal, brief: Brief, scheduler: Any, monitor: Monitor, stack: ExitStack) -> None:
    pickler = optional("cloudpickle", "dask")
    try:
        packed = pickler.dumps(brief)  # The plug-ins hold no state of this search yet.
    except Exception as error:  # A plug-in is the user's code, and may raise anything.
        raise InputError(f"scheduler needs plug-ins that can be pickled, and one cannot be: {error!r:.200}") from error
    try:
        client = stack.enter_context(connected(scheduler, monitor.check))
    except Stopped:  # the search meets the same limit at its first check, and gives what it has by then
        warnings.warn(f"the search is stopped before the scheduler {scheduler!r:.100} has answered", stacklevel=1)
        return
    courier = Courier(client, packed)
    stack.callback(courier.close)
    Splitter(courier, journal, brief.options.parameters.sharing)
