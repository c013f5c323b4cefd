"""`compare --trajectory`, against closed forms and published values."""

import csv
from dataclasses import replace
from pathlib import Path

import cantera
import numpy as np
import pytest

import csp_oracle
from helpers import cli_in_process, cli_json

TIMES = np.array([0, 0.5, 1, 2, 4.0])


def davis_skodje(t, y=2, z=0.6):
    later = y * np.exp(-0.1 * t)
    return np.array([later, later / (1 + later) + (z - y / (1 + y)) * np.exp(-t)]).T


def written(times, states, header="t,y,z"):
    np.savetxt(
        "run.csv", np.column_stack([times, states]), delimiter=",", header=header, comments=""
    )
    return "run.csv"


def test_the_reference_is_within_its_own_error_of_the_closed_form():
    table = written(TIMES + 7, davis_skodje(TIMES))
    found = cli_json("compare", "davis-skodje", "--trajectory", table, "--tolerance", 1e-7)
    assert found["verdict"] == "pass"
    assert all(found["max_error"][k] <= found["uncertainty"][k] < 1e-7 for k in "yz")


def test_the_reference_reaches_the_published_state_of_robertson():
    published = [2.083340149701255e-8, 8.333360770334713e-14, 0.9999999791665050]
    table = written([0, 1e11], [[1, 0, 0], published], "t,A,B,C")
    found = csp_oracle.compare("robertson", trajectory=table).to_json()
    assert list(found["true_final_state"].values()) == pytest.approx(published, rel=1e-6, abs=0)
    assert all(found["max_error"][k] <= found["uncertainty"][k] for k in "ABC")
    assert found["drift"]["A + B + C"]["absolute"] < 1e-13
    assert "verdict" not in found


@pytest.mark.parametrize(("tolerance", "code"), [(2e-3, 0), (5e-4, 1), (1e-15, 3)])
def test_a_fault_on_the_way_counts_though_the_end_is_right(tolerance, code):
    states = davis_skodje(TIMES[:3])
    states[1, 1] += 1e-3
    table = written(TIMES[:3], states)
    cli_json("compare", "davis-skodje", "--trajectory", table, "--tolerance", tolerance, code=code)


def test_an_error_that_meets_the_tolerance_is_inconclusive():
    table = written([0, 1], davis_skodje(np.array([0, 1])) + np.array([[0, 0], [2e-3, 0]]))
    assert (
        csp_oracle.compare("davis-skodje", trajectory=table, tolerance=1e-3).verdict
        == "inconclusive"
    )


def test_a_local_error_is_split_along_the_modes_and_not_charged_to_later_steps():
    y, z = davis_skodje(1.0)
    # J has the eigenvalues -eps and -1, with the vectors (1, slope) and (0, 1).
    slope = (1 / (1 + y) ** 2 - 0.1 * (1 - y) / (1 + y) ** 3) / 0.9
    kicked = [y + 1e-3, z + 1e-3 * slope + 5e-3]
    table = written([0, 1, 2], [[2, 0.6], kicked, davis_skodje(1.0, *kicked)])
    found = cli_json(
        "compare", "davis-skodje", "--trajectory", table, "-o", "out.csv", "-o", "e.svg"
    )
    first, second = found["steps"]
    assert first["fast_error"] == pytest.approx({"y": 0, "z": 5e-3}, abs=1e-9)
    assert first["slow_error"] == pytest.approx({"y": 1e-3, "z": 1e-3 * slope}, abs=1e-9)
    assert second["local_error"] == pytest.approx({"y": 0, "z": 0}, abs=1e-9)
    assert second["global_error"]["y"] == pytest.approx(1e-3 * np.exp(-0.1))
    rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    assert (rows[0]["fast_error_z"], float(rows[1]["fast_error_z"])) == ("", pytest.approx(5e-3))


def test_each_step_of_a_driven_model_starts_at_its_own_time():
    Path("m.toml").write_text('[parameters]\ntime = 0\n[ode]\nx = "cos(time)"\n[start]\nx = 0')
    model = replace(csp_oracle.load_model("m.toml"), clock="time")
    found = csp_oracle.compare(model, trajectory=written([1, 2, 3], np.sin([1, 2, 3]), "t,x"))
    assert found.relative_error < 1e-8
    assert np.abs(found.local_errors["local"]).max() < 1e-8


def test_a_gas_shows_the_drift_of_its_elements_and_its_enthalpy():
    gas = cantera.Solution("h2o2.yaml")
    gas.TPY = 300, 101325, "H2:0.1, N2:0.9"
    rows, before = [[*gas.Y, gas.T]], gas.h
    gas.TPY = 301, 101325, "H2:0.08, N2:0.92"
    table = written([0, 1e-6], [*rows, [*gas.Y, gas.T]], ",".join(["t", *gas.species_names, "T"]))
    drift = cli_json("compare", "h2o2.yaml", "--trajectory", table)["drift"]
    assert drift["element H"]["relative"] == pytest.approx(0.2)
    assert drift["element O"]["relative"] == 0
    assert drift["enthalpy"]["absolute"] == pytest.approx(gas.h - before)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("y,z\n2,1\n1,1", [], "run.csv: expected a column `t`"),
        ("t,y\n0,2\n1,1", [], "run.csv: no column gives `z`"),
        ("t,y,z\n0,2,1", [], "at least two rows"),
        ("t,y,z\n0,2,1\n1,2,1\n1,2,1", [], "line 4: the times must rise"),
        ("t,y,z,eps\n0,2,1,0.1\n1,2,1,0.2", [], "line 3: the parameter `eps` changes"),
        ("t,y,z\n0,2,1\n1,2,1", ["--expect-order", 0], "--expect-order does not go with"),
        ("t,y,z\n0,2,1\n1,2,1", ["-o", "run.csv"], "that is an input file"),
    ],
)
def test_bad_input_names_its_cause(text, options, cause):
    Path("run.csv").write_text(text)
    done = cli_in_process("compare", "davis-skodje", "--trajectory", "run.csv", *options)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr
