"""The recipe for `SetPacking`."""

from __future__ import annotations

from functools import partial
from typing import Any

import _matchbound_native as native
import numpy as np

from bnb import Incumbent, Lattice, Monitor, Outcome, Plan, minimize
from bnb.problems.arcs import MAX_VERTICES
from bnb.problems.arrays import Integers, exact_sum
from bnb.problems.packing import PackingSolution, SetPacking
from heuristics.packing import ImprovePacking
from matchbound.checks.packing import read_packing, totals_of
from matchbound.options import Choices, Options
from matchbound.recipes.own_plugins import OwnPlugins
from matchbound.recipes.packing_of_pairs import is_pairing, pack_by_pairing
from matchbound.recipes.pairing import ALGORITHM as BLOSSOM
from matchbound.recipes.report import DROP_SHARE, report
from matchbound.recorder import Recorder, Translation
from matchbound.result import Result
from reductions.packing import RootFixing, build_model
from relax.packing import PackingRelaxation
from relax.tolerant import Tolerant

RELAXATIONS = ("clique-lp", "lp")
HEURISTICS = ("ils",)
REDUCTIONS = (RootFixing.name,)


def solve_packing(
    problem: SetPacking, options: Options, monitor: Monitor, recorder: Recorder
) -> Result[PackingSolution]:
    choices = Choices.read(options, RELAXATIONS, HEURISTICS, REDUCTIONS)
    with monitor.phase("presolve"):
        model = build_model(problem)
    packing, recorder.levels = model.packing, [("cost", model.grid)]

    def admit(given: Any) -> Incumbent[Integers]:
        return packing.incumbent(model.project(read_packing(problem, given).chosen))

    own = OwnPlugins(admit, model.grid, terms=problem.sets)
    if options.start is None:
        order = np.argsort(-packing.value / np.diff(packing.start), kind="stable").astype(np.int32)
        start = packing.incumbent(native.fill_packing(packing.conflicts, packing.value, order, Monitor().check))
    else:
        start = own.admit("start", options.start)

    def result_of(outcome: Outcome[Integers]) -> Result[PackingSolution]:
        with monitor.phase("verify"):
            solution = read_packing(problem, model.source[(outcome.incumbent or start).solution])
            return report(outcome, recorder.levels, [least], solution, partial(totals_of, problem))

    least = -exact_sum(packing.value)
    if is_pairing(packing) and packing.elements <= MAX_VERTICES and not options.asks_for_search:
        recorder.choose(algorithm=BLOSSOM)
        return result_of(pack_by_pairing(packing, start, monitor))

    recorder.choose(relaxation=choices.relaxation)
    recorder.translation = Translation(
        lambda chosen: read_packing(problem, model.source[chosen]),
        partial(own.admit, "a saved solution"),
        lambda: model.source,
    )
    fixing = RootFixing.name in choices.reductions
    relaxation = PackingRelaxation(packing, choices.relaxation == "clique-lp", fixing, monitor)
    tolerant = Tolerant(relaxation, 0 if model.grid.is_exact else DROP_SHARE, monitor)
    ils = ImprovePacking(packing, np.random.default_rng(options.seed))
    plan = Plan(
        tolerant if isinstance(choices.relaxation, str) else own.relaxation(choices.relaxation),
        branching=options.branching_rule("first"),
        node_selection=options.node_selector(),
        heuristics=[ils] * ("ils" in choices.heuristics) + own.heuristics(choices.heuristics),
        reductions=[RootFixing(relaxation)] * fixing + own.reductions(choices.reductions),
        lattice=Lattice(int(np.gcd.reduce(packing.value)) or 1),
        bound=least,
        rounding=model.grid.rounding(own.terms),
    )
    return result_of(tolerant.settle(minimize(plan, monitor=monitor, start=start)))
