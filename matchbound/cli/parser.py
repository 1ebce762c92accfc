"""The commands, their flags and the exit codes."""

from __future__ import annotations

import argparse
import csv
from enum import IntEnum
from typing import Any


class Exit(IntEnum):
    DONE = 0
    NO_SOLUTION = 1
    BAD_INPUT = 2
    UNDECIDED = 3
    WRONG = 4
    INTERRUPTED = 130


_EXIT_CODES = """exit codes:
  0    done; for solve, a solution was found, and the status says whether it is proved optimal
  1    it is proved infeasible or unbounded
  2    bad input
  3    a limit stopped the search before it found a solution
  4    a result is wrong, or two solvers disagree
  130  Ctrl-C came before a search began, or during a batch"""
READ_OPTIONS = (
    *("format", "index", "maximize", "unassigned_cost", "capacity", "min_load", "partial"),
    *("min_bins", "max_bins", "opening_cost", "max_open", "goals", "fixed", "previous"),
    *("root", "required", "spanning", "santa", "layout", "sheet", "decimal", "encoding"),
    *("names", "columns", "repeats", "transpose", "words", "literal", "heading_rows"),
    *("items", "bins", "size", "default_cost", "rank_costs", "skip_unknown"),
    *("problem", "unpaired_cost", "both_ways"),
    *("priority", "priority_first", "unranked", "needs"),
)
SOLVE_OPTIONS = (
    "time_limit",
    "gap",
    "node_limit",
    "memory_limit",
    "seed",
    "threads",
    "checkpoint",
    "checkpoint_every",
    "scheduler",
)
PLUGIN_OPTIONS = ("algorithm", "relaxation", "branching", "node_selection", "heuristics", "reductions")


