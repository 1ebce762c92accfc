"""The `matchbound` command. Results go to standard output; progress and errors to standard error."""

from __future__ import annotations

import argparse
import json
import math
import os
import sys
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from bnb.problems.arrays import InputError
from matchbound.formats import READERS, read
from matchbound.options import BRANCHING_RULES, NODE_SELECTORS
from matchbound.result import Result, Status
from matchbound.solving import solve

JSON_VERSION = 1
SOLVED, NO_SOLUTION, BAD_INPUT, UNDECIDED, INTERRUPTED = 0, 1, 2, 3, 130
_EXIT_CODES = """exit codes:
  0    a solution was found; the status says whether it is proved optimal
  1    it is proved infeasible or unbounded
  2    bad input
  3    a limit stopped the search before it found a solution
  130  Ctrl-C came before the search began"""
_SOLVE_OPTIONS = ("time_limit", "gap", "node_limit", "memory_limit", "seed", "progress", "algorithm")
_PLUGIN_OPTIONS = ("relaxation", "branching", "node_selection", "heuristics", "reductions")


def main(arguments: Sequence[str] | None = None) -> int:
    given = vars(_parser().parse_args(arguments))

    def among(*names: str) -> dict[str, Any]:
        return {name: given[name] for name in names if given[name] is not None}

    try:
        problem = read(given["file"], **among("format", "index", "maximize", "unassigned_cost"))
        result = solve(problem, **among(*_SOLVE_OPTIONS, *_PLUGIN_OPTIONS))
        print(json.dumps(_as_json(result)) if given["json"] else _as_text(result), flush=True)
    except InputError as error:
        print(f"matchbound: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # the reader, `head` perhaps, has all it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    if result.solution is not None:
        return SOLVED
    return UNDECIDED if result.status is Status.UNKNOWN else NO_SOLUTION


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="matchbound", description="An exact solver for matching with side constraints."
    )
    command = parser.add_subparsers(dest="command", required=True, metavar="COMMAND").add_parser(
        "solve",
        help="solve the problem in a file",
        description="Solve the problem in a file. Ctrl-C stops the search and prints the best solution so far.",
        epilog=_EXIT_CODES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = command.add_argument
    add("file", metavar="FILE")
    add("--format", choices=READERS, help="by default, the contents decide")
    add("--index", type=int, metavar="K", help="which instance of a file that has several, from 0")
    add("--maximize", action="store_true", default=None, help="seek the greatest total")
    add("--unassigned-cost", type=_number, metavar="COST", help="for a DIMACS assignment: let items be left out")
    add("--json", action="store_true", help="print the result as one JSON object")
    add("--progress", action="store_true", help="show the search on standard error")
    add = command.add_argument_group("limits").add_argument
    add("--time-limit", type=float, metavar="SECONDS")
    add("--gap", type=float, metavar="SHARE", help="stop within this share of the optimum: 0.01 is 1%%")
    add("--node-limit", type=int, metavar="NODES")
    add("--memory-limit", type=float, metavar="MB")
    add = command.add_argument_group("method").add_argument
    add("--seed", type=int)
    add("--algorithm", metavar="NAME")
    add("--relaxation", metavar="NAME")
    add("--branching", choices=BRANCHING_RULES)
    add("--node-selection", choices=NODE_SELECTORS)
    for name in "--heuristics", "--reductions":
        add(name, type=_names, metavar="NAME,...", help="'none' switches them off")
    return parser


def _number(text: str) -> float:
    return int(text) if text.lstrip("+-").isdigit() else float(text)


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip() not in ("", "none")]


def _as_text(result: Result[Any]) -> str:
    lines = [str(result), f"nodes: {result.stats.nodes}", f"seconds: {result.stats.seconds:.3f}"]
    for name, values in _solution_fields(result).items():
        lines.append(f"{name}: {' '.join(map(str, values)) if isinstance(values, list) else values}")
    return "\n".join(lines)


def _as_json(result: Result[Any]) -> dict[str, Any]:
    fields = {name: getattr(result, name) for name in ("status", "stopped_by", "objective", "tiebreak", "bound")}
    return {
        "version": JSON_VERSION,
        **fields,
        "gap": None if result.gap == math.inf else result.gap,
        "solution": _solution_fields(result) or None,
        "reason": result.reason and asdict(result.reason),
        "stats": {name: getattr(result.stats, name) for name in ("nodes", "seconds", "phases", "removed", "chosen")},
    }


def _solution_fields(result: Result[Any]) -> dict[str, Any]:
    fields = {} if result.solution is None else vars(result.solution)
    return {
        name: np.asarray(values).tolist() for name, values in fields.items() if name[0] != "_" and values is not None
    }
