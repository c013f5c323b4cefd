"""Davis–Skodje has h = y/(1 + y) exactly, and its QSSA is off by ε y/(1 + y)²."""

import csv
from fractions import Fraction
from types import SimpleNamespace

import mpmath
import pytest

from csp_oracle import InputError, compare, study
from csp_oracle.models.loading import load_model
from csp_oracle.truth.sites import along, values_at
from helpers import ROOT, cli_in_process, cli_json, planar

EXACT = "z = y/(1 + y)"
RANGE = {"span": (1, 3), "points": 3}


def one(approximation, model="davis-skodje", **options):
    return compare(model, approximation, **options).to_json()["approximations"][0]


def code(error, number=float):
    def manifold(problem, y, order):
        with mpmath.workdps(70):
            y, eps = number(y[0]), number(problem.parameters["eps"])
            return [y / (1 + y) + error(y, eps)]

    return SimpleNamespace(manifold=manifold)


def test_the_qssa_against_its_closed_form():
    found = cli_json("compare", "davis-skodje", "qssa", EXACT, "--span", 1, 3, "--points", 3)
    qssa, exact = found["approximations"]
    assert "verdict" not in found
    assert qssa["max_error"]["z"] == pytest.approx(0.1 / 4)
    assert qssa["typical_error"]["z"] == pytest.approx(0.2 / 9)
    assert qssa["largest_at"]["z"]["y"] == 1
    assert (qssa["order"], Fraction(qssa["first_wrong_term"]["value"])) == (1, -0.25)
    # The defect is ε y p′, with p′ = 1/(1 + y)² − ε (1 − y)/(1 + y)³.
    defects = [float(point["defect"]) for point in qssa["points"]]
    assert defects == pytest.approx([0.025, 0.2 * (1 / 9 + 0.1 / 27), 0.3 * 0.065625], rel=1e-3)
    assert (exact["order"], exact["within_uncertainty"]) == (None, {"z": True})


def test_the_orders_of_the_methods():
    orders = {"ildm": 2, "csp:2": 3, "zero-derivative:1": 2, "fraser-roussel:0": 1}
    assert [a.order for a in compare("mmh", *orders).approximations] == list(orders.values())


@pytest.mark.parametrize(
    ("extra", "options", "order"),
    [
        ("eps*(y - 2)", {}, 1),
        ("eps*(y - 1)*(y - 2)*(y - 3)", RANGE, 1),
        (
            "eps*(sqrt((0.01 - (y - 2.5)^2)^2) + 0.01 - (y - 2.5)^2)",
            {"span": (1, 3), "points": 5},
            1,
        ),
        ("1e-60*eps^2 + eps^3", {}, 2),
        ("eps^7", {}, 7),
    ],
)
def test_a_wrong_coefficient_cannot_hide(extra, options, order):
    assert one(f"{EXACT} + {extra}", **options)["order"] == order


def test_the_order_of_a_code_is_measured():
    found = one(code(lambda y, eps: y * eps**2), expect_order=3, **RANGE)
    assert (found["order"], found["verdict"]) == (2, "fail")
    assert found["max_error"]["z"] == pytest.approx(0.03)
    assert one(code(lambda y, eps: 0), expect_order=1)["verdict"] == "inconclusive"


@pytest.mark.thorough
def test_a_code_in_mpmath_keeps_its_digits():
    found = one(code(lambda y, eps: eps**4 / 10**25, mpmath.mpf), expect_order=4)
    assert (found["order"], found["verdict"]) == (4, "pass")
    assert found["max_error"]["z"] == pytest.approx(1e-29, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("words", "exit_code"),
    [
        (["davis-skodje", "qssa", "--tolerance", 0.023, "--expect-order", 1], 0),
        (["davis-skodje", "qssa", "--tolerance", 0.022], 1),
        (["davis-skodje", EXACT, "qssa", "--expect-order", 2], 1),
        (["davis-skodje", f"{EXACT} + eps^1.5", "--expect-order", 2], 1),
        (["davis-skodje", "z = 1/(y - 1)", "--span", 1, 2, "--points", 2, "--tolerance", 9], 3),
        (["davis-skodje", EXACT, "--tolerance", 1e-200], 3),
    ],
)
def test_verdicts(words, exit_code):
    found = cli_json("compare", *words, code=exit_code)
    assert found["verdict"] == {0: "pass", 1: "fail", 3: "inconclusive"}[exit_code]


