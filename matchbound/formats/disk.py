"""Bytes to and from the disk: gzip, the limits on size, and writes that replace a file whole or not at all."""

from __future__ import annotations

import gzip
import hashlib
import io
import os
import shutil
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import IO, TypeAlias, cast

from matchbound_model.arrays import InputError

FileName: TypeAlias = str | os.PathLike[str]

MAX_BYTES = 2**31
_FREE_BYTES = 2**28  # any file may unpack to this much
_MAX_RATIO = 200
_TOO_PACKED = f"it unpacks to more than 256 MiB and {_MAX_RATIO} times its size, which is the limit"
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError)

_GZIP_MARK, _ZIP_MARK = b"\x1f\x8b", b"PK\3\4"

_reads: ContextVar[list[str]] = ContextVar("reads")


def printable(text: str) -> str:
    """`text` with its control characters spelled out, so that it cannot command a terminal."""
    return text if text.isprintable() else "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def name_of(path: FileName) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path is {path!r:.60}: it must be a file's name")
    return printable(os.fspath(path))


def suffix_of(path: FileName) -> str:
    """The suffix in lower case, looking through `.gz`."""
    return Path(name_of(path).lower().removesuffix(".gz")).suffix


def beside(path: FileName, suffix: str) -> Path:
    """A hidden file that belongs to this one. The name is cut to fit."""
    target = Path(path).resolve()
    return target.with_name(f".{os.fsencode(target.name)[-200:].decode(errors='ignore')}.{suffix}")


@contextmanager
def blaming(path: FileName) -> Iterator[None]:
    """Turns the system's errors into ones that name the file."""
    name = name_of(path)
    try:
        if "\0" in os.fspath(path):
            raise OSError("that is no file's name")
        yield
    except (OSError, zlib.error, EOFError) as error:
        raise InputError(f"{name}: {getattr(error, 'strerror', None) or error}") from None


@contextmanager
def noting_reads() -> Iterator[list[str]]:
    """The files that are read meanwhile, so that no output is put in the place of one."""
    token = _reads.set(paths := list[str]())
    try:
        yield paths
    finally:
        _reads.reset(token)


def read_bytes(path: FileName) -> bytes:
    """Unpacked, if the file is gzipped."""
    with blaming(path), Path(path).open("rb") as stream:
        _reads.get([]).append(os.fspath(path))
        size = os.fstat(stream.fileno()).st_size
        is_packed = stream.peek(2).startswith(_GZIP_MARK)
        source = gzip.GzipFile(fileobj=stream) if is_packed else stream
        blocks, total = [], 0
        while size <= MAX_BYTES and total <= MAX_BYTES and (block := source.read(2**24)):
            blocks.append(block)
            total += len(block)
            if is_packed and size and total > max(_FREE_BYTES, _MAX_RATIO * size):
                raise OSError(_TOO_PACKED)
        if max(size, total) > MAX_BYTES:
            raise OSError("the file is larger than 2 GiB, which is the limit")
        return b"".join(blocks)


def file_digest(path: Path) -> str:
    """A digest of the bytes as they are stored; "none" if there is no such file, or it cannot be read."""
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as stream:
                return hashlib.file_digest(stream, "sha256").hexdigest()[:32]
    return "none"


def open_zip(path: FileName) -> zipfile.ZipFile | None:
    """The zip archive, gzipped or not; None if the file is none. No member unpacks to more than it declares."""
    with blaming(path):
        if not Path(path).is_file():
            return None
        with Path(path).open("rb") as stream:
            is_packed = stream.peek(2).startswith(_GZIP_MARK)
            if (gzip.GzipFile(fileobj=stream) if is_packed else stream).read(4) != _ZIP_MARK:
                return None
        source = io.BytesIO(read_bytes(path)) if is_packed else path
        try:
            archive = zipfile.ZipFile(source)
        except (*ZIP_ERRORS, ValueError) as error:
            raise OSError(f"the archive is damaged: {error}") from None
        if sum(one.file_size for one in archive.infolist()) > max(_FREE_BYTES, _MAX_RATIO * os.path.getsize(path)):
            archive.close()
            raise OSError(_TOO_PACKED)
        _reads.get([]).append(os.fspath(path))
        return archive


@contextmanager
def replacing(path: FileName) -> Iterator[IO[bytes]]:
    """The new contents, gzipped for a name in `.gz`, take the file's place once they are all on the disk."""
    with blaming(path):
        target = Path(path) if Path(path).exists() and not Path(path).is_file() else Path(path).resolve()
        is_device = target.exists() and not target.is_file()
        # Each writer has a draft of its own, so of several at once the last to finish wins. The name is cut to fit.
        draft = target if is_device else target.with_name(f".{target.name[:40]}.{os.urandom(8).hex()}")
        try:
            with draft.open("wb") as file:
                # A zip archive is written with seeks, which a device may accept and then ignore.
                stream = io.BytesIO() if is_device else file
                if not is_device:
                    with suppress(OSError):  # there may be no old file, or no modes on this disk
                        shutil.copymode(target, draft)
                if target.suffix.lower() == ".gz":
                    with gzip.GzipFile("", "wb", 6, stream, mtime=0) as packed:
                        yield cast("IO[bytes]", packed)
                else:
                    yield stream
                if isinstance(stream, io.BytesIO):
                    file.write(stream.getvalue())
                else:
                    file.flush()
                    os.fsync(file.fileno())
            if not is_device:
                draft.replace(target)
        finally:
            if not is_device:
                draft.unlink(missing_ok=True)


def write_lines(lines: Iterable[str], path: FileName) -> None:
    with replacing(path) as stream:
        stream.writelines(f"{line}\n".encode() for line in lines)


def require_writable(path: FileName) -> None:
    """So that a long run is not lost to a slip in the name of its output."""
    with blaming(path):
        if Path(path).is_dir():
            raise OSError("it is a folder")
        if Path(path).exists() and not os.access(path, os.W_OK):
            raise OSError("it cannot be written to")
        # A file is replaced by a draft from beside it, so its folder must be open too. A device is written in place.
        is_device = Path(path).exists() and not Path(path).is_file()
        folder = Path(os.path.realpath(path)).parent
        if not is_device and not (folder.is_dir() and os.access(folder, os.W_OK | os.X_OK)):
            raise OSError("its folder does not exist, or cannot be written to")
