"""What differs between platforms, as far as this one can show it."""

import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from matchbound.cli import main
from matchbound.system import OWN_GROUP, kill_group, kill_tree, try_lock

SLEEPER = "import time; print('started', flush=True); time.sleep(60)"


@pytest.mark.parametrize("kill", [kill_group, kill_tree])
def test_a_killed_child_takes_its_own_children_along(kill):
    code = f"import subprocess, sys; subprocess.run([sys.executable, '-c', {SLEEPER!r}]); {SLEEPER}"
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, **OWN_GROUP) as child:
        assert child.stdout.readline().strip() == b"started"
        kill(child.pid)
        child.communicate(timeout=30)  # The pipe closes only when the grandchild has gone too.
    assert child.returncode != 0
    kill(child.pid)  # It is no error that nothing is left.


def test_a_lock_keeps_out_other_writers_but_no_reader_and_ends_with_its_stream(tmp_path):
    path = tmp_path / "rows"
    with path.open("a+b") as second:
        with path.open("a+b") as first:
            assert try_lock(first)
            assert not try_lock(second)
            first.write(b"row")
            first.flush()
            assert path.read_bytes() == b"row"
        assert try_lock(second)


def test_the_memory_in_use_is_not_the_peak():
    """In a fresh process, and on pages of its own: an allocator may reuse, or keep, what earlier code has freed."""
    code = """
import mmap
from bnb.limits import resident_megabytes
with mmap.mmap(-1, 100_000_000) as block:
    for page in range(0, len(block), mmap.PAGESIZE):
        block[page] = 1
    with_block = resident_megabytes()
print(with_block - resident_megabytes())"""
    assert float(subprocess.check_output([sys.executable, "-c", code])) > 50


def test_the_command_prints_the_version_of_the_package(capsys):
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"matchbound {project['version']}\n"
