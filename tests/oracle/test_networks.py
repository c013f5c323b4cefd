"""Models with definitions and reactions: in, evaluated, and out again."""

import runpy
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from csp_oracle import InputError, export, load_model
from csp_oracle.models.monomials import multiplied_out
from csp_oracle.tables.states import load_states
from csp_reference import Balls, Floats, Rationals
from csp_reference.systems.expressions import definitions_in
from helpers import ROOT, cli_json, run_julia, run_tool, slow_case

NETWORK = """
[parameters]
k1 = 2
pool = 3
[definitions]
removal = "3*saturation"
saturation = "C/(1/2 + C)"
[[reactions]]
equation = "2 A + B <=> C"
k = "k1"
k_reverse = 0.1
[[reactions]]
name = "sink"
equation = "C -> 0"
rate = "removal"
changes = { T = "-1/A" }
[[reactions]]
equation = "pool + A => 2A + 1/2 B"
k = 0.5
[ode]
u = "-u^2 + saturation"
[start]
C = 0.5
A = 2
B = 3
T = 1
u = -1
"""
# By hand. The rates are 24 − 1/20, 3/2 and 3; the slope of the saturation is 1/2.
G = ["22.45", "-44.9", "-22.45", "-0.75", "-0.5"]
DG = [
    ["-1.6", 24, 8, 0, 0],
    ["0.2", "-46.5", -16, 0, 0],
    ["0.1", "-23.25", -8, 0, 0],
    ["-0.75", "0.375", 0, 0, 0],
    ["0.5", 0, 0, 0, 2],
]
EXPECTED = [Fraction(v) for row in [G, *DG] for v in row]


def saved(text):
    Path("model.toml").write_text(text, encoding="utf-8")
    return "model.toml"


def g_and_Dg(model, numbers):
    with numbers:
        field = model.system.over(numbers)
        x = model.state(field)
        return [numbers.fraction(v) for v in [*field.g(x), *field.Dg(x).entries]]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("", ""),
        ("<=>", "⇌"),
        ("<=>", "<->"),
        ("-> 0", "→"),
        ("2 A +", "A + A +"),
        ("1/2 B", ".5*B"),
    ],
)
def test_a_network_has_the_equations_worked_out_by_hand(old, new):
    model = load_model(saved(NETWORK.replace(old, new)))
    assert model.system.variables == ("C", "A", "B", "T", "u")
    assert g_and_Dg(model, Rationals()) == EXPECTED


def test_reactions_are_named_by_their_equations():
    twice = NETWORK.replace("[ode]", '[[reactions]]\nequation = "2 A + B <=> C"\nrate = 0\n[ode]')
    names = [reaction.name for reaction in load_model(saved(twice)).reactions]
    first = "2 A + B <=> C"
    assert names == [first, "sink", "pool + A => 2A + 1/2 B", f"{first} (2)", "[ode] u"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("pool = 3", 'pool = "A"', r"\[parameters\] pool: .*`A`; move it to \[definitions\]"),
        ("pool = 3", 'pool = "removal"', r"\[parameters\] pool: .*`C`"),
        ("pool = 3", "pool = 3\nA = 1", r"\[parameters\] A: already defined in \[start\]"),
        ("pool = 3", "pool = 3\nreactions = []", "above the first table"),
        ("1/2 + C", "removal", "in terms of itself: `removal → saturation → removal`"),
        ("1/2 + C", "9^9^9^9", r"\[definitions\] .*exponent"),
        ("2 A +", "2000 A +", "reaction 1, .*exponent"),
        ("2 A +", "2 a +", "reaction 1, `2 a . B <=> C`: .*did you mean `A`"),
        ("2 A +", "A+ +", "a species is missing"),
        ("2 A +", "2 A", "expected a species .* found `2 A B`"),
        ("2 A +", "1/0 A +", "expected a species"),
        ("<=>", "=", "one arrow"),
        ("<=>", "->", "`k_reverse` needs the arrow"),
        ("C -> 0", "0 -> 0", "no species"),
        ("k_reverse = 0.1", "", "needs `k_reverse`"),
        ("k_reverse =", "k_revers =", "did you mean `k_reverse`"),
        ("k = 0.5", "", "reaction 3, .*either `k`"),
        ("k = 0.5", "k = 0.5\nrate = 1", "either `k`"),
        ("k = 0.5", "k = [1]", "k: expected a number"),
        ('name = "sink"', "name = 1", "reaction 2: name: expected text"),
        ("{ T =", "{ pool =", "unknown variable `pool`"),
        ("[ode]", "[ode]\nA = 1", r"\[ode\] A: the reaction .* changes it too"),
        ("[ode]", "[fast]", "either reactions, or"),
        ("u = -1\n", "", r"\[ode\] u: unknown name `u`"),
    ],
)
def test_a_wrong_network_is_named_with_its_place_and_cause(old, new, message):
    with pytest.raises(InputError, match=f"^model.toml: .*{message}"):
        load_model(saved(NETWORK.replace(old, new)))


def test_the_network_in_the_manual_has_indices():
    text = (
        (ROOT / "docs" / "reference" / "models.md").read_text().split("```toml")[2].split("```")[0]
    )
    assert "removal" in str(cli_json("modes", saved(text), "--fast-modes", "1"))


def test_pollu_is_its_published_equations():
    networked = load_model(ROOT / "examples" / "pollu.toml")
    written = load_model(ROOT / "tests" / "oracle" / "pollu_equations.toml")
    assert len(networked.reactions) == 25
    assert networked.system.variables == written.system.variables
    terms = [[g.terms for g in multiplied_out(m.system, {})] for m in (networked, written)]
    assert terms[0] == terms[1]
    assert g_and_Dg(networked, Rationals()) == g_and_Dg(written, Rationals())


