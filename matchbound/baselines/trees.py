"""Tree problems as integer programs: the compact model, and on a cyclic graph a flow from the root."""

from __future__ import annotations

import math

import numpy as np

from bnb import Monitor
from matchbound.baselines.mip import baselines_on
from matchbound.baselines.program import Formulation, IntegerProgram, NoProgram, ProgramObjective, VariableNames
from matchbound.checks.trees import totals_of
from matchbound.result import Status
from matchbound_model.trees import TreeProblem
from reductions.arborescence.model import Disconnected, build_model
from reductions.arborescence.presolve import Presolver
from reductions.steiner.forests import as_one_tree
from relax.parameters import DEFAULTS


def formulate(problem: TreeProblem) -> Formulation:
    """The baselines get our dominance rule too: without it, the large graphs are hopeless for them."""
    monitor, labels, users_vertices = Monitor(), problem.data.labels, problem.vertices
    if problem.data.tree_cost is not None:
        problem = as_one_tree(problem.data)
    try:
        model = build_model(problem, monitor)
    except Disconnected:
        raise NoProgram(Status.INFEASIBLE, "no vertex can be the root") from None
    presolver = Presolver(model, ("idle-arcs", "nonpositive-arcs", "dominance"), monitor, DEFAULTS.trees)
    graph = presolver.shrink(presolver.first_graph(), at_root=True)
    n, m, tail, head = graph.vertices, graph.arcs, graph.tail(), graph.head()
    usable = np.flatnonzero((tail != head) & (head != graph.root))
    is_root, cyclic = np.arange(n) == graph.root, not graph.is_acyclic(monitor.check)

    # Columns: an x for each arc, a y for each vertex, and perhaps a flow for each arc.
    x, y, flow = np.arange(m), m + np.arange(n), m + n + np.arange(m)
    program = IntegerProgram(np.r_[np.bincount(usable, minlength=m), np.ones(n), np.full(m * cyclic, n)])
    vertices, zeros, unlimited = np.arange(n), np.zeros(m), np.full(m, math.inf)
    program.add_rows(np.r_[head, vertices], np.r_[x, y], np.repeat([-1, 1], [m, n]), 1 * is_root, 1 * is_root)
    program.add_rows(vertices, y, np.ones(n), 1 * graph.required(), np.ones(n))
    program.add_rows(np.r_[x, x], np.r_[y[tail], x], np.repeat([1, -1], m), zeros, unlimited)
    if cyclic:
        program.add_rows(np.r_[x, x], np.r_[x, flow], np.repeat([n, -1], m), zeros, unlimited)
        rows, columns = np.r_[head[usable], tail[usable], vertices], np.r_[flow[usable], flow[usable], y]
        signs = np.repeat([1, -1], [len(usable), len(usable) + n])
        program.add_rows(rows, columns, signs, np.where(is_root, -math.inf, 0), np.zeros(n))
    cost, offset = np.r_[graph.weight(), np.zeros(len(program.upper) - m, dtype=np.int64)], model.offset
    if model.has_entries:  # a row says it better than a heavy weight
        entries = np.flatnonzero(tail == graph.root)
        program.add_rows(0 * entries, entries, np.ones(len(entries)), np.ones(1), np.ones(1))
        cost[entries] -= model.entry_weight
        offset += model.entry_weight
    ends = model.tail[graph.id()], np.searchsorted(model.start, graph.id(), side="right") - 1
    own = np.flatnonzero(np.maximum(*ends) < users_vertices)
    return Formulation(
        program,
        [ProgramObjective("cost", cost, model.grid, offset)],
        lambda values: totals_of(problem, model.lift(graph.id()[values[:m] > 0])),
        [VariableNames("arc", own, [(labels, end[own]) for end in ends])],
    )


BASELINES = baselines_on(formulate)
DEFAULT_BASELINES = ("cp-sat", "highs")
