import gc

import numpy as np
import pytest
from effort import EFFORT
from hypothesis import HealthCheck, settings
from reuse import forget_models, reuse_models
from tree_cases import gapped_problem

import matchbound as mb

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=max(1, round(200 * EFFORT)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """The modules and the cached cases live to the end, so the collector should seldom walk through them."""
    gc.freeze()
    gc.set_threshold(20_000, 20, 20)


def pytest_unconfigure():
    """Otherwise nanobind reports the kernels' objects as leaked."""
    forget_models()
    gc.unfreeze()


@pytest.fixture
def models_reused(monkeypatch):
    reuse_models(monkeypatch)


@pytest.fixture
def write(tmp_path):
    def write(content, name="problem.txt"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return str(tmp_path / name)

    return write


@pytest.fixture(scope="session")
def searches():
    """For each recipe, a problem and options that make a tree of some dozens of nodes or more."""
    rng = np.random.default_rng(1)
    sets = [rng.choice(50, 4, replace=False).tolist() for _ in range(120)]
    return {
        "rows": (mb.generate.gap("d", 4, 40, seed=2), {}),
        "simplex": (mb.generate.gap("d", 4, 30, seed=2), {"relaxation": "simplex", "heuristics": []}),
        "flow": (mb.generate.gifts(2000, 40, 5, seed=5), {"heuristics": []}),
        "tree": (
            mb.generate.mwra(40, 0.15, 0.15, seed=1, acyclic=False),
            {"relaxation": "set-packing", "reductions": []},
        ),
        "undirected": (
            gapped_problem(7),
            {"relaxation": "undirected-ascent", "reductions": ["degree"], "heuristics": []},
        ),
        "packing": (mb.SetPacking(sets, rng.random(120)), {"relaxation": "lp"}),
    }