def test_repeated_squares_are_not_multiplied_out():
    squares = "".join(f'd{k + 1} = "d{k}*d{k}"\n' for k in range(10))
    text = (
        f'[definitions]\nd0 = "x + y + 1"\n{squares}[ode]\nx = "d10"\ny = 1\n[start]\nx = 0\ny = 0'
    )
    assert multiplied_out(load_model(saved(text)).system, {}) is None


def test_an_exported_network_is_the_same_network():
    model = load_model(saved(NETWORK))
    copy = load_model(saved(export(model)))
    assert g_and_Dg(copy, Rationals()) == EXPECTED
    assert [r.name for r in copy.reactions] == [r.name for r in model.reactions]
    assert "saturation" in [d.name for d in definitions_in(copy.system.rhs)]


MECHANISM = """
phases:
- {name: gas, thermo: ideal-gas, species: [CH2(S), CH2_S], kinetics: gas,
   state: {T: 900, P: 1 atm, Y: {CH2(S): 0.25, CH2_S: 0.75}}}
species:
- {name: CH2(S), composition: {C: 1, H: 2}, thermo: {model: constant-cp, h0: 4.0e+7, cp0: 3.0e+4}}
- {name: CH2_S, composition: {C: 1, H: 2}, thermo: {model: constant-cp, h0: 3.0e+7, cp0: 4.0e+4}}
reactions:
- {equation: CH2(S) <=> CH2_S, rate-constant: {A: 100.0, b: 0.5, Ea: 1.0e+7}}
"""


def close(found, expected, tolerance):
    found, expected = (np.array(values, dtype=float) for values in (found, expected))
    np.testing.assert_allclose(found, expected, rtol=tolerance)


def test_names_that_formulas_cannot_hold_are_respelled():
    pytest.importorskip("cantera")
    Path("gas.yaml").write_text(MECHANISM)
    model = load_model("gas.yaml")
    copy = load_model(saved(export(model)))
    assert copy.system.variables == ("CH2_S_2", "CH2_S", "T")
    close(g_and_Dg(copy, Balls()), g_and_Dg(model, Balls()), 1e-15)
    with pytest.raises(InputError, match="piecewise"):
        export("h2o2.yaml")


def run_exported(model, language):
    """g and then the rows of Dg, at the start."""
    source, n = export(model, language), len(model.system.variables)
    if language == "python":
        Path("model.py").write_text(source)
        code = runpy.run_path("model.py")
        return [*code["rhs"](x := code["start"]()), *code["jacobian"](x).flat]
    if language == "julia":
        return run_julia(source, "[start()]")
    if language == "matlab":
        Path("model.m").write_text(source)
        script = "m = model(); x = m.start(); printf('%.17g ', m.rhs(x), m.jacobian(x)')"
        return run_tool("octave-cli", "--eval", script).split()
    if language == "c":
        Path("main.c").write_text(
            f"{source}#include <stdio.h>\nint main(void) {{ double x[{n}], g[{n}], J[{n}][{n}];"
            f"start(x); rhs(x, g); jacobian(x, J); for (int i = -1; i < {n}; i++)"
            f'for (int j = 0; j < {n}; j++) printf("%.17g ", i < 0 ? g[j] : J[i][j]); }}'
        )
        run_tool("cc", "-std=c99", "main.c", "-lm")
    else:
        Path("main.f90").write_text(
            f"{source}program p\nuse model\ndouble precision :: x({n}), g({n}), J({n}, {n})\n"
            "call start(x)\ncall rhs(x, g)\ncall jacobian(x, J)\nprint *, g, transpose(J)\nend\n"
        )
        run_tool("gfortran", "main.f90")
    return run_tool(str(Path("a.out").resolve())).split()


@pytest.mark.parametrize("language", ["python", "c", "fortran", "matlab", "julia"])
def test_exported_source_has_the_chain_rule(language):
    close(run_exported(load_model(saved(NETWORK)), language), EXPECTED, 1e-14)


def burning(mechanism):
    pytest.importorskip("cantera")
    table = ROOT / "tests" / "gas" / f"{mechanism}-pressure.csv"
    return load_states(f"{mechanism}.yaml", table, None)[0]


@pytest.mark.parametrize(
    ("mechanism", "language"),
    [
        slow_case("gri30", "python"),
        ("h2o2", "python"),
        ("h2o2", "c"),
        ("h2o2", "fortran"),
        ("h2o2", "matlab"),
        ("h2o2", "julia"),
    ],
)
def test_an_exported_mechanism_meets_the_reference(mechanism, language):
    model = burning(mechanism)
    close(run_exported(model, language), g_and_Dg(model, Balls()), 1e-8)


def test_a_mechanism_meets_the_literal_engine():
    model = burning("h2o2")
    for a, b in zip(g_and_Dg(model, Balls(60)), g_and_Dg(model, Floats(60)), strict=True):
        assert abs(a - b) <= abs(b) / 10**45 + Fraction(1, 10**55)


def test_sbml_rates_are_definitions_and_survive_export():
    pytest.importorskip("libsbml")
    model = load_model(ROOT / "examples" / "enzyme.xml")
    assert {reaction.rate.kind for reaction in model.reactions} == {"rate"}
    copy = load_model(saved(export(model)))
    assert [r.name for r in copy.reactions] == [*(r.name for r in model.reactions), "[ode] time"]
    close(g_and_Dg(copy, Balls()), g_and_Dg(model.autonomous(), Balls()), 1e-15)
