"""How many random cases the tests draw. `make test EFFORT=10` draws ten times as many."""

import os

EFFORT = int(os.environ.get("EFFORT") or 1)


def seeds(count):
    return range(count * EFFORT)
