"""Cantera mechanisms, against Cantera's own rates and against independent eigenvalues."""

import json
from pathlib import Path

import cantera
import numpy as np
import pytest

from csp_oracle.cases.noise import TermSizes
from csp_oracle.models.flow import along_the_way
from csp_oracle.models.gas.terms import GAS_CONSTANT
from csp_oracle.models.loading import from_origin, load_model
from csp_oracle.support.errors import InputError
from csp_oracle.tables.states import load_rows, load_states
from csp_oracle.truth.later_states import later as later_rows
from csp_reference import Doubles
from helpers import slow_case

HERE = Path(__file__).parents[1] / "gas"
LAWS = str(HERE / "laws.yaml")
KNOWN = json.loads((HERE / "known-values.json").read_text())
HOLDS = ["pressure", "volume"]
# The polynomials of laws.yaml jump, so that a wrong branch shows.
pytestmark = pytest.mark.filterwarnings("ignore:NasaPoly2")
HYDROGEN = {"T": 1200, "P": 101325, "X_H2": 2, "X_O2": 1}
SHIPPED = [
    ("KOH.yaml", "KOH_plasma"),
    ("SiF4_NH3_mec.yaml", "gas"),
    ("air.yaml", None),
    ("airNASA9.yaml", None),
    ("diamond.yaml", "gas"),
    ("gri30.yaml", None),
    ("gri30_highT.yaml", None),
    ("gri30_ion.yaml", None),
    ("h2o2.yaml", None),
    ("methane_pox_on_pt.yaml", "gas"),
    ("nDodecane_Reitz.yaml", "nDodecane_IG"),
    ("ohn.yaml", None),
    ("ptcombust.yaml", "gas"),
    ("sofc.yaml", "gas"),
    ("example_data/ammonia-Ru-Ba-YSZ-CSM-2019.yaml", "gas"),
    ("example_data/co2-thermo.yaml", "CO2-Ideal"),
    ("example_data/ammonia-CO-H2-Alzueta-2023.yaml", "baseline"),
]


def evaluated(model):
    field = model.system.over(Doubles())
    return field, model.state(field)


def values_of(model):
    field, x = evaluated(model)
    held = model.gas.held
    return dict(zip(model.system.variables, x, strict=True)) | {held: field.constants[held]}


def canteras(gas, hold):
    """Its g, and the sums of the sizes of the terms."""
    energies, capacity = gas.partial_molar_enthalpies, gas.cp_mass
    if hold == "volume":
        energies, capacity = gas.partial_molar_int_energies, gas.cv_mass
    changes = np.vstack([np.diag(gas.molecular_weights), -energies / capacity]) / gas.density
    if not gas.n_reactions:
        return np.zeros((2, len(changes)))
    sizes = abs(gas.creation_rates) + abs(gas.destruction_rates)
    return changes @ gas.net_production_rates, abs(changes) @ sizes


def assert_meets_cantera(model, gas, T, P, Y):
    gas.set_unnormalized_mass_fractions(Y)
    gas.TP = T, P
    at = {f"Y_{name}": y for name, y in zip(gas.species_names, map(float, Y), strict=True)}
    field, x = evaluated(load_model(model, {"T": T, "P": P, **at}))
    expected, sizes = canteras(gas, model.gas.hold)
    assert np.all(abs(field.g(x) - expected) <= 1e-11 * sizes)


@pytest.mark.parametrize(
    ("file", "phase", "hold"),
    [
        *((*shipped, "pressure") for shipped in SHIPPED),
        *(slow_case(*shipped, "volume") for shipped in SHIPPED),
        *((LAWS, None, hold) for hold in HOLDS),
    ],
)
def test_g_is_canteras_at_random_states(file, phase, hold):
    model = load_model(file, phase=phase, hold=hold)
    gas, random = (
        cantera.Solution(file, phase or "", transport_model=None),
        np.random.default_rng(1),
    )
    assert model.system.variables == (*gas.species_names, "T")
    for _ in range(30 if file == LAWS else 3):
        Y = 10 ** random.uniform(-4, 0, gas.n_species)
        Y *= random.uniform(0.9, 1.1) / Y.sum()
        assert_meets_cantera(model, gas, random.uniform(500, 2800), 10 ** random.uniform(3, 7), Y)


