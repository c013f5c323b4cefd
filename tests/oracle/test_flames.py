"""`modes --diffusion`, against the balance of steady flames, and the CSV file that reads back."""

import csv
import subprocess
import sys
from functools import cache
from pathlib import Path

import cantera
import numpy as np
import pytest
from cantera import yaml2ck
from hypothesis import given
from hypothesis import strategies as st

from csp_oracle import load_model, modes
from csp_oracle.models.toml_file import read_toml
from helpers import ROOT, cli_in_process, cli_json


@cache
def solved(model="mixture-averaged", soret=False, basis="molar"):
    gas = cantera.Solution("h2o2.yaml")
    gas.TPX = 300, 2e5, "H2:1.2, O2:1, N2:3.76"
    flame = cantera.FreeFlame(gas, width=0.02)
    flame.set_refine_criteria(ratio=3, slope=0.06, curve=0.1)
    flame.solve(loglevel=0, auto=True)
    flame.flux_gradient_basis = basis
    flame.transport_model, flame.soret_enabled = model, soret
    flame.solve(loglevel=0)
    return flame


def saved(flame, name):
    flame.save(name, overwrite=True)
    return name


def of_the_flame(at, model="h2o2.yaml", **options):
    return modes(model, at=at, diffusion=True, engine="float64", **options)


def misses(result, flame, upwind=False):
    """|g + L − u dx/dz| over the convection, where that matters."""
    x, arrays = np.vstack([flame.Y, flame.T]).T, result.to_arrays()
    slopes = np.gradient(x, flame.grid, axis=0)
    if upwind:
        slopes[1:] = np.diff(x, axis=0) / np.diff(flame.grid)[:, None]
    convection = flame.velocity[:, None] * slopes
    counts = (abs(convection) > 0.05 * abs(convection).max(axis=0)) & (np.ptp(x, axis=0) > 0)
    return abs((arrays["rhs"] + arrays["transport"])[counts] / convection[counts] - 1)


@pytest.mark.parametrize("suffix", ["yaml", "h5", "csv"])
def test_chemistry_and_diffusion_meet_the_convection(suffix):
    result = of_the_flame(saved(solved(), f"flame.{suffix}"))
    assert np.median(misses(result, solved())) < 0.05
    assert result.to_arrays()["position"] == pytest.approx(solved().grid)
    assert not [note for note in result.notes if note.startswith("Warning")]


@pytest.mark.thorough
@pytest.mark.parametrize("form", ["flame.yaml", "flame.h5", "flame.csv", "object"])
@pytest.mark.parametrize(
    "law",
    [
        ("multicomponent", True),
        ("multicomponent", False),
        ("mixture-averaged", True),
        ("mixture-averaged", False, "mass"),
        ("unity-Lewis-number",),
    ],
)
def test_the_flames_own_transport_model_is_used(law, form):
    """With the solver's own gradient the balance is close enough to tell the models apart."""
    flame = solved(*law)
    result = of_the_flame(flame if form == "object" else saved(flame, form))
    assert np.median(misses(result, flame, upwind=True)) < 1e-3


def rewritten(change):
    header, *rows = Path(saved(solved(), "flame.csv")).read_text().splitlines()
    header, rows = change(header, rows)
    Path("changed.csv").write_text("\n".join([header, *rows]))
    return "changed.csv"


def test_the_direction_and_the_unit_of_the_positions_do_not_matter():
    def in_mm(header, rows):
        cells = (row.split(",", 1) for row in reversed(rows))
        return header.replace("grid", "z (mm)"), [f"{1000 * float(z)},{rest}" for z, rest in cells]

    turned = of_the_flame(rewritten(in_mm))
    usual = of_the_flame("flame.csv").to_arrays()["transport"]
    difference = abs(turned.to_arrays()["transport"][::-1] - usual).max(axis=0)
    assert (difference <= 1e-9 * abs(usual).max(axis=0)).all()


def test_a_flame_that_does_not_balance_gets_a_warning():
    wrong = of_the_flame(rewritten(lambda header, rows: (header.replace("grid", "z/cm"), rows)))
    assert "Warning: chemistry and diffusion miss the convection" in str(wrong)
    one_reaction = of_the_flame("flame.csv", parameters={"A_11": 1e10})
    assert "Warning: chemistry and diffusion miss the convection" in str(one_reaction)


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        (lambda h, r: (h.replace("grid", "q"), r), [], "their positions in a column `grid`"),
        (lambda h, r: (h, [*r[:5], *r[4:]]), [], "line 7: the position repeats or turns back"),
        (lambda h, r: (h, [r[0], "nan" + r[1][r[1].index(",") :], *r[2:]]), [], "line 3: the pos"),
        (lambda h, r: (h.replace("velocity", "transport_T"), r), [], "has transport terms already"),
        (lambda h, r: (h, r), ["--hold", "volume"], "at constant pressure"),
        (lambda h, r: (h, r), ["--time", 1], "leave out --time"),
    ],
)
def test_what_is_no_flame_is_refused(change, options, cause):
    done = cli_in_process("modes", "h2o2.yaml", "--at", rewritten(change), "--diffusion", *options)
    assert (done.returncode, cause in done.stderr) == (2, True), done.stderr


