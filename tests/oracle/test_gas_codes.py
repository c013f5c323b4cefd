"""Codes on a mechanism: their conventions, their usual faults, and the peers."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import cantera
import numpy as np
import pytest

from csp_oracle import InputError, audit, check, replay
from helpers import ROOT, require_faulty_pycsp, slow_case

SOURCE = (ROOT / "tests" / "gas_code.py").read_text()
STATES = ROOT / "tests" / "gas"
UNPACK, RETURN = (
    "Y, T = x[:-1], x[-1]",
    "np.append(production * gas.molecular_weights / density, heating)",
)
RATES = "production * gas.molecular_weights / density"
T_FIRST = UNPACK, "Y, T = x[1:], x[0]", RETURN, f"np.append(heating, {RATES})"
NO_N2 = (
    UNPACK,
    "Y, T = np.append(x[1:], 1 - x[1:].sum()), x[0]",
    RETURN,
    f"np.append(heating, {RATES})[:-1]",
)
NORMALISED = UNPACK, "Y, T = x[:-1] / x[:-1].sum(), x[-1]"
CLOSED = UNPACK, "Y, T = np.append(x[:-2], 1 - x[:-2].sum()), x[-1]"
ISOTHERMAL = UNPACK, "Y, T = x, problem.temperature", RETURN, RATES
BEFORE = "\n\ndef rhs("


def code(*edits, declared="{}"):
    text = SOURCE
    for old, new in zip(edits[::2], edits[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    Path("mine.py").write_text(f"{text}\nDECLARATION |= {declared}\n")
    return "mine.py"


def judged(candidate, hold="pressure", **options):
    options = {"examples": 6, "seed": 1, "shrink": False, "failures": None, **options}
    return check(candidate, model="h2o2.yaml", hold=hold, at=STATES / f"h2o2-{hold}.csv", **options)


@pytest.mark.parametrize("hold", ["pressure", "volume"])
def test_a_sound_code_passes(hold):
    assert judged(code(), hold).verdict == "pass"


@pytest.mark.parametrize(
    ("edits", "declared"),
    [
        (T_FIRST, "'variables': ('T', '...')"),
        (NO_N2, "'variables': ('T', '...'), 'omitted': ('N2',)"),
        (NORMALISED, "'mass_sum': 'normalised'"),
        (CLOSED, "'mass_sum': 'other'"),
        (ISOTHERMAL, "'omitted': ('T',)"),
    ],
    ids=["T first", "no N2", "normalised", "closed by N2", "isothermal"],
)
@pytest.mark.slow
def test_a_convention_is_recognised_and_can_be_declared(edits, declared):
    assert declared in judged(code(*edits)).diagnosis
    assert judged(code(*edits, declared=f"{{{declared}}}")).verdict == "pass"


@pytest.mark.slow
def test_a_convention_hides_no_fault():
    wrong = code(
        *CLOSED, BEFORE, "\ngas.set_multiplier(0, 2)" + BEFORE, declared="{'mass_sum': 'other'}"
    )
    result = judged(wrong, only=["jacobian"], examples=2, failures="saved")
    assert result.verdict == replay(result.saved[0]).verdict == "fail"


AT_VOLUME = (
    "def differences(problem, x):\n",
    "def differences(problem, x):\n    rhs(problem, x)\n"
    "    problem = type('Reactor', (), {'density': gas.density})\n",
)
FROZEN_CAPACITY = (
    "(capacities @ concentrations)",
    "(density * (held[0] or capacities @ concentrations / density))",
    "def differences(problem, x):\n",
    "held = [0]\ndef differences(problem, x):\n    rhs(problem, x)\n    held[0] = gas.cp_mass\n"
    "    try:\n        return frozen(problem, x)\n    finally:\n        held[0] = 0\n\ndef frozen(problem, x):\n",
)
ACTIVATION = """
r = gas.reaction(2)
r.rate = cantera.ArrheniusRate(r.rate.pre_exponential_factor, 2.7, 2.6e7)
gas.modify_reaction(2, r)"""


@pytest.mark.parametrize(
    ("edits", "only", "cause"),
    [
        (AT_VOLUME, "jacobian", "it is that of the reactor at constant volume"),
        (AT_VOLUME, "eigenvalues", "it is that of the reactor at constant volume"),
        (FROZEN_CAPACITY, "jacobian", "the heat capacity is treated as constant"),
        slow_case(
            (BEFORE, "\ngas.set_multiplier(0, 10)" + BEFORE),
            "jacobian",
            "`H + O2 <=> O + OH` is left out",
        ),
        ((BEFORE, ACTIVATION + BEFORE), "rhs", "as if `Ea_3` were"),
    ],
    ids=["other reactor", "its modes", "frozen", "left out", "parameter"],
)
@pytest.mark.thorough
def test_a_slip_is_named(edits, only, cause):
    assert cause in judged(code(*edits), only=[only]).diagnosis


def test_stored_results_show_their_layout():
    gas, problem = cantera.Solution("h2o2.yaml"), SimpleNamespace(pressure=2e5, density=None)
    gas.TPX = 1500, 2e5, "H2:2, O2:1, N2:3, H:0.1, OH:0.1, O:0.05, H2O:1, HO2:1e-3, H2O2:1e-4"
    x = np.append(gas.T, gas.Y[:-1])
    arrays = {"state": x, "eigenvalues": runpy.run_path(code(*NO_N2))["eigenvalues"](problem, x)}
    np.savez("r.npz", **arrays, pressure=2e5)
    assert audit("r.npz", model="h2o2.yaml", accuracy=1e-5).verdict == "pass"
    np.savez("r.npz", **arrays, pressure=2.1e5)
    assert audit("r.npz", model="h2o2.yaml", accuracy=1e-5).verdict == "fail"
    np.savez("r.npz", **arrays)
    with pytest.raises(InputError, match="pressure of the states is missing"):
        audit("r.npz", model="h2o2.yaml")


@pytest.mark.slow  # the test of the manual runs the same command
def test_the_readmes_example():
    require_faulty_pycsp()
    options = {"at": STATES / "h2o2-pressure.csv", "examples": 4, "seed": 1, "shrink": False}
    [first, *_] = check("pycsp", model="h2o2.yaml", **options).to_json()["causes"]
    assert (first["quantities"], first["cause_id"]) == (("jacobian",), "treated-as-constant")


@pytest.mark.slow
def test_pycsp_on_hydrogen():
    require_faulty_pycsp()
    # The radical correction is wrong there only on states with a fast pair.
    assert [cause.quantities for cause in judged("pycsp", "volume").causes] == [
        ("radical_correction",),
        ("fast_species",),
    ]
    assert (
        "the density is treated as constant in the columns of the species"
        in judged("pycsp").diagnosis
    )


@pytest.mark.outside
def test_csplib_against_the_mechanism(outside):
    assert audit(outside / "csplib-gri30", model="gri30.yaml", accuracy=1e-4).verdict == "pass"
