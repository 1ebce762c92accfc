"""The `matchbound` command. Results go to standard output; progress and errors to standard error.

Nothing heavy is imported before the arguments are parsed, so that `--help` is instant.
"""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import Any

from matchbound.cli.parser import Exit, parser
from matchbound.packages import require_unhidden


def main(arguments: Sequence[str] | None = None) -> int:
    given = {name: value for name, value in vars(parser().parse_args(arguments)).items() if value is not None}
    try:
        require_unhidden()
    except ImportError as error:
        print(f"matchbound: {error}", file=sys.stderr)
        return Exit.BAD_INPUT
    try:
        from bnb import PluginError
        from matchbound_model.arrays import InputError

        command = _command(given)
        try:
            with warnings.catch_warnings():
                warnings.showwarning = lambda message, *_, **__: print(f"matchbound: {message}", file=sys.stderr)
                text, code = command(given)
        except (InputError, PluginError) as error:
            print(f"matchbound: {error}", file=sys.stderr)
            return Exit.BAD_INPUT
        _show(text)
    except KeyboardInterrupt:
        return Exit.INTERRUPTED
    return int(code)


def _command(given: dict[str, Any]) -> Callable[[dict[str, Any]], tuple[str, Exit]]:
    """The function that runs the command. Only its own module is imported."""
    name = given["command"]
    if name == "why" or given.keys() & {"count", "within"}:
        from matchbound.cli.questions import solve_several, why

        return why if name == "why" else solve_several
    if name in ("run", "report"):
        from matchbound.cli.batches import report, run

        return run if name == "run" else report
    if name == "plugins":
        from matchbound.cli.plugins import plugins

        return plugins
    if name == "init":
        from matchbound.cli.starter import init

        return init
    from matchbound.cli.problems import compare, export, generate, solve, verify

    return {"solve": solve, "compare": compare, "export": export, "verify": verify, "generate": generate}[name]


def _show(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except BrokenPipeError:  # the reader, `head` perhaps, has all it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