def test_a_chemkin_mechanism_takes_its_transport_data_from_another_file():
    yaml2ck.convert("h2o2.yaml", "", "chem.inp", "therm.dat", "tran.dat")
    Path("tran.dat").write_text("CH4 2 broken\n" + Path("tran.dat").read_text().lower())
    flame, options = saved(solved(), "flame.yaml"), ["--thermo", "therm.dat", "--diffusion"]
    assert (
        "go to --transport" in cli_in_process("modes", "chem.inp", "--at", flame, *options).stderr
    )
    result = of_the_flame(flame, "chem.inp", thermo="therm.dat", transport="tran.dat")
    assert np.median(misses(result, solved(), upwind=True)) < 1e-3


def test_the_example_has_no_convection_and_columns_with_it_get_a_warning():
    subprocess.run([sys.executable, ROOT / "examples" / "flame.py"], check=True)
    result = modes("h2o2.yaml", "exhausted", at="flame.csv", engine="float64")
    assert float(result.states[3]["stretching_rate"]) == pytest.approx(4.7e4, rel=0.01)
    assert "Warning" not in str(result)
    table = np.genfromtxt("flame.csv", delimiter=",", names=True)
    table = {name: table[name] for name in table.dtype.names}
    flame = of_the_flame("flame.yaml").to_arrays()
    rows = np.isin(flame["position"].round(12), table["z"].round(12))
    for name, convection in zip(
        flame["variables"], (flame["rhs"] + flame["transport"])[rows].T, strict=True
    ):
        table[f"transport_{name}"] = table[f"transport_{name}"] - convection
    assert "nearly cancel the chemistry" in str(modes("h2o2.yaml", at=table, engine="float64"))


def rows_of(file):
    return list(csv.DictReader(Path(file).read_text().splitlines()))


@pytest.mark.parametrize("engine", ["flint", "float64"])
def test_the_csv_of_a_flame_reads_back_as_the_same_states(engine):
    at = rewritten(lambda header, rows: (header, rows[40:46]))
    options = ["--fast-modes", "exhausted", "--digits", 4, "--engine", engine]
    first = cli_json("modes", "h2o2.yaml", "--at", at, "--diffusion", *options, "-o", "a.csv")
    again = cli_json("modes", "h2o2.yaml", "--at", "a.csv", *options, "-o", "b.csv")
    assert rows_of("a.csv") == rows_of("b.csv")
    assert not [note for note in again["notes"] if note.startswith("Warning")]
    for row, state in zip(rows_of("a.csv"), first["states"], strict=True):
        for key in "explosion_index", "explosion_amplitude_participation":
            leader = max(state[key], key=lambda name, key=key, s=state: abs(float(s[key][name])))
            assert (row[f"{key}_1_name"], row[f"{key}_1"]) == (leader, state[key][leader])


def test_rates_that_were_set_read_back():
    at = {"T": 1100, "P": 1e5, "X_H2": 2, "X_O2": 1}
    options = {"time": 1e-4, "samples": 2, "engine": "float64", "output": "a.csv"}
    modes("h2o2.yaml", at=at, parameters={"A_11": 1e13}, **options)
    again = modes("h2o2.yaml", at="a.csv", workers=2).to_arrays()["explosive_eigenvalue"].real
    assert again == pytest.approx([float(row["explosive_eigenvalue"]) for row in rows_of("a.csv")])


def test_a_clock_that_was_set_and_a_parameter_that_was_not_read_back():
    forced = load_model(ROOT / "tests" / "models" / "pulse.xml")
    modes(forced, parameters={forced.clock: 0.7}, time=1, samples=2, output="a.csv")
    assert modes(forced, at="a.csv").states[-1]["time"] == 1.7
    model = read_toml('[parameters]\ntime = 3\n[ode]\nx = "-time*x"\n[start]\nx = 1', "m.toml")
    modes(model, time=1, samples=2, output="b.csv")
    assert modes(model, at="b.csv").to_arrays()["eigenvalues"].tolist() == [[-3], [-3]]


@given(
    st.lists(
        st.sampled_from(["x", "T", "time", "row", "position", "fast_modes", "eigenvalue_1", "X"]),
        min_size=3,
        max_size=3,
        unique=True,
    ),
    st.lists(st.tuples(*[st.floats(0.01, 100)] * 3), min_size=1, max_size=3),
)
def test_any_csv_reads_back_whatever_the_names(names, rows):
    a, b, k = names
    text = f'[parameters]\n{k} = 1\n[ode]\n{a} = "-{k}*{a}"\n{b} = "{a} - 1000*{b}"\n'
    model = read_toml(text + f"[start]\n{a} = 1\n{b} = 1", "m.toml")
    at = {"t": range(len(rows)), **dict(zip(names, np.transpose(rows), strict=True))}
    modes(model, at=at, digits=3, output="out.csv")
    again = modes(model, at="out.csv").states
    found = [(*map(float, state["state"].values()), state["parameters"][k]) for state in again]
    assert found == rows
