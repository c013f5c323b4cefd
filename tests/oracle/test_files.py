"""A file that one command reads is read by all, in the forms in which people have it."""

import shutil
from pathlib import Path

import cantera
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from csp_oracle import InputError, audit, compare, load_model, modes, simplify
from csp_oracle.models.gas.mechanism_file import solution_of
from csp_oracle.tables.states import load_states
from csp_oracle.truth.trajectory import start_of
from helpers import ROOT, cli_in_process, run_pytest

AT = {"T": 2000, "P": 1e5, "X_H": 1, "X_N2": 9}
FILES = ROOT / "tests" / "files"
BASE, THERMO = (FILES / "base.inp").read_text(), (FILES / "therm.dat").read_text()
H2 = "".join(THERMO.splitlines(keepends=True)[2:6])


@pytest.fixture(autouse=True)
def _files(_own_folder):
    shutil.copytree(FILES, ".", dirs_exist_ok=True)


def written(text, name="table.csv"):
    Path(name).write_text(text)
    return name


@pytest.mark.parametrize(
    ("mechanism", "thermo"),
    [
        ((FILES / "specie.inp").read_text(), THERMO),
        ((FILES / "empty-thermo.inp").read_text(), THERMO),
        (BASE, (FILES / "therm-unused-entry.dat").read_text()),
        (BASE.replace("1.0E18", "10.D+17"), THERMO),
        (BASE.replace("1.0E18", "1.0+18"), THERMO),
        (BASE.replace("1.0E18", "1.0E 18"), THERMO),
        (BASE.replace(" 1.0E18", " &\n 1.0E18"), THERMO),
        (BASE.replace("N\nEND\nSPECIES\nH2 H", "END ELEM N\nSPEC H2 END\nspec H"), THERMO),
        (BASE.replace("REACTIONS", "REACTIONS MAXSP=8 ! page\fbreak"), THERMO),
        (BASE.replace("REACTIONS", "REACTIONS\nEND\nREAC"), THERMO),
        (BASE + "Notes that follow the end\n", THERMO),
        (BASE, THERMO.replace("THERMO ALL\n", "THERMO ALL\n! a comment\n\n")),
        (BASE, THERMO.split("\n", 2)[2]),
        (BASE, "\n".join(line[:78].rstrip() for line in THERMO.splitlines())),
        (BASE, THERMO.replace("N2   ", "n2   ")),
        # The mechanism's own entry goes first, though it has no line of temperatures above it.
        (
            BASE.replace("REAC", f"THERMO\n{H2.replace('OWN   ', '121286')}END\nREAC"),
            THERMO.replace("-4.20000000E+00", "-9.00000000E+00"),
        ),
    ],
    ids=range(16),
)
def test_chemkin_as_it_is_published(mechanism, thermo):
    model = load_model(written(mechanism, "a.inp"), AT, thermo=written(thermo, "a.dat"))
    found = modes(model, engine="float64").to_arrays()["eigenvalues"][0]
    assert found[:2] == pytest.approx([-11377.6, 18.6865], rel=1e-5)


def test_an_entry_takes_the_middle_temperature_of_its_section():
    thermo = THERMO.replace("1000.000  5000.000", "1400.000  5000.000  K").replace(
        "1000.00  ", " " * 9
    )
    thermo = thermo.replace(
        "-4.20000000E+00 3.5", "-4.20000000E+00 3.6"
    )  # so that it has two ranges
    model = load_model("base.inp", thermo=written(thermo, "a.dat"))
    assert solution_of(model.text, "gas").species("H2").thermo.coeffs[0] == 1400


def test_keywords_that_share_a_line_all_count():
    lines = ["LOW/1.0D20 -1 0/", "TROE/0.5, 100, 1000/", "N2/3/ H2/2/"]
    reaction = "2H(+M)=H2(+M) 1e13 0 0\n"
    rates = []
    for between in "\n", " ":
        text = BASE.replace("2H+M=H2+M 1.0E18 -1.0 0.0", reaction + between.join(lines))
        model = load_model(written(text, "a.inp"), thermo="therm.dat")
        [read] = solution_of(model.text, "gas").reactions()
        rates.append((read.rate.falloff_coeffs.tolist(), read.third_body.efficiencies))
    assert rates == [([0.5, 100, 1000], {"N2": 3, "H2": 2})] * 2


def test_a_fault_in_chemkin_has_the_users_own_line():
    text = BASE.replace("REAC", "THERMO\nEND\nREAC").replace("2H+M", "2Q+M")
    with pytest.raises(InputError, match="line 9: 2Q"):
        load_model(written(text, "a.inp"), thermo="therm.dat")


@pytest.mark.parametrize("keyword", ["REAKTIONEN", "REACTIONS A=B", ""])
def test_reactions_are_not_lost_to_a_faulty_keyword(keyword):
    with pytest.raises(InputError, match="Cantera cannot convert"):
        load_model(written(BASE.replace("REACTIONS", keyword), "a.inp"), thermo="therm.dat")


