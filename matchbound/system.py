"""What POSIX and Windows do differently: ending a process with all that it has started, and locking a file."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
from contextlib import suppress
from typing import IO, Any

# Options of `Popen` for a child that does not get the terminal's Ctrl-C, and that `kill_group` can end.
OWN_GROUP: dict[str, Any]
if sys.platform == "win32":
    OWN_GROUP = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
else:
    OWN_GROUP = {"process_group": 0}

# Windows keeps readers out of the bytes that are locked, so the lock is on one far past the end.
_LOCKED_BYTE = 2**40


def kill_group(leader: int) -> None:
    """Kills a process that was started with `OWN_GROUP`, and all that it has started. It may be this one."""
    if sys.platform == "win32":
        kill_tree(leader)
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)


def kill_tree(root: int) -> None:
    """Kills a process's descendants, and then the process. Unlike a group, a tree has lost its orphans."""
    import psutil

    with suppress(psutil.Error):
        process = psutil.Process(root)
        for member in [*process.children(recursive=True), process]:
            with suppress(psutil.Error):
                member.kill()


def try_lock(stream: IO[bytes]) -> bool:
    """Locks the file until the stream is closed or the process ends; False if another stream has it locked."""
    try:
        if sys.platform == "win32":
            import msvcrt

            position = stream.tell()
            os.lseek(stream.fileno(), _LOCKED_BYTE, os.SEEK_SET)
            msvcrt.locking(stream.fileno(), msvcrt.LK_NBLCK, 1)
            os.lseek(stream.fileno(), position, os.SEEK_SET)
        else:
            import fcntl

            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True
