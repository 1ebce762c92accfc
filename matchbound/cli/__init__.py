"""The `matchbound` command. Results go to standard output; progress and errors to standard error.

Nothing heavy is imported before the arguments are parsed, so that `--help` is instant.
"""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from matchbound.cli.parser import Exit, parser


def main(arguments: Sequence[str] | None = None) -> int:
    given = {name: value for name, value in vars(parser().parse_args(arguments)).items() if value is not None}
    try:
        from bnb.problems.arrays import InputError

        command = given["command"]
        module = import_module(f"{__name__}.{'batches' if command in ('run', 'report') else 'problems'}")

        try:
            with warnings.catch_warnings():
                warnings.showwarning = lambda message, *_, **__: print(f"matchbound: {message}", file=sys.stderr)
                text, code = getattr(module, command)(given)
        except InputError as error:
            print(f"matchbound: {error}", file=sys.stderr)
            return Exit.BAD_INPUT
        _show(text)
    except KeyboardInterrupt:
        return Exit.INTERRUPTED
    return int(code)


def _show(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except BrokenPipeError:  # the reader, `head` perhaps, has all it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
