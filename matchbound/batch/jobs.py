"""One instance under one solver: what to run, and running it in this process."""

from __future__ import annotations

import random
from collections.abc import Sequence
from contextlib import chdir, nullcontext
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

import matchbound.generate as generate
from matchbound.baselines import baselines_for
from matchbound.baselines.entry import Point
from matchbound.baselines.timing import MODULES as BASELINE_MODULES
from matchbound.baselines.timing import run_timed
from matchbound.batch.own_code import importing_from, is_own, loaded, package_of
from matchbound.batch.provenance import watch_reads
from matchbound.comparison import levels_reached
from matchbound.files import read
from matchbound.formats.documents import digest
from matchbound.isolation import Ready
from matchbound.kinds import Problem, is_partial
from matchbound.options import BRANCHING_RULES, NODE_SELECTORS, choose_one
from matchbound.recipes.names import KINDS, PLUGIN_NAMES, require_known
from matchbound.sense import sense_of
from matchbound.solving import solve
from matchbound_model.arrays import InputError
from matchbound_model.assignment import Assignment
from matchbound_model.flows import MaxCharge, MaxFlow, MinCostFlow
from matchbound_model.pairing import Pairing
from matchbound_model.trees import TreeProblem
from relax.parameters import DEFAULTS

PluginSpec: TypeAlias = str | dict[str, Any]
"""A plug-in's name, or that under "use" and its arguments under "with"."""

_MAX_POINTS = 100
_CLASSES: dict[str, Any] = {"branching": BRANCHING_RULES, "node_selection": NODE_SELECTORS}


@dataclass(frozen=True)
class Instance:
    name: str
    arguments: dict[str, Any]
    path: str | None = None
    format: str | None = None
    contents: str | None = None
    """A digest of the file."""
    generator: str | None = None
    family: str = field(default="", compare=False)
    """Its name without the arguments."""

    @cached_property
    def key(self) -> str:
        asked = {name: getattr(self, name) for name in ("name", "arguments", "format", "contents", "generator")}
        return digest({**asked, "path": None})


@dataclass(frozen=True)
class Solver:
    name: str
    baseline: str | None
    arguments: dict[str, Any]
    """A baseline's settings, or the arguments of `solve`, with each plug-in as a `PluginSpec`."""
    columns: dict[str, Any] = field(default_factory=dict)
    """All that the config says of it, flattened for a table."""
    place: int = 0
    """Its position among the config's solvers."""

    @property
    def modules(self) -> tuple[str, ...]:
        """What it imports as it runs, which should be on nobody's clock."""
        return "numpy.ma", *(BASELINE_MODULES if self.baseline else ["highspy"])


@dataclass(frozen=True)
class Job:
    instance: Instance
    solver: Solver
    seed: int
    time_limit: float
    memory_limit: float
    node_limit: int | None
    gap: float
    threads: int
    """A baseline's."""
    folder: str
    """The config's. Its paths start there, and the user's modules may be there."""

    @cached_property
    def key(self) -> str:
        """Equal for jobs that ask the same, wherever the files are. Stored rows hold it, so its form is fixed."""
        limits = float(self.time_limit), float(self.memory_limit), self.node_limit, float(self.gap), self.threads
        solver = {"name": self.solver.name, "baseline": self.solver.baseline, "plugins": self.solver.arguments}
        return digest([self.instance.key, solver, self.seed, limits])

    @property
    def packages(self) -> set[str]:
        """The top-level packages or modules of the user's generator and plug-ins."""
        given = [] if self.solver.baseline else [self.solver.arguments.get(kind, []) for kind in KINDS]
        names = [parts_of(spec)[0] for one in given for spec in (one if isinstance(one, list) else [one])]
        return {package_of(name) for name in (*names, self.instance.generator or "") if is_own(name)}


def parts_of(spec: PluginSpec) -> tuple[str, dict[str, Any]]:
    """Returns the plug-in's name and its arguments."""
    return (spec, {}) if isinstance(spec, str) else (spec["use"], spec["with"])


def plugin_from(spec: PluginSpec, kind: str, folder: str) -> Any:
    """Returns what `solve` takes: a built-in name as it is, and otherwise an object."""
    name, arguments = parts_of(spec)
    if is_own(name) and kind != "algorithm":
        with loaded(name, folder) as make:
            plugin = make(**arguments)
        try:
            return choose_one(kind, plugin, PLUGIN_NAMES[kind])
        except InputError as error:
            raise InputError(f"{name!r:.100} is no plug-in for {kind}: {error}") from None
    require_known(kind, name)
    if not arguments:
        return name
    if kind not in _CLASSES:
        raise InputError(f"{name!r} takes no arguments; the tuned numbers go under the solver's key parameters")
    try:
        return _CLASSES[kind][name](**arguments)
    except TypeError as error:
        raise InputError(f"{name!r} cannot be made: {error}") from None


