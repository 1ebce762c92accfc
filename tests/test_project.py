"""The examples, the docs' code, and the rules of the layout."""

import ast
import contextlib
import doctest
import io
import pickle
import re
import shlex
import shutil
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import pytest

import matchbound as mb
from matchbound.cli import main

ROOT = Path(__file__).parents[1]
LAYER = {"bnb": 0, "matchbound_model": 0, "relax": 1, "reductions": 2, "heuristics": 2, "matchbound": 3}


def run_python(*arguments):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True, cwd=ROOT).stdout


@pytest.mark.parametrize(
    ("example", "expected"),
    [
        ("gifts.py", r"matchbound +optimal +192900 .*\nortools-flow .* 192900"),
        ("own_branching_rule.py", r"optimal: objective 19466, tiebreak 4103; the rule was asked [1-9]"),
        ("students.py", r"(?s)optimal: objective 4\n.*infeasible: .*'one supervisor'"),
        ("reviewers.py", r"(?s)2577, .* 126\n.* 2543, .* 146\n.*infeasible: item 'P7' needs 3 bins"),
        ("run_or_cancel.py", r"(?s)31 at choice 1, 9 at choice 2\n.*Latin +cancelled"),
        ("balanced_teams.py", r"optimal: 4 of 6 pairs"),
        ("warehouse.py", r"optimal: [\d,]+ metres"),
        ("machines.py", r"optimal: objective 4089"),
        ("knapsack.py", r"pack \[0, 1, 4\] for a value of 234"),
        ("lagrangian.py", r"optimal: objective 408"),
        ("mwra_reduction.py", r"optimal: objective -2961; [1-9]\d* arcs removed"),
        ("own_search.py", r"a value of 1478, proved by the table"),
    ],
)
def test_an_example_runs(example, expected):
    assert re.search(expected, run_python(f"examples/{example}"))


@pytest.mark.parametrize(
    "page",
    [p for p in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if ">>>" in p.read_text()],
    ids=lambda p: p.name,
)
def test_the_code_on_a_page_prints_what_the_page_says(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = re.sub(r"^```.*$", "", page.read_text(), flags=re.MULTILINE)
    test = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test).failed == 0


def test_the_commands_on_the_pages_run(tmp_path, monkeypatch):
    """All that are shown with a prompt, but for those that need a cluster or take long."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text = "".join(page.read_text() for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))])
    commands = re.findall(r"^\$ matchbound (.*)\n((?:[^$`].*\n|\n)*)", text, re.MULTILINE)
    quick = [pair for pair in commands if not re.search("configs/|results/|--scheduler", pair[0])]
    assert len(quick) > 5
    for command, shown in quick:
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            assert main(shlex.split(command, comments=True)) == 0, command
        assert not shown or doctest.OutputChecker().check_output(shown, printed.getvalue(), doctest.ELLIPSIS), command


def test_every_link_on_the_pages_leads_to_a_file_and_a_heading():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}

    broken = []
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        prose = re.sub(r"(?s)```.*?```|`[^`]*`", "", page.read_text())
        for name, anchor in re.findall(r'(?:\]\(|src=")(?!https?:)([^)#"]*)#?([^)"]*)', prose):
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {name}#{anchor}")
    assert not broken


def test_help_loads_nothing_heavy_and_every_public_name_exists():
    code = "import sys; from matchbound.cli import parser; parser().format_help(); print(*sys.modules)"
    assert "numpy" not in run_python("-c", code).split()
    assert all(getattr(mb, name) is not None for name in mb.__all__)


@pytest.mark.parametrize("name", ["InputError", "VerificationError"])
def test_an_error_prints_by_its_public_name_and_crosses_processes(name):
    packed = pickle.dumps(getattr(mb, name)("no"))
    code = f"import pickle, traceback; print(*traceback.format_exception_only(pickle.loads({packed!r})), end='')"
    assert run_python("-c", code) == f"matchbound.{name}: no\n"


def test_imports_point_one_way():
    for package, layer in LAYER.items():
        for path in (ROOT / package).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text())):
                names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
                for name in [node.module] if isinstance(node, ast.ImportFrom) else names:
                    top = name.partition(".")[0]
                    assert top == package or LAYER.get(top, -1) < layer, f"{path} imports {name}"
                    if path.parent == ROOT / "matchbound" / "checks" and top in LAYER:
                        assert name.startswith(("matchbound_model", "matchbound.checks")), f"{path} imports {name}"


def test_a_default_solve_loads_no_other_solver():
    code = "import sys, matchbound as mb; mb.solve(mb.generate.gifts(200, 8, 3)); print(*sys.modules)"
    solvers, plumbing = "ortools scipy highspy pulp networkx", "rich pydantic yaml pandas jinja2 matplotlib filelock"
    assert not {*solvers.split(), *plumbing.split()} & set(run_python("-c", code).split())


def sources():
    return [(path, ast.parse(path.read_text())) for package in LAYER for path in (ROOT / package).rglob("*.py")]


def test_no_file_reads_a_private_attribute_of_another_files_object():
    """An underscored attribute of any object but `self` must be one that a class of the same file defines."""

    def is_own(node):
        return ast.unparse(node.value) in ("self", "cls", "super()")

    of_named_tuples = {"_asdict", "_replace", "_fields", "_make"}
    offences = []
    for path, tree in sources():
        uses = [node for node in ast.walk(tree) if isinstance(node, ast.Attribute) and re.match("_[^_]", node.attr)]
        members = [member for node in ast.walk(tree) if isinstance(node, ast.ClassDef) for member in node.body]
        known = {use.attr for use in uses if is_own(use)} | of_named_tuples
        known |= {member.name for member in members if isinstance(member, ast.FunctionDef)}
        known |= {member.target.id for member in members if isinstance(member, ast.AnnAssign)}
        offences += [f"{path.relative_to(ROOT)}:{use.lineno} {use.attr}" for use in uses if use.attr not in known]
    assert not offences, "\n".join(offences)


def test_no_two_classes_share_a_name():
    places = defaultdict(list)
    for path, tree in sources():
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef):
                places[node.name].append(str(path.relative_to(ROOT)))
    assert not {name: paths for name, paths in places.items() if len(paths) > 1}
