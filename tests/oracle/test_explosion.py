"""The explosive mode in `modes`, and the figure along a table."""

from pathlib import Path
from types import SimpleNamespace

import cantera
import numpy as np
import pytest

from csp_oracle import InputError, check, modes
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
    if not values[first].imag:
        signed = list(map(float, state["explosion_amplitude_participation"].values()))
        parts = (b @ terms).real
        assert signed == pytest.approx(
            np.sign(parts.sum()) * parts / sum(abs(parts)), abs=tolerance
        )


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
    gas = cantera.Solution("h2o2.yaml")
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


BURNT = {"at": {"T": 1000, "P": 101325, "X_H2": 2, "X_O2": 1, "X_N2": 3.76}, "time": 6e-4}


@pytest.mark.parametrize("engine", ["flint", "float64"])
@pytest.mark.parametrize("hold", ["pressure", "volume"])
def test_burnt_gas_relaxes_at_the_rate_of_its_explosive_mode(engine, hold):
    """The mode of energy would say that it takes seconds."""
    gas = cantera.Solution("h2o2.yaml")
    gas.TPX = 1000, 101325, "H2:2, O2:1, N2:3.76"
    kind = cantera.IdealGasConstPressureReactor if hold == "pressure" else cantera.IdealGasReactor
    reactor = kind(gas, clone=True)
    network, end = cantera.ReactorNet([reactor]), 1e-3 if hold == "pressure" else 5e-4
    network.rtol, heat = 1e-12, []
    for time in end - 1e-5, end, end + 1e-5:
        network.advance(time)
        heat.append(reactor.T)
    rate = np.log((heat[2] - heat[1]) / (heat[1] - heat[0])) / 1e-5
    [state] = modes("h2o2.yaml", **BURNT | {"time": end}, hold=hold, engine=engine).states
    assert value(state["explosive_eigenvalue"]).real == pytest.approx(rate, rel=0.01)


def cema(extra, of_the_index):
    def mode(problem, x, more):
        values, A = np.linalg.eig(problem.jacobian(x))
        k = max(np.argsort(abs(values))[problem.conserved + more :], key=lambda k: values[k].real)
        return values[k], abs(A[:, k] * np.linalg.inv(A)[k])

    def explosion_index(problem, x):
        shares = mode(problem, x, of_the_index)[1]
        return shares / shares.sum()

    return SimpleNamespace(
        DECLARATION={"methods": ["eigen"]},
        explosive_eigenvalue=lambda problem, x: mode(problem, x, extra)[0],
        explosion_index=explosion_index,
    )


@pytest.mark.parametrize(("extra", "said"), [(0, "kept"), (1, "set aside")])
def test_the_judge_takes_either_convention_and_says_which(extra, said):
    modes("h2o2.yaml", **BURNT, samples=8, engine="float64", output="states.csv")
    options = {"model": "h2o2.yaml", "at": "states.csv", "only": ["given"], "seed": 1}
    result = check(cema(extra, extra), **options)
    assert result.verdict == "pass"
    assert f"the mode of energy is {said}" in str(result)
    assert result.to_json()["conventions"]["mode of energy"][0] == said
    mixed = check(cema(extra, 1 - extra), **options)
    assert mixed.verdict == "fail"
    assert 'different values of the convention "mode of energy"' in mixed.diagnosis


def test_the_figure_of_a_gas_has_its_temperature_and_units_and_no_conserved_mode():
    result = modes("h2o2.yaml", "exhausted", **BURNT | {"time": 1e-2}, samples=12)
    scales, _, rates, _, shares, heat = result.plot().axes
    assert (scales.get_ylabel()[-3:], rates.get_ylabel()[-5:]) == ("(s)", "(1/s)")
    assert shares.get_xlabel() == "time (s)"
    assert heat.lines[0].get_ydata()[-1] == pytest.approx(2692, abs=1)
    last = [y for line in scales.lines for x, y in line.get_xydata() if x == 1e-2]
    assert (len(last), max(last) < -3) == (11 - 4 - 1, True)
    drawn = {line.get_label().strip(): line.get_ydata() for line in shares.lines}
    assert drawn["H + O2 <=> O + OH"][0] > 0 > drawn["H + O2 + N2 <=> HO2 + N2"][0]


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
