"""Shows a search on standard error: one live line on a terminal, and plain lines elsewhere."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.live import Live
from rich.text import Text

from bnb import Event, EventKind
from bnb.events import Listener
from matchbound.log import describe

_SECONDS_PER_FRAME = 0.08
_SECONDS_PER_LINE = 1.0


@contextmanager
def progress_display(level_name: Callable[[Event], str]) -> Iterator[Listener]:
    """The last state of each level of the objective stays on the screen."""
    console = Console(stderr=True)
    shown_at = -math.inf
    latest: Event | None = None

    with Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False) as live:

        def show(event: Event, keep: bool) -> None:
            line = Text(describe(event, level_name(event)))
            if keep:
                console.print(line, soft_wrap=True)
            else:
                live.update(line, refresh=True)

        def listen(event: Event) -> None:
            nonlocal shown_at, latest
            if event.kind is EventKind.END:
                show(event, keep=True)
            elif event.kind is EventKind.LEVEL:
                if event.level and latest is not None:
                    show(latest, keep=True)
            elif event.seconds - shown_at >= (_SECONDS_PER_FRAME if console.is_terminal else _SECONDS_PER_LINE):
                shown_at = event.seconds
                show(event, keep=not console.is_terminal)
            latest = event

        yield listen
