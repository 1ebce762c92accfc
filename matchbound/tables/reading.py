"""The ways in: a table or a PrefLib file with options, and a problem file that names its tables."""

from __future__ import annotations

from typing import Any, get_args

from bnb.problems.arrays import InputError
from matchbound.formats.text import TextFile
from matchbound.formats.yaml_file import Settings, read_yaml
from matchbound.kinds import Problem
from matchbound.tables.assignments import build_assignment
from matchbound.tables.detection import detect_layout
from matchbound.tables.graphs import build_graph
from matchbound.tables.statement import VERSION, AssignmentStatement, GraphStatement, Sources, Statement, open_table


def read_table(source: Any, options: dict[str, Any]) -> Problem:
    """The problem in `source`: a path, an open text file or a frame."""
    how = Settings({key: options[key] for key in Statement.model_fields if key in options}).check(Statement)
    table = open_table(source, how, layout="named" if how.names else options.get("layout"))
    is_said = options.get("problem") in get_args(GraphStatement.model_fields["problem"].annotation)
    is_seen = options.get("layout") is None and how.columns is None and detect_layout(table) == "arcs"
    key = "arcs" if is_said or is_seen else "cost"
    return _build(Settings({**options, key: table}), table.name)


def read_preflib(file: TextFile, options: dict[str, Any]) -> Problem:
    """It takes the options of a table."""
    return _build(Settings({**options, "cost": file}), file.name)


def read_problem_file(file: TextFile, options: dict[str, Any]) -> Problem:
    """The options take the place of the file's keys."""
    settings = read_yaml(file, VERSION)
    settings.values.update(options)
    return _build(settings, file.name)


def _build(settings: Settings, name: str) -> Problem:
    if settings.values.get("problem") == "pairing" and settings.values.keys() & {"cost", "arcs"} == {"cost"}:
        settings.values["arcs"] = settings.values.pop("cost")
    is_graph = "arcs" in settings.values
    if not is_graph and settings.values.get("problem") == "assignment":
        del settings.values["problem"]
    statement = settings.check(GraphStatement) if is_graph else settings.check(AssignmentStatement)
    sources = Sources(settings, statement)
    try:
        if isinstance(statement, GraphStatement):
            return build_graph(statement, sources)
        return build_assignment(statement, sources)
    except InputError as error:
        raise error if str(error).startswith((name, *sources.opened)) else InputError(f"{name}: {error}") from None
