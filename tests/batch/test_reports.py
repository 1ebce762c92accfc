"""The measures of a run, the table of groups, and the files that a report writes."""

import csv
import json
import re
from pathlib import Path

import pytest

import matchbound as mb
from matchbound.batch.config import read_config
from matchbound.batch.latex import escaped
from matchbound.batch.measures import measured
from matchbound.batch.report import Report
from matchbound.batch.rows import Layout, Row, read_rows
from matchbound.batch.summary import ratios
from matchbound.cli import main

pytestmark = pytest.mark.usefixtures("in_tmp_path")
SMALL = "instances: [{generator: sized, parameters: {items: [6, 8], bins: 2}}]\nsolvers: matchbound\n"


def row(solver="a", size=1, seed=0, **fields):
    name = f"g size={size} seed={seed}"
    names = {"job": name + solver, "instance": name, "instance_key": name, "solver": solver, "family": "g"}
    usual = {"status": "optimal", "stopped_by": "finished", "objective": 50, "bound": 50, "seconds": 4, "seed": 0}
    parameters = {"size": size, "seed": seed}
    return Row(**names | {"parameters": parameters} | usual | fields, time_limit=10, finished="", versions={})


def stored(rows):
    Path("r.jsonl").write_text("".join(f"{one.model_dump_json()}\n" for one in rows))
    return "r.jsonl"


NOTHING = {"objective": None, "bound": None}


@pytest.mark.parametrize(
    ("fields", "gap", "primal_gap", "integral"),
    [
        ({"history": [(1, None, 0), (2, 100, 0), (3, 50, 10)]}, 0, 0, 2 + 0.5),
        ({"status": "feasible", "objective": 100, "bound": 40, "history": [(1, 200, 0)]}, 0.6, 0.5, 1 + 2.25 + 3),
        ({"status": "feasible", "objective": 100, "bound": None, "seconds": 12}, None, 0.5, 10),
        ({"status": "failed", "seconds": 1, **NOTHING}, None, 1, 10),
        ({"status": "infeasible", **NOTHING}, None, 0, 4),
    ],
)
def test_the_gaps_and_the_primal_integral(fields, gap, primal_gap, integral):
    run = measured([row(**fields), row("b")])[0]
    assert (run.best, run.gap, run.primal_gap, run.primal_integral) == (50, gap, primal_gap, integral)


def test_the_best_solution_follows_the_direction_and_the_goals():
    def best(*rows):
        return measured(rows)[0].best

    assert best(row(maximize=True), row(objective=-70, maximize=True)) == 50
    assert best(row(partial=True), row(objective=3, status="feasible", partial=True)) == 50
    assert best(row(levels=(1, 50)), row(objective=3, levels=(2, 3))) == 50
    assert measured([row(objective=-1), row(objective=1)])[1].primal_gap == 1


ROWS = [
    *(row("b", 10, seed, seconds=seconds) for seed, seconds in enumerate([1, 2, 6])),
    *(row("a", 10, seed, status="feasible", bound=45, place=1) for seed in range(3)),
    row("b", 2, objective=-3, bound=-3),
    row("a", 2, status="failed", place=1, **NOTHING),
]


def test_groups_average_over_seeds_and_leave_out_what_a_run_lacks():
    table = Report(ROWS, Layout(measures=("best", "solved", "seconds", "gap")), "").table()
    assert [column[:2] for column in table.columns] == [
        ("", "size"),
        ("", "best"),
        *((solver, heading) for solver in "ba" for heading in ("solved", "seconds", "gap %")),
    ]
    assert table.rows == [
        ["2", "-3", "1/1", "4.000", "0.000", "0/1", "10.000", None],
        ["10", "50.0", "3/3", "3.000", "0.000", "0/3", "4.000", "10.000"],
    ]
    assert Report(ROWS, Layout(("instance",), ("seconds",), "median"), "").table(1).rows == [
        ["g", "b", "3.000"],
        ["g", "a", "4.000"],
    ]


def test_families_with_different_parameters_share_one_column():
    rows = [row(), row(size=2, family="h", parameters={"width": 3})]
    assert Report(rows, Layout(measures=("solved",)), "").table().rows == [["g size=1", "1/1"], ["h width=3", "1/1"]]


def test_a_published_figure_stands_only_beside_a_group_that_it_is_all_about():
    rows = [row(published={"time": "3"}), row("b"), row(size=2)]
    assert [group.published for group in Report(rows, Layout(), "").groups] == [{"time": "3"}, {}]
    assert [group.published for group in Report(rows, Layout(("instance",)), "").groups] == [{}]


def test_an_instance_that_a_solver_did_not_run_is_not_in_its_profile():
    assert ratios([row(), row("b", seconds=8), row(size=2)]) == {"a": [1, 1], "b": [2]}


