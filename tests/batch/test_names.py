"""One registry of names serves Python, configs, the command and the manual; and a user's module cannot hide ours."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import matchbound as mb
from matchbound.baselines import NAMES as BASELINES
from matchbound.batch.config import read_config
from matchbound.batch.groups import MEASURES
from matchbound.batch.jobs import plugins_from
from matchbound.cli import main
from matchbound.cli.parser import PLUGIN_OPTIONS
from matchbound.packages import warn_of_hidden_modules
from matchbound.recipes.names import KINDS, LIST_KINDS, NAMES_BY_USE, PLUGIN_NAMES

DOCS = Path(__file__).parents[2] / "docs"
PAGES = {
    "any search": ("api.md", "assignment-methods.md"),
    "assignment on the flow": ("assignment-methods.md",),
    "assignment on rows": ("assignment-methods.md",),
    "set packing": ("packing.md",),
    "tree in a digraph": ("tree-methods.md",),
    "tree in an undirected graph": ("tree-methods.md",),
    "pairing": ("pairing.md",),
}
PROBLEMS = {
    "any search": lambda: mb.generate.sized(10, 3, seed=1),
    "assignment on the flow": lambda: mb.generate.gifts(200, 8, 3),
    "assignment on rows": lambda: mb.generate.gap("d", 3, 10, seed=1),
    "set packing": lambda: mb.SetPacking([[0, 1, 2], [2, 3, 4], [4, 5, 0], [1, 3]], [3, 4, 5, 2]),
    "tree in a digraph": lambda: mb.generate.mwra(12, 0.3, 0.3, seed=1),
    "tree in an undirected graph": lambda: mb.SteinerTree([0, 1, 2, 0], [1, 2, 3, 3], [1, 1, 1, 4], terminals=[0, 3]),
    "minimum-cost flow": lambda: mb.MinCostFlow([0, 0], [1, 1], [2, 3], [1, 5], [4, -4]),
    "maximum flow": lambda: mb.MaxFlow([0, 1], [1, 2], [3, 2], 0, 2),
    "linear assignment": lambda: mb.generate.bipartite(4, 6, 1),
    "charge": lambda: mb.generate.charge_graph(8, 0.5),
    "signed charge": lambda: mb.MaxCharge([0, 1, 2], [1, 2, 0], None, [1, 2, 3], signed=True),
    "pairing": lambda: mb.Pairing([0, 1, 2, 0], [1, 2, 3, 3], [3, 1, 4, 2]),
}
INSTANCES = "instances: [{generator: sized, parameters: {items: 6, bins: 2}}]\n"


def documented():
    """Yields each argument and name that the manual has in a table of names, or in a call or a flag."""
    for page in DOCS.glob("*.md"):
        text = page.read_text()
        for kind in KINDS:
            calls = re.findall(rf'{kind}=\[?"([a-z-]+)"|--{kind.replace("_", "-")} ([a-z-]+)\b(?!:)', text)
            yield from ((kind, "".join(found)) for found in calls if "none" not in found)
        for table in re.findall(r"(?m)(?:^\|.*\n)+", text):
            head, _, *rows = ([cell.strip() for cell in line.split("|")[1:3]] for line in table.splitlines())
            kind = head[0].strip("`")
            for first, *second in rows:
                if head == ["argument", "name"]:
                    kind, first = first.strip("`") or kind, second[0]
                if kind in KINDS:
                    yield from ((kind, name) for name in re.findall("`([a-z-]+)`", first))


def test_the_manual_names_only_what_the_registry_has():
    found = set(documented())
    assert len(found) > 70
    assert not {(kind, name) for kind, name in found if name not in PLUGIN_NAMES[kind]}


@pytest.mark.parametrize("use", NAMES_BY_USE)
def test_the_manual_has_every_name_on_its_problems_page(use):
    text = "".join((DOCS / page).read_text() for page in PAGES.get(use, ["flows.md"]))
    names = {name for some in NAMES_BY_USE[use].values() for name in some}
    assert not {name for name in names if f"`{name}`" not in text and f'"{name}"' not in text}


@pytest.mark.parametrize("use", NAMES_BY_USE)
def test_every_name_solves_from_the_command_and_from_a_config(use, write, capsys):
    mb.save(problem := PROBLEMS[use](), path := write("", "p.json"))
    best = mb.solve(problem).objective
    for kind, names in NAMES_BY_USE[use].items():
        jobs = read_config(write(f"instances: p.json\nsolvers: [{{{kind}: {_grid(kind, names)}}}]", "c.yaml")).jobs
        for name, job in zip(names, jobs, strict=True):
            assert main(["solve", path, "--json", f"--{kind.replace('_', '-')}", name]) == 0, capsys.readouterr().err
            assert json.loads(capsys.readouterr().out)["objective"] == best
            assert plugins_from(job.solver.arguments, job.folder) == {kind: [name] if kind in LIST_KINDS else name}


def _grid(kind, names):
    return json.dumps([[name] if kind in LIST_KINDS else name for name in names])


def test_the_command_lists_the_names_and_its_help_has_the_right_ones(capsys):
    assert main(["plugins", "--json"]) == 0
    listed = json.loads(capsys.readouterr().out)["plugins"].values()
    assert {kind: {name for one in listed for name in one.get(kind, ())} for kind in PLUGIN_OPTIONS} == {
        kind: set(names) for kind, names in PLUGIN_NAMES.items()
    }
    for command, names in [
        ("solve", [*PLUGIN_NAMES["branching"], *PLUGIN_NAMES["node_selection"]]),
        ("compare", BASELINES),
        ("generate", mb.generate.__all__),
        ("report", MEASURES),
    ]:
        with pytest.raises(SystemExit):
            main([command, "--help"])
        assert set(names) <= set(re.findall(r"[\w-]+", re.sub(r"-\n +", "-", capsys.readouterr().out)))


def test_a_name_of_another_kind_is_refused_as_that(write, capsys):
    assert main(["solve", write("item,A\nx,1\n", "c.csv"), "--relaxation", "strong"]) == 2
    assert "relaxation: there is no 'strong'; that is a name for branching" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "words", "code"),
    [
        ("heuristics.py", ["script.py"], 1),
        ("relax/__init__.py", ["script.py"], 1),
        ("bnb.py", ["-m", "matchbound", "plugins"], 2),
        ("reductions.py", ["-m", "matchbound", "plugins"], 2),
    ],
)
def test_a_module_that_hides_one_of_ours_is_named(name, words, code, tmp_path):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("")
    (tmp_path / "script.py").write_text("import matchbound as mb\nmb.solve(mb.Assignment([[1]]))\n")
    # An editable install finds our packages before any folder does, so they are put on the path as a wheel's are.
    (tmp_path / "sitecustomize.py").write_text(
        "import sys\nsys.meta_path.sort(key=lambda one: not isinstance(one, type))\n"
    )
    settings = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), str(DOCS.parent)])}
    ran = subprocess.run([sys.executable, *words], cwd=tmp_path, env=settings, capture_output=True, text=True)
    package = name.partition(".")[0].partition("/")[0]
    assert ran.returncode == code
    assert re.search(
        rf"{package}(\.py)?' has the name of matchbound's own package '{package}'.*my_", ran.stderr.splitlines()[-1]
    )
    assert ("Traceback" in ran.stderr) == (code == 1)


def test_a_module_that_one_of_ours_hides_is_named(write, tmp_path, monkeypatch):
    write("", "relax.py")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.warns(UserWarning, match="relax.py' has the name of matchbound's own package 'relax'"):
        warn_of_hidden_modules()


def test_a_module_beside_a_config_that_has_the_name_of_ours_is_named(write, tmp_path):
    source = "class Mine:\n    def search(self, focus): return ()\n"
    write(source, "heuristics.py"), write(source, "apart.py"), write("from heuristics import Mine", "mine.py")
    (tmp_path / "relax").mkdir()
    hides = "heuristics.py' has the name of matchbound's own package 'heuristics'"
    for module in "heuristics", "mine":
        with pytest.raises(mb.InputError, match=f"line 2: solvers.0..heuristics: .*{hides}"):
            read_config(write(f"{INSTANCES}solvers: [{{heuristics: '{module}:Mine'}}]", "c.yaml"))
    with pytest.warns(UserWarning, match=hides):
        assert read_config(write(f"{INSTANCES}solvers: [{{heuristics: 'apart:Mine'}}]", "c.yaml")).jobs
