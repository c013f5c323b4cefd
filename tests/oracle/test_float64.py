"""The float64 engine. benchmarks/estimated_digits.py states its law and runs it long."""

import json
import os
from collections import Counter
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

import estimated_digits
from csp_oracle import Inconclusive, audit, load_model, modes
from csp_oracle.support import limits
from csp_oracle.truth.float64 import counts, digits
from csp_reference.numbers import bounded, tape
from csp_reference.numbers.bounded_eigensystem import bounds
from helpers import ROOT, cli_in_process, cli_json
from planting import planted
from sbml_models import sbml_model

GAS = ROOT / "tests" / "gas"


def written(text):
    Path("model.toml").write_text(text)
    return load_model("model.toml")


def ode(start=1, **rates):
    lines = [f'{name} = "{rate}"' for name, rate in rates.items()]
    return written("\n".join(["[ode]", *lines, "[start]", *(f"{v} = {start}" for v in rates)]))


def in_float64(model, **options):
    """How many states float64 has answered, once the law holds."""
    found = Counter()
    estimated_digits.holds(load_model(model), options, found)
    return found["states in float64"]


@pytest.mark.parametrize(
    ("family", "examples"),
    [
        ("polynomials", 25),
        ("formulas", 30),
        pytest.param("networks", 100, marks=pytest.mark.thorough),
        pytest.param("hydrogen", 25, marks=pytest.mark.thorough),
        pytest.param("methane", 3, marks=pytest.mark.thorough),
    ],
)
def test_it_prints_only_what_the_proved_engine_prints(family, examples):
    assert estimated_digits.tried(family, examples, 1)["states in float64"] >= examples / 3


FAULTS = {
    "a digit too many": (digits.text, "+ 1 - ceil", "+ 4 - ceil"),
    "a sum does not round": (bounded.Bounded.sums, "self.error + np.repeat", "0 * np.repeat"),
    "a lost sign": (tape._sums, "where=is_negative", "where=False"),
    "exact eigenvectors": (bounds._Bounds.given, "abs(A) @ X", "0 * X"),
    "no relative tolerance": (counts.Exhaustion.counts, "abs(x) * rtol", "abs(x) * 0"),
}


@pytest.mark.thorough
@pytest.mark.parametrize("fault", FAULTS)
def test_the_law_catches(fault):
    with planted(fault, FAULTS), pytest.raises(AssertionError, match="but it is"):
        estimated_digits.tried("formulas", 60, 1)


@pytest.mark.parametrize(
    ("model", "table", "options"),
    [
        ("h2o2.yaml", "h2o2-pressure.csv", {"fast_modes": "exhausted"}),
        ("h2o2.yaml", "h2o2-flame.csv", {"reactions": "apart"}),
        (ROOT / "examples" / "enzyme.xml", None, {"time": 0.5, "samples": 3}),
        (ROOT / "examples" / "pollu.toml", None, {"time": 1}),
    ],
)
def test_real_models_are_answered_in_float64(model, table, options):
    assert in_float64(model, at=table and GAS / table, **options)


def test_every_rate_law_is_answered_in_float64():
    mixture = {
        f"X_{name}": k for k, name in enumerate(load_model(GAS / "laws.yaml").gas.weights, 1)
    }
    assert in_float64(GAS / "laws.yaml", at={"T": 1300, "P": 2e5, **mixture})


@pytest.mark.outside
@pytest.mark.parametrize("number", ["005", "012", "040", "051", "239"])
def test_published_models(number):
    folder = Path(os.environ["CSP_ORACLE_OUTSIDE"], "sbml", "biomodels")
    assert in_float64(folder / f"BIOMD0000000{number}.xml") or number not in ("051", "239")


def test_a_closed_form_is_met_to_the_printed_digits():
    """The eigenvalues are −1 ± 2i and −1e9/3, and a + b + c + d is conserved."""
    model = ode(a="-a + 2*b", b="-2*a - b", c="a - 1e9/3*c", d="2*a - b + 1e9/3*c")
    [state] = modes(model, engine="float64").states
    true = [(Decimal(-(10**9)) / 3, 0), (-1, 2), (-1, -2), (0, 0)]
    for found, pair in zip(state["eigenvalues"], true, strict=True):
        for text, value in zip(found.values(), pair, strict=True):
            unit = Decimal(1).scaleb(Decimal(text).as_tuple().exponent)
            assert text == "0" if not value else abs(Decimal(text) - value) <= unit < 1e-5
    assert state["digits"] == "estimated"


