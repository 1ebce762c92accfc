"""The connection to a Dask scheduler."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from bnb.problems.arrays import InputError
from matchbound.extras import optional

_CONNECT_SECONDS = 10


@contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A client for an address, which is closed again; or the user's own client, which is not."""
    client_type = optional("distributed", "dask").Client
    if isinstance(scheduler, client_type):
        yield scheduler
        return
    if not isinstance(scheduler, str) or not scheduler:
        raise InputError(f"scheduler is {scheduler!r:.60}: it must be an address, or a distributed.Client")
    try:
        client = client_type(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler is {scheduler!r:.100}, which cannot be reached: {error}") from None
    try:
        yield client
    finally:
        client.close()