def test_a_table_brings_its_own_states(tmp_path):
    (table := tmp_path / "t.csv").write_text("y,z\n1,0.5\n3,0.76\n")
    found = one(table, expect_order=1)
    assert found["max_error"]["z"] == pytest.approx(0.01)
    assert (found["order"], found["verdict"]) == (None, "inconclusive")
    assert str(compare("davis-skodje", table, span=(1, 2))).startswith("Warning: --span")
    table.write_text("y\n1\n3\n")
    with pytest.raises(InputError, match="no column gives `z`"):
        compare("davis-skodje", table)


def test_states_where_the_manifold_does_not_attract(tmp_path):
    (table := tmp_path / "t.csv").write_text("y,z\n1,0\n-1,0\n")
    with pytest.raises(InputError, match=r"t\.csv: row 2: the manifold does not attract at y = -1"):
        compare(planar("1", "-y*z"), table)
    with pytest.raises(InputError, match="ends between y = 0 and y = -3"):
        compare(planar("1", "y + z - z^3", y=0), "qssa", span=(-3, 0), points=2)


def test_a_long_step_keeps_to_the_attracting_branch():
    """At ε = 0 Lindemann's model has the roots z = y/2, which attracts, and z = y."""
    sites = along(load_model("lindemann"), (0.5, 2), 5)
    assert [float(values_at(site)["z"]) for site in sites] == pytest.approx(
        [0.25, 0.4375, 0.625, 0.8125, 1]
    )


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["c = s/(s + kapa)"], "unknown name `kapa`; did you mean `kappa`?"),
        (["c = c*s"], "`c` is fast"),
        (["s = 1"], "unknown fast variable `s`"),
        (["qsa"], "did you mean `qssa`?"),
        (["csp:x"], "a whole number"),
        (["none.csv"], "none.csv"),
        (["qssa", "--tolerance", "nan"], "a positive number"),
        (["qssa", "--span", 2, 1], "from a lower number"),
        (["qssa", "-o", "out.doc"], "must end in"),
    ],
)
def test_bad_input(words, cause):
    done = cli_in_process("compare", "mmh", *words)
    assert done.returncode == 2
    assert cause in done.stderr


def test_names_stay_text_in_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "@$\\no$.csv").write_text("y,z\n1,0.6\n")
    result = compare("davis-skodje", "@$\\no$.csv")
    result.save("out.csv")
    result.save("out.svg")
    [row] = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert (row["approximation"], float(row["error"])) == ("'@$\\no$.csv", 0.1)
    assert "@$\\no$.csv" in (tmp_path / "out.svg").read_text()


def test_a_steady_state_in_a_model_with_no_split(tmp_path):
    """For a → b → at rates 1 and 100, b is a/100 in the QSSA and a/99 on the manifold."""
    (model := tmp_path / "m.toml").write_text(
        '[ode]\na = "-a"\nb = "a - 100*b"\n[start]\na = 1\nb = 0'
    )
    (table := tmp_path / "t.csv").write_text("t,a,b\n0,1,0\n1,0.368,0.0037\n")
    result = compare(model, "qssa", solve_for=["b"], at=table)
    assert result.approximations[0].max_error["b"] == pytest.approx(1 / 9900)
    assert "b is in a steady state, within 10 % of the table's value, at state 2 (t" in str(result)


@pytest.mark.slow
def test_radicals_are_steady_in_burnt_gas():
    table = ROOT / "tests" / "gas" / "h2o2-pressure.csv"
    found = one("qssa", "h2o2.yaml", solve_for=["O", "OH", "HO2"], at=table)
    assert all(3 in states for states in found["close_states"].values())


def test_a_study_uses_its_span_or_warns():
    rows = study("convergence", "davis-skodje", order=0, eps=["1/10"], span=(1, 3)).rows
    assert float(rows[0]["error"]) == pytest.approx(0.1 / 4)
    assert str(study("iterations", "mmh", order=1, span=(1, 2))).startswith("Warning: --span")