def test_a_table_that_is_exact_may_start_on_the_edge_of_a_range():
    Path("edge.csv").write_text("T,P,Y_H2,Y_O2,Y_H,Y_OH\n" + "1000,1e5,0.1,0.89,0.001,0.009\n" * 2)
    assert in_float64("h2o2.yaml", at="edge.csv") == 2


@pytest.mark.parametrize(
    ("rates", "options"),
    [
        ({"a": "-a", "b": "-(1 + 1e-15)*b"}, {}),
        ({"a": "b", "b": "-a"}, {}),
        ({"a": "1e160*(b - 3*a)", "b": "1e-160*(a - 7*b)"}, {}),  # the vectors underflow
        ({"a": "-1e3*a", "b": "-(1e17 + b - 1e17)*b"}, {"digits": 8}),
        ({"a": "-1e3*a", "b": "-b"}, {"digits": 20}),
        ({"a": "-1e3*a", "b": "-b"}, {"order": 1}),
        (
            {"a": "-0.15*a", "b": "0.15*a + 4e5*d", "c": "2e7*d - 215*b", "d": "0"},
            {},
        ),  # LAPACK's vectors for the zeros are parallel
        ({"a": "-1e3*a", "b": "-b"}, {"rtol": 1 - 1e-17, "atol": 0}),
    ],
)
def test_a_state_in_doubt_goes_to_the_balls(rates, options):
    assert not in_float64(ode(**rates), **options)


@pytest.mark.parametrize("relation", ["==", "!=", "<", "<=", ">", ">="])
def test_a_comparison_is_left_to_the_balls_just_on_its_switch(relation):
    rates = {"x": f"-piecewise(x, y {relation} 1, 5 * x)", "y": "-70 * y"}
    for y, answered in (1, 0), (2, 1):
        assert in_float64(sbml_model(rates, {"x": 1, "y": y})) == answered


def test_only_the_doubtful_rows_of_a_table_are_proved():
    Path("k.csv").write_text("a,k\n1,2\n1,1\n1,3\n")
    model = written('[parameters]\nk = 1\n[ode]\na = "-a"\nb = "-k*b"\n[start]\na = 1\nb = 1')
    found = modes(model, at="k.csv", engine="float64").states
    assert [state["digits"] for state in found] == ["estimated", "proved", "estimated"]
    assert [float(state["eigenvalues"][0]["re"]) for state in found] == [-2, -1, -3]


def test_the_text_adds_no_digit():
    """The slow eigenvalue is −1234, of which rounding leaves only some digits."""
    model = ode(a="-1e6*a", b="-(1e18 + 1234*b - 1e18)*b/2")
    [state] = modes(model, engine="float64").states
    kept = len(Decimal(state["eigenvalues"][1]["re"]).as_tuple().digits)
    [line] = (line for line in str(modes(model, engine="float64")).splitlines() if line[:2] == "2 ")
    shown = Decimal(line.split()[1])
    assert len(shown.as_tuple().digits) == kept < 6


def test_both_engines_write_the_same_columns():
    command = "modes", "h2o2.yaml", "--at", GAS / "h2o2-pressure.csv"
    for engine in "flint", "float64":
        done = cli_in_process(*command, "--engine", engine, "-o", f"{engine}.csv")
    assert "the digits are estimated" in done.stdout
    proved, quick = (
        np.genfromtxt(f"{e}.csv", delimiter=",", names=True) for e in ("flint", "float64")
    )
    assert proved.dtype == quick.dtype
    assert np.allclose(proved["eigenvalue_3"], quick["eigenvalue_3"], rtol=1e-8, atol=0)


