"""What every kind of rule must do. A new kind needs only a way to draw it, in allocation_cases.py."""

from itertools import combinations_with_replacement

import pytest
from allocation_cases import Draw
from effort import seeds
from problem_files import write_problem_file

import matchbound as mb
from matchbound.formats.documents import digest
from matchbound.formats.saved_problems import problem_document
from matchbound_model.assignment.rules import KINDS

ARGUMENTS = [kind.argument for kind in KINDS]
each_kind = pytest.mark.parametrize("kind", ARGUMENTS)


def cases(kinds, count):
    return (Draw(f"{kinds} {seed}").case(kinds) for seed in seeds(count))


COMPATIBLE = [kinds for kinds in combinations_with_replacement(ARGUMENTS, 2) if kinds != ("priority", "together")]


@pytest.mark.parametrize("kinds", COMPATIBLE, ids="+".join)
def test_it_agrees_with_brute_force_beside_each_kind(kinds):
    assert {case.assert_solves().status for case in cases(kinds, 80)} == {"optimal", "infeasible"}


@each_kind
def test_its_check_rejects_a_violation_and_nothing_else(kind):
    rejected = 0
    for case in cases([kind], 15):
        for solution in list(case.candidates())[::5]:
            broken = {argument for argument, _ in case.broken(solution)}
            start = [own[0] if own else -1 for own in solution]
            if broken == {kind}:
                with pytest.raises(mb.InputError, match="start is not a feasible solution"):
                    mb.solve(case.problem, start=start)
                rejected += 1
            elif not broken:
                assert mb.solve(case.problem, start=start, node_limit=0).solution is not None
    assert rejected > 10


@each_kind
@pytest.mark.parametrize("name", ["problem.json", "problem.mb"])
def test_it_comes_back_from_saving(kind, name, tmp_path):
    for case in cases([kind], 20):
        mb.save(case.problem, tmp_path / name)
        loaded = mb.load(tmp_path / name)
        assert digest(problem_document(loaded)) == digest(problem_document(case.problem))
        case.assert_solved_by(mb.solve(loaded))


@each_kind
def test_it_can_be_stated_in_a_problem_file(kind, tmp_path):
    for case in cases([kind], 20):
        case.assert_solved_by(mb.solve(mb.read(write_problem_file(case, tmp_path))))


@each_kind
def test_a_conflict_names_it_and_needs_all_that_it_names(kind):
    named_it = 0
    for case in cases([kind], 500):
        if case.optimum is None and (reason := mb.solve(case.problem).reason).kind == "conflict":
            named = set(reason.constraints)
            # Stability is defined by the capacities, so in a conflict it stands for them too.
            within_priority = {("capacity", j): ("priority", 0) for j in case.bins if ("priority", 0) in named}
            each = ({within_priority.get(one, one) for one in case.broken(solution)} for solution in case.candidates())
            broken = {frozenset(named & own) for own in each}
            assert frozenset() not in broken, case
            assert all(frozenset([one]) in broken for one in named), case
            named_it += kind in dict(named)
    assert named_it > 2
