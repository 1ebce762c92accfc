import gc
import os
import signal
import sys
import tempfile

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


# These change what rich, argparse, Dask, Matplotlib or a child Python does or prints.
_FOREIGN_SETTINGS = (
    *(
        "COLUMNS",
        "LINES",
        "TERM",
        "COLORTERM",
        "FORCE_COLOR",
        "NO_COLOR",
        "TTY_",
        "DASK_",
        "MPLBACKEND",
        "MATPLOTLIBRC",
    ),
    *("PYTHON_COLORS", "PYTHONWARNINGS", "PYTHONDEVMODE", "PYTHONIOENCODING", "PYTHONSAFEPATH", "PYTHONOPTIMIZE"),
)


def pytest_configure():
    """It comes before the test modules are imported, since some libraries read their settings only then."""
    for name in [name for name in os.environ if name.startswith(_FOREIGN_SETTINGS)]:
        del os.environ[name]
    os.environ |= {"COLUMNS": "120", "PYTHONUTF8": "1"}
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_SETMASK, ())


def pytest_collection_finish():
    """The modules and the cached cases live to the end, so the collector should seldom walk through them."""
    gc.freeze()
    gc.set_threshold(20_000, 20, 20)


def pytest_unconfigure():
    """Otherwise nanobind reports the kernels' objects as leaked."""
    forget_models()
    gc.unfreeze()


@pytest.fixture(autouse=True)
def _usual_ctrl_c():
    """A background job starts with SIGINT ignored, and a solve leaves any handler but the usual one in place."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture(autouse=True)
def _empty_working_folder(monkeypatch):
    """No test finds what is in the caller's folder, or what another test has left there."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        monkeypatch.chdir(folder)
        yield


@pytest.fixture
def in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def models_reused(monkeypatch):
    reuse_models(monkeypatch)


@pytest.fixture
def write(tmp_path):
    def write(content, name="problem.txt"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return str(tmp_path / name)

    yield write
    # A module that the test has written would otherwise stand in for a later test's module of that name.
    for name, module in list(sys.modules.items()):
        if str(getattr(module, "__dict__", {}).get("__file__")).startswith(f"{tmp_path}{os.sep}"):
            del sys.modules[name]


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
