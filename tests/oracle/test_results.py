"""What every command returns, and how it is written."""

import csv
import json
import os
import stat
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import csp_oracle
from csp_oracle.reports.spreadsheet import as_csv, name_cell
from helpers import EXAMPLE, ROOT, cli_in_process, cli_json

FAULTS = ROOT / "tests" / "verdicts" / "faults"
STATES = ROOT / "tests" / "gas" / "h2o2-pressure.csv"
STEPS = ROOT / "tests" / "stored" / "867636f" / "steps.csv"
BRIEFLY = "--examples", 4, "--seed", 1, "--only", "real", "--order", 0


def audited():
    np.savez("r.npz", jacobian=np.diag([-2.0, -1]), eigenvalues=[-2, -3])
    return csp_oracle.audit("r.npz")


@pytest.mark.parametrize(
    ("run", "verdict"),
    [
        (lambda: csp_oracle.check(EXAMPLE, "csp", 0, examples=4, seed=1, only=["real"]), "pass"),
        (lambda: csp_oracle.replay(ROOT / "tests" / "stored" / "failure-1.json"), "fail"),
        (audited, "fail"),
        (lambda: csp_oracle.laws(3, 1, only=["inverse-bases"]), "pass"),
        (lambda: csp_oracle.compare("mmh", "qssa"), None),
        (lambda: csp_oracle.compare("mmh", "qssa", expect_order=2), "fail"),
        (
            lambda: csp_oracle.compare("robertson", trajectory=STEPS, tolerance=1e-20),
            "inconclusive",
        ),
        (lambda: csp_oracle.compare("mmh", "mmh", time=0.1), None),
        (lambda: csp_oracle.modes("mmh"), None),
        (lambda: csp_oracle.manifold("mmh"), None),
        (lambda: csp_oracle.expand("mmh", 1), "pass"),
        (lambda: csp_oracle.simplify("h2o2.yaml", ["H2"], 2, at=STATES), None),
        (lambda: csp_oracle.study("convergence", "mmh", order=0), "pass"),
    ],
)
def test_every_command_returns_a_result(run, verdict):
    result = run()
    assert isinstance(result, csp_oracle.Result)
    assert (result.verdict, bool(result)) == (verdict, verdict in ("pass", None))
    for name in "r.json", "r.txt", "r.XML":
        result.save(name)
    assert json.loads(Path("r.json").read_text()) == json.loads(json.dumps(result.to_json()))
    assert Path("r.txt").read_text().split() == result.text().split() == str(result).split()
    suite = ElementTree.parse("r.XML").getroot()
    is_bad = [suite.get(key) != "0" for key in ("failures", "errors")]
    assert is_bad == [verdict == "fail", verdict == "inconclusive"]
    assert all(float(test.get("time")) >= 0 for test in suite.iter("testcase"))


@pytest.mark.parametrize(
    "words",
    [
        ["modes", "robertson", "--at", "x.csv", "-o", "x.csv"],
        ["modes", "robertson", "--at=x.csv", "--output=./x.csv"],
        ["modes", "robertson", "--at", "link.csv", "-ox.csv"],
        ["compare", "robertson", "--trajectory", "x.csv", "-o", "link.csv"],
        ["study", "refinement", "robertson", "--at", "x.csv", "-o", "x.csv"],
        ["simplify", "m.yaml", "--keep", "H2", "--threshold", "0.5", "-o", "m.yaml"],
        ["compare", "mmh", "m.yaml:2", "--junit", "m.yaml"],
        ["check", "./solver m.yaml", "--junit", "m.yaml"],
        ["export", "m.yaml", "-o", "m.yaml"],
        ["audit", "j.txt", "--with", "state=x.csv", "--junit", "x.csv"],
    ],
)
def test_an_input_is_not_overwritten(words):
    contents = {"x.csv": "A,B,C\n1,1e-5,0.1\n", "m.yaml": "phases: []\n"}
    for name, content in contents.items():
        Path(name).write_text(content)
    Path("link.csv").symlink_to("x.csv")
    done = cli_in_process(*words)
    assert (done.returncode, "that is an input file" in done.stderr) == (2, True)
    assert {name: Path(name).read_text() for name in contents} == contents


def test_a_result_spares_the_files_that_it_came_from():
    Path("x.csv").write_text("A,B,C\n1,1e-5,0.1\n")
    with pytest.raises(csp_oracle.InputError, match="that is an input file"):
        csp_oracle.modes("robertson", at="x.csv").save("x.csv")


