"""The integer programs that `mb.write` exports, read and solved by other solvers."""

import gzip
import re
import warnings

import highspy
import numpy as np
import packing_cases
import pytest
import tree_cases
from allocation_cases import flow_case, mixed_case, soft_case, stable_case
from assignment_cases import random_case
from effort import seeds
from ortools.linear_solver.python import model_builder

import matchbound as mb
from matchbound.cli import main


def by_scip(path):
    """Returns the optimum and the names of the variables that are not 0. This reader shares no code with the writer."""
    model, solver = model_builder.Model(), model_builder.Solver("scip")
    assert model.import_from_mps_string(path.read_text())
    solver.set_solver_specific_parameters("limits/gap=0")
    if solver.solve(model) == model_builder.SolveStatus.INFEASIBLE:
        return None, []
    return solver.objective_value, [one.name for one in model.get_variables() if solver.value(one) > 0.5]


def by_highs(path):
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("mip_rel_gap", 0)
    assert model.readModel(str(path)) == highspy.HighsStatus.kOk
    model.run()
    if model.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None, []
    values = zip(model.getLp().col_names_, model.getSolution().col_value, strict=True)
    return model.getObjectiveValue() if model.getNumCol() else model.getLp().offset_, [n for n, x in values if x > 0.5]


READERS = {"mps": by_scip, "lp": by_highs}


