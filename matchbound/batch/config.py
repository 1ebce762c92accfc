"""A batch's YAML file: checked whole, and spelled out into jobs, before anything runs."""

from __future__ import annotations

import glob
import inspect
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from os.path import isfile
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

import matchbound.generate as generate
from matchbound.batch.grids import MAX_JOBS, TOO_MANY_JOBS, as_cell, grid, located, title, values_of
from matchbound.batch.groups import check_layout
from matchbound.batch.jobs import Instance, Job
from matchbound.batch.own_code import is_own, loaded
from matchbound.batch.report import OUTPUTS
from matchbound.batch.rows import Layout
from matchbound.batch.solvers import OURS, LimitsSection, SolverReader, SolverSection, Variant
from matchbound.files import FORMATS, options_of
from matchbound.formats.disk import FileName, file_digest, suffix_of
from matchbound.formats.text import TextFile
from matchbound.formats.yaml_file import Keys, OneOrMore, Section, Settings, as_scalar, read_yaml
from matchbound.hints import nearest
from matchbound.isolation import ForkServers

VERSION = 1

_Seeds = Annotated[list[Annotated[int, Field(ge=0, lt=2**32)]], OneOrMore, Field(min_length=1)]
_Names = Annotated[list[str], OneOrMore]


class InstanceSection(Section):
    files: _Names | None = None
    format: str | None = None
    options: dict[str, Any] = Field(default_factory=dict)
    generator: str | None = None
    parameters: dict[str, Any] = Field(default_factory=dict)
    seeds: _Seeds = Field(default_factory=lambda: [0])


class PublishedSection(Section):
    source: str
    columns: list[str]
    rows: list[list[str | None]]


class ReportSection(Section):
    by: _Names = Field(default_factory=list)
    measures: _Names = Field(default_factory=list)
    average: Literal["mean", "median"] = "mean"
    published: PublishedSection | None = None
    out: _Names = Field(default_factory=list)


def _solver_by_name(given: Any) -> Any:
    return given if not isinstance(given, str) else {} if given == OURS else {"baseline": given}


class ConfigFile(Section):
    instances: Annotated[
        list[Annotated[InstanceSection, BeforeValidator(lambda one: {"files": one} if isinstance(one, str) else one)]],
        OneOrMore,
        Field(min_length=1),
    ]
    solvers: Annotated[list[Annotated[SolverSection, BeforeValidator(_solver_by_name)]], OneOrMore, Field(min_length=1)]
    limits: LimitsSection = LimitsSection()
    seeds: _Seeds = Field(default_factory=lambda: [0])
    lottery: Any = None
    workers: Annotated[int, Field(ge=1, le=1024)] = 1
    threads: Annotated[int, Field(ge=1, le=1024)] = 1
    scheduler: str | None = None
    output: str | None = None
    report: ReportSection = ReportSection()


@dataclass(frozen=True)
class Config:
    jobs: list[Job]
    output: Path
    workers: int
    scheduler: str | None
    layout: Layout
    published: dict[str, dict[str, str | None]]
    """By an instance's name: the published figures that stand beside its results."""
    reports: list[str]
    """The files to write after the run, from the folder of its rows."""


