"""Small, tight problems for the searches on rows, with their optima, and the programs that they become."""

from functools import cache

import numpy as np
from allocation_cases import Allocation, Draw
from effort import seeds
from textbook import textbook_optimum

import bnb
import matchbound as mb
from matchbound.recipes.assignment.row_plugins import RowPlugins
from reductions.assignment.infeasibility import Stranded
from reductions.generalized.model import build_row_model
from relax.generalized.columns import ColumnGeneration


def tight_arguments(seed, items, bins):
    """Knapsacks with little room, rivals and budgets. Often some bins are identical, or the numbers large."""
    rng = np.random.default_rng([seed, items])
    like = rng.integers(0, rng.choice([1, 2]), bins) if rng.random() < 0.4 else np.arange(bins)
    scale = rng.choice([1, 1, 10**6])
    cost = rng.integers(-5 * scale, rng.choice([-3, 30]) * scale, (items, bins))[:, like]
    usage = rng.integers(0, rng.choice([4, 30, 10**5]), (items, rng.choice([1, bins]))) * np.ones(bins, int)
    usage = usage[:, like]
    amounts = [rng.integers(-3, 20, (items, bins))[:, like] for _ in range(rng.integers(3))]
    totals = [int(amount.sum()) // bins - 3 for amount in amounts]
    return {
        "cost": cost,
        "usage": usage,
        "capacity": (usage.sum(axis=0) * rng.uniform(0.9, 1.25) / bins).astype(int) + 1,
        "apart": [
            rng.choice(items, rng.integers(2, 4), replace=False).tolist() for _ in range(rng.integers(items // 2))
        ],
        "budgets": [
            mb.Budget(amount, total - 2 if rng.random() < 0.3 else None, total)
            for amount, total in zip(amounts, totals, strict=True)
        ],
    }


@cache
def tight_case(seed):
    arguments = tight_arguments(seed, 12 + seed % 5, 3 + seed % 2)
    return mb.Assignment(**arguments), textbook_optimum(**arguments)


def assert_tight_cases(count, case=tight_case, **options):
    results = []
    for seed in seeds(count):
        problem, optimum = case(seed)
        results.append(result := mb.solve(problem, **options))
        assert (result.status, result.objective) == ("infeasible" if optimum is None else "optimal", optimum), seed
    return results


@cache
def twin_case(seed):
    """Any mix of arguments, in which the bins differ at most in their capacity."""
    draw = Draw(seed)
    draw.arguments.pop("usage", None)
    for widen in draw.with_several_bins, draw.with_companions, draw.with_goals:
        if draw.rng.random() < 0.4:
            widen()
    arguments = draw.case(["apart"] * (draw.rng.random() < 0.5)).arguments
    for name in {"cost", "tiebreak"} & arguments.keys():
        is_alike = name == "cost" or draw.rng.random() < 0.5
        arguments[name] = [[row[0] or 0] * len(row) if is_alike else row for row in arguments[name]]
    arguments["capacity"] = [max(draw.loads) + (draw.rng.random() < 0.2) for _ in draw.loads]
    arguments["min_load"] = min(draw.loads)
    return Allocation(**arguments, **({"opening_cost": draw.rng.randint(-1, 3)} if draw.rng.random() < 0.3 else {}))


def program_of(problem):
    try:
        return build_row_model(problem.data).program
    except Stranded:
        return None


def solved_root(problem):
    monitor = bnb.Monitor()
    root = RowPlugins(None, reductions=()).root_of(program_of(problem), 0, None, monitor)
    columns = ColumnGeneration(root, monitor)
    while columns.solve(None).provisional and not columns.pricer.search.has_root_bound:
        pass
    return columns


def dense(program):
    matrix = np.zeros((len(program.rows.lower), len(program.bin)), dtype=np.int64)
    matrix[program.rows.row, program.rows.variable] = program.rows.value
    return matrix, *(np.clip(np.array(ends, object), -(2**62), 2**62).astype(np.int64) for ends in program.rows[3:])


def solutions_of(program):
    """Each is a row of edges."""
    edges = np.indices(np.diff(program.start)).reshape(program.items, -1).T + program.start[:-1]
    matrix, lower, upper = dense(program)
    sums = sum(matrix.T[column] for column in edges.T)
    return edges[((lower <= sums) & (sums <= upper)).all(axis=1)]


def tiered_arguments(seed):
    """Bins in tiers of like cost, and items of few kinds. So bins are often identical, and items interchangeable."""
    rng = np.random.default_rng([seed, 7])
    items, bins = rng.integers(9, 15), rng.integers(4, 7)
    kind, tier = rng.integers(0, rng.choice([3, 12]), items), np.sort(rng.integers(0, 3, bins))
    size, noise = rng.integers(2, 30, 12)[kind], rng.integers(0, rng.choice([1, 1, 3]), (12, bins))[kind]
    return {
        "cost": np.outer(rng.integers(-2, 12, 12)[kind], tier) + noise,
        "size": size,
        "capacity": int(size.sum() * rng.uniform(1, 1.3) / bins) + rng.integers(1, rng.choice([2, 6]), bins),
        "apart": [rng.choice(items, 2, replace=False).tolist() for _ in range(rng.integers(3))],
    }


@cache
def tiered_case(seed):
    return mb.Assignment(**(arguments := tiered_arguments(seed))), textbook_optimum(**arguments)
