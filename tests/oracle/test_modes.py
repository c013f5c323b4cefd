"""`modes`: what its digits mean, what it proves, the refined basis, and tables of states."""

import json
import os
import signal
import subprocess
import sys
import time
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import flint
import mpmath
import numpy as np
import pytest

from csp_oracle import InputError, load_model, modes
from csp_oracle.models.conservation import proved_laws
from csp_oracle.models.toml_file import read_toml
from csp_oracle.truth.modes.exact_spectrum import forced_zeros
from csp_oracle.truth.modes.proof import Proof
from csp_reference import Balls, Floats
from helpers import ROOT, agree, cli_json, planar

GAS = ROOT / "tests" / "gas"
HYDROGEN = GAS / "h2o2-pressure.csv"


def ode(start=1, parameters="", **rates):
    lines = ["[parameters]", parameters, "[ode]", *(f'{k} = "{v}"' for k, v in rates.items())]
    return read_toml("\n".join([*lines, "[start]", *(f"{k} = {start}" for k in rates)]), "t.toml")


def assert_right(text, true):
    """To one unit of the last printed digit."""
    with mpmath.workdps(200):
        last_place = mpmath.mpf(10) ** Decimal(text).as_tuple().exponent
        assert abs(mpmath.mpf(text) - true) <= (
            mpmath.mpf(10) ** -120 if text == "0" else last_place
        )


def hydrogen(row=-1):
    pytest.importorskip("cantera")
    header, *rows = HYDROGEN.read_text().splitlines()
    Path("state.csv").write_text(f"{header}\n{rows[row]}\n")
    return "state.csv"


def test_every_index_of_a_gas_is_right_to_its_last_digit():
    """Against mpmath's eigenvectors and a dense Jacobian for each reaction."""
    from csp_oracle.tables.states import load_states

    [model] = load_states("h2o2.yaml", hydrogen(0), None)
    [found] = modes(model, 3, 25).states
    names, numbers = model.system.variables, Floats(150)
    field = model.system.over(numbers)
    x, size = model.state(field), len(names)
    with mpmath.workdps(150):
        values, R = mpmath.eig(mpmath.matrix(field.Dg(x).rows))
        L, g = R**-1, mpmath.matrix(field.g(x))
        order = sorted(range(size), key=lambda i: -abs(values[i]))[:7]
        projectors = [(R[:, i] * L[i, :]).apply(mpmath.re) for i in order]
        terms, jacobians = {}, {}
        for r in model.reactions:
            formulas = [r.changes[v] * r.rate if v in r.changes else r.rate - r.rate for v in names]
            terms[r.name] = mpmath.matrix(field.evaluate([formulas], x)[0])
            jacobians[r.name] = mpmath.matrix(field.slopes(formulas, x).rows)

        def assert_shares(printed, parts):
            whole = sum(map(abs, parts.values()))
            for name, part in parts.items():
                assert_right(printed[name], part / whole)

        for mode, P, i in zip(found["modes"], projectors, order, strict=False):
            assert_right(mode["re"], values[i].real)
            assert_right(mode["amplitude"], mpmath.norm(P * g))
            for k, name in enumerate(names):
                assert_right(mode["pointers"][name], P[k, k])
            traces = {k: mpmath.fdot(P.T, J) for k, J in jacobians.items()}
            assert_shares(mode["timescale_participation"], traces)
            along = {k: mpmath.fdot(P * g, P * term) for k, term in terms.items()}
            assert_shares(mode["amplitude_participation"], along)
        for side, P in ("fast", sum(projectors[:3])), ("slow", sum(projectors[3:])):
            parts = {k: (P * term)[names.index("OH")] for k, term in terms.items()}
            assert_shares(found["importance"][side]["OH"], parts)
    conserved = found["modes"][-1]
    assert (conserved["re"], conserved["amplitude"], len(conserved["modes"])) == ("0", "0", 4)
    assert (found["digits"], found["importance"]["fast"]["N2"]) == ("proved", {})


@pytest.mark.parametrize("order", range(4))
def test_the_known_pointers_of_the_refined_basis(order):
    known = json.loads((GAS / "known-values.json").read_text())[HYDROGEN.name]["fast_pointers"]
    [found] = modes("h2o2.yaml", 5, at=hydrogen(), order=order).states
    assert (found["start"], found["digits"]) == ("eigen-held", "proved")
    for name, value in known[order].items():
        assert float(found["fast_pointers"][name]) == pytest.approx(value, rel=1e-8, abs=1e-30)


def test_what_is_left_in_the_fast_modes_of_a_linear_system():
    """On the slow eigenvector, z = y/(1 − ε), each iteration leaves ε times as much."""
    model = planar("-y", "y - z", z="100/99")
    left = [Fraction(modes(model, order=q).states[0]["fast_amplitude"]) for q in range(3)]
    assert agree(left[0], Fraction(1, 99), 19)
    assert [float(later / left[0]) for later in left[1:]] == pytest.approx([1e-2, 1e-4], rel=0.03)
    exact = modes(model, start="eigen-moving", order=1).states[0]
    assert abs(Fraction(exact["fast_amplitude"])) < 1e-40


def test_the_standard_start_keeps_to_the_marked_split():
    with pytest.raises(InputError, match="unknown start"):
        modes("mmh", start="eigen")
    text = (
        "[parameters]\neps=0.01\n[slow]\ny='-y'\n[fast]\nu='-u'\nz='-9*z'\n[start]\ny=1\nu=1\nz=1"
    )
    with pytest.raises(InputError, match="takes the 2 variables"):
        modes(read_toml(text, "t.toml"), 1, order=1)


