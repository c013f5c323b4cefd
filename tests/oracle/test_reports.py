import re
import shlex
from base64 import b64decode
from math import inf, nan
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from csp_oracle import InputError, audit, check, study
from csp_oracle.reports.document import (
    Code,
    Document,
    Heading,
    Paragraph,
    Picture,
    RatioMap,
    RatioPlot,
    Table,
)
from csp_oracle.reports.pages import as_page, report_as_page
from csp_oracle.reports.plots import EITHER, RIGHT, SHADES, WRONG, ratio_map, ratio_plot
from csp_oracle.reports.report import Entry, Note, Point, Report, Verbatim
from csp_oracle.reports.summary import report_as_text
from csp_oracle.reports.terminal import joined
from helpers import cli_in_process

NASTY = '"><script>&\x1b[2J\r'
TEXT = """\
FAIL
mine.py
Cause: a sign
Seed 1

Cases

name  n
----  --
a     10

    x = 1

      y = 2

Next
0.DIGITS"""


def as_text(document):
    return joined(document.in_order)


def everywhere(text):
    blocks = [
        Heading(text),
        Paragraph(text),
        Paragraph(text, text),
        Code(text),
        Table([text], [[text]]),
        Picture(text, b"<svg xmlns='http://www.w3.org/2000/svg'/>"),
        RatioPlot(text, {text: {0: 1}}, 1000),
        RatioMap(text, [text], [text], [[inf]], 1000),
    ]
    return Document(text, text, blocks, text)


def grid(ratios):
    rows, columns = range(len(ratios)), range(len(ratios[0]))
    return ratio_map(
        RatioMap("", [f"r{i}" for i in rows], [f"c{j}" for j in columns], ratios, 1000)
    )


def painted(svg):
    return {
        (int(i), int(j) + k): path.get("fill")
        for path in ElementTree.fromstring(svg).iter("path")
        for j, i, length in re.findall(r"M(\d+) (\d+)h(\d+)", path.get("d"))
        for k in range(int(length))
    }


def places(svg):
    return {
        text.text: float(re.match(r"translate\((\S+)", text.get("transform"))[1])
        for text in ElementTree.fromstring(svg).iter("text")
    }


def test_the_layout_in_a_terminal():
    blocks = [
        Paragraph("a sign", "Cause"),
        Picture("left out", b""),
        Table(["left out"], [], page_only=True),
        RatioPlot("left out", {}, 1000),
        Paragraph("Seed 1"),
        Heading("Cases"),
        Table(["name", "n"], [["a", 10]]),
        Code("x = 1\n\n  y = 2\n"),
        Heading("Next"),
        Paragraph("0." + "3" * 500),
    ]
    text = as_text(Document("mine.py", "FAIL", blocks, "fail"))
    assert text == TEXT.replace("DIGITS", "3" * 500)
    assert as_text(Document("title", "PASS", [Code(""), Table([], [])])) == "PASS\ntitle"


def test_text_cannot_drive_a_terminal():
    text = as_text(everywhere(NASTY))
    assert text.replace("\n", "").isprintable()
    assert text.count("\\x1b[2J\\r") == 9


def test_text_stays_text_in_a_page():
    page, plain = as_page(everywhere(NASTY)), as_page(everywhere("plain"))
    assert [page.count(mark) for mark in '<>"'] == [plain.count(mark) for mark in '<>"']
    assert "\x1b" not in page
    assert "http" not in page.replace("http-equiv", "")
    assert "default-src 'none'" in page
    assert b64decode(re.search('base64,(.*?)"', page)[1]).startswith(b"<svg")


@pytest.mark.parametrize(("threshold", "third"), [(1000, RIGHT), (300, EITHER), (100, WRONG)])
def test_a_decade_is_drawn_on_its_side_of_the_threshold(threshold, third):
    svg = ratio_plot(RatioPlot("", {"a": {0: 70, 1: 0, 3: 8, 4: 9, 16: 11}, "b": {}}, threshold))
    bars = [
        r
        for r in ElementTree.fromstring(svg).iter("rect")
        if r.get("fill") in (RIGHT, EITHER, WRONG)
    ]
    assert [bar.get("fill") for bar in bars] == [RIGHT, third, WRONG, WRONG]
    x = places(svg)
    assert x["70"] < x["1"] < x["100"] < x["8"] < x["1e3"] < x["9"] < x["1e4"] < x["1e15"] < x["11"]
    line = next(place for text, place in x.items() if text.startswith("wrong above"))
    assert 100 * 10 ** ((line - x["100"]) / (x["1e3"] - x["100"])) == pytest.approx(threshold, 1e-3)


def test_a_map_paints_exactly_the_wrong_entries():
    assert painted(grid([[0, 1000, 1001, 1e7], [1e10, 1e300, inf, nan]])) == {
        (0, 2): SHADES[0],
        (0, 3): SHADES[1],
        (1, 0): SHADES[2],
        **{(1, j): SHADES[3] for j in (1, 2, 3)},
    }


def test_a_large_map_is_small_and_labels_its_wrong_entry():
    ratios = [[0.5] * 400 for _ in range(200)]
    ratios[101][333] = 1e5
    svg = grid(ratios)
    assert list(painted(svg)) == [(101, 333)]
    assert {"r101", "c333"} <= places(svg).keys()
    assert "r100" not in places(svg)
    assert len(svg) < 30_000
    assert {f"r{i}" for i in range(60)} <= places(grid([[0]] * 60)).keys()


