"""`study refinement`."""

import json
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import pytest

from csp_oracle import InputError, study
from csp_oracle.models.toml_file import read_toml
from helpers import cli_json, planar


def shares(result, state):
    return [Fraction(row["fast share"]) for row in result.rows if row["state"] == state]


def test_the_share_with_eigenvectors_has_its_closed_form():
    """On z = y² of y′ = −y, z′ = −100 z + 98 y², the fast part of g is (0, −2y²/99)."""
    model = read_toml('[ode]\ny = "-y"\nz = "-100*z + 98*y^2"\n[start]\ny = 1\nz = 1', "test")
    Path("states.csv").write_text("y,z\n3,9\n")
    found = shares(study("refinement", model, at="states.csv", fast_modes=1), 1)
    assert float(found[0]) == pytest.approx(1 / 99, rel=1e-3)
    assert found[1] == found[0]
    assert all(20 * later < earlier for earlier, later in pairwise(found[1:]))


def test_each_later_iteration_gains_on_hydrogen():
    """By about the ratio of the time scales on the two sides of the split."""
    cantera = pytest.importorskip("cantera")
    gas, table = cantera.Solution("h2o2.yaml"), Path("burnt.csv")
    gas.TPX = 1000, 101325, "H2:2,O2:1,N2:3.76"
    reactor = cantera.IdealGasConstPressureReactor(gas, clone=False)
    network = cantera.ReactorNet([reactor])
    network.rtol, network.atol = 1e-12, 1e-22
    network.advance(3.8e-4)
    names, values = ["T", "P", *(f"Y_{k}" for k in gas.species_names)], [gas.T, gas.P, *gas.Y]
    table.write_text(",".join(names) + "\n" + ",".join(map(str, values)))
    result = study("refinement", "h2o2.yaml", at=table, fast_modes=5, order=3)
    eigenvectors, first, second, third = shares(result, 1)
    assert first == eigenvectors
    assert 20 < first / second < 50
    assert 20 < second / third < 50
    assert json.loads(json.dumps(result.to_json()))["settings"]["states"] == str(table)


def test_a_trajectory_with_its_exhausted_modes_and_figure():
    result = cli_json("study", "refinement", "robertson", "--time", 1, "--order", 2, "-o", "r.svg")
    assert [line["fast modes"] for line in result["table"]] == [1] * 40
    assert "less than half as much at 40 of these states" in result["conclusion"]
    assert "eigenvectors" in Path("r.svg").read_text()


def test_states_without_a_gap_or_an_exhausted_mode_are_marked():
    Path("states.csv").write_text("y,z\n1,5\n")
    tie = study("refinement", planar("-100*y", "-z"), at="states.csv", fast_modes=1)
    assert tie.verdict == "inconclusive"
    far = study("refinement", planar("-y", "-z"), at="states.csv")
    assert {row["status"] for row in far.rows} == {"none exhausted"}


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("refinement", {"fast_modes": 2}),
        ("refinement", {"time": -1}),
        ("refinement", {"eps": ["1/10"]}),
        ("refinement", {"at": "states.csv", "time": 1}),
        ("iterations", {"time": 1}),
        ("iterations", {"at": "states.csv"}),
    ],
)
def test_bad_requests_are_refused(kind, options):
    with pytest.raises(InputError):
        study(kind, "mmh", **options)