def test_a_line_of_the_converted_file_is_not_named():
    with pytest.raises(InputError, match=r"^(?!.*line).*HE"):
        load_model(written(BASE.replace("0.0\n", "0.0\nHE/0.8/\n"), "a.inp"), thermo="therm.dat")


@pytest.mark.parametrize("heading", ["P bar", "P in Bar", "Pressure_(bar)"])
def test_a_pressure_with_its_unit(heading):
    [state] = load_states("h2o2.yaml", written(f"T,{heading},H2\n900,3,1"), None)
    assert float(state.overrides["pressure"]) == 3e5


def test_a_reaction_after_the_end_is_pointed_out():
    model = load_model(written(BASE + "H2=2H 1 0 0\n", "a.inp"), thermo="therm.dat")
    assert model.notes[0].startswith("Warning: line 9 looks like a reaction")


@pytest.mark.parametrize(
    "pair", [("base.inp", "base.dat"), ("base.yaml", "base.inp"), ("base.dat", "base.yaml")]
)
def test_two_mechanisms_in_any_format(pair):
    found = compare(*pair, thermo="therm.dat", at=AT, time=1e-4).to_json()
    assert found["differences"] == found["dropped_reactions"] == []
    assert abs(found["final_error"]["T"]) < 1e-4


def test_the_pytest_plugin_takes_every_option():
    Path("tests").mkdir()
    for name in "base.inp", "therm.dat":
        shutil.move(name, "tests")
    test = f"""
import csp_oracle, numpy
test_it = csp_oracle.checks(
    numpy.linalg.eigvals, "eigen", call="eigenvalues = f(J)", examples=3,
    model="base.inp", thermo="therm.dat", at={AT})
"""
    written(test, "tests/test_it.py")
    assert "1 passed" in run_pytest("-k", "given")


def test_what_changes_the_rates_comes_first():
    text = Path(cantera.__file__).with_name("data").joinpath("h2o2.yaml").read_text()
    start = text.index("- equation: O + H2 <=>")
    text = text[:start] + text[text.index("- equation:", start + 1) :]
    written(
        text.replace("diameter: 2.92", "diameter: 2.9").replace("2.0e+13", "3.0e+13", 1), "b.yaml"
    )
    result = compare("h2o2.yaml", "b.yaml", at={"T": 1200, "X_H2": 2, "X_O2": 1}, time=1e-7)
    shown = result.text(verbose=True)
    places = map(
        shown.index,
        ["lacks 1 reaction: H2 + O <=> H + OH", "rate-constant A", "final T", "diameter"],
    )
    assert (places := list(places)) == sorted(places)
    assert "diameter" not in result.text()


def test_a_skeletal_mechanism_keeps_its_atomic_weights():
    model = ROOT / "tests" / "gas" / "own_weight.yaml"
    for _ in range(2):  # its own output is no input
        simplify(model, "A", 1, 0.1, output="small.yaml").save("small.yaml")
    assert cantera.Solution("small.yaml").molecular_weights.tolist() == [2, 1]
    assert Path("small.yaml").read_text().count("atomic-weight") == 1


@pytest.mark.parametrize(
    "heading", ["t (ms)", "t/ms", "Time [ms]", "time_ms", "Time_(msec)", "t（ms）"]
)
def test_the_time_of_a_gas_is_converted(heading):
    table = written(Path("gas_ms.csv").read_text().replace("t (ms)", heading))
    times = [state.initial.time for state in load_states("h2o2.yaml", table, None)]
    assert times == [0, 1e-4, 2e-4, 3e-4, 4e-4]


def test_a_trajectory_in_milliseconds_passes():
    assert compare("h2o2.yaml", trajectory="gas_ms.csv", tolerance=1e-4).verdict == "pass"


@pytest.mark.parametrize(
    ("model", "text", "message"),
    [
        (
            "h2o2.yaml",
            Path(FILES, "gas_ms.csv").read_text().replace("(ms)", "(CAD)"),
            "the unit is not",
        ),
        ("robertson", "t (ms),A,B,C\n0,1,0,0\n1,1,0,0", "states no unit of time"),
        ("robertson", "t,A (mM),B (µM),C (mM)\n0,1,0,0\n1,1,0,0", "have different units"),
        ("robertson", "t,A (g),B (kg),C\n0,1,0,0\n1,1,0,0", "have different units"),
        ("robertson", (FILES / "bad_time.csv").read_text(), "line 2: the time `n/a`"),
        ("robertson", "t,A,B,C\n0,1,0,0\n1,1,0,0,7\n2,1,0,0", "line 3: 5 values"),
        ("robertson", "t,A,B,C\n0,1,0,0\nt,B,A,C\n1,0,1,0", "line 3: a second header"),
        ("robertson", "# t A B C\n0 1 0 0\n# t B A C\n1 0 1 0", "line 3: a second header"),
        ({"ode": {"time": "2", "y": "-y"}}, "time,y\n0,1\n1,1", "expected a column `t`"),
    ],
    ids=range(9),
)
def test_what_would_be_misread_is_refused(model, text, message):
    with pytest.raises(InputError, match=message):
        compare(model, trajectory=written(text))


