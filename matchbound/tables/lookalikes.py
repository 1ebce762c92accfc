"""Pairs of names that may be two spellings of one."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations

from matchbound.tables.spelling import joined, keys_of
from matchbound.tables.wording import unaccented

LITERAL = "give literal as true (--literal)"
"""The remedy for a name that is doubted, and is right as it stands."""

_MAX_NAMES, _MAX_TYPED = 50_000, 2_000
"""More names than the first were made by a program. More than the second were not typed again and again."""
_SLIGHT = re.compile(r"[\u0300-\u036f]"), re.compile(r"[ _-](?<=[^\d\0].)(?!\0)"), re.compile(r"[.,;]{1,9}(?=\0)")
_TOKEN = re.compile(r"\d+|[^\W\d_]+|\S")
_SHORTEST = 4
"""In a shorter word, one other letter makes another word, as in Jun and Jul."""


def twins(labels: Sequence[str], keeps_case: bool = False) -> Iterator[tuple[int, int]]:
    """The places of two names that differ only in accents, spaces, hyphens or a final stop."""
    if len(labels) > _MAX_NAMES:
        return
    bare, first = unicodedata.normalize("NFD", joined([*keys_of(labels, keeps_case), ""])), dict[str, int]()
    for slight in _SLIGHT[bare.isascii() :]:
        bare = slight.sub("", bare)
    for at, key in enumerate(bare.split("\0")[:-1]):
        if first.setdefault(key, at) != at:
            yield first[key], at


def slips(labels: Sequence[str]) -> Iterator[tuple[int, int]]:
    """The places of two names that differ only in case and punctuation, or by one slip in one word."""
    if len(labels) > _MAX_TYPED:
        return
    sharing: dict[str, list[int]] = defaultdict(list)
    for at, label in enumerate(labels):
        for key in _near_spellings(words_of(label)):
            sharing[key].append(at)
    for places in sharing.values():
        # Several that differ only in their last letter are a series, as are rooma, roomb and roomc.
        if len(places) == 2 or len({labels[at][:-1] for at in places}) > 1:
            yield from combinations(places, 2)


def abridgements(labels: Sequence[str]) -> Iterator[tuple[int, int]]:
    """The places of two names of which one begins the other, such as Film and Film club. Numbers make a difference."""
    if len(labels) > _MAX_TYPED:
        return
    words = list(map(words_of, labels))
    keys = ["".join(own).casefold() for own in words]
    stems = {key: at for at, key in enumerate(keys) if words[at] and len(words[at][-1]) >= _SHORTEST - 1}
    for at, key in enumerate(keys):
        for end in range(_SHORTEST, len(key) - 1):
            if key[:end] in stems and key[end - 1 :].isalpha():
                yield stems[key[:end]], at


def words_of(label: str) -> list[str]:
    """Its words, numbers and symbols, without accents, leading zeros, punctuation and an opening article."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unaccented(label[:200]).replace("&", " and "))
    found = _TOKEN.findall(re.sub(r"(?i)^the ", "", spaced))
    tokens = (one for one in found if one == "#" or unicodedata.category(one[0])[0] != "P")
    return [f"{int(one)}." if one.isdecimal() else one for one in tokens]


def _near_spellings(words: list[str]) -> list[str]:
    """The name as one word, and each way to drop a letter. Two names that are one slip apart have one in common.

    A word in capitals is a code or a Roman numeral, in which every letter counts.
    """
    found = ["".join(words)]
    for at, word in enumerate(words):
        if word.isalpha() and word[1:].islower():
            before, after = "".join(words[:at]), "".join(words[at + 1 :])
            if len(word) >= _SHORTEST:
                found += [before + word[:gap] + word[gap + 1 :] + after for gap in range(len(word))]
            elif len(word) == _SHORTEST - 1:  # Two of its letters may have changed places.
                found.append(f"{before}({''.join(sorted(word.casefold()))}){after}")
    return list(dict.fromkeys(map(str.casefold, found)))
