"""What to tell a user who has misspelt a name."""

from __future__ import annotations

import difflib
from collections.abc import Collection


def nearest(word: str, known: Collection[str]) -> str:
    """The end of a message about an unknown name."""
    close = difflib.get_close_matches(word[:100], list(known)[:20_000], 1, 0.5)
    if close:
        return f"did you mean {close[0]!r}?"
    return "the names are " + ", ".join(map(repr, list(known)[:30])) + ", ..." * (len(known) > 30)