@pytest.mark.parametrize("hold", HOLDS)
@pytest.mark.parametrize("T", [1000, 1000.1, 2000])
@pytest.mark.parametrize("Y", [[0.1, 0.2, 0.3, 0.4], [0.5, 0.5, 0, 0], [0.5, 0.5, -1e-9, -1e-9]])
def test_edges_and_missing_colliders_go_as_in_cantera(hold, T, Y):
    assert_meets_cantera(load_model(LAWS, hold=hold), cantera.Solution(LAWS), T, 101325, Y)


@pytest.mark.parametrize("T", [1000, 1000.1])
def test_balls_around_an_edge_give_an_answer(T):
    model, x = load_model(LAWS), [0.1, 0.2, 0.3, 0.4, T]
    expected = model.system.over(Doubles(), {"pressure": 101325.0}).g(x)
    with TermSizes(200) as balls:
        field = model.system.over(balls, {"pressure": balls.number(101325)})
        assert [float(v) for v in field.g(balls.vector(x))] == pytest.approx(expected, rel=1e-11)


def test_the_gas_constant_is_canteras():
    assert GAS_CONSTANT == cantera.gas_constant


@pytest.mark.parametrize("file", ["h2o2-pressure.csv", "h2o2-volume.csv", "gri30-pressure.csv"])
def test_eigenvalues_are_the_known_ones(file):
    known = KNOWN[file]
    model = load_model(known["mechanism"], phase=known["phase"], hold=known["hold"])
    states = load_states(model, HERE / file, None)
    for state, pairs in zip(states, known["eigenvalues"], strict=True):
        field, x = evaluated(state)
        expected = np.array(pairs) @ [1, 1j]
        found = np.linalg.eigvals(np.array(field.Dg(x).rows))
        for these, those in (expected, found), (found, expected):
            misses = abs(these[:, None] - those).min(axis=1)
            assert np.all(misses <= 1e-8 * abs(these) + 1e-12 * abs(expected[0]))


@pytest.mark.parametrize("hold", HOLDS)
def test_reactions_have_canteras_rates_and_add_up_to_g(hold):
    model, gas = (
        load_model(LAWS, {"Y_A": 0.1, "Y_C-1,2": 0.3, "Y_P": 0.6}, hold=hold),
        cantera.Solution(LAWS),
    )
    field, x = evaluated(model)
    if hold == "volume":
        gas.TDY = gas.T, gas.density, x[:-1]
    else:
        gas.TPY = gas.T, gas.P, x[:-1]
    point, names = field.at(x), gas.reaction_equations()
    names[8] += " (2)"
    assert [r.name for r in model.reactions] == names
    rates = [point[r.rate] for r in model.reactions]
    assert rates == pytest.approx(gas.net_rates_of_progress, rel=1e-11)
    sums = [
        sum(point[r.changes[name]] * point[r.rate] for r in model.reactions if name in r.changes)
        for name in model.system.variables
    ]
    assert sums == pytest.approx(field.g(x), rel=1e-11)


@pytest.mark.parametrize("hold", HOLDS)
@pytest.mark.parametrize("columns", ["mass", "mole"])
def test_tables_that_cantera_saves_are_read(tmp_path, hold, columns):
    gas = cantera.Solution(LAWS)
    saved = cantera.SolutionArray(gas, 2)
    saved.TPX = [800, 1500], [1e5, 3e6], [[1, 2, 3, 4], [0, 1, 1, 0]]
    saved.save(tmp_path / "states.csv", basis=columns)
    states = load_states(load_model(LAWS, hold=hold), tmp_path / "states.csv", None)
    held = saved.P if hold == "pressure" else saved.density
    found = [list(values_of(state).values()) for state in states]
    assert np.allclose(found, np.column_stack([saved.Y, saved.T, held]), rtol=1e-7, atol=0)
    assert states[0].system.rhs is states[1].system.rhs


