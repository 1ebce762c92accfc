"""The container of all that we store: a tree of plain values and arrays, with a kind and a version.

A name in `.json` gives plain JSON. Any other gives a zip archive, in which `document.json` refers to members that
hold the arrays' bytes. Neither can hold code.
"""

from __future__ import annotations

import hashlib
import json
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np

from matchbound.formats.disk import MAX_BYTES, ZIP_ERRORS, FileName, name_of, open_zip, replacing, suffix_of
from matchbound.formats.text import TextFile
from matchbound_model.arrays import InputError

Document: TypeAlias = dict[str, Any]

VERSION = 1
INDEX = "document.json"
_TYPES = ("|b1", "|i1", "<i2", "<i4", "<i8", "<f8")
_BLOCK = 2**20


def as_json(document: Any) -> str:
    """A masked cell becomes null."""
    return json.dumps(document, default=lambda value: value.tolist(), allow_nan=False)


def require_document_name(path: FileName) -> None:
    if name_of(path).lower().endswith(".gz") and suffix_of(path) != ".json":
        raise InputError(f"{name_of(path)}: only JSON can be gzipped; give a name in .mb or .json.gz")


def write_document(document: Document, path: FileName) -> None:
    require_document_name(path)
    with replacing(path) as stream:
        if suffix_of(path) == ".json":
            if len(text := as_json(document)) >= MAX_BYTES:
                raise OSError("as JSON it would pass the limit of 2 GiB; give a name in .mb")
            stream.write(f"{text}\n".encode())
            return
        with zipfile.ZipFile(stream, "w") as archive:

            def put(value: Any) -> Any:
                if isinstance(value, np.ma.MaskedArray):
                    return {"$values": value.filled(0), "$mask": np.ma.getmaskarray(value)}
                if not value.ndim or value.dtype.str not in _TYPES:
                    return value.tolist()
                name = str(len(archive.filelist))
                with archive.open(name, "w", force_zip64=True) as member:
                    member.write(np.ascontiguousarray(value).reshape(-1).view(np.uint8).data)
                return {"$array": name, "type": value.dtype.str, "shape": value.shape}

            archive.writestr(INDEX, json.dumps(document, default=put, allow_nan=False))


def read_document(source: FileName | TextFile) -> Document:
    archive = None if isinstance(source, TextFile) else open_zip(source)
    name = source.name if isinstance(source, TextFile) else name_of(source)
    with naming_errors(name):
        if archive is None:
            document = json.loads((source if isinstance(source, TextFile) else TextFile(source)).text)
        else:
            with archive:
                document = json.loads(archive.read(INDEX), object_hook=lambda fields: _fetch(archive, fields))
        if document["version"] not in range(1, VERSION + 1):
            raise InputError(f"its version is {document['version']!r:.40}, and this release reads up to {VERSION}")
        return {"kind": "Result", **document}  # the first results were printed with no kind


@contextmanager
def naming_errors(name: str) -> Iterator[None]:
    """Around code that takes a document apart, which may be of any shape."""
    try:
        yield
    except InputError as error:
        raise error if str(error).startswith(name) else InputError(f"{name}: {error}") from None
    except json.JSONDecodeError as error:
        raise InputError(f"{name}, line {error.lineno}: this is not JSON: {error.msg}") from None
    except (*ZIP_ERRORS, OSError, LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise InputError(f"{name}: it is damaged, or was not saved by matchbound ({error!r:.100})") from None


def digest(document: Any) -> str:
    """The same for equal values, whatever the widths of their arrays."""

    def of_array(value: Any) -> Any:
        if isinstance(value, np.ma.MaskedArray):
            return [value.filled(0), np.ma.getmaskarray(value)]
        total, flat = hashlib.sha256(repr(value.shape).encode()), np.ravel(value)
        for first in range(0, len(flat), _BLOCK):
            total.update(flat[first : first + _BLOCK].astype("<f8" if flat.dtype.kind == "f" else "<i8").data)
        return total.hexdigest()

    return hashlib.sha256(json.dumps(document, default=of_array, sort_keys=True).encode()).hexdigest()[:32]


def _fetch(archive: zipfile.ZipFile, fields: Document) -> Any:
    if "$mask" in fields:
        return np.ma.masked_array(fields["$values"], fields["$mask"])
    if "$array" in fields:
        kind = _TYPES[_TYPES.index(fields["type"])]
        return np.frombuffer(archive.read(fields["$array"]), kind).reshape(fields["shape"])
    return fields
