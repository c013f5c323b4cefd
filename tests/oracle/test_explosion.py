"""The explosive mode in `modes`, and the figure along a table."""

from pathlib import Path

import numpy as np
import pytest

from csp_oracle import InputError, modes
from csp_oracle.commands.solving.modes_figure import draw
from csp_oracle.models.toml_file import read_toml
from helpers import ROOT, cli, cli_json

BRUSSELATOR = """
reactions = [
    { equation = "A -> X", k = 1 },
    { equation = "2 X + Y -> 3 X", k = 1 },
    { equation = "X -> Y", k = 3 },
    { equation = "X -> A", k = 1 },
]
[start]
A = 2
X = 1
Y = 3.25
"""


def ode(parameters="", **rates):
    lines = ["[parameters]", parameters, "[ode]", *(f'{k} = "{v}"' for k, v in rates.items())]
    return read_toml("\n".join([*lines, "[start]", *(f"{k} = 1" for k in rates)]), "t.toml")


def value(entry):
    return entry and complex(float(entry["re"]), float(entry["im"]))


def assert_as_numpy(state, names, J, terms, conserved, tolerance):
    values, A = np.linalg.eig(J)
    kept = [i for i in np.argsort(abs(values))[conserved:] if values[i].imag >= 0]
    first, second = sorted(kept, key=lambda i: -values[i].real)[:2]
    a, b = A[:, first], np.linalg.inv(A)[first]
    assert value(state["explosive_eigenvalue"]) == pytest.approx(values[first], tolerance)
    assert value(state["second_explosive_eigenvalue"]) == pytest.approx(values[second], tolerance)
    index = [float(state["explosion_index"][name]) for name in names]
    assert index == pytest.approx(abs(a * b) / sum(abs(a * b)), abs=tolerance)
    shares = list(map(float, state["explosion_participation"].values()))
    assert shares == pytest.approx(abs(b @ terms) / sum(abs(b @ terms)), abs=tolerance)
    assert state["digits"] == "proved"


def test_a_complex_explosive_pair():
    # A, X and Y, and a species apart that gives the second mode.
    text = BRUSSELATOR.replace("reactions = [", 'reactions = [{ equation = "Z -> A", k = 9 },')
    result = modes(read_toml(text + "Z = 1", "t.toml"), at={"X": 2, "Y": 2.5})
    S = np.array([[1, -1, 0, 0, 1], [0, 1, 1, -1, -1], [0, 0, -1, 1, 0], [-1, 0, 0, 0, 0]])
    slopes = [[0, 0, 0, 9], [1, 0, 0, 0], [0, 10, 4, 0], [0, 3, 0, 0], [0, 1, 0, 0]]
    assert_as_numpy(result.states[0], "AXYZ", S @ slopes, S * [9, 2, 10, 6, 2], 1, 1e-12)
    pair = value(result.states[0]["explosive_eigenvalue"])
    assert pair.real > 0
    assert pair.imag > 0
    assert f"Explosive eigenvalue: {pair.real:.6g} ± {pair.imag:.6g}i. Second: -9." in str(result)


def test_igniting_hydrogen_against_cantera():
    gas = pytest.importorskip("cantera").Solution("h2o2.yaml")
    header, row, *_ = (ROOT / "tests/gas/h2o2-pressure.csv").read_text().splitlines()
    Path("state.csv").write_text(f"{header}\n{row}\n")
    T, density, *Y, time = map(float, row.split(","))
    gas.TDY = T, density, Y
    x, pressure = np.array([*Y, T]), gas.P

    def terms(x):
        gas.set_unnormalized_mass_fractions(x[:-1])
        gas.TP = x[-1], pressure
        moles = (gas.product_stoich_coeffs - gas.reactant_stoich_coeffs) * gas.net_rates_of_progress
        heat = -gas.partial_molar_enthalpies @ moles / gas.cp_mass
        return np.vstack([gas.molecular_weights[:, None] * moles, heat]) / gas.density

    steps = np.diag(1e-5 * np.maximum(x, 1e-3))
    J = np.array([(terms(x + h) - terms(x - h)).sum(1) / (2 * h.sum()) for h in steps]).T
    result = modes("h2o2.yaml", at="state.csv")
    assert_as_numpy(result.states[0], [*gas.species_names, "T"], J, terms(x), 4 + 1, 1e-4)
    assert result.times == [time]


