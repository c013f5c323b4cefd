import re
from base64 import b64decode
from math import inf, nan
from pathlib import Path
from xml.etree import ElementTree

import pytest

from csp_oracle import study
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
from csp_oracle.reports.pages import as_page
from csp_oracle.reports.plots import EITHER, RIGHT, SHADES, WRONG, ratio_map, ratio_plot
from csp_oracle.reports.terminal import as_text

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
0.DIGITS

1 failed"""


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
    return Document(text, text, blocks, text, text)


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
    text = as_text(Document("mine.py", "FAIL", blocks, "fail", "1 failed"))
    assert text == TEXT.replace("DIGITS", "3" * 500)
    assert as_text(Document("title", "PASS", [Code(""), Table([], [])])) == "PASS\ntitle"


def test_text_cannot_drive_a_terminal():
    text = as_text(everywhere(NASTY))
    assert text.replace("\n", "").isprintable()
    assert text.count("\\x1b[2J\\r") == 10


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
