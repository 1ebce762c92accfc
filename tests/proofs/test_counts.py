"""A search that branches on how many alike items a bin gets, stopped and resumed."""

import numpy as np
from effort import seeds
from hurry import HURRIED

import matchbound as mb
from matchbound.formats.documents import read_document


def test_a_checkpoint_with_limits_on_counts_goes_on_to_the_optimum(tmp_path):
    options, held = {"relaxation": "simplex", "heuristics": [], "reductions": [], "parameters": HURRIED}, 0
    for seed in seeds(12):
        rng, path = np.random.default_rng(seed), tmp_path / f"{seed}.json"
        size = rng.choice([3, 5, 7], 24)
        problem = mb.Assignment(rng.integers(0, 30, (24, 4)), size=size, capacity=size.sum() // 4 + 1)
        for nodes in 3, 5, 8:
            mb.solve(problem, node_limit=nodes, checkpoint=path, **options)
            held += "['edges', [" in repr(read_document(path))
        result = mb.solve(problem, checkpoint=path, **options)
        assert (result.status, result.objective) == ("optimal", mb.solve(problem, relaxation="knapsack").objective)
    assert held > 5
