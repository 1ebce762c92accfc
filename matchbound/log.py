"""Writes a solve to the standard logger "matchbound": its start, solutions and result as INFO, its bounds as DEBUG."""

from __future__ import annotations

import logging
from collections.abc import Callable
from typing import Any

from bnb import Event, EventKind
from bnb.events import Listener
from bnb.limits import relative_gap
from matchbound.result import Result

_LOGGER = logging.getLogger("matchbound")
_SEVERITY = {EventKind.INCUMBENT: logging.INFO, EventKind.BOUND: logging.DEBUG, EventKind.LEVEL: logging.DEBUG}


def is_logging() -> bool:
    return _LOGGER.isEnabledFor(logging.INFO)


def describe(event: Event, level: str) -> str:
    parts = [f"{event.seconds:7.2f} s", f"{event.nodes:,} nodes ({event.open_nodes:,} open)", level]
    if event.incumbent is not None:
        parts.append(f"best {event.incumbent}")
    if event.bound is not None:
        parts.append(f"bound {event.bound}")
    if event.incumbent is not None and event.bound is not None:
        parts.append(f"gap {relative_gap(event.incumbent, event.bound):.3%}")
    return "  ".join(filter(None, parts))


def log_start(problem: object, level_name: Callable[[Event], str]) -> Listener:
    """Returns the listener that logs the solve's events. Each record has its `event` as an attribute."""
    _LOGGER.info("solving %r", problem)

    def listen(event: Event) -> None:
        if event.kind in _SEVERITY and _LOGGER.isEnabledFor(severity := _SEVERITY[event.kind]):
            line = describe(event, level_name(event)).lstrip()
            _LOGGER.log(severity, "%s: %s", event.kind.value, line, extra={"event": event})

    return listen


def log_result(result: Result[Any]) -> None:
    """A reason may name people, so it is left out."""
    if is_logging():
        outcome = result.status if result.reason else result
        _LOGGER.info("%s (%.2f s, %d nodes)", outcome, result.stats.seconds, result.stats.nodes)
