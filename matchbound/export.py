"""Writes a problem's integer program as MPS or LP, so that any solver can check our answer. HiGHS writes the text."""

from __future__ import annotations

import math
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import highspy
import numpy as np

from matchbound.baselines import exact_formulation
from matchbound.baselines.program import Formulation, IntegerProgram, NoProgram
from matchbound.formats.disk import FileName, name_of, write_lines
from matchbound.result import Status
from matchbound_model.arrays import Floats, InputError, row_starts

_COMMENT_MARKS = {"mps": "*", "lp": "\\"}
_TOO_LARGE = 10**15  # Solvers read floats, and HiGHS takes no coefficient of this size.
_LONGEST_KEY = 40  # Some readers take no name of over 100 characters.


def write_program(problem: object, path: FileName, format: str) -> None:
    try:
        formulation = exact_formulation(problem)
        if formulation is None:
            raise InputError(f"{name_of(path)}: a {type(problem).__name__} is no integer program; write it as DIMACS")
        model = _highs_model(formulation)
    except NoProgram as refusal:
        why = "the problem plainly has no solution: " * (refusal.status is Status.INFEASIBLE) + refusal.note
        raise InputError(f"{name_of(path)} is not written, as {why}") from None
    first, *later = (objective.name for objective in formulation.objectives)
    comments = [f"Written by matchbound. The objective is {first}."]
    if later:
        comments.append(f"It is only the first goal of {1 + len(later)}; the next is {later[0]}.")
    if not formulation.objectives[0].grid.is_exact:
        comments.append("The objective's numbers are rounded.")
    with TemporaryDirectory() as folder:
        if model.writeModel(str(draft := Path(folder, f"model.{format}"))) == highspy.HighsStatus.kError:
            raise InputError(f"{name_of(path)} is not written, as its draft could not be made in {folder}")
        write_lines(_commented(draft, [f"{_COMMENT_MARKS[format]} {line}" for line in comments]), path)
    if later:
        warnings.warn(f"{name_of(path)} holds only the first goal, {first}, and not {later[0]}", stacklevel=3)


def _commented(draft: Path, comments: list[str]) -> Iterator[str]:
    yield from comments
    with draft.open() as lines:
        yield from (line.rstrip("\n") for line in lines)


def _highs_model(formulation: Formulation) -> Any:
    program, objective = formulation.program, formulation.objectives[0]
    grid, (row, column, value) = objective.grid, program.matrix()
    lower, upper = _binding_limits(program)
    whole_numbers = [value, lower[np.isfinite(lower)], upper[np.isfinite(upper)], program.upper]
    whole_numbers += [objective.cost, np.array([float(objective.offset)])] * (not grid.is_float)
    if any(abs(numbers).max(initial=0) >= _TOO_LARGE for numbers in whole_numbers):
        raise NoProgram(Status.UNKNOWN, "some of its numbers have more than 15 digits")
    is_limited = np.isfinite(lower) | np.isfinite(upper)
    kept = is_limited[row] & (value != 0)
    lp = highspy.HighsLp()
    lp.model_name_, lp.num_col_, lp.num_row_ = "matchbound", len(program.upper), int(is_limited.sum())
    lp.sense_ = highspy.ObjSense.kMinimize if grid.sign > 0 else highspy.ObjSense.kMaximize
    # A decimal unit is no float, but its inverse is. Adding 0 turns -0 into 0.
    lp.col_cost_ = objective.cost / float(grid.sign / grid.unit) + 0.0
    lp.offset_ = float(grid.sign * objective.offset * grid.unit)
    lp.col_lower_, lp.col_upper_ = np.zeros(lp.num_col_), 1.0 * program.upper
    lp.integrality_ = [highspy.HighsVarType.kInteger] * lp.num_col_
    lp.col_names_, lp.row_names_ = _variable_names(formulation), [f"r{at}" for at in range(lp.num_row_)]
    lp.row_lower_, lp.row_upper_ = lower[is_limited], upper[is_limited]
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_ = row_starts((np.cumsum(is_limited) - 1)[row[kept]], lp.num_row_)
    lp.a_matrix_.index_, lp.a_matrix_.value_ = column[kept], 1.0 * value[kept]
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("infinite_cost", math.inf)
    if model.passModel(lp) == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused the program")
    return model


def _binding_limits(program: IntegerProgram) -> tuple[Floats, Floats]:
    """Returns the rows' limits, with infinity for those that no values of the variables could break."""
    row, column, value = program.matrix()
    lower, upper = np.array(program.row_lower, float), np.array(program.row_upper, float)
    term = 1.0 * value * program.upper[column]
    least, most = (np.bincount(row, part, len(lower)) for part in (term.clip(None, 0), term.clip(0)))
    if ((lower > most) | (upper < least)).any():
        raise NoProgram(Status.INFEASIBLE, "some limit is out of reach")
    is_equation = (lower == upper) & (least < most)
    return (
        np.where((lower > least) | is_equation, lower, -math.inf),
        np.where((upper < most) | is_equation, upper, math.inf),
    )


def _variable_names(formulation: Formulation) -> list[str]:
    """Returns a name for each variable. Those that would be alike end in their variables' numbers."""
    names = [f"y{at}" for at in range(len(formulation.program.upper))]
    for word, variables, keys in formulation.names:
        spelled = [map(cache(partial(_spelling, labels)), positions.tolist()) for labels, positions in keys]
        for variable, *parts in zip(variables.tolist(), *spelled, strict=True):
            names[variable] = f"{word}({','.join(parts)})"
    counts = Counter(names)
    return [name if counts[name] == 1 else f"{name}#{at}" for at, name in enumerate(names)]


def _spelling(labels: Sequence[Hashable] | None, position: int) -> str:
    """Returns a label in the letters that both formats allow, or else its position."""
    label = "" if labels is None else unicodedata.normalize("NFKD", str(labels[position]))
    words = re.findall(r"[A-Za-z0-9]+", label.encode("ascii", "ignore").decode())
    return "_".join(words)[:_LONGEST_KEY] or str(position)
