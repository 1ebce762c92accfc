"""The recipe for `Pairing`. It runs no tree: the duals are the proof."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bnb import Incumbent, Monitor, Outcome, StoppedBy
from matchbound.checks import pairing as checks
from matchbound.options import Options
from matchbound.recipes.hinted import if_feasible, marked_in
from matchbound.recipes.own_plugins import admit
from matchbound.recipes.refinement import solve_finely
from matchbound.recipes.report import infeasible, report
from matchbound.recorder import Recorder
from matchbound.result import Result, Status
from matchbound_model.arcs import name_vertices
from matchbound_model.arrays import Integers, frozen
from matchbound_model.decimals import Scaled
from matchbound_model.exact import with_exact
from matchbound_model.pairing import Pairing, PairingData, PairingSolution
from matchbound_model.reason import Reason, name_all
from reductions.grid import Grid
from reductions.pairing import PairingModel, build_model
from relax.pairing import NARROW_BITS, Paired, barrier_of, cheapest_largest_pairing, cheapest_pairing

ALGORITHM = "blossom"
_QUICK_BITS = NARROW_BITS - 5  # The duals of the 64-bit kernel need room above the costs.
_MAX_NAMED_MEMBERS = 7


def solve_pairing(problem: Pairing, options: Options, monitor: Monitor, recorder: Recorder) -> Result[PairingSolution]:
    data = problem.data
    options.algorithm_without_search((ALGORITHM,), takes_start=True)
    recorder.choose(algorithm=ALGORITHM)
    monitor.switch_phase("presolve")
    result = _solve_model(data, build_model(data, rounded_bits=_QUICK_BITS), options, monitor, recorder)
    if result.status is not Status.FEASIBLE or result.stopped_by is not StoppedBy.FINISHED:
        return result

    def solve_below(ceiling: float, given: Options) -> Result[PairingSolution]:
        return _solve_model(data, build_model(data, ceiling), given, monitor, recorder)

    return solve_finely(solve_below, data.costs, data.vertices, replace(options, start=result), monitor, recorder)


def _solve_model(
    data: PairingData, model: PairingModel, options: Options, monitor: Monitor, recorder: Recorder
) -> Result[PairingSolution]:
    graph, grid = model.graph, model.grid
    recorder.levels = levels = [("unassigned", Grid())] * data.partial + [("cost", grid)]

    def incumbent_of(edges: Integers) -> Incumbent[Integers]:
        return Incumbent(edges, (data.vertices - 2 * len(edges),) * data.partial + (model.cost_of(edges),))

    def project(given: Any) -> Incumbent[Integers]:
        return incumbent_of(model.project(checks.read_pairing(data, given).edges))

    known = [] if options.start is None else [admit("start", project, options.start)]
    if options.hint is not None and (
        hinted := if_feasible(project, np.flatnonzero(marked_in(options.hint, "edges", len(data.u))))
    ):
        known.append(hinted)
    monitor.switch_phase("matching")
    found = (cheapest_largest_pairing if data.partial else cheapest_pairing)(graph, monitor, options.parameters.pairing)
    monitor.switch_phase("verify")
    if found.odd_set_of is not None and not data.partial:
        return infeasible(_odd_sets_reason(data, found.odd_set_of, barrier_of(graph, found.odd_set_of)))
    if not (graph.unpaired(found.edges) & ~graph.optional).any():
        known.append(incumbent_of(found.edges))
    best = min(known, key=lambda incumbent: incumbent.levels, default=None)
    # With no solution, the duals still give a bound.
    pairs = PairingSolution(*np.zeros((2, 0), np.int64))
    solution = _with_proof(
        pairs if best is None else checks.read_pairing(data, model.lift(best.solution)), model, found
    )
    bounds: tuple[int, ...] = (checks.least_unpaired(data, solution.barrier),) if data.partial else ()
    bounds += (int(grid.sign * checks.dual_bound(data, solution) / grid.unit),)
    outcome = Outcome(best, bounds, found.stopped_by, 0)
    return report(outcome, levels, bounds, solution, partial(checks.totals_of, data))


def _with_proof(solution: PairingSolution, model: PairingModel, found: Paired) -> PairingSolution:
    doubled = Scaled(model.grid.sign * found.doubled_dual, model.grid.unit)
    proved = replace(
        solution,
        dual=frozen(doubled.shown() / 2),
        blossom_of=frozen(found.blossom_of.astype(np.int64)),
        barrier=None if found.odd_set_of is None else frozen(barrier_of(model.graph, found.odd_set_of)),
    )
    return with_exact(proved, doubled)


def _odd_sets_reason(data: PairingData, odd_set_of: Integers, barrier: Integers) -> Reason:
    sets: dict[int, list[int]] = {}
    for vertex, number in enumerate(odd_set_of.tolist()):
        if number >= 0:
            sets.setdefault(number, []).append(vertex)
    odd_sets, neighbours = tuple(map(tuple, sets.values())), tuple(barrier.tolist())
    others = name_vertices(data.labels, neighbours)
    if all(len(members) == 1 for members in odd_sets):
        subject = name_vertices(data.labels, [vertex for (vertex,) in odd_sets])
        message = f"{subject} can be paired only with {others}" if neighbours else f"no edge leads to {subject}"
    else:
        subject = name_all("the set", [_in_braces(data, members) for members in odd_sets])
        need = "has an odd number of vertices and needs" if len(odd_sets) == 1 else "are of odd size, so each needs"
        supply = f"only {others} can be one" if neighbours else "no edge leads out"
        message = f"{subject} {need} a partner from outside, but {supply}"
    return Reason("odd-sets", message, vertices=neighbours, odd_sets=odd_sets)


def _in_braces(data: PairingData, members: tuple[int, ...]) -> str:
    names = [repr(at if data.labels is None else data.labels[at]) for at in members[:_MAX_NAMED_MEMBERS]]
    rest = len(members) - len(names)
    return "{" + ", ".join(names) + f" and {rest:,} more" * (rest > 0) + "}"