class _ShowVersion(argparse.Action):
    """Looks the version up only when it is asked for, because that is slow."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print("matchbound", version("matchbound"))
        parser.exit()


class _AddWord(argparse.Action):
    """Gathers each WORD=COST into one mapping."""

    def __call__(
        self, parser: argparse.ArgumentParser, namespace: argparse.Namespace, values: Any, *_: Any, **__: Any
    ) -> None:
        word, equals, cost = values.rpartition("=")
        if not equals:
            parser.error(f"--words takes WORD=COST, or WORD= for an empty cell, but has {values!r:.60}")
        namespace.words = (namespace.words or {}) | {word: cost.strip() or None}


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="matchbound",
        description="An exact solver for matching with side constraints.",
        epilog=f"Try: matchbound solve wishes.csv --capacity 3 --out answer.csv\n\n{_EXIT_CODES}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    top.add_argument("--version", action=_ShowVersion, nargs=0, help="print the version and exit")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, does: str, more: str) -> argparse.ArgumentParser:
        description = f"{does[0].upper()}{does[1:]}.\n{more}"
        one = commands.add_parser(
            name, help=does, description=description, epilog=_EXIT_CODES, formatter_class=top.formatter_class
        )
        one.add_argument("--json", action="store_true", help="print one JSON object")
        return one

    _solve(
        command("solve", "solve the problem in a file", "Ctrl-C stops the search and prints the best solution so far.")
    )

    one = command(
        "why",
        "say what it would cost to give an item a bin",
        "It lists who would have to move, or names the rules that forbid it.",
    )
    _problem_file(one)
    one.add_argument("item", metavar="ITEM")
    one.add_argument("bin", metavar="BIN")
    one.add_argument(
        "--result", metavar="FILE", help="the table or result that is questioned; by default, what solve gives"
    )
    one.add_argument("--time-limit", type=float, metavar="SECONDS", help="for each of the two solves")
    one.add_argument("--lottery", type=int, metavar="N", help="as for solve, if there is no --result")

    one = command(
        "init",
        "write a problem file for a table",
        "It states how the table is read, and lists the rules that can be added.",
    )
    _problem_file(one)
    one.add_argument("--out", metavar="FILE", help="by default the table's name with .yaml, in the current folder")

    one = command(
        "compare", "run matchbound and other solvers on one problem", "Their solutions are checked and costed by us."
    )
    _problem_file(one)
    one.add_argument(
        "--baselines",
        type=_names,
        metavar="NAME,...",
        help="cp-sat, scip, highs, cbc, ortools-flow or ortools-assignment",
    )
    one.add_argument("--time-limit", type=float, metavar="SECONDS", help="for each solver; 60 by default")
    one.add_argument("--threads", type=int, metavar="N", help="for the baselines; by default one for each core")
    one.add_argument("--out", metavar="FILE", help="write the table as .csv, .tsv or .xlsx")

    one = command("export", "write a problem's integer program", "Any MIP solver can then check our answer.")
    _problem_file(one)
    one.add_argument("--out", required=True, metavar="FILE", help="its name ends in .mps or .lp, and perhaps .gz")

    one = command("run", "run a batch of instances and solvers", "Run it again, and it goes on where it stopped.")
    one.add_argument("config", metavar="CONFIG.yaml")
    one.add_argument("--out", metavar="FILE", help="the file of rows; by default results/CONFIG.jsonl")
    one.add_argument("--workers", type=int, metavar="N", help="how many jobs run at once on this machine")
    one.add_argument("--scheduler", metavar="ADDRESS", help="send the jobs to this Dask cluster")
    one.add_argument("--dry-run", action="store_true", help="check the config and list its jobs")

    one = command(
        "verify",
        "check a result against its problem",
        "An assignment's table of items and bins, edited or not, will do too.",
    )
    _problem_file(one)
    one.add_argument("result", metavar="RESULT", help="what solve wrote with --out or --json")

    one = command(
        "generate", "write a seeded instance", "For example: matchbound generate sized items=200 bins=10 --out sized.mb"
    )
    one.add_argument(
        "generator",
        metavar="GENERATOR",
        help="bipartite, charge_graph, gap, gifts, mca, mwra, network, projects or sized",
    )
    one.add_argument("parameters", nargs="*", metavar="NAME=VALUE", help="the generator's parameters")
    one.add_argument("--seed", type=int, default=0)
    one.add_argument(
        "--format", choices=("saved", "dimacs", "kaggle"), default="saved", help="for kaggle, --out is a folder"
    )
    one.add_argument(
        "--out",
        required=True,
        metavar="FILE",
        help="saved as JSON if it ends in .json or .json.gz, and otherwise in binary",
    )

    one = command(
        "report",
        "summarise the rows of batch runs",
        "It prints every run, the means by group, and each solver's counts and mean time.",
    )
    one.add_argument("results", nargs="+", metavar="RESULTS.jsonl")
    one.add_argument(
        "--out",
        action="append",
        metavar="FILE",
        help="also write a page as .html, the runs as .csv, .tsv or .xlsx, the means as .tex, or the figures as .pdf;"
        " may be given again",
    )
    one.add_argument(
        "--by", type=_names, metavar="NAME,...", help="group by these parameters, or by instance or folder"
    )
    one.add_argument(
        "--measures",
        type=_names,
        metavar="NAME,...",
        help="of a group: edges, best, solved, seconds, objective, bound, gap, primal_gap, primal_integral, nodes"
        " or megabytes",
    )
    one.add_argument("--average", choices=("mean", "median"), help="of a group's runs")

    command("plugins", "list the built-in plug-ins", "Python, configs and the flags of solve all take these names.")
    return top


def _problem_file(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "file", metavar="FILE", help="a table, a YAML problem file or a benchmark format; it may be gzipped"
    )
    flag: dict[str, Any] = {"action": "store_true", "default": None}
    add = command.add_argument_group("the problem").add_argument
    add("--maximize", **flag, help="seek the greatest total")
    add(
        "--minimize",
        action="store_false",
        dest="maximize",
        default=None,
        help="seek the least total, where a table leaves it open",
    )
    add("--capacity", metavar="N", help="what each bin holds, or a table of that; 1 by default")
    add("--min-load", metavar="N", help="the least that each bin must hold, or a table of that")
    add("--partial", **flag, help="assign as many items as possible")
    add("--unassigned-cost", type=_number, metavar="COST", help="let items be left out at this cost")
    add("--default-cost", type=_number, metavar="COST", help="allow the pairs that a table does not list, at this cost")
    add(
        "--rank-costs", type=_names, metavar="COST,...", help="the cost of each choice, first to last; 1,2,3 by default"
    )
    add("--size", metavar="N", help="how much of a bin each item takes, or a table or a column of that; 1 by default")
    for side in "items", "bins":
        add(f"--{side}", metavar="FILE", help=f"a table that lists the {side}; other flags may name its columns")
    add("--min-bins", metavar="N", help="how many different bins each item takes, or a table of that; 1 by default")
    add("--max-bins", metavar="N", help="the most bins that each item may take, or a table of that")
    add("--opening-cost", metavar="COST", help="let bins stay closed; an open one adds this, or what a table says")
    add("--max-open", type=int, metavar="N", help="let bins stay closed, and open at most this many")
    add(
        "--goals",
        type=_names,
        metavar="NAME,...",
        help="the most important first: cost, tiebreak, worst-item, generous, rank-maximal, peak-load,"
        " even-loads, breaches or changes",
    )
    add("--fixed", metavar="FILE", help="a table of items and the bins that they must take")
    add("--previous", metavar="FILE", help="an earlier solution's table; --goals changes,cost moves as few as possible")
    add(
        "--priority",
        metavar="HEADING",
        help="a column or a table of how the bins rank the items; the solution is then stable",
    )
    add(
        "--priority-first",
        type=_headings,
        metavar="WHICH",
        help="lowest or highest; or the priority's words, first to last",
    )
    add("--unranked", metavar="WHICH", help="last or forbidden: what becomes of a pair that has no priority")
    add(
        "--needs", type=_headings, metavar="HEADING,...", help="columns of friends, of whom each item gets at least one"
    )
    add("--problem", metavar="KIND", help="pairing, to make pairs within one pool; or arborescence or steiner-tree")
    add("--unpaired-cost", metavar="COST", help="for a pairing: let one stay alone at this cost, or what a table says")
    add("--both-ways", **flag, help="for a pairing: each of the two gives a cost, and the pair costs their sum")
    add("--root", metavar="NAME", help="for a list of arcs: the root")
    add("--required", type=_names, metavar="NAME,...", help="for a list of arcs: vertices that the tree must hold")
    add("--spanning", **flag, help="for a list of arcs: the tree must hold every vertex")
    add = command.add_argument_group("reading the file").add_argument
    add(
        "--format",
        metavar="NAME",
        help="table, yaml, preflib, saved, gap, stp, ufl, orlib-cap, sscflp, dimacs, orlib-assign, spp, cats or"
        " kaggle; by default the contents decide",
    )
    add("--layout", metavar="NAME", help="of a table: matrix, pairs, choices or ticks; by default the contents decide")
    headings: dict[str, Any] = {"type": _headings, "action": "extend", "metavar": "HEADING,..."}
    add("--names", **headings, help="the column, or columns, of the items' names; '' numbers the rows")
    add(
        "--columns",
        **headings,
        help="those of the choices, best first, or of the bins; C:F stands for those four columns, and a heading"
        " with a comma goes in double quotes",
    )
    add("--heading-rows", type=int, metavar="N", help="how many rows hold headings, if that is not 1")
    add("--repeats", metavar="WHICH", help="first or last: the row that stands if a name comes twice")
    add("--transpose", **flag, help="the rows are the bins")
    add(
        "--words",
        action=_AddWord,
        metavar="WORD=COST",
        help="what a word in the table costs; with nothing after the =, it counts as an empty cell; may be given again",
    )
    add("--literal", **flag, help="take each name as it stands, though it looks like a misspelling or a remark")
    add("--skip-unknown", **flag, help="skip the rows of other tables, and wishes for companions, with unknown names")
    add("--sheet", metavar="NAME", help="of a workbook that has several")
    add("--decimal", metavar="MARK", help="'.' or ',', where the numbers leave it open")
    add("--encoding", metavar="NAME", help="a legacy code page, such as cp1250")
    add("--index", type=int, metavar="K", help="which instance of a gap file that has several, from 0")
    add("--santa", metavar="FILE", help="for Kaggle's wish lists: the file of good kids, if it is not beside them")


def _solve(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add(
        "--out",
        action="append",
        metavar="FILE",
        help="write the solution as .csv or .tsv, a page or a workbook to hand round as .html or .xlsx,"
        " the result as .json or .mb, or a plot as"
        " .png, .svg or .pdf; may be given again",
    )
    add(
        "--details",
        action="store_true",
        help="make the page or workbook the organiser's version, with each one's outcome, the rules and your own"
        " columns; it is not for handing round",
    )
    add(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show the search on standard error; by default, if that is a terminal",
    )
    add("--count", type=int, metavar="N", help="list the N best solutions of an assignment; --out must then be a table")
    add("--within", type=_number, metavar="MARGIN", help="list those whose objective is within this of the best")
    add("--lottery", type=int, metavar="N", help="which draw decides among an assignment's equal optima; 0 for a table")
    _problem_file(command)
    add = command.add_argument_group("limits").add_argument
    add("--time-limit", type=float, metavar="SECONDS")
    add("--gap", type=float, metavar="SHARE", help="stop within this share of the optimum: 0.01 is 1%%")
    add("--node-limit", type=int, metavar="NODES")
    add("--memory-limit", type=float, metavar="MB")
    add = command.add_argument_group("long searches").add_argument
    add("--threads", type=int, metavar="N", help="search on so many threads; 1 by default")
    add("--checkpoint", metavar="FILE", help="keep the search in this file, and go on from it if it exists")
    add("--checkpoint-every", type=float, metavar="SECONDS", help="60 by default")
    add("--scheduler", metavar="ADDRESS", help="split the search over this Dask cluster")
    add = command.add_argument_group(
        "method", "A plug-in is a name from `matchbound plugins`, or module:Class."
    ).add_argument
    add("--seed", type=int)
    add("--algorithm", metavar="NAME")
    add("--relaxation", metavar="NAME")
    add("--branching", metavar="NAME", help="reliability, strong, most-fractional or first")
    add("--node-selection", metavar="NAME", help="best-bound-diving, best-bound or depth-first")
    for name in "--heuristics", "--reductions":
        add(name, type=_names, metavar="NAME,...", help="'none' switches them off")


def _number(text: str) -> float:
    return int(text) if text.lstrip("+-").isdigit() else float(text)


def _headings(text: str) -> list[str]:
    return [heading.strip() for heading in next(csv.reader([" ".join(text.split())], skipinitialspace=True), [])]


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip() not in ("", "none")]
