"""Rare features of mechanisms give Cantera's numbers or a refusal, in each format."""

import shutil
from fractions import Fraction
from itertools import product
from pathlib import Path

import cantera
import numpy as np
import pytest
import sympy

from csp_oracle import audit, check, export, load_model, modes, replay
from csp_oracle.models.gas import rate_laws
from csp_oracle.models.null_space import null_space
from csp_oracle.support.errors import InputError
from csp_reference import Doubles
from helpers import cli_json

HERE = Path(__file__).parents[1] / "gas"
CHEMKIN, THERMO, CTI = HERE / "chem.inp", HERE / "therm.dat", HERE / "chem.cti"
STATE = {"T": 1000, "P": 101325, "X_H2": 2, "X_H": 1, "X_O": 1}


def written(text, name="gas.yaml"):
    Path(name).write_text(text)
    return name


def with_reaction(reaction):
    head = (HERE / "collider_case.yaml").read_text().partition("reactions:")[0]
    rate = "rate-constant: {A: 1.0e+13, b: 0, Ea: 0}"
    return written(f"{head}reactions:\n- {{{rate}, equation: {reaction}}}\n")


def assert_canteras_rates(file, states=(None,)):
    gas, field = cantera.Solution(file), load_model(file).system.over(Doubles())
    T, P = gas.TP
    for Y in states:
        gas.set_unnormalized_mass_fractions(gas.Y if Y is None else Y)
        gas.TP = T, P
        expected = gas.net_production_rates * gas.molecular_weights / gas.density
        assert field.g([*gas.Y, T])[:-1] == pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.parametrize("name", ["multipliers.yaml", "collider_case.yaml"])
def test_multipliers_and_colliders(name):
    assert_canteras_rates(HERE / name)


@pytest.mark.parametrize(
    "reaction",
    [
        "2 OH + M <=> H2O2 + M, efficiencies: {Ar: 0.3, h2o: 6}",
        "h + O2 <=> O + oh",
        "oh + OH <=> H2O2",
        "h2 + O => H + OH, orders: {h2: 0.5}",
    ],
)
def test_species_in_another_letter_case(reaction):
    assert_canteras_rates(with_reaction(reaction))


@pytest.mark.parametrize(
    "reaction",
    [
        "H2 + O <=> H + OH",
        "2 H <=> H2",
        "2 H + O <=> H2O",
        "2 H2 + 2 O <=> 2 H2O",
        "H2 + O => H2O, orders: {O: 2}",
        "H2 + O => H2O, orders: {O: 1}",
        "H2 + O => H2O, orders: {O: 0.5}",
        "H2 + O => H2O, orders: {H: 1}, nonreactant-orders: true",
        "H + 0.5 H2 + O <=> H2O",
    ],
)
def test_negative_amounts_stop_a_reaction_as_in_cantera(reaction):
    states = [[*signs, *[0.1] * 7] for signs in product([-0.01, 0.02], repeat=3)]
    assert_canteras_rates(with_reaction(reaction), states)


def test_canteras_own_run_passes_where_the_fuel_is_negative():
    assert audit(HERE / "mixed-order.npz", model=HERE / "mixed-order.yaml").verdict == "pass"


def test_a_rate_that_differs_from_canteras_is_refused():
    with pytest.raises(InputError, match=r"reaction 1, `H \+ O2 \+ M <=> HO2 \+ M`.* in Cantera"):
        load_model(HERE / "modify_eff.yaml")


def test_a_fault_planted_in_a_rate_law_is_refused(monkeypatch):
    monkeypatch.setitem(rate_laws.BROADENING, "Troe", lambda *_: rate_laws.ONE)
    text = Path(cantera.__file__).with_name("data").joinpath("h2o2.yaml").read_text()
    with pytest.raises(InputError, match=r"reaction 22, `2 OH \(\+M\)"):
        load_model(written(text))


@pytest.mark.parametrize(
    ("name", "A", "time"), [("own_weight.yaml", 100, 1), ("multipliers.yaml", 1e10, 1e-8)]
)
def test_a_set_parameter_changes_nothing_else_of_the_gas(name, A, time):
    text = (HERE / name).read_text()
    doubled = text.replace("A: 100.0", "A: 200.0").replace("A: 1.0e+13", "A: 2.0e+13", 1)
    reactor = cantera.IdealGasReactor(cantera.Solution(written(doubled)), clone=False)
    cantera.ReactorNet([reactor]).advance(time)
    found = modes(HERE / name, hold="volume", time=time, parameters={"A_1": 2 * A}).to_json()
    state = [float(value) for value in found["state"].values()]
    assert state == pytest.approx([*reactor.phase.Y, reactor.phase.T], rel=1e-6)