def test_long_labels_keep_both_ends():
    svg = ratio_map(RatioMap("", ["first" + "x" * 999 + "last"], ["a"], [[0]], 1000))
    assert any(re.fullmatch("firstx{,20}…x{,20}last", label) for label in places(svg))


def test_a_study_says_the_same_in_both_forms():
    result = study("convergence", "mmh", order=0, eps=["1/100", "1/1000"])
    result.save("study.html")
    page, lines = Path("study.html").read_text(), str(result).splitlines()
    assert lines[:2] == [result.conclusion, "Michaelis-Menten-Henri: convergence"]
    assert len(lines) == 5 + len(result.table)
    assert page.count("<tr>") == 1 + len(result.table)
    assert all(part in page for part in (lines[1], "<img", "[fast]", "Settings"))


def report_of(text, verdict="fail"):
    point = Point(text, Entry(text, text, text, text), [text], text, [text, Verbatim(text)])
    notes = [Note(text, text), Note(text, Verbatim(text))]
    return Report(verdict, text, [point], notes, everywhere(text).blocks)


def test_text_stays_text_in_a_report():
    page, plain = report_as_page(report_of(NASTY)), report_as_page(report_of("plain"))
    assert [page.count(mark) for mark in '<>"'] == [plain.count(mark) for mark in '<>"']
    assert report_as_text(report_of(NASTY), True).replace("\n", "").isprintable()


@pytest.mark.parametrize("width", [60, 80])
@pytest.mark.parametrize(("verdict", "most"), [("pass", 10), ("fail", 30)])
def test_a_summary_is_cut_to_size_and_keeps_warnings_and_commands(verdict, most, width):
    long, command = "many words " * 200, "run " + "a-long/path " * 12 + "end"
    point = Point(long)
    if verdict == "fail":
        point = Point(long, Entry("x", "1", "2", "0.1"), [long], "noise\n" * 99 + "last", [long])
    notes = [Note("Warning", "mind " * 14 + "this", least=0), Note("Not judged", long)]
    report = Report(verdict, "mine.py", [point], [*notes, Note("Repeat", Verbatim(command))])
    text = report_as_text(report, width=width)
    *lines, last = text.splitlines()
    assert len(lines) < most
    assert max(map(len, lines)) <= width
    assert last.endswith(command)
    assert all(part in text for part in ("this\n", "--verbose", "last" * (verdict == "fail")))
    assert "--verbose" not in report_as_text(report, True, width)


def checked_on_a_table(entry):
    Path("mine.py").write_text(
        "import numpy as np\n"
        "def jacobian(problem, x):\n"
        "    J = np.array(problem.jacobian(x))\n"
        f"    J[1, 0] = {entry}\n"
        "    return J\n"
        "def eigenvalues(problem, x): return np.linalg.eigvals(jacobian(problem, x))\n"
        "def manifold(problem, y, order): return y\n"
    )
    Path("states.csv").write_text("s,c\n0.8125,0.25\n")
    options = {"examples": 3, "seed": 1, "failures": "my failures"}
    return check("mine.py", "eigen", model="mmh", at="states.csv", **options)


def test_a_failure_names_the_users_entry_and_row_and_its_command_repeats_it():
    result = checked_on_a_table("7")
    lines = str(result).splitlines()
    assert lines[0] == "FAIL  mine.py on mmh (3 states, seed 1)"
    [entry] = [line for line in lines if "yours 7 " in line]
    assert re.fullmatch(r" +d\(dc/dt\)/ds +yours 7 +true \S+ +allowed ±\S+", entry)
    assert "at row 1 of states.csv (s = 0.8125, c = 0.25)" in lines[lines.index(entry) + 1]
    assert "Not judged: manifold (the method eigen does not use it" in str(result)
    assert "pointers" not in str(result)
    assert re.search(r"^eigenvalues .* follows jacobian$", result.text(verbose=True), re.M)
    again = cli_in_process(*shlex.split(lines[-1])[2:], "--verbose")
    assert again.returncode == 1
    assert all(part in again.stdout for part in (entry, "Each quantity"))


def test_a_program_that_dies_is_told_so_with_its_last_words():
    command = "sh -c 'echo no library >&2; exit 3'"
    text = str(check(command, examples=1, seed=1))
    assert all(part in text for part in ("The program died", "code 3", "  no library\n"))
    assert "Not judged" not in text
    assert shlex.split(text.splitlines()[-1])[-1] == command
    assert "does not speak the protocol" in str(check("echo usage", examples=1, seed=1))


def test_a_syntax_error_names_the_users_line():
    Path("mine.py").write_text("x = 1\ndef basis(:\n")
    with pytest.raises(InputError, match=r"SyntaxError at mine\.py:2"):
        check("mine.py")


@pytest.mark.parametrize("slow", [np.nan, np.inf, -1 - 1e-9])
def test_a_wrong_number_is_told_from_the_true_one(slow):
    np.savez("r.npz", jacobian=np.diag([-9.0, -1]), eigenvalues=[-9, slow])
    text = str(audit("r.npz"))
    assert text.startswith("FAIL")
    assert not re.search(r"\bnan\b|yours (\S+) +true \1 ", text)
    assert text.lower().count("digits") <= 1


def test_help_cuts_off_no_summary():
    commands = cli_in_process("--help").stdout.partition("Commands:")[2]
    assert "your own model." in " ".join(commands.split())
    assert "..." not in commands