@pytest.mark.parametrize("engine", ["flint", "float64"])
def test_the_arrays_are_those_of_the_json(engine):
    command = "modes", "h2o2.yaml", "--at", GAS / "h2o2-pressure.csv", "--vectors"
    states = cli_json(*command, "--engine", engine, "-o", "all.npz")["states"]
    arrays = dict(np.load("all.npz"))
    variables, reactions = arrays.pop("variables").tolist(), arrays.pop("reactions").tolist()
    assert {len(array) for array in arrays.values()} == {len(states)}
    for k, state in enumerate(states):
        A, B = arrays["right_vectors"][k].T, arrays["left_vectors"][k]
        assert np.allclose((B @ A).diagonal(), 1)
        assert np.isclose(arrays["eigenvalues"][k].sum(), arrays["jacobian"][k].trace())
        assert np.allclose(arrays["pointers"][k].sum(axis=0), 1, atol=1e-4)
        assert arrays["exhausted_modes"][k] == state["exhausted_modes"]
        row = [float(state["importance"]["slow"]["T"][name]) for name in reactions]
        assert np.allclose(arrays["slow_importance"][k, variables.index("T")], row, atol=1e-4)


def lumped(size):
    """Five equal rates, a product, a mode at 1e-30, and a chain with the rates 11, 12, and so on."""
    rates = {f"x{k}": f"x{k - 1} - {k + 10}*x{k}" for k in range(1, size - 7)}
    rates |= {f"y{k}": "x1 - 1e6*y" + str(k) for k in range(5)}
    return ode(x0="-10*x0", **rates, p="1 + x1 + q - 1e-30*p", q="-1e3*q")


@pytest.mark.thorough
def test_a_large_model_has_its_equal_eigenvalues_as_one_mode():
    result = modes(lumped(limits.LARGE + 2), engine="float64")
    state = json.loads(json.dumps(result.to_json()))
    assert (state["modes"][0]["modes"], float(state["modes"][0]["re"])) == ([1, 2, 3, 4, 5], -1e6)
    assert "taken as one mode" in state["digits_reason"]
    found = [float(value["re"]) for value in state["eigenvalues"][6:-1]]
    assert np.allclose(found, -np.arange(limits.LARGE + 4, 9, -1), rtol=1e-9)


@pytest.mark.thorough
def test_a_large_audit_tells_right_from_wrong():
    size, random = limits.LARGE + 9, np.random.default_rng(1)
    values, A = -np.geomspace(1e6, 1, size), np.eye(size) + 0.01 * random.normal(size=(size, size))
    J = A * values @ np.linalg.inv(A)
    np.savez("right.npz", jacobian=J, eigenvalues=values)
    values[size // 2] *= 1.001
    np.savez("wrong.npz", jacobian=J, eigenvalues=values)
    assert [audit(f"{name}.npz").verdict for name in ("right", "wrong")] == ["pass", "fail"]


def test_a_formula_without_a_value_is_reported_as_the_proved_engine_does():
    with pytest.raises(Inconclusive, match="log"):
        modes(ode(a="log(a - 2)", b="-b"), engine="float64")


@pytest.mark.parametrize("hold", ["pressure", "volume"])
def test_the_sparse_reactor_of_a_large_mechanism_follows_the_dense_one(hold, monkeypatch):
    cantera = pytest.importorskip("cantera")
    gas = cantera.Solution("h2o2.yaml")
    gas.TPX = 1000, 101325, "H2:2, O2:1, N2:4"
    kind = cantera.IdealGasReactor if hold == "volume" else cantera.IdealGasConstPressureReactor
    network = cantera.ReactorNet([reactor := kind(gas, clone=True)])
    network.rtol, network.atol = 1e-12, 1e-25
    network.advance(3.2e-4)  # within the ignition
    expected = dict(zip(gas.species_names, reactor.phase.Y, strict=True), T=reactor.T)

    monkeypatch.setattr(limits, "LARGE", 3)
    start = {"T": 1000, "P": 101325, "X_H2": 2, "X_O2": 1, "X_N2": 4}
    [found] = modes("h2o2.yaml", at=start, time=3.2e-4, hold=hold, engine="float64").states
    assert 1100 < expected["T"] < 2700
    assert {name: float(v) for name, v in found["state"].items()} == pytest.approx(expected, 1e-5)