def test_modes_of_elements_that_nearly_balance_are_set_aside():
    at = {"T": 2000, "P": 101325, "X_C3H8": 1, "X_N2": 20}
    result = modes(HERE / "rounded-lumping.yaml", at=at, time=1e-3)
    # Three steps, of which two are nearly one: the slower of the two modes left recombines H.
    assert float(result.to_json()["explosion_index"]["H"]) > 0.9
    assert result.to_json()["conserved_modes"] == 2 + 1 + 1
    assert "aside" in str(result)


def test_a_root_at_zero_has_a_derivative_beside_another_zero():
    at = {"T": 1400, "P": 101325, "X_CH4": 1, "X_O2": 2, "X_N2": 7}
    found = modes(HERE / "co-water-order.yaml", at=at).to_json()["eigenvalues"]
    assert [float(value["re"]) for value in found[:2]] == pytest.approx([2748.38, -3.1935], 1e-5)


def test_a_gas_with_constant_heat_capacities_exports_as_toml():
    model = load_model(written(export(HERE / "own_weight.yaml", "toml"), "gas.toml"))
    field, gas = model.system.over(Doubles()), cantera.Solution(HERE / "own_weight.yaml")
    expected = gas.net_production_rates * gas.molecular_weights / gas.density
    assert field.g(model.state(field))[:2] == pytest.approx(expected)


def test_the_null_space_is_sympys():
    random, names = np.random.default_rng(0), list("abcdefg")
    for _ in range(20):
        rows = (random.integers(-2, 3, (5, 7)) * (random.random((5, 7)) < 0.4)).tolist()
        found = null_space([dict(zip(names, map(Fraction, r), strict=True)) for r in rows], names)
        expected = [list(vector) for vector in sympy.Matrix(rows).nullspace()]
        assert [[vector.get(name, 0) for name in names] for vector in found] == expected


@pytest.mark.parametrize("form", ["apart", "together", "cti"])
def test_older_formats_give_the_rate_worked_by_hand(form):
    together = CHEMKIN.read_text().replace("REACTIONS", THERMO.read_text() + "REACTIONS")
    given = {
        "apart": [CHEMKIN, "--thermo", THERMO],
        "together": [written(together, "mech.txt")],
        "cti": [CTI],
    }[form]
    found = cli_json("modes", *given, "--at", ",".join(f"{k}={v}" for k, v in STATE.items()))
    total = 101325 / (cantera.gas_constant * 1000)
    density = total * (2 * 2.016 + 1.008 + 15.999) / 4
    rate = 1e10 * (total / 2) * (total / 4)
    assert float(found["rhs"]["O"]) == pytest.approx(-15.999 * rate / density, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "thermo", "message"),
    [
        (CHEMKIN.read_text(), None, "No thermo data found for species 'H2'.*--thermo"),
        (CHEMKIN.read_text(), "absent.dat", "absent.dat: No such file"),
        (CHEMKIN.read_text().replace("1.0E13", "fast"), THERMO, "line 5"),
        (CTI.read_text(), THERMO, "only for a Chemkin mechanism"),
        (CTI.read_text() + "open('made', 'w')", None, "line 11: this is Python code"),
        (CTI.read_text() + "species = open\nspecies('made', 'w')", None, "line 11: this is Python"),
        (CTI.read_text() + "reaction(", None, "line 11: not valid CTI"),
        (CTI.read_text() + "reaction(k)", None, "line 11.*'k' is not defined"),
    ],
    ids=range(8),
)
def test_a_faulty_file_is_refused_with_its_cause(text, thermo, message, capsys):
    with pytest.raises(InputError, match=f"mech.*{message}"):
        load_model(written(text, "mech.txt"), thermo=thermo)
    assert not Path("made").exists()
    assert capsys.readouterr() == ("", "")


def test_workers_and_saved_failures_need_no_chemkin_file():
    code = """
import cantera

def rhs(problem, x):
    assert cantera.Solution(problem.mechanism, problem.phase).n_species == 4
    return 2 * problem.rhs(x)
"""
    files = [shutil.copy(file, ".") for file in (CHEMKIN, THERMO)]
    given = {
        "model": files[0],
        "thermo": files[1],
        "at": STATE,
        "seed": 1,
        "examples": 4,
        "only": ["rhs"],
    }
    assert check(written(code, "mine.py"), **given, workers=2, shrink=False).verdict == "fail"
    for file in files:
        Path(file).unlink()
    written(code.replace("2 * ", ""), "mine.py")
    assert replay(next(Path().rglob("*.json"))).verdict == "pass"
