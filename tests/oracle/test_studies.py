import base64
import csv
import json
import re
from fractions import Fraction
from pathlib import Path

import pytest

from csp_oracle import check, study
from csp_oracle.commands.studies import convergence
from csp_oracle.models.loading import BUNDLED
from helpers import EXAMPLE, cli_json, planar, slow_case
from mutants import FAULTY

NASTY = "<script>$\\x$</script>,=1+1;@A"


@pytest.mark.parametrize("model", ["mmh", "davis-skodje", "spiral"])
def test_slopes_match_the_theory(model):
    slopes = [row["slope"] for row in study("convergence", model, eps=["1e-5", "1e-6"]).table]
    assert slopes == pytest.approx([1, 2, 3, 4, 5] * 2 + [2], abs=0.01)


def test_errors_below_the_range_of_float64():
    result = study("convergence", "davis-skodje", order=1, eps=["1e-200", "1e-300"])
    ildm = result.rows[-1]  # 2y²ε²/(1 + y)³ at y = 2
    assert (ildm["method"], ildm["error"]) == ("ildm", "2.96296e-601")
    result.save("tiny.svg")
    assert "10^{-600}" in Path("tiny.svg").read_text()


def test_a_candidates_slopes_show_its_fault():
    Path("mine.py").write_text(FAULTY["no dA/dt"].source)
    for candidate, expected in (EXAMPLE, [1, 2, 3]), ("mine.py", [1, 2, 2]):
        result = study("convergence", "mmh", order=2, eps=["1e-2", "1e-3"], candidate=candidate)
        assert [r["slope"] for r in result.table if r["method"] == "candidate"] == pytest.approx(
            expected, abs=0.05
        )
    assert "Shallower than the theory allows for small eps: candidate q = 2" in result.conclusion


def test_the_best_order_of_eulers_series():
    """h = Σ j! εʲ, whose terms are smallest at j = 1/ε."""
    [row] = study("iterations", planar("1", "1/y - z"), order=12, eps=["1/7"]).table
    assert 4 <= row["best order"] <= 8


@pytest.mark.slow
def test_round_off():
    result = study("round-off", "mmh", eps=["1/100"], candidate=EXAMPLE)
    assert "In float64, refining past q = 5 gains nothing" in result.conclusion
    assert "differ by at most 0.0 digits" in result.conclusion
    assert all(row["psi"] < 1.5 for row in result.table)
    # Adding 1e6 costs six digits, in any precision.
    table = study("round-off", planar("0", "(y/3 + 1e6) - 1e6 - z"), order=0, eps=["1/100"]).table
    assert all(4.5 < row["psi"] < 7 for row in table)


def test_finite_differences():
    result = study("differences", "davis-skodje", order=4)
    assert [row["surviving order"] for row in result.table] == [3, 4]
    errors = {
        (r["scheme"], r["step"]): float(r["error"])
        for r in study("differences", "mmh", order=2).rows
    }
    assert errors["forward", "0.1"] / errors["forward", "0.01"] == pytest.approx(10, rel=0.05)
    assert errors["central", "1"] / errors["central", "0.1"] == pytest.approx(100, rel=0.05)


def test_the_picture():
    rows = study("picture", "davis-skodje", order=1).rows
    for row in (row for row in rows if row["curve"] == "ILDM"):
        y = row["y"]
        assert row["z"] == pytest.approx(y / (1 + y) + 2 * y**2 / (90 * (1 + y) ** 3))
    assert len({r["y"] for r in rows if r["curve"] == "fibre"}) == 8  # y′ does not depend on z
    assert any(row["curve"] == "trajectory" for row in rows)


def test_points_without_an_answer_are_marked():
    result = study("picture", "semenov", order=0)
    statuses = {
        row["y"] < 4 / 2.718282: row["status"] for row in result.rows if row["curve"] == "psi_0"
    }
    assert statuses == {True: "ok", False: "no answer"}


def test_an_interrupt_keeps_what_is_done(monkeypatch):
    real = convergence.ladder

    def interrupted(approximation, sites, values, reference):
        if values[0] < Fraction(1, 500):
            raise KeyboardInterrupt
        return real(approximation, sites, values, reference)

    monkeypatch.setattr(convergence, "ladder", interrupted)
    result = study("convergence", "mmh", order=0)
    assert (result.verdict, {row["eps"] for row in result.rows}) == (
        "inconclusive",
        {"0.1", "0.01"},
    )


@pytest.mark.parametrize(
    "kind", ["convergence", *map(slow_case, ["iterations", "round-off", "differences", "picture"])]
)
def test_files_keep_names_as_text(kind):
    Path("m.toml").write_text(
        BUNDLED["mmh"].read_text().replace('"Michaelis-Menten-Henri"', json.dumps(NASTY))
    )
    outputs = [word for name in ("a.csv", "a.json", "a.png", "a.pdf") for word in ("-o", name)]
    printed = cli_json("study", kind, "m.toml", "--order", 1, *outputs, "--report", "a.html")
    assert json.loads(Path("a.json").read_text()) == printed
    assert (printed["version"], printed["model"]["name"], printed["settings"]["order"]) == (
        1,
        NASTY,
        1,
    )
    assert (Path("a.png").read_bytes()[1:4], Path("a.pdf").read_bytes()[1:4]) == (b"PNG", b"PDF")
    cells = list(csv.reader(Path("a.csv").read_text().splitlines()))
    assert json.loads(cells[2][1]) == printed["model"]
    assert len(cells) == 6 + len(printed["rows"])
    page = Path("a.html").read_text()
    assert "&lt;script&gt;" in page
    assert "<script" not in page + base64.b64decode(re.search('base64,(.*?)"', page)[1]).decode()
    assert "http" not in page.replace("http-equiv", "")


def test_the_page_of_a_check():
    Path("<b>.py").write_text(
        f"def basis(*_):\n    print({NASTY!r})\n    raise ValueError({NASTY!r})"
    )
    check("<b>.py", examples=2, shrink=False).save("check.html")
    page = Path("check.html").read_text()
    assert all(
        part in page for part in ("fails: it raised", "&lt;b&gt;.py", "[fast]", "Each quantity")
    )
    assert "<script" not in page