def read_config(path: FileName) -> Config:
    settings, folder = read_yaml(TextFile(path), VERSION), Path(path).resolve().parent
    config = settings.check(ConfigFile)
    seeds, instances = list(dict.fromkeys(config.seeds)), dict[str, Instance]()
    for at, section in enumerate(config.instances):
        max_instances = MAX_JOBS // (len(config.solvers) * len(seeds))
        for instance in _instances(section, ("instances", at), folder, settings, max_instances - len(instances)):
            if instances.setdefault(instance.name, instance) != instance:
                raise settings.error(("instances", at), f"{instance.name!r:.100} is also listed in another format")
    solvers = _solvers(config, folder, settings, MAX_JOBS // max(1, len(instances) * len(seeds)))
    sections = list(enumerate(config.solvers))
    chosen = [_chosen(one.only, instances.values(), ("solvers", at, "only"), settings) for at, one in sections]
    limits = [config.limits.model_copy(update=one.limits.model_dump(exclude_unset=True)) for _, one in sections]
    jobs = [
        Job(instance, solver, seed, *limits[at].as_tuple(), threads or config.threads, str(folder))
        for instance in instances.values()
        for at, (solver, threads) in solvers
        if instance.name in chosen[at]
        for seed in seeds[: 1 if solver.baseline else None]
    ]
    output = Path("results", f"{Path(path).stem}.jsonl") if config.output is None else folder / config.output
    layout = _layout(config.report, list(instances.values()), settings)
    published = _published(config.report.published, list(instances.values()), settings)
    return Config(jobs, output, config.workers, config.scheduler, layout, published, config.report.out)


def _solvers(config: ConfigFile, folder: Path, settings: Settings, most: int) -> list[tuple[int, Variant]]:
    """Returns each solver, after the position of the entry that it comes from."""
    found: dict[str, tuple[int, Variant]] = {}
    with closing(ForkServers()) as servers:
        reader = SolverReader(settings, str(folder), config.lottery, most, servers)
        for at, section in enumerate(config.solvers):
            for solver, threads in reader.variants(section, ("solvers", at)):
                if solver.name in found:
                    raise settings.error(("solvers", at), f"another solver is called {solver.name!r:.200} too")
                if len(found) == most:
                    raise settings.error(("solvers", at), TOO_MANY_JOBS)
                found[solver.name] = at, Variant(replace(solver, place=len(found)), threads)
    return list(found.values())


def _chosen(patterns: list[str] | None, instances: Collection[Instance], keys: Keys, settings: Settings) -> set[str]:
    """Returns the names of the instances whose generator, file or whole name matches one of the patterns."""
    chosen = set()
    for at, pattern in enumerate(patterns or ["*"]):
        found = {one.name for one in instances if fnmatchcase(one.family, pattern) or fnmatchcase(one.name, pattern)}
        if patterns and not found:
            hint = nearest(pattern, dict.fromkeys(one.family for one in instances))
            raise settings.error((*keys, at), f"no instance matches {pattern!r:.100}; {hint}")
        chosen |= found
    return chosen


def _instances(section: InstanceSection, keys: Keys, folder: Path, settings: Settings, most: int) -> Iterator[Instance]:
    if (section.files is None) == (section.generator is None):
        raise settings.error(keys, "it must have either files or a generator")
    source, foreign = (
        ("files", {"parameters", "seeds"}) if section.files is not None else ("generator", {"format", "options"})
    )
    for key in sorted(section.model_fields_set & foreign):
        raise settings.error((*keys, key), f"it does not go with {source}")
    if section.files is None:
        yield from _generated(section, keys, folder, settings, most)
    for at, instance in enumerate(_files(section, keys, folder, settings)):
        if at == most:
            raise settings.error(keys, TOO_MANY_JOBS)
        yield instance


def _files(section: InstanceSection, keys: Keys, folder: Path, settings: Settings) -> Iterator[Instance]:
    if section.format is not None and section.format not in FORMATS:
        raise settings.error((*keys, "format"), f"there is no such format; {nearest(section.format, FORMATS)}")
    known = options_of(section.format)
    for key in sorted(section.options.keys() - set(known)):
        raise settings.error((*keys, "options", key), f"unknown key; {nearest(key, known)}")
    # A name such as 01 is no number.
    texts = "names", "columns", "sheet", "root", "required", "source", "sink", "priority", "priority_first", "needs"
    options = {key: value if key in texts else as_scalar(value) for key, value in section.options.items()}
    for pattern in section.files or ():
        names = (
            [pattern]
            if "\0" in pattern or isfile(folder / pattern)
            else glob.glob(pattern, root_dir=folder, recursive=True)
        )
        if not (names := sorted(name for name in names if isfile(folder / name))):
            raise settings.error((*keys, "files"), f"no file matches {pattern!r:.200}")
        for name in names:
            path = folder / name
            if suffix_of(path) in (".yaml", ".yml"):
                read_yaml(TextFile(path), VERSION)  # A fault in it is reported before any job runs.
            yield Instance(
                _file_title(name, options), options, str(path), section.format, file_digest(path), None, name
            )


def _file_title(name: str, options: Mapping[str, Any]) -> str:
    """The name is part of a stored row's key, so nested options keep the form in which Python prints them."""
    return title(
        name, {key: list(map(str, one)) if isinstance(one, list) else str(one) for key, one in options.items()}
    )


def _generated(section: InstanceSection, keys: Keys, folder: Path, settings: Settings, most: int) -> Iterator[Instance]:
    name = section.generator or ""
    if is_own(name):
        with located((*keys, "generator"), settings), loaded(name, str(folder)) as function:
            takes_seed = _takes(function, "seed")
    elif name in generate.__all__:
        function, takes_seed = getattr(generate, name), True
    else:
        hint = nearest(name, generate.__all__)
        raise settings.error((*keys, "generator"), f"there is no such generator; {hint} (your own is module:function)")
    axes = values_of(section.parameters, (*keys, "parameters"), settings)
    for key, complaint in _key_errors(function, axes) if is_own(name) else parameter_errors(name, axes):
        raise settings.error((*keys, "parameters", key), complaint)
    if "seeds" in section.model_fields_set and not takes_seed:
        raise settings.error((*keys, "seeds"), f"{name!r:.100} has no argument called seed")
    for arguments in grid(axes | {"seed": section.seeds} if takes_seed else axes, keys, settings, most):
        yield Instance(title(name, arguments), arguments, generator=name, family=name)


def parameter_errors(generator: str, given: Mapping[str, list[Any]]) -> Iterator[tuple[str, str]]:
    """Each faulty parameter of a built-in generator, and what is wrong with it. The seed is given apart."""
    function = getattr(generate, generator)
    yield from _key_errors(function, given)
    types: dict[str, tuple[type, ...]] = {"int": (int,), "float": (int, float), "bool": (bool,), "str": (str,)}
    for key, known in inspect.signature(function).parameters.items():
        if odd := [one for one in given.get(key, ()) if type(as_scalar(one)) not in types[known.annotation]]:
            yield key, f"it must be of the type {known.annotation}, but is {odd[0]!r:.60}"


def _key_errors(function: Callable[..., Any], given: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    everything = inspect.signature(function).parameters.values()
    known = [one for one in everything if one.name != "seed" and one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)]
    for key in given:
        if key == "seed":
            yield key, "seeds are given apart from the parameters"
        elif not _takes(function, key):
            yield key, f"unknown key; {nearest(key, [one.name for one in known]) if known else 'it takes none'}"
    yield from ((one.name, "it is missing") for one in known if one.default is one.empty and one.name not in given)


def _takes(function: Callable[..., Any], argument: str) -> bool:
    known = inspect.signature(function).parameters
    return argument in known or any(one.kind is one.VAR_KEYWORD for one in known.values())


def _layout(section: ReportSection, instances: Sequence[Instance], settings: Settings) -> Layout:
    source = "" if section.published is None else section.published.source
    layout = Layout(tuple(section.by), tuple(section.measures), section.average, source)
    for key, complaint in check_layout(layout, {name for instance in instances for name in instance.arguments}):
        raise settings.error(("report", key), complaint)
    for at, name in enumerate(section.out):
        if suffix_of(name) not in OUTPUTS:
            raise settings.error(("report", "out", at), f"the name must end in one of {', '.join(OUTPUTS)}")
    return layout


def _published(
    section: PublishedSection | None, instances: Sequence[Instance], settings: Settings
) -> dict[str, dict[str, str | None]]:
    """The columns that are named after parameters, or `instance`, say which instances a row of figures is about."""
    if section is None:
        return {}
    keys, known = ("report", "published"), {"instance", *(name for one in instances for name in one.arguments)}
    if not (matched := [column for column in section.columns if column in known]):
        raise settings.error(
            (*keys, "columns"), f"one must be a parameter, among {', '.join(map(repr, sorted(known)))}"
        )
    if len(set(section.columns)) < len(section.columns):
        raise settings.error((*keys, "columns"), "two of them have the same name")
    figures: dict[tuple[Any, ...], dict[str, str | None]] = {}
    for at, cells in enumerate(section.rows):
        if len(cells) != len(section.columns):
            raise settings.error((*keys, "rows", at), f"it has {len(cells)} cells for {len(section.columns)} columns")
        row = dict(zip(section.columns, cells, strict=True))
        if figures.setdefault(tuple(as_scalar(row.pop(column)) for column in matched), row) is not row:
            raise settings.error((*keys, "rows", at), "an earlier row has the same parameters")
    found = {}
    for instance in instances:
        values = {"instance": instance.family, **instance.arguments}
        if (key := tuple(as_cell(values.get(column)) for column in matched)) in figures:
            found[instance.name] = figures[key]
    return found