def test_flags_choose_the_groups_and_the_measures(capsys):
    assert main(["report", stored(ROWS), "--by", "seed", "--measures", "objective", "--json"]) == 0
    groups = json.loads(capsys.readouterr().out)["groups"]
    assert [(one["key"], one["solvers"]["b"]["objective"]) for one in groups] == [
        ({"seed": seed}, mean) for seed, mean in enumerate([23.5, 50, 50])
    ]
    assert main(["report", "r.jsonl", "--by", "sise"]) == 2
    assert "--by: there is no 'sise'; did you mean 'size'?" in capsys.readouterr().err


def test_users_text_stays_text_in_latex_and_in_the_figures():
    assert escaped("[a_b] 5% & $x^2$ --\\input{y}\n") == (
        r"{[}a\_b] 5\% \& \$x\textasciicircum{}2\$ -{}-\textbackslash{}input\{y\}\textbackslash{}n"
    )
    odd = "_$\\bad{$\n#"
    rows = [row(odd, size, family=odd, published={odd: odd}, layout=Layout(source=odd)) for size in (1, 2)]
    assert main(["report", stored([*rows, row("b", odd)]), "--out", "t.tex", "--out", "f.pdf"]) == 0
    text = Path("t.tex").read_text()
    assert text.count(escaped(odd)) == 8
    assert not re.search(r"(?<!\\)[#$_]|\\bad", text)
    figures = Path("f.pdf").read_bytes()
    assert len(re.findall(rb"/Type /Page\b", figures)) == 2 + 1 + 3
    assert b"Type3" not in figures


def test_a_parameter_with_the_name_of_a_column_gets_a_prefix():
    rows = [row(parameters={"nodes": 7}, options={"branching.n": 1, "heuristics.n": 2, "heuristics.k": 3}, nodes=9)]
    assert main(["report", stored(rows), "--out", "r.csv"]) == 0
    (run,) = csv.DictReader(Path("r.csv").read_text().splitlines())
    assert [run[name] for name in ("nodes", "instance.nodes", "solver.branching.n", "k")] == ["9", "7", "1", "3"]


def test_an_objective_of_zero_above_its_bound_has_no_gap_in_json(capsys):
    assert main(["report", stored([row(status="feasible", objective=0, bound=-1)]), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["rows"][0]["gap"] is None


def test_published_figures_stand_beside_ours_and_an_edit_to_them_runs_no_job(write, capsys):
    for figure, jobs in ("1.50", 2), ("2.50", 0):
        published = f"{{source: Doe, columns: [items, time], rows: [[8, {figure}], [9, 7]]}}"
        assert main(["run", write(f"{SMALL}report: {{measures: solved, published: {published}}}", "c.yaml")]) == 0
        assert capsys.readouterr().err.count("optimal") == jobs
        assert main(["report", "results/c.jsonl", "--out", "t.tex"]) == 0
        lines = Path("t.tex").read_text().splitlines()
        assert lines[3].endswith(r"{matchbound} & \multicolumn{1}{|c}{Doe} \\")
        assert lines[6:8] == [r"6 & 1/1 & -- \\", rf"8 & 1/1 & {figure} \\"]
    assert len({one.finished + str(one.seconds) for one in read_rows("results/c.jsonl")}) == 2


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ("by: item", "report.by: there is no 'item'; did you mean 'items'?"),
        ("measures: [second]", "report.measures: there is no 'second'"),
        ("out: a.doc", "report.out[0]: the name must end in one of"),
        ("published: {source: a, columns: [n, t], rows: []}", "report.published.columns: one must be a parameter"),
        ("published: {source: a, columns: [items, t], rows: [[6]]}", "report.published.rows[0]: it has 1 cells for 2"),
        ("published: {source: a, columns: [items], rows: [[6], [6.0]]}", "report.published.rows[1]: an earlier row"),
    ],
)
def test_a_bad_report_section_is_refused_with_its_line(write, section, message):
    with pytest.raises(mb.InputError, match=re.escape(f"line 3: {message}")):
        read_config(write(f"{SMALL}report: {{{section}}}", "c.yaml"))


def test_a_run_does_not_start_if_its_table_would_replace_the_users_file(write, capsys):
    write("mine", "t.tex")
    assert main(["run", write(f"{SMALL}output: r.jsonl\nreport: {{out: t.tex}}", "c.yaml")]) == 2
    assert "would be lost" in capsys.readouterr().err
    assert not Path("r.jsonl").exists()


@pytest.mark.parametrize(("name", "rows"), [("arborescences", 27), ("covering", 9), ("auction", 9), ("charge", 42)])
def test_every_instance_of_a_papers_table_has_its_published_row(name, rows):
    config = read_config(Path(__file__).parents[2] / "configs" / f"{name}.yaml")
    assert config.published.keys() == {job.instance.name for job in config.jobs}
    assert len({tuple(figures.values()) for figures in config.published.values()}) == rows
