"""From the arguments `checkpoint` and `scheduler` to the steering of a search."""

from __future__ import annotations

from contextlib import ExitStack
from typing import Any

from bnb.problems.arrays import InputError
from matchbound.formats.disk import FileName
from matchbound.kinds import Problem
from matchbound.options import Options
from matchbound.recorder import Recorder
from matchbound.sharing.checkpoint import Checkpoint
from matchbound.sharing.cluster import connected
from matchbound.sharing.course import Course
from matchbound.sharing.split import Splitter


def steering_for(
    problem: Problem,
    options: Options,
    recorder: Recorder,
    path: FileName | None,
    seconds: float,
    scheduler: Any,
    stack: ExitStack,
) -> Course:
    """`stack` closes the connection."""
    if not isinstance(options.relaxation, str | None):
        raise InputError("relaxation must be a built-in one when there is a checkpoint or a scheduler")
    checkpoint = None if path is None else Checkpoint(path, seconds, problem)
    course = Course(recorder, None if checkpoint is None else checkpoint.read())
    if checkpoint is not None:
        checkpoint.follow(course)
    if scheduler is not None:
        Splitter(stack.enter_context(connected(scheduler)), problem, options, course)
    return course