def test_modes_are_sorted_beyond_float64():
    [state] = modes(ode(a="-a", b="-(1+1e-18)*b", c="-c/100"), digits=22).states
    assert [max(m["pointers"], key=lambda k: float(m["pointers"][k])) for m in state["modes"]] == [
        *"bac"
    ]
    assert Fraction(state["eigenvalues"][0]["re"]) == -1 - Fraction(1, 10**18)


@pytest.mark.parametrize(
    ("rates", "kinds"),
    [
        ({"a": "b/3 - exp(a)", "b": "exp(a) - b/3"}, ["decaying", "zero"]),  # a law
        ({"a": "-exp(a)", "b": "sin(a)", "c": "exp(b)"}, ["decaying", "zero"]),  # structure
        ({"a": "1 - a/3 - b/7", "b": "-a/9 - b/21"}, ["decaying", "zero"]),  # fractions
        ({"a": "a/3 - b", "b": "a - b/3"}, ["neutral"]),
        ({"a": "-a/3 + b/7", "b": "-b/3 + c/7", "c": "-c/3"}, ["decaying"]),
        ({"a": "a/3 - b", "b": "a - (1/3 + 1e-300)*b"}, ["decaying"]),
        ({"a": "-a", "b": "(exp(1e-150) - 1)*b"}, ["decaying", "explosive"]),
    ],
)
def test_zeros_and_clusters_are_proved_or_refuted(rates, kinds):
    [state] = modes(ode(**rates)).states
    assert ([mode["kind"] for mode in state["modes"]], state["digits"]) == (kinds, "proved")


@pytest.mark.parametrize(
    ("rates", "reason"),
    [
        ({"a": "-a", "b": "1 + (sin(1)^2 + cos(1)^2 - 1)*b"}, "an eigenvalue that cannot be told"),
        ({"a": "sin(1)*a - b", "b": "a - sin(1)*b"}, "a real part that cannot be told"),
    ],
)
def test_an_identity_that_is_out_of_reach_is_estimated(rates, reason):
    result = modes(ode(**rates))
    assert result.to_json()["digits"] == "estimated"
    assert reason in result.to_json()["digits_reason"]
    assert "The digits are estimated: at " in str(result)


def test_a_law_is_not_counted_again_as_structure():
    """a → b: the zero column of b and the law a + b are the same zero."""
    J = np.array([[True, False], [True, False]])
    assert forced_zeros(J, "ab", [{"a": Fraction(1), "b": Fraction(1)}]) == 1


def test_a_rough_entry_is_printed_only_if_it_is_negligible():
    with Balls(60) as numbers:
        proof = Proof(numbers, 10, is_last=False)
        third = flint.arb(1) / 3
        entries = [third, flint.arb(0), flint.arb(0, 2e-30), flint.arb(1.234e-20, 1e-24)]
        assert proof.table(entries) == ["0.3333333333", "0", "0e-29", "1.234e-20"]
        assert not proof.is_short
        proof.table([third, flint.arb(1e-5, 1e-12)])
        assert proof.is_short


def test_laws_are_proved_where_terms_cancel_and_else_estimated():
    model = ode(a="-2*a*(b + 1)/(1 + b)^3", b="a*b/(1 + b)^3 + a/(1 + b)^3")
    assert proved_laws(model) == [{"a": Fraction(1, 2), "b": 1}]
    result = modes(ode(a="-a", b="sqrt(2)*a"))
    assert agree(result.conservation_laws[0]["a"], "1.4142135623730950488", 18)
    assert "estimated" in result.notes[0]


def test_a_law_of_the_first_row_is_not_taken_for_the_others():
    Path("states.csv").write_text("a,k\n1,1\n1,2\n")
    model = ode(parameters="k = 1", a="b - a", b="a - k*b")
    first, second = modes(model, at="states.csv").states
    assert [first["modes"][1]["kind"], second["modes"][1]["kind"]] == ["zero", "decaying"]


def test_a_widest_gap_within_the_exhausted_modes_is_remarked_on():
    model = ode(start=0, a="-1e9*a", b="-100*b", c="1 - c")
    assert "the split is not the exhausted count" in " ".join(str(modes(model)).split())
    assert "depend on it" not in str(modes(model, 1))


@pytest.mark.slow
def test_workers_give_the_same_table():
    Path("states.csv").write_text("S,time\n1,0\n2,0.5\n3,1\n")
    words = "modes", ROOT / "examples" / "enzyme.xml", "--at", "states.csv", "--time", 0.1
    assert cli_json(*words, "--workers", 2) == cli_json(*words)
    assert load_model(words[1]).clock == "time"


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="finds the workers in /proc")
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_ends_the_workers_quietly(number):
    Path("states.csv").write_text("s\n" + "1\n" * 500)
    words = [
        "modes",
        "mmh",
        "--at",
        "states.csv",
        "--digits",
        "500",
        "--order",
        "40",
        "--workers",
        "2",
    ]
    process = subprocess.Popen(
        [sys.executable, "-m", "csp_oracle", *words], stderr=subprocess.PIPE, start_new_session=True
    )
    children = Path(f"/proc/{process.pid}/task/{process.pid}/children")
    try:
        while process.poll() is None and len(children.read_text().split()) < 3:
            time.sleep(0.05)
        time.sleep(0.1)
        os.killpg(process.pid, number)  # as a terminal does
        errors = process.communicate(timeout=60)[1]  # the workers hold the pipe too
    finally:
        process.kill()
    assert process.returncode != 0
    assert b"Traceback" not in errors
