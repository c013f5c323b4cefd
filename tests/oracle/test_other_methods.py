"""The QSSA, the zero-derivative and Fraser-Roussel manifolds, and the slow manifold itself."""

from fractions import Fraction
from pathlib import Path

import cantera
import numpy as np
import pytest
import sympy

from csp_oracle import Inconclusive, InputError, check, expand, manifold
from csp_oracle.candidates.declaration import Declaration
from helpers import ROOT, agree, cli_json, model_text, planar, slow_case

s, c = sympy.symbols("s c")
EPS = sympy.Rational(1, 100)
S_RATE, C_RATE = EPS * (-s + (s + sympy.Rational(1, 2)) * c), s - (s + 1) * c  # mmh


def written(text):
    Path("model.toml").write_text(text)
    return "model.toml"


def test_zero_derivative_against_plain_differentiation():
    derivative = C_RATE
    for _ in range(2):
        derivative = derivative.diff(s) * S_RATE + derivative.diff(c) * C_RATE
    root = sympy.nsolve(derivative.subs(s, 1), c, 0.5, prec=40)
    found = cli_json("manifold", "mmh", "--method", "zero-derivative", "--digits", "30")
    assert agree(found["z"]["c"], str(root), 29)
    assert found["digits"] == "proved"


def test_fraser_roussel_with_two_slow_variables_against_plain_differentiation():
    u, v, z = sympy.symbols("u v z")
    rates, start = {u: v * z - u, v: u + z}, {u: 1, v: 2}
    p = u * v**2
    for _ in range(2):
        drift = sum(p.diff(name) * rate for name, rate in rates.items())
        defect = u * v**2 - z + EPS * u - EPS * drift
        p = -defect.subs(z, 0) / defect.diff(z)
    text = model_text(
        'u = "v*z - u"\nv = "u + z"', 'z = "u*v^2 - z + eps*u"', "u = 1\nv = 2\nz = 4"
    )
    found = manifold(written(text), "fraser-roussel", 2, 30)
    assert agree(str(found.z["z"]), str(p.subs(start).n(40)), 29)


@pytest.mark.parametrize(
    ("method", "leaves_at"), [("qssa", 1), ("zero-derivative", 2), ("fraser-roussel", 2)]
)
def test_expansions_start_with_the_terms_of_the_paper(method, leaves_at):
    found = expand("mmh", 1, method)
    h1 = 0 if method == "qssa" else s / 2 / (s + 1) ** 4
    assert found.formulas["c"] == [s / (s + 1), h1]
    assert found.leaves_at == leaves_at


def test_qssa_of_a_mechanism_stops_those_species_in_cantera():
    gas = cantera.Solution("h2o2.yaml")
    row = np.loadtxt(ROOT / "tests/gas/h2o2-pressure.csv", delimiter=",", skiprows=1)[0]
    names = ["O", "OH", "HO2"]
    found = manifold(
        "h2o2.yaml", "qssa", digits=15, at=ROOT / "tests/gas/h2o2-pressure.csv", solve_for=names
    )
    gas.TDY = row[0], row[1], row[2:-1]
    pressure, Y, places = gas.P, row[2:-1].copy(), list(map(gas.species_index, names))
    Y[places] = [float(found.z[name]) for name in names]
    gas.set_unnormalized_mass_fractions(Y)
    gas.TP = row[0], pressure
    assert np.abs(gas.net_production_rates[places] / gas.creation_rates[places]).max() < 1e-7


def test_exact_gives_every_digit_where_the_series_ends():
    found = manifold("davis-skodje", "exact", digits=30).to_json()
    assert (found["z"], found["digits"]) == ({"z": "0." + "6" * 29 + "7"}, "estimated")


def test_exact_is_not_stopped_by_terms_that_vanish():
    # h = Σ (−ε d/dy)ʲ y⁶, which is 720 ε⁶ at y = 0.
    found = manifold(planar("1", "y^6 - z", y=0), "exact", digits=10)
    assert Fraction(found.z["z"]) == Fraction(720, 100**6)


