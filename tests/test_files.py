import contextlib
import gzip
import json
import re
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given
from hypothesis import strategies as st

import matchbound as mb
from matchbound.cli import main
from matchbound.formats.disk import replacing

ASSIGN = "3\n4 1 3\n2 0 5\n3 2 2\n"
GAP = "2 3\n1 2 3\n6 5 4\n2 2 3\n2 2 3\n3 4\n"
STEINER = """33D32945 STP File, STP Format Version 1.0
SECTION Graph
Nodes 4
Edges 4
E 1 2 3
E 2 3 4
E 3 1 9
E 4 2 1
END
SECTION Terminals
Terminals 2
T 1
T 3
END
EOF
"""
MWCS = "SECTION Graph\nNodes 3\nEdges 2\nE 1 2\nE 2 3\nEND\nSECTION Terminals\nT 1 2.5\nT 2 -1\nT 3 4\nEND\n"
MIN = "c a path\np min 3 2\nn 1 4\nn 3 -4\na 1 2 0 9 2\na 2 3 1 -1 3\n"
ASN = "p asn 4 3\nn 1\nn 3\na 1 2 5\na 1 4 7\na 3 2 1\n"
MAX = "p max 3 2\nn 1 s\nn 3 t\na 1 2 5\na 2 3 4\n"
UFL = "2 3\n21 4.\n21 3.\n7\n1 5\n7\n6 1\n7\n2 2\n"
SSCFLP = "2 4\n9 4\n12 3\n5. 5. 4. 4.\n1 1 1 1\n2 2\n1 1\n"
SPP = "2 3\n3 4 2\n2\n1 2\n2\n2 3\n"
CATS = "% an auction\ngoods 2\nbids 3\ndummy 1\n0 3.5 0 2 #\n1 4 1 2 #\n2 2 1 #\n"