def test_mass_fractions_stand_and_mole_fractions_are_converted():
    given = values_of(load_model("h2o2.yaml", {"T": 900, "p": 2e5, "H2": 1.05, "Y_o2": -1e-20}))
    assert {k: v for k, v in given.items() if v} == {
        "H2": 1.05,
        "O2": -1e-20,
        "T": 900,
        "pressure": 2e5,
    }
    gas = cantera.Solution("h2o2.yaml")
    gas.TPX = 1200, 101325, "H2: 2, O2: 1"
    found = values_of(load_model("h2o2.yaml", HYDROGEN, hold="volume"))
    assert list(found.values()) == pytest.approx([*gas.Y, 1200, gas.density], rel=1e-14)


def test_a_species_may_have_the_name_of_the_pressure():
    assert values_of(load_model(LAWS, {"A": 0.75, "P": 0.25}))["P"] == 0.25
    state = values_of(load_model(LAWS, {"Y_A": 1, "P": 5e4}))
    assert (state["P"], state["pressure"]) == (0, 5e4)


def test_headings_may_have_small_letters_and_si_units_but_t_is_the_time(tmp_path):
    table = tmp_path / "states.csv"
    table.write_text("t,T (K),p [Pa],y_h2\n1,900,5e4,1\n")
    [state] = load_states("h2o2.yaml", table, None)
    assert {k: v for k, v in values_of(state).items() if v} == {"H2": 1, "T": 900, "pressure": 5e4}
    table.write_text("t,p,y_h2\n900,5e4,1\n")
    with pytest.raises(InputError, match="expected a column `T`"):
        load_states("h2o2.yaml", table, None)


def test_notes_say_what_was_not_given():
    assert "default" in load_model("h2o2.yaml").notes[0]
    assert not any("T " in note for note in load_model("h2o2.yaml", HYDROGEN).notes)
    note = " ".join(load_model("h2o2.yaml", {"X_H2": 1}).notes)
    assert "T = 300 K, pressure = 101325 Pa" in note


@pytest.mark.parametrize("hold", HOLDS)
@pytest.mark.parametrize("parameters", [None, {"A_1": 9e6, "b_4": 0.5, "Ea_7": 0, "A_10": "2e10"}])
def test_canteras_reactor_follows_our_field(hold, parameters):
    at = {"T": 1200, "P": 2e5, "Y_A": 0.1, "Y_B(S)": 0.2, "Y_C-1,2": 0.3, "Y_P": 0.4}
    model, time = load_model(LAWS, hold=hold), 2e-11
    [start], [later] = (later_rows(load_rows(model, at, parameters), t).whole() for t in (0, time))
    field, x = evaluated(start)
    y = evaluated(later)[1]
    mean = (np.array(field.g(x)) + field.g(y)) / 2
    assert np.subtract(y, x) / time == pytest.approx(mean, rel=1e-4)
    assert later.overrides == start.overrides


def test_the_way_leads_through_ignition_to_equilibrium():
    gas = cantera.Solution("h2o2.yaml")
    gas.TPX = 1200, 101325, "H2: 2, O2: 1"
    gas.equilibrate("HP")
    model = load_model("h2o2.yaml", HYDROGEN)
    way = along_the_way(model.in_order(["T", *gas.species_names]))
    temperatures = np.array([x[0] for _, x in way])
    assert temperatures[[0, -1]] == pytest.approx([1200, gas.T], rel=1e-4)
    assert np.diff(temperatures).max() < 100


