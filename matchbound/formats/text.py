"""The one place where a file becomes text and numbers, however it was saved."""

from __future__ import annotations

import codecs
import math
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from bnb.problems.arrays import FLOAT_LIMIT, INTEGER_LIMIT, InputError, Numbers
from matchbound.formats.disk import FileName, name_of, read_bytes

if TYPE_CHECKING:
    from charset_normalizer import CharsetMatch

MAX_COUNT = 20_000_000

_UNICODE = "ascii", "utf_8", "utf_16", "utf_32"
_UNMARKED = "utf_16_le", "utf_16_be", "cp1252", "cp1250", "cp1251", "cp1254"
"""What a file may be in if it is not UTF-8, has no byte-order mark, and comes with no `encoding`."""
_MAX_CHAOS = 0.1
"""By charset-normalizer's measure, a reading with more than this share of odd characters is no plausible text."""
NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_FOREIGN = re.compile(r"[^0-9\s+\-.eE]")


class TextFile:
    def __init__(self, path: FileName, encoding: str | None = None) -> None:
        self.path, self.name = path, name_of(path)
        self._doubt: InputError | None = None
        self.text = self._tidied(self._decoded(read_bytes(path), encoding))

    def require_one_reading(self) -> None:
        """For a file with names in it, which the wrong code page would garble."""
        if self._doubt is not None:
            raise self._doubt

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}{'' if line is None else f', line {line}'}: {message}")

    def error_at(self, word: int, message: str) -> InputError:
        """An error on the line of the given word; past the end, on the last word's."""
        position = 0
        for match in islice(re.finditer(r"\S+", self.text), word + 1):
            position = match.start()
        return self.error(message, self.text.count("\n", 0, position) + 1)

    @cached_property
    def numbers(self) -> Numbers:
        """For a file of nothing but numbers: all of them, as integers if that is how all are written."""
        words = self.text.split()
        if not words:
            raise self.error("the file is empty")
        if not _FOREIGN.search(self.text):
            whole = not any(mark in self.text for mark in ".eE")
            try:
                values = np.array(words, dtype=np.int64 if whole else np.float64)
            except (ValueError, OverflowError):
                pass
            else:
                if -_limit(whole) < values.min() and values.max() < _limit(whole):
                    return values
        return self._numbers_one_by_one(words)

    def lines(self, comment: str) -> Iterator[tuple[int, list[str]]]:
        """The number and the words of each line that has any outside its comment."""
        for number, line in enumerate(self.text.split("\n"), 1):
            if words := line.partition(comment)[0].split():
                yield number, words

    def number(self, word: str, line: int) -> int | float:
        if not NUMBER.fullmatch(word) or len(word) > 400:
            raise self.error(_not_a_number(word), line)
        value = int(word) if word.lstrip("+-").isdigit() else float(word)
        if not abs(value) < (INTEGER_LIMIT if isinstance(value, int) else FLOAT_LIMIT):
            raise self.error(f"{word[:40]} is too large to hold exactly", line)
        return value

    def whole(self, word: str, line: int, what: str, least: int = 0, greatest: int = MAX_COUNT) -> int:
        if word.isascii() and word.isdigit() and len(word) < 20 and least <= int(word) <= greatest:
            return int(word)
        raise self.error(f"{what} is {word[:40]!r}: it must be a whole number from {least} to {greatest:,}", line)

    def count(self, at: int, what: str, least: int = 1) -> int:
        if at >= len(self.numbers):
            raise self.error_at(at, f"the file ends where {what} should be")
        value = self.numbers[at]
        if not least <= value <= MAX_COUNT or value != np.floor(value):
            raise self.error_at(at, f"{what} is {value}: it must be a whole number from {least} to {MAX_COUNT:,}")
        return int(value)

    def expect_end(self, end: int, what: str) -> None:
        have = len(self.numbers)
        if have < end:
            raise self.error_at(have, f"the file ends, but {what} needs {end - have:,} more numbers")
        if have > end:
            raise self.error_at(end, f"{what} is complete, but {have - end:,} more numbers follow")

    def _numbers_one_by_one(self, words: list[str]) -> Numbers:
        mixed = any(mark in self.text for mark in ".eE")
        for at, word in enumerate(words):
            if not NUMBER.fullmatch(word):
                raise self.error_at(at, _not_a_number(word))
            whole = word.lstrip("+-").isdigit()
            if not abs(float(word)) < (FLOAT_LIMIT if not whole else 2**53 if mixed else INTEGER_LIMIT):
                raise self.error_at(at, f"{word[:40]} is too large to hold exactly")
        return np.array([float(word) for word in words])

    def _decoded(self, raw: bytes, named: str | None) -> str:
        from charset_normalizer import from_bytes

        if raw.startswith(b"\xd0\xcf\x11\xe0"):
            raise self.error("this is an old or encrypted Office file; save it as .xlsx or .csv")
        allowed = [*_UNICODE, *(_UNMARKED if named is None else [_codec(named)])]
        matches = from_bytes(raw, threshold=math.inf, cp_isolation=allowed, preemptive_behaviour=False)
        readings = [one for one in matches if "\0" not in str(one).rstrip("\0")]
        if not readings:
            raise self.error(f"it is not in the encoding {named!r:.40}" if named else "this is not a text file")
        # No other encoding is valid Unicode by chance, however odd the text, such as a grid of check marks.
        best = next((one for one in readings if one.encoding in _UNICODE), readings[0])
        if named is None and best.encoding not in _UNICODE:
            rivals = [one for one in readings if one.chaos <= _MAX_CHAOS and 2 * one.coherence >= best.coherence]
            self._doubt = None if rivals == [best] else self._unclear_encoding(rivals)
        return str(best)

    def _unclear_encoding(self, rivals: Sequence[CharsetMatch]) -> InputError:
        """It shows the first place where these readings differ."""
        if len(rivals) < 2:
            return self.error(
                "its code page is unclear; save it as UTF-8, or give its encoding, as in --encoding cp1252"
            )
        texts = [str(one) for one in rivals]
        at = next((at for at, letters in enumerate(zip(*texts, strict=False)) if len(set(letters)) > 1), 0)
        ways = (
            f"--encoding {one.encoding} to read {text[max(at - 10, 0) : at + 10]!r}"
            for one, text in zip(rivals, texts, strict=True)
        )
        cause = f"its code page is unclear; save it as UTF-8, or give {', or '.join(ways)}"
        return self.error(cause, texts[0].count("\n", 0, at) + 1)

    def _tidied(self, text: str) -> str:
        for old, new in ("\r\n", "\n"), ("\r", "\n"), ("\ufeff", ""), ("\N{MINUS SIGN}", "-"):
            text = text.replace(old, new) if old[0] in text else text
        return text.rstrip("\0\x1a")


def _codec(named: str) -> str:
    try:
        return codecs.lookup(named).name
    except (LookupError, TypeError, ValueError):
        raise InputError(f"encoding is {named!r:.40}, which is no text encoding that Python knows") from None


def _not_a_number(word: str) -> str:
    hint = "; separate numbers with spaces, and write decimals with a point" * bool(set(word) & set(",;"))
    return f"{word[:40]!r} is not a number{hint}"


def _limit(whole: bool) -> int:
    return INTEGER_LIMIT if whole else 2**53