@pytest.mark.parametrize(
    "content",
    [
        ASSIGN,
        ASSIGN.replace("\n", "\r\n"),
        ASSIGN.replace("\n", "\r"),
        "\n\n " + ASSIGN.replace(" ", "\t").rstrip(),
        ASSIGN.replace(" ", "\xa0").encode(),
        ASSIGN.replace(" ", "\xa0").replace("\n", "\r\n").encode("cp1252"),
        ASSIGN.replace("4", "4.") + "\x1a",
        *(ASSIGN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(write, content):
    assert mb.solve(mb.read(write(content))).objective == 5


@pytest.mark.parametrize(
    ("content", "kind", "objective"),
    [
        (STEINER, mb.SteinerTree, 7),
        (STEINER.lower().replace(" ", "\t").partition("\n")[2], mb.SteinerTree, 7),
        (STEINER.replace("EOF", "SECTION Tree Decomposition\ns td 1 2 3\nEND # PACE"), mb.SteinerTree, 7),
        (STEINER.replace("E 2 3 4", "A 3 2 4 999").replace("T 1", "Root 1\nT 1"), mb.Arborescence, 9),
        (STEINER.replace("T 1", "TP 1 5").replace("T 3", "TP 3 6.5"), mb.SteinerTree, 5),
        (STEINER.replace("T 1", "RootP 1").replace("T 3", "TP 3 6.5"), mb.SteinerTree, 6.5),
        (MWCS, mb.ConnectedSubgraph, 5.5),
        (UFL, mb.FacilityLocation, 11),
        (SSCFLP, mb.Assignment, 12),
        (UFL.replace("21 ", "capacity ").replace("\n", "\r\n"), mb.FacilityLocation, 11),
        (MIN, mb.MinCostFlow, 20),
        (ASN.upper(), mb.Assignment, 8),
        (MAX, mb.MaxFlow, 4),
        (CATS, mb.SetPacking, 5.5),
    ],
)
def test_each_format_is_recognised_and_read(write, content, kind, objective):
    problem = mb.read(write(content))
    assert (type(problem), mb.solve(problem).objective) == (kind, objective)


SAP = """SECTION Comment
Problem "SAP"
END
SECTION Graph
Nodes 3
Edges 3
A 2 1 50 2
A 1 3 20
A 3 2 60 3
END
SECTION Terminals
Root 1
T 3
END
"""


@pytest.mark.parametrize(
    ("content", "arcs", "objective"),
    [
        (SAP, [3, 4], 5),
        (SAP.lower().replace('"', ""), [3, 4], 5),
        (SAP.partition("END\n")[2] + SAP.partition("SECTION G")[0], [3, 4], 5),
        (SAP.replace("60 3", "60 2.5 # read on its own"), [3, 4], 4.5),
        (SAP.replace("A 1 3", "E 1 3"), [4, 5], 5),
        (SAP.replace("A 3 2 60 3", "A 3 2 60"), [1], 20),
        (SAP.replace("Problem", "Name").replace("50 2", "50 131").replace("60 3", "60 9999"), [1], 20),
    ],
)
def test_a_fourth_number_is_the_reverse_arcs_cost_only_in_a_file_marked_sap(write, content, arcs, objective):
    result = mb.solve(mb.read(write(content)))
    assert (sorted(result.solution.arcs), result.objective) == (arcs, objective)


@pytest.mark.parametrize(
    ("problem", "lines"),
    [
        (mb.MaxFlow([0, 1, 1], [1, 2, 2], [None, 2.5, 4], 0, 2), ["a 1 2 -1", "a 2 3 2.5", "a 2 3 4"]),
        (mb.MinCostFlow([0], [1], [3.0], [None], [2.0, -2.0]), ["n 1 2", "n 2 -2", "a 1 2 0 -1 3"]),
        (mb.Assignment([[1.0, 1e20]]), ["a 1 2 1", "a 1 3 1e+20"]),
    ],
)
def test_whole_numbers_are_written_to_dimacs_without_a_point(tmp_path, problem, lines):
    mb.write(problem, path := tmp_path / "out.dimacs")
    assert path.read_text().splitlines()[-len(lines) :] == lines
    assert mb.solve(mb.read(path)).objective == mb.solve(problem).objective


def test_a_gap_file_holds_one_instance_or_a_counted_list(write):
    assert mb.solve(mb.read(write(GAP))).objective == 14
    several = write("2\n" + GAP + GAP.replace("1 2 3", "1 2 9"))
    assert mb.solve(mb.read(several, "gap", index=1, maximize=True)).objective == 20
    with pytest.raises(mb.InputError, match="index is 2, but the instances are numbered from 0 to 1"):
        mb.read(several, index=2)


@pytest.mark.parametrize(
    ("content", "format_", "message"),
    [
        ("", None, ": the file is empty"),
        (ASSIGN.replace("5", "x"), None, ", line 3: 'x' is not a number"),
        (ASSIGN.replace("5", "1_0"), None, ", line 3: '1_0' is not a number"),
        (ASSIGN.replace("5", "nan"), None, ", line 3: 'nan' is not a number"),
        (ASSIGN.replace("5", "2,5"), None, ", line 3: '2,5' is not a number; separate"),
        (ASSIGN.replace("5", "\x1b[2J"), None, r", line 3: '\x1b[2J' is not a number"),
        (ASSIGN.replace("5", "9" * 30), None, ", line 3: 999999999999999999999999999999 is too large"),
        (ASSIGN[:-4], "orlib-assign", ", line 4: the file ends, but a table of 3 x 3 needs 2 more numbers"),
        (ASSIGN + "7", "orlib-assign", ", line 5: a table of 3 x 3 is complete, but 1 more"),
        ("99999999999 1", "orlib-assign", ", line 1: the number of rows is 99999999999"),
        (GAP.replace("3 4\n", "3 -4\n"), None, ", line 6: a usage or capacity cannot be negative"),
        (GAP[:-2], "gap", ", line 6: the file ends, but instance 0, of 2 bins and 3 items, needs 1 more"),
        (STEINER.replace("E 4 2", "E 5 2"), None, ", line 8: the vertex is '5': it must be a whole number from 1 to 4"),
        (STEINER.replace("E 4 2 1\n", ""), None, ", line 4: Edges is 4, but 3 are listed"),
        (STEINER.replace("E 4 2 1", "E 4 2"), None, ", line 8: weights must be on all edges or on all vertices"),
        (STEINER.replace("E 4 2 1", "E 4 2 1,5"), None, ", line 8: '1,5' is not a number"),
        (STEINER.replace("Nodes 4", "Nodes 99999999999"), None, ", line 3: Nodes is '99999999999'"),
        (SAP.replace("60 3", "60 x"), None, ", line 9: 'x' is not a number"),
        (SAP.replace("Problem", "Name"), None, ", line 7: the fourth number may be the reverse arc's cost"),
        (SAP.replace("Problem", "# Problem"), None, ", line 7: the fourth number may be the reverse arc's cost"),
        (STEINER + STEINER, None, ", line 18: Nodes is given twice"),
        (MIN + MIN, None, ", line 8: a line starts with c, n or a, not 'p'"),
        (CATS + CATS, None, ", line 9: a second auction starts here"),
        (GAP + GAP, "gap", ", line 7: instance 0, of 2 bins and 3 items, is complete, but 16 more numbers follow"),
        ("2\n" + GAP + GAP, None, ": it holds 2 instances; give index, from 0 to 1 (--index 0"),
        (STEINER.replace("T 3", "X 3"), None, ", line 13: 'x' does not belong in this section"),
        (
            STEINER.replace("SECTION Terminals", "SECTION MaximumDegrees"),
            None,
            ", line 10: the section 'maximumdegrees' is not",
        ),
        (STEINER.partition("T 3")[0], None, ", line 12: the file ends inside the section 'terminals'"),
        (STEINER.partition("SECTION T")[0], None, ", line 9: there is no Terminals section"),
        (UFL[:-2], "ufl", ", line 9: the file ends, but an instance of 2 facilities and 3 customers needs 1 more"),
        (SPP.replace("2\n2 3", "2\n2 4"), "spp", ", line 6: the set is 4"),
        (CATS.replace("1 2 #", "1 3 #"), None, ", line 6: the good is '3'"),
        (CATS[:-3], None, ", line 7: a bid is its id, its price and its goods, and ends with #"),
        (CATS.replace("bids 3", "bids 4"), None, ", line 3: bids is 4, but 3 are listed"),
        (MIN.replace("0 9 2", "9 2"), None, ", line 5: in 'p min', a takes 5 values, but has 4"),
        (MIN.replace("0 9 2", "9 2 2"), None, ", line 5: the capacity, 2, is below 9"),
        (MIN.replace("3 2\n", "3 7\n"), None, ", line 2: it declares 7 arcs, but 2 are listed"),
        (MIN.replace("n 3", "n 1"), None, ", line 4: node 1 is described twice"),
        (ASN.replace("a 3 2", "a 2 3"), None, ", line 6: an arc must lead from a node that has an n line"),
        (ASN.replace("a 3 2", "a 1 2"), None, ", line 6: this pair is also on line 4"),
        (MAX.replace("3 t", "3 s"), None, ", line 3: there must be one line 'n NODE s' and one 'n NODE t'"),
        (b"\x89PNG\r\n\0\0\0\rIHDR", None, ": this is not a text file"),
    ],
)
def test_a_bad_file_gives_its_line_and_the_cause(write, content, format_, message):
    with pytest.raises(mb.InputError, match=re.escape("problem.txt" + message)):
        mb.read(write(content), format_)


@given(
    sample=st.sampled_from([ASSIGN, GAP, "1\n" + GAP, STEINER, SAP, MWCS, UFL, SSCFLP, SPP, CATS, MIN, ASN, MAX]),
    edits=st.lists(
        st.tuples(st.integers(0, 140), st.sampled_from(["", "0", "-1", " 7", ".5", "e9", "1e400", "9" * 25]))
    ),
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(tmp_path, sample, edits):
    format_ = "spp" if sample == SPP else None
    for at, text in edits:
        at %= len(sample) or 1
        sample = sample[:at] + text + sample[at + 1 :]
    (tmp_path / "damaged").write_text(sample)
    with contextlib.suppress(mb.InputError):
        problem = mb.read(tmp_path / "damaged", format_)
        assert mb.verify(problem, mb.solve(problem))


def test_of_two_threads_that_write_one_file_one_wins_whole(tmp_path):
    path, both_inside, contents = tmp_path / "out", threading.Barrier(2, timeout=60), [b"a" * 10, b"b" * 5]

    def save(content):
        with replacing(path) as stream:
            stream.write(content)
            stream.flush()
            both_inside.wait()

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(save, contents))
    assert [one.read_bytes() for one in tmp_path.iterdir()] in ([one] for one in contents)


def test_a_replaced_file_stays_private_and_may_have_the_longest_name(tmp_path):
    (path := tmp_path / ("n" * 250 + ".json")).touch(0o600)
    mb.save(mb.Assignment([[7]]), path)
    assert (mb.solve(mb.load(path)).objective, path.stat().st_mode & 0o777) == (7, 0o600)


def test_a_saved_archive_is_read_though_it_was_gzipped_later(write, tmp_path):
    mb.save(mb.Assignment([[7]]), tmp_path / "p.mb")
    path = write(gzip.compress((tmp_path / "p.mb").read_bytes()), "p.mb.gz")
    assert mb.solve(mb.load(path)).objective == mb.solve(mb.read(path)).objective == 7


def test_the_command_prints_text_or_one_json_object(write, capsys):
    assert main(["solve", write(ASSIGN)]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert (lines[0], lines[3]) == ("optimal: objective 5", "bin_of: 1 0 2")
    assert main(["solve", write(ASSIGN), "--json", "--maximize", "--progress", "--heuristics", "none"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["version"], printed["objective"], printed["solution"]["bin_of"]) == (1, 11, [0, 2, 1])


def test_exit_codes_separate_bad_input_from_no_solution(write, capsys):
    assert main(["solve", write(GAP.replace("3 4\n", "3 3\n"))]) == 1
    assert main(["solve", write(ASSIGN), "--index", "1"]) == 2
    assert main(["solve", write(ASSIGN) + ".missing"]) == 2
    assert "problem.txt.missing: No such file" in capsys.readouterr().err
    assert main(["solve", write(MIN), "--time-limit", "0"]) == 3


def test_the_two_warehouse_formats_are_told_apart_by_their_lines_or_not_at_all(write):
    for separator in " ", "\n":
        with pytest.raises(mb.InputError, match="fit both ufl and sscflp; give the format"):
            mb.read(path := write(separator.join(SSCFLP.split())))
        assert mb.solve(mb.read(path, "sscflp")).objective == 12
    for text, wrong, right in (UFL, "sscflp", "orlib-cap"), (SSCFLP, "ufl", "sscflp"), (SSCFLP, "orlib-cap", "sscflp"):
        with pytest.raises(mb.InputError, match=f"its lines give .* --format {right}"):
            mb.read(write(text), wrong)
    with pytest.raises(mb.InputError, match="line 4: a capacity or demand cannot be negative"):
        mb.read(write(SSCFLP.replace("5. 5.", "5. -5.")))


@pytest.mark.parametrize("first", ["13", "0"])
def test_capacities_that_could_bind_are_dropped_only_on_request(write, first):
    path = write(UFL.replace("21 4", f"{first} 4").replace("21 3", "14 9").replace("6 1", "2 1"))
    with pytest.raises(mb.InputError, match=r"2 of its capacities .* demand of 21; give --format orlib-cap .* ufl"):
        mb.read(path)
    assert mb.solve(mb.read(path, "ufl")).objective == 9
    assert mb.solve(mb.read(path, "orlib-cap")).objective == {"13": 17, "0": None}[first]


def test_a_file_that_could_be_a_covering_is_a_packing_only_on_request(write):
    with pytest.raises(mb.InputError, match=r"a set packing or a set covering.* --format spp"):
        mb.read(write(SPP))
    assert mb.solve(mb.read(write(SPP), "spp")).objective == 5


@pytest.mark.parametrize(
    "more",
    [
        {"previous": [1, 0]},
        {"previous": [1, 0], "goals": ["changes", "cost"]},
        {"goals": ["worst-item"]},
        {"tiebreak": [[0, 1], [1, 0]]},
        {"maximize": True},
        {"partial": True},
        {"unassigned_cost": 1},
        {"fixed": [(0, 1)]},
        {"min_load": 1},
        {"max_open": 1},
        {"max_bins": 2},
        {"opening_cost": 1},
        {"usage": [[1, 2], [1, 1]]},
        {"together": [[0, 1]]},
        {"groups": [mb.Group([0, 1], at_most=1)]},
    ],
    ids=lambda more: " ".join(more),
)
def test_dimacs_drops_no_goal_or_rule(tmp_path, more):
    with pytest.raises(mb.InputError, match="cannot hold"):
        mb.write(mb.Assignment([[1, 2], [2, 1]], **more), tmp_path / "p.asn")