@pytest.mark.thorough
def test_a_second_header_ends_a_long_table():
    rows = "0.9,3e-5,0.1\n" * 20_100
    table = written(f"A,B,C\n{rows[: 13 * 2500]}C,B,A\n{rows}")
    with pytest.raises(InputError, match="line 2502: a second header"):
        modes("robertson", at=table, engine="float64", output="modes.csv")


@pytest.mark.parametrize("heading", ["time", "TIME"])
def test_a_variable_may_be_the_time(heading):
    table = written(Path("forced.csv").read_text().replace("time", heading))
    assert compare("forced.toml", trajectory=table, tolerance=1e-9).verdict == "pass"


def test_times_that_only_label_the_rows_are_not_dropped_in_silence():
    notes = modes("robertson", at="bad_time.csv", engine="float64").notes
    assert "Warning: the times are not used: line 2 has `n/a`." in notes


SBML = """<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
<model timeUnits="minute" substanceUnits="micromole" volumeUnits="litre">
<listOfUnitDefinitions>
<unitDefinition id="minute"><listOfUnits><unit kind="second" exponent="1" scale="0" multiplier="60"/></listOfUnits></unitDefinition>
<unitDefinition id="micromole"><listOfUnits><unit kind="mole" exponent="1" scale="-6" multiplier="1"/></listOfUnits></unitDefinition>
</listOfUnitDefinitions>
<listOfCompartments><compartment id="cell" size="2" spatialDimensions="3" constant="true"/></listOfCompartments>
<listOfSpecies><species id="S" compartment="cell" initialConcentration="1" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/></listOfSpecies>
<listOfRules><rateRule variable="S"><math xmlns="http://www.w3.org/1998/Math/MathML"><apply><minus/><ci>S</ci></apply></math></rateRule></listOfRules>
</model></sbml>"""


@given(
    st.sampled_from([("s", 60), ("min", 1), ("hours", 1 / 60), ("µs", 6e7)]),
    st.sampled_from([("mM", 1e-3), ("uM", 1), ("nmol/L", 1e3), ("mmol/ml", 1e-6)]),
)
def test_the_units_of_a_table_change_no_state(time, amount):
    table = written(f"time ({time[0]}),S [{amount[0]}]\n{2 * time[1]},{3 * amount[1]}")
    [state] = load_states(written(SBML, "model.xml"), table, None)
    assert [state.initial.time, *start_of(state)] == pytest.approx([2, 3], rel=1e-14)


def test_an_amount_is_no_concentration():
    with pytest.raises(InputError, match="expected a unit such as mM"):
        modes(written(SBML, "model.xml"), at=written("S (mmol)\n1"))


@pytest.mark.parametrize(
    ("heading", "rate"),
    [
        ("Transport T", 1500.5),
        ("transport(T)", 1500.5),
        ("transport_T (K/s)", 1500.5),
        ("Transport Temperature [K/ms]", 1500500),
    ],
)
def test_transport_in_other_words(heading, rate):
    table = written(Path("flame_words.csv").read_text().replace("Transport T", heading))
    assert load_states("h2o2.yaml", table, None)[0].initial.transport == {"T": rate, "H2": 0}


def test_transport_in_other_units_is_refused():
    table = written(
        Path("flame_words.csv").read_text().replace("Transport T", "Transport T (W/m3)")
    )
    with pytest.raises(InputError, match="expected a unit such as K/s"):
        modes("h2o2.yaml", at=table)


def test_stored_results_do_not_fail_for_their_units():
    np.save("jacobian.npy", np.diag([-1000.0, -10]))
    with pytest.raises(InputError, match=r"the unit of `time scale \(ms\)`"):
        audit("jacobian.npy", {"time_scales": written("mode,time scale (ms)\n1,1\n2,100")})


def test_the_species_c_is_no_unit():
    np.save("jacobian.npy", np.diag([-1000.0, -10]))
    pointers = written("Y(C),Y(F)\n0.5,0.25\n0.25,0.5")
    assert audit("jacobian.npy", {"pointers": pointers}).verdict == "fail"


def test_a_report_leads_with_its_answer_and_keeps_long_lists_for_verbose():
    words = "modes", "h2o2.yaml", "--engine", "float64", "--at"
    short, full = (cli_in_process(*words, "flame_words.csv", *v).stdout for v in ([], ["-v"]))
    for text in "Conserved:", "Y N2":
        assert (text in short, text in full) == (False, True)
    assert (
        cli_in_process(*words, "T=1200,X_H2=2,X_O2=1")
        .stdout.split("\n")[2]
        .startswith("Fast modes")
    )
