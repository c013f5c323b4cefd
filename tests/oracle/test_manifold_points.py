"""Manifolds that rest on eigenspaces: their proofs, their scales and the projection."""

import csv
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest

from csp_oracle import load_model, manifold
from csp_oracle.models.toml_file import read_toml
from csp_reference import Doubles
from helpers import ROOT, agree, cli_json, model_text, planar

HYDROGEN = ROOT / "tests" / "gas" / "h2o2-pressure.csv"
# 2a ⇌ b fast, b → c slow. It conserves a + 2b + 2c.
DIMER = """
[ode]
a = "-200*a^2 + 100*b"
b = "100*a^2 - 50*b - b"
c = "b"
[start]
a = 1
b = "1/2"
c = "1/4"
"""


def dimer():
    return read_toml(DIMER, "dimer.toml")


@pytest.mark.parametrize("engine", ["flint", "mpmath"])
def test_each_component_converges_in_its_own_scale(engine):
    fast, start = 'u = "2 - 2*u"\nz = "s*(y - log(z/s))"', 'y = 1\nu = 1\nz = "s/1000"'
    model = read_toml(model_text('y = "-y"', fast, start, parameters='s = "1e-130"'), "scales")
    with mpmath.workdps(40):  # the left vector of λ = −1/w is (1/(λ + ε), 1/s), with z = s w
        w = mpmath.findroot(lambda w: 1 - mpmath.log(w) + 1 / (100 / w - 1), 3)
        result = manifold(model, "ildm", digits=20, engine=engine)
        assert result.proved
        assert agree(Fraction(result.z["z"]) * 10**130, str(w), 19)


def test_the_bounds_of_the_ildm_hold_its_closed_form():
    result = cli_json(
        "manifold",
        "davis-skodje",
        "--method",
        "ildm",
        "--certify",
        "--at",
        "y=2",
        "--set",
        "eps=1/10",
    )
    low, high = map(Fraction, result["enclosure"]["z"]["z"])
    assert low < Fraction(2, 3) + Fraction(2 * 4, 10 * 9 * 27) < high < low + Fraction(1, 10**50)
    assert result["digits"] == "proved"


@pytest.mark.parametrize("project", [False, True])
@pytest.mark.parametrize("condition", ["held", "own-point"])
def test_the_bounds_without_a_split_hold_the_literal_result(condition, project):
    options = {"fast_modes": 1, "condition": condition, "project": project}
    literal = manifold(dimer(), digits=60, engine="mpmath", **options)
    bounds = manifold(dimer(), digits=15, certify=True, **options).enclosure["z"]
    for name, value in literal.z.items():
        assert Fraction(bounds[name][0]) <= Fraction(value) <= Fraction(bounds[name][1])


def test_a_zero_out_of_reach_is_estimated_and_says_why():
    result = manifold(planar("0", "sin(pi*y) - z"), "ildm")
    assert result.z["z"] == 0
    assert not result.proved
    assert "estimated, not proved: a value shown as 0 is only proved to be smaller" in str(result)


def test_a_root_without_a_second_derivative_is_estimated_and_says_why():
    result = manifold(planar("0", "z^1.5 - z", z=0), "ildm", certify=True)
    assert (result.z["z"], result.proved, result.enclosure) == (0, False, None)
    assert "could not be proved" in result.to_json()["doubt"]


def test_a_value_that_turns_negative_is_remarked_on():
    text = '[ode]\ny = "-y"\nz = "-100*(z + y)"\n[start]\ny = 1\nz = {}'
    assert "not physical: z." in manifold(read_toml(text.format(1), "test")).notes[-1]
    assert not manifold(read_toml(text.format(-2), "test")).notes
    assert not manifold(planar("-y", "-z - y")).notes


@pytest.mark.parametrize("method", ["csp", "one-step", "ildm"])
def test_a_projection_keeps_the_law(method):
    result = manifold(dimer(), method, fast_modes=1, project=True)
    a, b, c = map(Fraction, result.z.values())
    assert result.proved
    assert agree(a + 2 * b + 2 * c, Fraction(5, 2), 48)
    assert agree(b, 2 * a * a, 1)


def test_a_projection_keeps_the_law_of_a_marked_model():
    a, b = map(
        Fraction, manifold(planar("100*(z - y^2)/50", "(y^2 - z)", z=2), project=True).z.values()
    )
    assert agree(50 * a + b, 52, 48)
    assert agree(b, a * a, 48)


def fast_projector(model, x, count):
    field = model.system.over(Doubles())
    values, R = np.linalg.eig(np.array(field.Dg(x.tolist()).rows))
    fast = np.argsort(values.real)[:count]
    return (R[:, fast] @ np.linalg.inv(R)[fast]).real, np.array(field.g(x.tolist()))


def test_a_projection_of_hydrogen_keeps_the_elements_and_meets_the_condition():
    cantera = pytest.importorskip("cantera")
    gas, row = (
        cantera.Solution("h2o2.yaml"),
        list(csv.DictReader(HYDROGEN.read_text().splitlines()))[1],
    )
    at = {name: row[f"Y_{name}"] for name in gas.species_names} | {"T": row["T"], "P": 101325}
    model = load_model("h2o2.yaml", at)
    x = np.array(model.state(model.system.over(Doubles())))
    result = manifold(model, "ildm", digits=17, fast_modes=3, project=True)
    moved = np.array([float(v) for v in result.z.values()])
    assert result.proved
    for element in gas.element_names:
        atoms = [gas.n_atoms(k, element) for k in gas.species_names] / gas.molecular_weights
        assert atoms @ moved[:-1] == pytest.approx(atoms @ x[:-1], rel=1e-14)
    P, g = fast_projector(model, x, 3)
    assert P @ (moved - x) == pytest.approx(moved - x, rel=1e-6)
    P_moved, g_moved = fast_projector(model, moved, 3)
    assert np.abs(P_moved @ g_moved).max() < 1e-7 * np.abs(P @ g).max()


def test_workers_give_the_same_table():
    Path("dimer.toml").write_text(DIMER)
    Path("states.csv").write_text("a,b,unused\n1,1,0\n2,3,0\n")
    command = "manifold", "dimer.toml", "--at", "states.csv", "--project", "--fast-modes", 1
    alone = cli_json(*command)
    assert len(alone["states"]) == 2
    assert cli_json(*command, "--workers", 2) == alone
