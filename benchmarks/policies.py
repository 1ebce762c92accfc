"""Priorities, soft rules and friends.

By default: strict admissions, beside the same table without `priority` and beside the packages `matching` and
`algmatch`. With --race: other shapes against the best of HiGHS, SCIP and CP-SAT, which are given our own rows.
"""

import argparse
import re
import sys
from functools import partial
from statistics import geometric_mean

import numpy as np
from measure import report, side_by_side, timed
from race import ratio
from shapes import ranks, some

import matchbound as mb

WISHES = 10


def applications(pupils, seed):
    """Each pupil's schools in order, a distinct score for each of those, and the seats of a school."""
    rng, schools = np.random.default_rng(seed), max(pupils // 200, 2 * WISHES)
    steps = rng.integers(1, schools // WISHES + 1, (pupils, WISHES)).cumsum(axis=1)
    wished = (rng.geometric(2.5 / schools, (pupils, 1)) + steps) % schools
    return wished, rng.permutation(wished.size).reshape(wished.shape), schools, pupils // schools


def ours(wished, score, schools, seats):
    pairs = np.arange(len(wished)).repeat(WISHES), wished.ravel(), np.tile(np.arange(WISHES), len(wished))
    priority = None if score is None else score.ravel()
    problem = mb.Assignment.from_edges(*pairs, bins=schools, capacity=seats, partial=True, priority=priority)
    return mb.solve(problem).solution.bin_of.tolist()


def as_lists(wished, score, schools):
    """Both sides' lists, with everyone numbered from 1."""
    by_school = {school + 1: [] for school in range(schools)}
    for at in np.argsort(score.ravel()).tolist():
        by_school[int(wished.flat[at]) + 1].append(at // WISHES + 1)
    return dict(enumerate((wished + 1).tolist(), 1)), {school: own for school, own in by_school.items() if own}


def with_matching(by_pupil, by_school, seats):
    from matching.games import HospitalResident

    game = HospitalResident.create_from_dictionaries(by_pupil, by_school, dict.fromkeys(by_school, seats))
    school_of = {pupil.name: school.name - 1 for school, own in game.solve().items() for pupil in own}
    return [school_of.get(pupil, -1) for pupil in by_pupil]


def with_algmatch(by_pupil, by_school, seats):
    from algmatch import HospitalResidentsProblem

    schools = {school: {"capacity": seats, "preferences": own} for school, own in by_school.items()}
    problem = HospitalResidentsProblem(dictionary={"residents": by_pupil, "hospitals": schools})
    school_of = problem.get_stable_matching()["resident_sided"]
    return [int(school_of[f"r{pupil}"][1:] or 0) - 1 for pupil in by_pupil]


def run_admissions(seed, small):
    sys.path.sort(key=lambda folder: folder.endswith("benchmarks"))  # This folder has a matching.py of its own.
    sys.setrecursionlimit(10**6)  # That package copies its players recursively.
    wished, score, *rest = applications(100_000, seed)
    stable, plain = side_by_side([lambda: ours(wished, score, *rest), lambda: ours(wished, None, *rest)], 3)
    met = [report(f"100,000 pupils in {stable:.2f} s, over the time without priority", stable / plain, at_most=2)]
    wished, score, schools, seats = table = applications(small, seed)
    for peer in with_matching, with_algmatch:
        peer({1: [1]}, {1: [1]}, 1)  # Its imports are no part of a solve.
        answer, theirs = timed(partial(peer, *as_lists(wished, score, schools), seats))
        assert answer == ours(*table)
        (own,) = side_by_side([lambda: ours(*table)], 5)
        what = f"{small:,} pupils in {own:.4f} s, times faster than {peer.__name__.removeprefix('with_')}"
        met.append(report(what, theirs / own, at_least=10))
    return all(met)


def friends(rng, count, circle, step=1):
    """Every `step`-th item names three others of its circle."""
    offsets = (1 + rng.choice(circle - 1, 3, replace=False) for _ in range(count))
    return [(i, (i - i % circle + (i + own) % circle).tolist()) for i, own in enumerate(offsets)][::step]


def nurseries(rng, children=600, sites=24):
    """Three bands of priority."""
    bands = rng.choice(3, (children, sites), p=[0.1, 0.25, 0.65])
    return mb.Assignment(ranks(rng, children, sites, 4), capacity=children // sites, partial=True, priority=bands)


def internships(rng, students=160, posts=40):
    """Grades with ties, wishes in tiers, and a limit for each firm."""
    firms = [mb.Group(range(first, first + 4), at_most=15) for first in range(0, posts, 4)]
    grade = rng.integers(12, size=students)
    return mb.Assignment(ranks(rng, students, posts, 6) // 2, capacity=5, partial=True, priority=grade, groups=firms)


def reserved_seats(rng, pupils=300, schools=10):
    bands, reserved = rng.choice(3, (pupils, schools), p=[0.05, 0.15, 0.8]), some(rng.random(pupils) < 0.3)
    quotas = [mb.PerBin(reserved, at_least=7, at_most=12)]
    return mb.Assignment(ranks(rng, pupils, schools, schools), capacity=31, priority=bands, quotas=quotas)


def overtime(rng, jobs=150, crews=10):
    hours = rng.integers(5, 40, jobs)
    week = mb.PerBin(weight=hours, at_most=int(0.95 * hours.sum() / crews), penalty=2)
    return mb.Assignment(rng.integers(10, 50, (jobs, crews)), capacity=None, quotas=[week])


def fourth_course(rng, guests=48, tables=8):
    """Nobody should sit with anyone from the three courses before."""
    earlier = np.concatenate([rng.permutation(guests).reshape(tables, -1) for _ in range(3)])
    quotas = [mb.PerBin(table, at_most=1, penalty=1) for table in earlier]
    return mb.Assignment(np.zeros((guests, tables), int), capacity=guests // tables, quotas=quotas)


def houses(rng, pupils=90, count=6):
    """Friends, and even shares of the grades and of the girls."""
    grade, girls = rng.integers(1, 10, pupils), some(rng.random(pupils) < 0.5)
    quotas = [
        mb.PerBin(weight=grade, at_least=grade.sum() // count, at_most=grade.sum() // count, penalty=1),
        mb.PerBin(girls, at_least=len(girls) / count, at_most=len(girls) / count, penalty=3),
    ]
    cost = ranks(rng, pupils, count, 3).filled(5)
    return mb.Assignment(cost, capacity=16, needs=friends(rng, pupils, 15, 3), quotas=quotas)


def workshops(rng, people=64, count=8):
    """Everyone names friends."""
    return mb.Assignment(ranks(rng, people, count, 4).filled(6), capacity=10, needs=friends(rng, people, 16))


SHAPES = nurseries, internships, reserved_seats, overtime, fourth_course, houses, workshops

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("pattern", nargs="?", default="", help="which shapes, by name")
    parser.add_argument("--race", action="store_true")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--small", type=int, default=3000, help="the pupils that the other packages get")
    given = parser.parse_args()
    mb.solve(mb.generate.gap("c", 3, 10))  # The imports are no part of a solve.
    if not given.race:
        met = [run_admissions(seed, given.small) for seed in given.seeds]
        raise SystemExit(not all(met))
    chosen = [shape for shape in SHAPES if re.search(given.pattern, shape.__name__)]
    ratios = [ratio(shape, seed, given.time_limit, 1) for shape in chosen for seed in given.seeds]
    print(
        f"times faster than the best peer: {geometric_mean(ratios):.1f} in the geometric mean, least {min(ratios):.1f}"
    )