def plugins_from(given: dict[str, Any], folder: str) -> dict[str, Any]:
    """Returns the same arguments of `solve`, with each plug-in made."""
    made = dict(given)
    for kind in filter(given.__contains__, KINDS):
        try:
            made[kind] = (
                [plugin_from(spec, kind, folder) for spec in given[kind]]
                if isinstance(given[kind], list)
                else plugin_from(given[kind], kind, folder)
            )
        except InputError as error:
            raise InputError(f"{kind}: {error}") from None
    return made


def perform(job: Job, ready: Ready) -> dict[str, Any]:
    """The fields of its row. `ready` is called when the problem is loaded and the clock starts.

    It needs a process of its own, since all that the process reads from here on is put down to the job.
    """
    instance, files_read = job.instance, watch_reads(Path(job.folder), job.packages)
    problem = _problem(instance, job.folder)
    is_built_in = instance.generator in generate.__all__
    instance_key = instance.key if is_built_in else digest([instance.key, sorted(files_read().values())])
    history: list[Point] = []
    outcome = (_run_baseline if job.solver.baseline else _run_ours)(job, problem, ready, history)
    return outcome | {
        "history": [*_thinned(history), (outcome["seconds"], outcome["objective"], outcome["bound"])],
        "maximize": sense_of(problem).maximize,
        "partial": is_partial(problem),
        "edges": _edges(problem),
        "instance_key": instance_key,
        "files": files_read(),
    }


def _problem(instance: Instance, folder: str) -> Problem:
    name, arguments = instance.generator, instance.arguments
    with chdir(folder):
        if name is None:
            return read(instance.path, instance.format, **arguments)
        _seed_globally(arguments.get("seed", 0))
        if is_own(name):
            with loaded(name, folder) as make:
                problem = make(**arguments)
        else:
            problem = getattr(generate, name)(**arguments)
    if not isinstance(problem, Problem):
        raise InputError(f"{name!r:.100} has returned {problem!r:.60}, which is no Assignment or other problem")
    return problem


def _seed_globally(seed: int) -> None:
    """A user's code that draws from the global streams thus gives every solver the same instance, in every run."""
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002


def _run_baseline(job: Job, problem: Problem, ready: Ready, history: list[Point]) -> dict[str, Any]:
    name = job.solver.baseline
    if name is None or name not in baselines_for(problem)[0]:
        raise InputError(f"{name} is no baseline for a {type(problem).__name__}")
    entry = run_timed(name, problem, job.time_limit, job.threads, ready, job.solver.arguments, history)
    stopped_by = "time" if entry.seconds >= job.time_limit or "stopped by time" in entry.note else "finished"
    return {**vars(entry), "solver": job.solver.name, "stopped_by": stopped_by}


def _run_ours(job: Job, problem: Problem, ready: Ready, history: list[Point]) -> dict[str, Any]:
    _seed_globally(job.seed)
    arguments = plugins_from(job.solver.arguments, job.folder)
    if "parameters" in arguments:
        arguments["parameters"] = DEFAULTS.changed(arguments["parameters"])
    if not isinstance(problem, Assignment):
        arguments.pop("lottery", None)
    # A search that stops short of the memory limit keeps its solution; one that is killed there does not.
    arguments["memory_limit"] = 0.9 * job.memory_limit
    ready()
    with importing_from(job.folder) if job.packages else nullcontext():
        result = solve(problem, job.time_limit, job.gap, job.node_limit, job.seed, **arguments)
    level = sense_of(problem).objective
    history += [(one.seconds, one.incumbent, one.bound) for one in result.stats.history if one.level == level]
    return {
        "status": result.status,
        "stopped_by": result.stopped_by,
        "objective": result.objective,
        "tiebreak": result.tiebreak,
        "bound": result.bound,
        "seconds": result.stats.seconds,
        "nodes": result.stats.nodes,
        "note": str(result.reason or ""),
        "levels": levels_reached(problem, result),
    }


def _thinned(history: Sequence[Point]) -> list[Point]:
    """New incumbents and new bounds are thinned apart, since the primal integral rests on the few of the first kind."""
    is_found = [point[1] != (history[at - 1][1] if at else None) for at, point in enumerate(history)]
    kept = set()
    for kind in True, False:
        places = [at for at, found in enumerate(is_found) if found is kind]
        kept |= {*places[:: 1 + len(places) // _MAX_POINTS], *places[-1:]}
    return [history[at] for at in sorted(kept)]


def _edges(problem: Problem) -> int | None:
    """Returns how many arcs, edges or listed pairs the problem has; None if it is no graph."""
    if isinstance(problem, MinCostFlow | MaxFlow | MaxCharge):
        return len(problem.data.tail)
    if isinstance(problem, TreeProblem):
        return len(problem.data.arcs.tail)
    if isinstance(problem, Pairing):
        return len(problem.data.u)
    return len(problem.data.pairs.bin) if isinstance(problem, Assignment) else None
