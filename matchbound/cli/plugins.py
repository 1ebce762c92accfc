"""The command that lists the built-in plug-ins."""

from __future__ import annotations

from typing import Any

from matchbound.cli.parser import Exit
from matchbound.formats.documents import VERSION, as_json
from matchbound.recipes.names import NAMES_BY_USE
from matchbound.text_table import text_table


def plugins(given: dict[str, Any]) -> tuple[str, Exit]:
    listed = {use: {kind: list(names) for kind, names in kinds.items()} for use, kinds in NAMES_BY_USE.items()}
    if given["json"]:
        return as_json({"version": VERSION, "plugins": listed}), Exit.DONE
    rows = [(use, kind, ", ".join(names)) for use, kinds in listed.items() for kind, names in kinds.items()]
    return text_table(("for", "argument", "names"), rows), Exit.DONE
