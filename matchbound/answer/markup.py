"""The frame of the page, and the one way in which a user's text gets into it."""

from __future__ import annotations

import base64
import hashlib
import re
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from typing import Any

from matchbound.tables.writing import without_controls

SEARCH_BOX = (
    '<div class="search"><input id="search" type="search" placeholder="Search for a name" aria-label="Search">'
    '<span id="status" class="soft" role="status"></span></div>'
)


def text(value: Any) -> str:
    return escape(without_controls(str(value)))


def name(value: Any) -> str:
    """Isolated, so that a name in a right-to-left script does not reorder its neighbours."""
    return f"<bdi>{text(value)}</bdi>"


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """The cells are markup already. The search box hides the rows that do not match."""
    head = "".join(f"<th>{text(heading)}</th>" for heading in headings)
    body = "".join(f'<tr class="found">{"".join(f"<td>{cell}</td>" for cell in row)}</tr>' for row in rows)
    return f'<div class="scroll"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>'


def folded(summary: str, body: str, is_open: bool = False) -> str:
    return f"<details{' open' * is_open}><summary>{text(summary)}</summary>{body}</details>"


def in_reading_order(labels: Sequence[Any] | None, members: Iterable[int]) -> list[int]:
    """By name, with Room 2 before Room 10."""

    def key(at: int) -> str:
        return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), str(labels[at] if labels else at).casefold())

    return sorted(members, key=key)


def document(title: str, parts: Iterable[str]) -> str:
    """The policy lets only our own script run, and lets nothing be fetched."""
    style, script = (files("matchbound.answer").joinpath(f"page.{kind}").read_text("utf-8") for kind in ("css", "js"))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    head = (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
        f"<title>{text(title)}</title><style>{style}</style></head><body>",
    )
    return "\n".join([*head, *parts, f"<script>{script}</script></body></html>\n"])