def test_a_link_and_a_mode_are_kept():
    Path("real.csv").write_text("old")
    Path("real.csv").chmod(0o600)
    Path("link.csv").symlink_to("real.csv")
    assert cli_in_process("modes", "mmh", "-o", "link.csv").returncode == 0
    assert Path("link.csv").is_symlink()
    assert "eigenvalue_1" in Path("real.csv").read_text()
    assert stat.S_IMODE(os.stat("real.csv").st_mode) == 0o600


def error_in(file):
    return ElementTree.parse(file).find(".//error").get("message")


@pytest.mark.parametrize(
    ("words", "said"),
    [(["broken.py"], "SyntaxError"), ([EXAMPLE, "--no-such-flag"], "has not finished")],
)
def test_no_green_report_is_left(words, said):
    Path("broken.py").write_text("def basis(:")
    outputs = "--junit", "report.xml", "--report", "page.html"
    assert cli_in_process("check", EXAMPLE, *BRIEFLY, *outputs).returncode == 0
    assert cli_in_process("check", *words, *outputs).returncode == 2
    assert said in error_in("report.xml")
    assert said in Path("page.html").read_text()
    assert "PASS" not in Path("page.html").read_text()


def test_a_comparison_that_passed_is_withdrawn_and_other_files_are_left():
    outputs = "-o", "c.json", "-o", "c.txt", "-o", "c.csv", "--junit", "c.xml"
    assert cli_in_process("compare", "mmh", "qssa", "--tolerance", 1, *outputs).returncode == 0
    table = Path("c.csv").read_text()
    assert cli_in_process("compare", "mmh", "typo", "--tolerance", 1, *outputs).returncode == 2
    assert json.loads(Path("c.json").read_text())["verdict"] == "inconclusive"
    assert Path("c.txt").read_text().startswith("INCONCLUSIVE")
    assert "typo" in error_in("c.xml")
    assert Path("c.csv").read_text() == table


def test_bad_input_gives_a_report_but_replaces_nothing_else():
    Path("model.xml").write_text("<sbml/>")
    for report in "new.xml", "model.xml":
        assert cli_in_process("check", "missing.py", "--junit", report).returncode == 2
    assert "missing.py" in error_in("new.xml")
    assert Path("model.xml").read_text() == "<sbml/>"


@pytest.mark.parametrize("workers", [1, 2])
def test_a_row_without_an_answer_costs_that_row(workers):
    words = "modes", FAULTS / "inj.toml", "--at", FAULTS / "late.csv", "--workers", workers
    done = cli_in_process(*words, "-o", "out.csv")
    assert (done.returncode, "late.csv: state 4 (line 5)" in done.stderr) == (3, True)
    rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    assert [row["row"] for row in rows] == ["1", "2", "3", "5"]
    assert [float(row["eigenvalue_2"]) for row in rows] == pytest.approx(np.log([2, 3, 4, 5]))
    found = cli_json(*words, code=3)
    assert [state["row"] for state in found["states"]] == [1, 2, 3, 5]
    assert (found["verdict"], [lost["row"] for lost in found["lost"]]) == ("inconclusive", [4])


@pytest.mark.parametrize("word", ["nan", "-nan(ind)", "ERR", ""])
def test_a_row_that_cannot_be_read_costs_that_row(word):
    Path("x.csv").write_text(f"s,c\n1,{word}\n2,0.5\n3,0.5\n")
    found = cli_json("manifold", "mmh", "--method", "qssa", "--at", "x.csv", code=2)
    assert [float(state["z"]["c"]) for state in found["states"]] == pytest.approx([2 / 3, 3 / 4])
    assert "x.csv: line 2" in found["error"]
    with pytest.raises(csp_oracle.InputError, match="line 2") as raised:
        csp_oracle.modes("mmh", at="x.csv")
    assert [state["row"] for state in raised.value.result.states] == [2, 3]
    assert not raised.value.result


def test_a_row_that_is_cut_short_costs_that_row():
    Path("x.csv").write_text("s,c,unused\n1,0.5,7\n2,0.5,7\n3,0.")
    found = cli_json("modes", "mmh", "--at", "x.csv", code=2)
    assert [state["row"] for state in found["states"]] == [1, 2]
    assert found["error"] == "x.csv: line 4: 2 values, where other rows have 3"


def test_a_spreadsheet_gets_no_formula():
    names = ["=1+1", "+A", "-A", "@SUM(A1)\n,x", " =x", "1-2", "2E1"]
    [cells] = csv.reader([as_csv([[*map(name_cell, names), "=raw", "-1.5e-3", "2 A => B", None]])])
    assert [cell[0] for cell in cells[:8]] == ["'"] * 8
    assert cells[8:] == ["-1.5e-3", "2 A => B", ""]
