"""Many isolated calls share a server, and nothing else."""

import math
import subprocess
import sys
import time
from contextlib import closing, suppress
from functools import partial
from importlib import import_module

import psutil
import pytest

from matchbound.isolation import ForkServers

CALLS = """
import os, subprocess, sys, time
seen = []
def count(ready):
    seen.append(ready())
    return len(seen), os.getppid()
def crash(ready):
    os._exit(0)
def leave(ready):
    sys.exit("gone")
def start_another(ready):
    return subprocess.Popen([sys.executable, "-c", "import time; time.sleep(400)"]).pid
def hang(path, ready):
    path.with_suffix(".draft").write_text(f"{os.getpid()} {os.getppid()}")
    path.with_suffix(".draft").rename(path)
    time.sleep(400)
"""
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


@pytest.fixture
def calls(write, tmp_path, monkeypatch):
    write(CALLS, "forked_calls.py")
    monkeypatch.syspath_prepend(tmp_path)
    return import_module("forked_calls")


def wait_until_gone(pid):
    """If it lives on, the test times out."""
    with suppress(psutil.NoSuchProcess):
        while psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.01)


@pytest.mark.parametrize("forks", [pytest.param(True, marks=on_linux), False])
def test_no_call_sees_what_an_earlier_one_has_done(calls, forks):
    with closing(ForkServers(forks)) as servers:
        call = partial(servers.call, (), time_limit=60, memory_limit=math.inf)
        first = call(function=calls.count).value
        assert call(function=calls.leave)[:2] == ("error", "SystemExit('gone')")
        wait_until_gone(call(function=calls.start_another).value)
        assert call(function=calls.count).value == first == (1, first[1])
        assert call(function=calls.crash)[:2] == ("crash", "crashed, with exit code 0")
        count, parent = call(function=calls.count).value
        assert (count, parent != first[1]) == (1, forks)
        assert "ModuleNotFoundError" in servers.call(("no_such_module",), calls.count, 60, math.inf).note
    if forks:
        wait_until_gone(parent)


@on_linux
def test_a_server_and_its_call_end_with_their_parent(calls, tmp_path):
    code = (
        "import functools, pathlib, forked_calls; from matchbound.isolation import ForkServers;"
        "ForkServers().call((), functools.partial(forked_calls.hang, pathlib.Path('pids')), 400, 1e9)"
    )
    with subprocess.Popen([sys.executable, "-c", code], cwd=tmp_path) as parent:
        while not (tmp_path / "pids").exists():
            assert parent.poll() is None
            time.sleep(0.01)
        parent.kill()
    pids = (tmp_path / "pids").read_text().split()
    assert len(pids) == 2
    for pid in pids:
        wait_until_gone(int(pid))