def test_exact_stops_at_the_least_term_of_a_divergent_series():
    # h = Σ j! εʲ at y = 1, whose Borel sum is Ei(1/ε) exp(−1/ε) / ε.
    found = manifold(planar("1", "1/y - z", eps='"1/15"'), "exact")
    z, doubt = found.z["z"], float(found.uncertainty["z"])
    assert abs(float(z) - 15 * sympy.Ei(15) * sympy.exp(-15)) < doubt < 1e-3
    assert doubt <= 10.0 ** z.as_tuple().exponent


def test_exact_with_no_marked_split():
    text = '[ode]\ny = "-y"\nz = "y^2 - 50*z"\n[start]\ny = 1\nz = 0\n'
    found = manifold(written(text), "exact", digits=8, solve_for=["z"])
    assert abs(Fraction(found.z["z"]) - Fraction(1, 48)) <= found.uncertainty["z"] < 1e-9


def test_exact_with_no_digit_is_inconclusive():
    with pytest.raises(Inconclusive, match="no digit"):
        manifold(planar("1", "1/y - z", eps="2"), "exact")


@pytest.mark.parametrize(
    ("model", "method", "options", "words"),
    [
        ("robertson", "fraser-roussel", {}, "needs .slow. and .fast."),
        ("mmh", "fraser-roussel", {"project": True}, "cannot --project"),
        ("mmh", "exact", {"certify": True}, "is an estimate"),
        ("robertson", "qssa", {"solve_for": ["D"]}, "variable"),
    ],
)
def test_what_a_method_cannot_do_is_refused(model, method, options, words):
    with pytest.raises(InputError, match=words):
        manifold(model, method, **options)


# Sound codes in NumPy. Their derivatives are by complex steps.
CODES = """
import numpy as np

DECLARATION = {"max_slow": 2, "max_fast": 2}

def root(f, z):
    for _ in range(30):
        Df = np.array([f(z + 1e-30j * e).imag / 1e-30 for e in np.eye(len(z))]).T
        z = z - np.linalg.solve(Df, f(z))
    return z

def qssa(problem, y, z):
    return root(lambda z: problem.rhs(np.r_[y, z])[len(y):], z)

def zero_derivative(problem, y, z):
    def second(z):
        return (problem.jacobian(np.r_[y, z]) @ problem.rhs(np.r_[y, z]))[len(y):]
    return root(second, qssa(problem, y, z))

def fraser_roussel(problem, y, z):
    m, z = len(y), qssa(problem, y, z)
    J = problem.jacobian(np.r_[y, z])
    rows = np.hstack([np.linalg.solve(J[m:, m:], J[m:, :m]), np.eye(len(z))])
    return root(lambda z: rows @ problem.rhs(np.r_[y, z]), z)

def manifold(problem, y, order, guess):
    return METHOD(problem, y, guess)
"""
SMALL = {"examples": 6, "seed": 1, "shrink": False}


def code(method):
    Path("code.py").write_text(CODES.replace("METHOD", method.replace("-", "_")))
    return "code.py"


@pytest.mark.parametrize("method", ["qssa", "zero-derivative", "fraser-roussel"])
def test_a_sound_code_passes_as_its_own_method(method):
    assert check(code(method), method, 1, **SMALL).verdict == "pass"


@pytest.mark.parametrize(
    ("method", "checked_as"),
    [("qssa", "csp"), ("zero-derivative", "csp"), slow_case("qssa", "exact")],
)
def test_a_sound_code_of_another_method_is_told_which(method, checked_as):
    found = check(code(method), checked_as, 2, **SMALL)
    assert found.verdict == "fail"
    assert f"--method {method}" in found.diagnosis
    assert "accuracy" not in str(found)


def test_a_method_of_the_same_order_does_not_pass():
    assert check(code("fraser-roussel"), "zero-derivative", 1, **SMALL).verdict == "fail"


def test_a_declaration_allows_every_method_unless_it_lists_some():
    assert Declaration().allows("qssa")
    assert Declaration.read({"methods": ["csp", "one-step", "ildm", "eigen"]}).stated() == {}
    assert not Declaration.read({"methods": ["csp"]}).allows("qssa")