def test_the_origin_needs_no_file(tmp_path):
    (tmp_path / "parts.yaml").write_text(Path(LAWS).read_text())
    (tmp_path / "main.yaml").write_text(
        "phases:\n- {name: mine, thermo: ideal-gas, kinetics: gas,\n"
        "   species: [{parts.yaml/species: all}], reactions: [parts.yaml/reactions]}\n"
    )
    model = load_model(tmp_path / "main.yaml", None, {"density": 2, "A_1": 5}, hold="volume")
    origin = json.loads(json.dumps(model.origin))
    for file in tmp_path.iterdir():
        file.unlink()
    direct = load_model(LAWS, None, {"density": 2, "A_1": 5}, hold="volume")
    x = [0.1, 0.2, 0.3, 0.4, 1500]
    found, expected = (m.system.over(Doubles()).g(x) for m in (from_origin(origin), direct))
    assert found == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("nDodecane_Reitz.yaml", {}, "`nDodecane_RK` is `Redlich-Kwong`.*choose `nDodecane_IG`"),
        ("h2o2.yaml", {"phase": "ohmec"}, "did you mean `ohmech`"),
        ("h2o2.yaml", {"hold": "density"}, "expected one of pressure, volume"),
        ("element-standard-entropies.yaml", {}, "no list of `phases`"),
        ("missing.yaml", {}, "No such file"),
        (SHIPPED[-1][0], {"phase": "linear-Burke"}, r"reaction \d+, `.*`: .*`linear-Burke` is not"),
        ("example_data/n-hexane-NUIG-2015.yaml", {}, "1,268 species .* limit of 1,001"),
        ("mmh", {"hold": "volume"}, "only for a Cantera mechanism"),
        ("h2o2.yaml", {"at": {"X_H3": 1}}, "unknown species `H3`"),
        ("h2o2.yaml", {"at": {"H3": 1}}, "unknown variable `H3`"),
        ("h2o2.yaml", {"at": {"X_H2": 1, "Y_O2": 1}}, "`X_H2` is one too many"),
        ("h2o2.yaml", {"at": {"P": 1, "D": 1}}, "`D` is one too many"),
        ("h2o2.yaml", {"at": {"H2": 1, "Y_H2": 1}}, "`H2` is given twice"),
        ("h2o2.yaml", {"at": {"T": -5}}, "T must be positive"),
        ("h2o2.yaml", {"at": {"P": 0}}, "pressure must be positive"),
        ("h2o2.yaml", {"at": {"X_H2": 0}}, "amount of gas must be positive"),
        ("h2o2.yaml", {"at": {"T": "1e999"}}, "`T=1e999`"),
        ("h2o2.yaml", {"parameters": {"A_1": "A_2", "A_2": "A_1"}}, "in terms of itself"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(source, options, message):
    with pytest.raises(InputError, match=message):
        load_model(source, **options)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("SRI: {A: 1.5, B: 200, C: 0}", "Tsang: {A: 0.5, B: 0}", "reaction 3, .*`Tsang` is not"),
        (
            "{model: constant-cp,",
            "{model: Shomate, temperature-ranges: [200, 4000], data: [[20, 0, 0, 0, 0, 1, 1]],",
            "species `A`: the thermo model `Shomate`",
        ),
        ("1.5 C-1,2 => P", "C-1,2 => P", "line 78.*unbalanced"),
        ("units: {", "extensions: [{type: python, name: mine}]\nunits: {", "`extensions`"),
        ("- name: gas", "- name: [gas", "line 6: not valid YAML"),
        ("B(S)", "T", "species `T` has the name of the temperature"),
    ],
)
def test_a_mechanism_with_something_else_is_refused(tmp_path, old, new, message):
    (tmp_path / "m.yaml").write_text(Path(LAWS).read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        load_model(tmp_path / "m.yaml")


@pytest.mark.parametrize(
    ("name", "text", "converter"),
    [
        ("therm.dat", "THERMO\nEND\n", "--thermo"),
        ("gas.xml", "<?xml version='1.0'?>\n<ctml>\n</ctml>\n", "ctml2yaml"),
    ],
)
def test_older_formats_are_sent_to_their_converter(tmp_path, name, text, converter):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=converter):
        load_model(tmp_path / name)
