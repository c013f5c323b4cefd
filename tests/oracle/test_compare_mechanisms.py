"""`compare FULL REDUCED`, against Cantera's own reactor and planted changes."""

from pathlib import Path

import cantera
import numpy as np
import pytest

import csp_oracle
from helpers import cli_in_process, cli_json

START = ["--at", "T=1200,X_H2=2,X_O2=1,X_N2=3.76"]


def without(*dropped):
    """Written in other units than its parent."""
    whole = cantera.Solution("h2o2.yaml")
    species = [one for one in whole.species() if one.name not in dropped]
    reactions = [r for r in whole.reactions() if not set(dropped) & set(r.equation.split())]
    small = cantera.Solution(
        thermo="ideal-gas", kinetics="gas", species=species, reactions=reactions
    )
    small.write_yaml("small.yaml")
    return "small.yaml"


def by_cantera(file, reactor_kind):
    gas = cantera.Solution(file)
    gas.TPX = 1200, 101325, "H2:2, O2:1, N2:3.76"
    reactor = reactor_kind(gas, clone=True)
    network, times, heat = cantera.ReactorNet([reactor]), np.linspace(0, 1e-4, 5001)[1:], []
    for time in times:
        network.advance(time)
        heat.append(reactor.T)
    return times[np.gradient(heat).argmax()], heat[-1]


@pytest.mark.parametrize(
    ("hold", "kind"),
    [("pressure", cantera.IdealGasConstPressureReactor), ("volume", cantera.IdealGasReactor)],
)
def test_delays_and_final_states_are_those_of_cantera(hold, kind):
    small = without("H2O2", "AR")
    options = ["--at", "P=101325", "--time", 1e-4, "--hold", hold, "-o", "both.csv"]
    found = cli_json("compare", "h2o2.yaml", small, *START, *options)
    for side, file in ("full", "h2o2.yaml"), ("reduced", small):
        delay, heat = by_cantera(file, kind)
        assert found[side]["ignition_delay"] == pytest.approx(delay, abs=2e-8)
        assert found[side]["final_state"]["T"] == pytest.approx(heat, rel=1e-6)
    assert (found["dropped"], found["differences"]) == (["H2O2", "AR"], [])
    assert Path("both.csv").read_text().startswith("time,full_H2,")


def test_every_planted_change_is_listed_and_a_short_run_has_no_delay():
    text = (Path(cantera.__file__).parent / "data" / "h2o2.yaml").read_text()
    for old, new in [
        ("A: 3.87e+04", "A: 3.88e+04"),
        ("{H2: 2.4, H2O: 15.4", "{H2: 2.5, H2O: 15.4"),
        ("A: 1.7e+18", "A: 1.8e+18"),  # one of two duplicates
        ("T3: 94.0", "T3: 95.0"),
        ("O + HO2 <=> OH + O2", "O + HO2 => OH + O2"),
        ("-917.935173", "-917.0"),
        ("O + H2O2 <=> OH + HO2", "O + H2O2 <=> H2O + O2"),
    ]:
        assert old in text
        text = text.replace(old, new)
    Path("edited.yaml").write_text(text)
    found = cli_json("compare", "h2o2.yaml", "edited.yaml", *START, "--time", 2e-5)
    assert {d["entry"]: d["reduced"] for d in found["differences"]} == {
        "rate-constant A": pytest.approx(1.8e15),
        "efficiency H2": 2.5,
        "Troe T3": 95,
        "reversible": False,
        "thermo data 1 6": -917,
    }
    assert len(found["differences"]) == 6
    assert found["added_reactions"] == ["H2O2 + O <=> H2O + O2"]
    assert found["full"]["ignition_delay"] is found["ignition_delay_error"] is None


def test_other_models_are_compared_by_final_state_and_parameters():
    faster = csp_oracle.load_model("davis-skodje", parameters={"eps": 0.2})
    found = csp_oracle.compare("davis-skodje", faster, at={"y": 1}, time=1).to_json()
    assert found["final_error"]["y"] == pytest.approx(np.exp(-0.2) - np.exp(-0.1))
    assert [d["name"] for d in found["differences"]] == ["eps"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (START, "give --time"),
        (["--at", "X_H2=1,X_AR=1", "--time", 1], "small.yaml: it lacks `AR`"),
        ([*START, "--time", 1, "--tolerance", 0], "--tolerance does not go with"),
    ],
)
def test_bad_input_names_its_cause(options, cause):
    done = cli_in_process("compare", "h2o2.yaml", without("AR"), *options)
    assert done.returncode == 2
    assert cause in done.stderr
