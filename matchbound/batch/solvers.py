"""The `solvers` of a config: each entry checked, and spelled out into one solver for each point of its grid."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from matchbound.baselines import NAMES as BASELINES
from matchbound.baselines.mip import SOLVERS as MIP_SOLVERS
from matchbound.baselines.timing import MODULES, try_setting
from matchbound.batch.grids import alternatives, as_cell, grid, located, plain, title, values_of
from matchbound.batch.jobs import PluginSpec, Solver, parts_of, plugin_from
from matchbound.formats.yaml_file import Keys, OneOrMore, Section, Settings
from matchbound.hints import nearest
from matchbound.isolation import ForkServers
from matchbound.options import read_amount
from matchbound.recipes.names import KINDS, LIST_KINDS
from matchbound.solving import check_running
from relax.parameters import DEFAULTS

OURS = "matchbound"
_TRIAL_SECONDS = 60
_Positive = Annotated[float, Field(gt=0, le=1e9)]


class LimitsSection(Section):
    time: _Positive = 60
    memory: _Positive = 8000
    nodes: Annotated[int, Field(ge=0)] | None = None
    gap: Annotated[float, Field(ge=0, le=1e9)] = 0

    def as_tuple(self) -> tuple[float, float, int | None, float]:
        """Returns them in the order of a job's fields."""
        return self.time, self.memory, self.nodes, self.gap


class SolverSection(Section):
    """A field of any type may hold a grid, and is checked as that is spelled out."""

    name: str | None = None
    use: Any = None
    settings: dict[str, Any] = Field(default_factory=dict, alias="with")
    baseline: Any = None
    """Another word for `use`."""
    algorithm: Any = None
    relaxation: Any = None
    branching: Any = None
    node_selection: Any = None
    heuristics: Any = None
    reductions: Any = None
    lottery: Any = None
    threads: Any = None
    parameters: dict[str, Any] = Field(default_factory=dict)
    limits: LimitsSection = LimitsSection()
    only: Annotated[list[str], OneOrMore, Field(min_length=1)] | None = None


class Variant(NamedTuple):
    solver: Solver
    threads: int | None
    """A baseline's, if its entry gives them."""


class SolverReader:
    def __init__(self, settings: Settings, folder: str, lottery: Any, most: int, servers: ForkServers) -> None:
        """`lottery` is the whole config's, and `most` the number of solvers that one entry may give."""
        self._settings, self._folder, self._most, self._servers = settings, folder, most, servers
        self._lotteries = self._counts(lottery, ("lottery",))

    def variants(self, section: SolverSection, keys: Keys) -> Iterator[Variant]:
        if section.use is not None and section.baseline is not None:
            raise self._settings.error((*keys, "baseline"), "it is another word for use, so give only one of them")
        word = "use" if section.baseline is None else "baseline"
        given = getattr(section, word)
        uses = alternatives(OURS if given is None else given, (*keys, word), self._settings)
        for use, place in uses:
            if use != OURS and use not in BASELINES:
                raise self._settings.error(place, f"no such solver; {nearest(str(use), (OURS, *BASELINES))}")
            axes = self._our_axes(section, keys) if use == OURS else self._baseline_axes(use, section, keys)
            axes["threads",] = self._counts(section.threads, (*keys, "threads"))
            stem = use if not section.name else section.name if len(uses) == 1 else f"{section.name} {use}"
            for point in grid(axes, keys, self._settings, self._most):
                name = title(stem, _differences(point, axes) if section.name else _options(point))
                yield _variant(name, use, {key: value for key, value in point.items() if value is not None})

    def _our_axes(self, section: SolverSection, keys: Keys) -> dict[tuple[str, ...], list[Any]]:
        if section.settings:
            raise self._settings.error(
                (*keys, "with"), f"{OURS} takes its options as keys beside use, and its tuned numbers under parameters"
            )
        axes: dict[tuple[str, ...], list[Any]] = {}
        for kind in KINDS:
            read = self._lists if kind in LIST_KINDS else self._plugins
            axes[kind,] = read(getattr(section, kind), kind, (*keys, kind))
        is_given = "lottery" in section.model_fields_set
        axes["lottery",] = self._counts(section.lottery, (*keys, "lottery")) if is_given else self._lotteries
        for name, values in values_of(section.parameters, (*keys, "parameters"), self._settings).items():
            with located((*keys, "parameters", name), self._settings):
                for value in values:
                    DEFAULTS.changed({name: value})
            axes["parameters", name] = values
        return axes

    def _baseline_axes(self, use: str, section: SolverSection, keys: Keys) -> dict[tuple[str, ...], list[Any]]:
        for key in (*KINDS, "lottery", "parameters"):
            if getattr(section, key) not in (None, {}):
                what = "plug-ins" if key in KINDS else key
                raise self._settings.error((*keys, key), f"a baseline takes no {what}; its settings go under with")
        for key in sorted(section.limits.model_fields_set & {"nodes", "gap"}):
            raise self._settings.error((*keys, "limits", key), "a baseline takes such a limit as a setting, under with")
        if section.settings and use not in MIP_SOLVERS:
            raise self._settings.error((*keys, "with"), f"{use} takes no settings")
        axes = values_of(section.settings, (*keys, "with"), self._settings)
        for name, values in axes.items():
            for value in values:  # A solver may print or abort when it refuses a setting, so the trial is isolated.
                ending = self._servers.call(MODULES, partial(try_setting, use, name, value), _TRIAL_SECONDS, math.inf)
                if ending.stopped_by == "interrupt":
                    raise KeyboardInterrupt
                if ending.stopped_by != "finished":
                    raise self._settings.error((*keys, "with", name), ending.note)
        return {("with", name): values for name, values in axes.items()}

    def _counts(self, given: Any, keys: Keys) -> list[Any]:
        """Returns the values of `lottery` or `threads`."""
        for one, place in alternatives(given, keys, self._settings):
            with located(place, self._settings):
                if one is not None:
                    read_amount("it", plain(one), whole=True)
                    check_running(threads=plain(one) if keys[-1] == "threads" else 1)
        return plain(given) if isinstance(given, list) else [plain(given)]

    def _lists(self, given: Any, kind: str, keys: Keys) -> list[list[PluginSpec] | None]:
        """One list is one choice of heuristics or reductions, and only a list of lists is a grid."""
        is_grid = isinstance(given, list) and any(one is None or isinstance(one, list) for one in given)
        found: list[list[PluginSpec] | None] = []
        for some, place in alternatives(given, keys, self._settings) if is_grid else [(given, keys)]:
            if some is None or some == []:
                found.append(some)
                continue
            members = [self._plugin(one, kind, at) for one, at in alternatives(some, place, self._settings)]
            found += [
                list(point.values()) for point in grid(dict(enumerate(members)), place, self._settings, self._most)
            ]
        return found

    def _plugins(self, given: Any, kind: str, keys: Keys) -> list[Any]:
        """None among them stands for the default."""
        entries = alternatives(given, keys, self._settings)
        return [*chain(*([None] if one is None else self._plugin(one, kind, place) for one, place in entries))]

    def _plugin(self, given: Any, kind: str, keys: Keys) -> list[PluginSpec]:
        """Returns the plug-in with each choice of its arguments. Each is made once, to see that it can be."""
        fields = given if isinstance(given, dict) else {"use": given}
        for key in sorted(fields.keys() - {"use", "with"}):
            raise self._settings.error((*keys, key), "unknown key; a plug-in has use, and its arguments go under with")
        name, arguments = fields.get("use"), fields.get("with") or {}
        if not isinstance(name, str):
            raise self._settings.error(
                keys, f"it must be a name, or a mapping with one under use, but is {given!r:.60}"
            )
        if not isinstance(arguments, dict):
            raise self._settings.error((*keys, "with"), f"it must map arguments to values, but is {arguments!r:.60}")
        points = grid(values_of(arguments, (*keys, "with"), self._settings), keys, self._settings, self._most)
        specs: list[PluginSpec] = [{"use": name, "with": point} if point else name for point in points]
        with located(keys, self._settings):
            for spec in specs:
                plugin_from(spec, kind, self._folder)
        return specs