@pytest.mark.parametrize(
    ("rates", "first", "second", "reason"),
    [
        ({"x": "y - x", "y": "x - y"}, -2, None, None),
        ({"x": "1", "y": "-y"}, 0, -1, None),  # a zero with no law
        ({"x": "y - x", "y": "x - y", "z": "1"}, 0, -2, "cluster"),  # one more zero than laws
        ({"x": "x", "y": "y", "z": "-z"}, 1, -1, "cluster"),
        ({"x": "x - y", "y": "x + y", "z": "z"}, 1 + 1j, 1, "tie"),
        ({"x": "-y", "y": "x", "z": "1"}, 1j, 0, "tie"),
        ({"x": "x - y", "y": "x + y", "z": "z + z/10^18"}, 1, 1 + 1j, None),
        ({"x": "0", "y": "0"}, None, None, "conserved"),
    ],
)
def test_zeros_clusters_and_ties(rates, first, second, reason):
    result = modes(ode(**rates))
    [state] = result.states
    assert value(state["explosive_eigenvalue"]) == first
    assert value(state["second_explosive_eigenvalue"]) == second
    assert state["digits"] == "proved"
    if reason:
        assert reason in state["explosion_undefined"]
        assert state["explosion_index"] is None
        assert "indices are not defined" in str(result)
    else:
        assert sum(map(float, state["explosion_index"].values())) == pytest.approx(1)


def test_a_law_is_set_aside_in_the_rows_where_it_holds():
    Path("rows.csv").write_text("x,k\n1,1\n1,2\n")
    states = modes(ode("k = 1", x="-x", y="x + k - 1"), at="rows.csv").states
    assert [value(state["explosive_eigenvalue"]) for state in states] == [-1, 0]


def test_an_estimated_law_is_set_aside_and_said_to_be():
    [state] = modes(ode(x="-x", y="x*(x + 1)/(x^2 + x)*x")).states
    assert value(state["explosive_eigenvalue"]) == -1
    assert "estimated conservation laws" in state["digits_reason"]


@pytest.mark.parametrize(
    ("heading", "last", "label", "places"),
    [
        ("Time (s)", "4", "time", [0.5, 1, 4]),
        ("t", "?", "row", [1, 2, 3]),
        ("run", "4", "row", [1, 2, 3]),
    ],
)
def test_what_the_figure_shows(heading, last, label, places):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    Path("rows.csv").write_text(f"{heading},x,y\n0.5,100,1\n1,-100,1\n{last},-1,0\n")
    result = modes(ode(x="x^2/2", y="-1000*y"), at="rows.csv")
    draw(figure, result.states, result.times)
    scales, counts, explosive, index = figure.axes
    drawn = {line.get_label(): line.get_xydata().tolist() for line in scales.lines}
    assert drawn["explosive"] == [[places[0], -2]]
    assert drawn["exhausted"] == [[places[2], -3]]
    assert counts.lines[0].get_ydata().tolist() == [0, 0, 1]
    ticks = {tick.get_text(): tick.get_position()[1] for tick in explosive.get_yticklabels()}
    x, y = explosive.lines[1].get_data()
    assert x.tolist() == places
    assert index.get_xlabel() == label
    assert ticks["$10^{1}$"] < y[0] == -y[1] < ticks["$10^{3}$"]
    assert y[1] < y[2] < 0


def test_plot_writes_the_figure():
    pytest.importorskip("matplotlib")
    Path("m.toml").write_text(BRUSSELATOR)
    Path("rows.csv").write_text("t,X\n0,1\n1e-3,2\n1,3\n")
    found = cli_json("modes", "m.toml", "--at", "rows.csv", "--plot", "new/m.png")
    assert len(found["states"]) == 3
    assert Path("new/m.png").read_bytes().startswith(b"\x89PNG")


def test_a_bad_place_for_the_figure_is_refused_before_the_work():
    Path("file").touch()
    Path("folder.png").mkdir()
    done = cli("modes", "missing.toml", "--at", "missing.csv", "--plot", "file/m.png")
    assert done.returncode == 2
    assert "is not a folder" in done.stderr
    result = modes(ode(x="-x"))
    for name, cause in ("m.doc", "must end in"), ("folder.png", "[Ii]s a (folder|directory)"):
        with pytest.raises(InputError, match=cause):
            result.save(name)