def solved_elsewhere(problem, folder, suffix):
    """As a reader answers, or None if the problem's numbers are too long to be written."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".* holds only the first goal")
            mb.write(problem, path := folder / f"model.{suffix}")
    except mb.InputError as error:
        if "more than 15 digits" in str(error):
            return None
        if "plainly has no solution" in str(error):
            return None, []
        raise
    return READERS[suffix](path)


def first_goal(problem, result):
    """None for a profile, whose first step is no part of a result."""
    if getattr(problem, "partial", False):
        held = np.bincount(result.solution.pairs[:, 0], minlength=problem.items)
        return (problem.data.min_bins - held).clip(0).sum()
    return None if problem.data.goals[0].is_profile else result.objective


@pytest.mark.parametrize("suffix", READERS)
@pytest.mark.parametrize("draw", [random_case, mixed_case, flow_case, soft_case, stable_case])
def test_an_assignment_has_the_same_optimum(draw, suffix, tmp_path):
    compared = 0
    for seed in seeds(80):
        problem = draw(seed).problem
        if (answer := solved_elsewhere(problem, tmp_path, suffix)) is None:
            continue
        result = mb.solve(problem)
        assert (answer[0] is None) == (result.status == "infeasible"), seed
        if result.solution is not None and (goal := first_goal(problem, result)) is not None:
            assert answer[0] == pytest.approx(goal, abs=1e-6), seed
            compared += 1
    assert compared > 25


@pytest.mark.parametrize("suffix", READERS)
def test_trees_and_packings_have_the_same_optimum(suffix, tmp_path):
    trees = [(case.problem, case.optimum) for case in map(tree_cases.random_case, seeds(50))]
    packings = [packing_cases.exact_case(seed)[:2] for seed in seeds(30)]
    compared = 0
    for problem, optimum in trees + packings:
        if (answer := solved_elsewhere(problem, tmp_path, suffix)) is not None:
            assert answer[0] == (None if optimum is None else pytest.approx(float(optimum), abs=1e-6)), problem
            compared += optimum is not None
    assert compared > 35


PEOPLE = {"item_labels": ["Ada L.", "Zoë", "李"], "bin_labels": ["Chess", "Art: 3D"]}
COST = [[1, 5], [2, 9], [7, 3]]


@pytest.mark.parametrize("suffix", READERS)
@pytest.mark.parametrize(
    ("problem", "optimum", "chosen"),
    [
        (mb.Assignment(COST, capacity=2, **PEOPLE), 6, ["x(Ada_L,Chess)", "x(Zoe,Chess)", "x(2,Art_3D)"]),
        (mb.Assignment(COST, unassigned_cost=4.5, **PEOPLE), 8.5, ["x(Ada_L,Chess)", "out(Zoe)", "x(2,Art_3D)"]),
        (mb.Assignment(COST, capacity=2, together=[[1, 2]], maximize=True), 14, ["x(0,1)", "x(1,0)"]),
        (mb.Assignment(COST, capacity=3, max_open=1), 10, ["x(0,0)", "x(1,0)", "x(2,0)", "closed(1)"]),
        (mb.Assignment(COST, capacity=3, size=[1, 0, 0]), 6, ["x(0,0)", "x(1,0)", "x(2,1)"]),
        (mb.FacilityLocation([1, 20], COST), 11, ["open(0)", "x(0,0)", "x(1,0)", "x(2,0)"]),
        (mb.SetPacking([[0], [0, 1], [1], [2]], [2, 5, 2, -1]), 5, ["set(1)"]),
        (mb.Pairing([0, 1], [1, 2], [3, 1], unpaired_cost=4, labels=list("abc")), 5, ["pair(b,c)", "alone(a)"]),
        (mb.Arborescence([0, 0, 1], [1, 2, 2], [1, 5, 1], required=[2]), 2, ["arc(0,1)", "arc(1,2)"]),
    ],
)
def test_the_variables_have_the_users_names(problem, optimum, chosen, suffix, tmp_path):
    value, names = solved_elsewhere(problem, tmp_path, suffix)
    assert value == pytest.approx(optimum)
    assert {name for name in names if not re.fullmatch(r"y\d+", name)} == set(chosen)


@pytest.mark.parametrize("suffix", READERS)
def test_no_label_changes_the_program(suffix, tmp_path):
    labels = ["a b", "a-b", "\nENDATA\nend\n", "+ 5 e1 <= 0", "", "x" * 500]
    cost = np.random.default_rng(0).integers(0, 50, (6, 6))
    problem = mb.Assignment(cost, item_labels=labels, bin_labels=labels)
    value, names = solved_elsewhere(problem, tmp_path, suffix)
    assert (value, len(set(names))) == (mb.solve(problem).objective, 6)


def test_costs_keep_their_digits(tmp_path):
    mb.write(mb.Assignment([[0.123456789012, 0.3], [0.7, 123.000000001]]), path := tmp_path / "model.lp")
    assert list(map(float, re.findall(r"(\S+) x", path.read_text())[:4])) == [0.123456789012, 0.3, 0.7, 123.000000001]


def test_later_goals_are_not_dropped_in_silence(tmp_path):
    with pytest.warns(UserWarning, match="holds only the first goal, unassigned, and not cost"):
        mb.write(mb.Assignment(COST, partial=True), path := tmp_path / "model.mps")
    assert "the next is cost" in path.read_text()
    assert by_scip(path)[0] == 1


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (mb.Assignment([[10**15 + 1, 0], [0, 1]]), "more than 15 digits"),
        (mb.Assignment([[None, None], [1, 1]]), "plainly has no solution: an item fits too few bins"),
        (mb.MaxFlow([0], [1], [1], 0, 1), "a MaxFlow is no integer program"),
    ],
)
def test_what_cannot_be_written_is_refused(problem, message, tmp_path):
    with pytest.raises(mb.InputError, match=rf"model\.lp.* {message}"):
        mb.write(problem, tmp_path / "model.lp")
    assert not list(tmp_path.iterdir())


def test_the_command_exports_a_table_and_spares_a_file_of_the_users(write, tmp_path, capsys):
    table, out = write("who,Chess,Art\nAda,1,2\nBo,1,3\n", "costs.csv"), tmp_path / "model.lp.gz"
    for _ in range(2):
        assert main(["export", table, "--minimize", "--out", str(out)]) == 0
    assert "x(Ada,Art)" in gzip.decompress(out.read_bytes()).decode()
    own = write("min\n x\nend\n", "own.lp")
    assert main(["export", table, "--minimize", "--out", own]) == 2
    assert "would be lost" in capsys.readouterr().err