def _variant(name: str, use: str, point: dict[tuple[str, ...], Any]) -> Variant:
    arguments: dict[str, Any] = {}
    columns: dict[str, Any] = {}
    for key, value in point.items():
        (arguments.setdefault("parameters", {}) if key[0] == "parameters" else arguments)[key[-1]] = value
        columns |= _plugin_columns(key[0], value) if key[0] in KINDS else {key[-1]: as_cell(value)}
    if use == OURS:
        return Variant(Solver(name, None, arguments, columns), None)
    settings = {key[-1]: value for key, value in point.items() if key[0] == "with"}
    return Variant(Solver(name, use, settings, columns), point.get(("threads",)))


def _plugin_columns(kind: str, given: PluginSpec | list[PluginSpec]) -> dict[str, Any]:
    """The plug-ins' names are one column, and each of their arguments another."""
    plugins = list(map(parts_of, given if isinstance(given, list) else [given]))
    columns = {kind: as_cell([name for name, _ in plugins])}
    for at, (_, arguments) in enumerate(plugins):
        for argument, value in arguments.items():
            column = f"{kind}.{argument}"
            columns[f"{kind}.{at}.{argument}" if column in columns else column] = as_cell(value)
    return columns


def _options(point: dict[tuple[str, ...], Any]) -> dict[str, Any]:
    return {key[-1]: _shown(key, value) for key, value in point.items() if value is not None}


def _differences(point: dict[tuple[str, ...], Any], axes: dict[tuple[str, ...], list[Any]]) -> dict[str, Any]:
    """Returns what tells the point from the grid's others, since a name of the user's own stands for the rest."""
    found = _options({key: value for key, value in point.items() if len(axes[key]) > 1})
    varying = [key for key, values in axes.items() if len(values) > 1]
    if len(varying) == 1 and isinstance(spec := point[varying[0]], dict) and varying[0][0] in KINDS:
        others = axes[varying[0]]  # If they are all one plug-in, its arguments are enough.
        if all(isinstance(one, dict) and (one["use"], *one["with"]) == (spec["use"], *spec["with"]) for one in others):
            return {
                name: value for name, value in spec["with"].items() if any(one["with"][name] != value for one in others)
            }
    return found


def _shown(key: tuple[str, ...], value: Any) -> Any:
    """Returns the value as it stands in a solver's name."""
    if key[0] not in KINDS or isinstance(value, str):
        return value
    return (
        [_shown(key, one) for one in value] if isinstance(value, list) else f"{value['use']}({as_cell(value['with'])})"
    )
