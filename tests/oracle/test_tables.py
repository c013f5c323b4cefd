"""Tables of states. tests/tables has files that pandas, Octave and gfortran wrote."""

from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

from csp_oracle import InputError, check, load_model, manifold, modes
from csp_oracle.models.loading import read_model
from csp_oracle.tables.sources import given_states
from csp_oracle.tables.states import load_states
from csp_reference import Doubles
from helpers import ROOT, cli_json

TABLES, ENZYME = ROOT / "tests" / "tables", ROOT / "examples" / "enzyme.xml"
X = np.array([[0.9, 3e-5, 0.09997], [0.8, 2e-5, 0.19998]])


def read(file, model="robertson", columns=()):
    states = load_states(model, given_states(read_model(model), file, columns), None)
    return [state.state(state.system.over(Doubles())) for state in states]


def written(text):
    Path("STATES.TXT").write_text(text, encoding="utf-8")
    return "STATES.TXT"


@pytest.mark.parametrize("name", ["units.txt", "commas.txt", "note.csv", "pd.xlsx"])
def test_saved_states(name):
    assert read(TABLES / name)[0] == X[0].tolist()


@pytest.mark.parametrize(
    "text",
    [
        "# t [s]  A [mol/L]  B [mol/L]  C [mol/L]\n0 .9 3e-5 .09997\n1 .8 2e-5 .19998",
        "Time [A] [B] [C]\n0 .9 3e-5 .09997\n1 .8 2e-5 .19998",
        "% A B C\n.9,3e-5,.09997\n.8,2e-5,.19998",
        "# columns: C; B; A\n.09997\t3e-5\t.9\n.19998\t2e-5\t.8",
        '"A" "B" "C"\n"1" .9 3e-5 .09997\n"2" .8 2e-5 .19998',
        "A,B,C\nfirst,.9,3e-5,.09997\nsecond,.8,2e-5,.19998",
        ",t,A,B,C\n0,0.5,.9,3e-5,.09997\n1,0.7,.8,2e-5,.19998",
        "Run,7\nA,B,C,note\n.9,3e-5,.09997,a 1 2\n.8,2e-5,.19998\nTotal,1.7,5e-5,.29995",
        "A B C\n0,9 3e-5 0,09997\n0,8 2e-5 0,19998",
        "A B C\n.9 3e-5 .09997 # first\nA B C\n.8 2e-5 .19998\nend of the run",
        "t A B\nC\n0.0 .9 3e-5\n.09997\n1.0 .8 2e-5\n.19998",
        "A B C\n9.000E-013.000E-059.997E-02\n8.0000E-012.0000E-051.9998E-01",
        "     A     B       C\nt\n0  .9  3e-5  .09997\n1  .8  2e-5  .19998",
        ",A,B,C,note\n0,.9,3e-5,.09997,\n1,.8,2e-5,.19998,",
        "species,first,second\nA,.9,.8\nB,3e-5,2e-5\nC,.09997,.19998",
        ",0,1\nA,.9,.8\nB,3e-5,2e-5\nC,.09997,.19998",
        "| A | B | C |\n|---|---|---|\n| .9 | 3e-5 | .09997 |\n| .8 | 2e-5 | .19998 |",
    ],
)
def test_text_of_every_habit(text):
    assert read(written(text)) == X.tolist()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# A B C\n0.0 .9 3e-5 .09997", "line 2: 4 values under the 3 names"),
        ("# A B C [mol/L]\n0.0 .9 3e-5 .09997", "4 values under"),
        ("t,A,B,C\n.9,3e-5,.09997", "3 values under the 4 names"),
        ("A\n0,5\n1,5", "decimal points"),
        ("A,B,C\n(1),(2),(3)\n1,2,3", "line 2: `\\(1\\)` is not"),
        ("A B C\n***** ***** 1.0\n1 2 3", "line 2: `\\*+` is not"),
        ("A,B,C\n1,2,3\nC,B,A\n1,2,3", "line 3: a second header"),
        ('A,B,C,note\n1,2,3,"open\n4,5,6,x', "line 2: a quote is never closed"),
        ("1 2 3", "--columns"),
        ("# Amounts of A and B\n0 .9 3e-5 .1 5", "expected a header row"),
        (",A,B,C\n0,.9,3e-5,\n1,.8,2e-5,", "the column `C` has no values"),
        ("A,B,C\nx,y,0.5\n1,2,3", "line 2: `x` is not"),
        ("A B C\n1 2 3\n1 2 3\n1 2", "line 4: 2 values"),
        ("A;B;C\n1.234;0,5;1", "`1.234` may group thousands"),
    ],
)
def test_what_cannot_be_told_is_refused(text, message):
    with pytest.raises(InputError, match=f"STATES.TXT: .*{message}"):
        read(written(text))


def test_columns_are_named_by_an_option():
    np.savetxt("rows.txt", X[:, ::-1])
    np.savetxt("columns.txt", X.T[::-1])
    np.save("x.npy", X[:, ::-1])
    Path("x.npy").rename("X.NPY")
    savemat("ode.mat", {"t": [0, 1.0], "y": X[:, ::-1], "note": "text"})
    pandas = written(",0,1,2\n0,.09997,3e-5,.9\n1,.19998,2e-5,.8")
    for file in "rows.txt", "columns.txt", "X.NPY", "ode.mat", pandas:
        assert read(file, columns=["C", "B", "A"]) == X.tolist()
    with pytest.raises(InputError, match="4 names, but the table has 2 rows of 3"):
        read("rows.txt", columns="t,A,B,C")
    [note] = cli_json("modes", "robertson", "--at", "columns.txt", "--columns", "C,B,A")["notes"]
    assert "one state a column, the names from --columns. Columns used: C, B, A." in note


def test_an_array_for_each_name():
    named = dict(zip("ABC", X.T, strict=True))
    savemat("x.mat", {"run": named})
    np.savez("x.npz", **named)
    np.save("x.npy", np.rec.fromarrays(X.T, names="A,B,C"))
    for file in "x.mat", "x.npz", "x.npy":
        assert read(file) == X.tolist()
    Path("cut.mat").write_bytes(Path("x.mat").read_bytes()[:200])
    with pytest.raises(InputError, match=r"cut\.mat: cannot be read"):
        read("cut.mat")


def test_a_temperature_is_not_the_time():
    result = modes(ENZYME, at=TABLES / "temp.csv")
    assert float(result.states[0]["modes"][1]["amplitude"]) == pytest.approx(0.323222, abs=1e-6)
    assert "Columns not used: T." in result.notes


def test_every_command_says_how_it_read():
    file = written("0.5 1\n0.7 2")
    for result in (
        modes("mmh", at=file, columns=["t", "s"]),
        manifold("mmh", order=0, at=file, columns=["t", "s"]),
        check(
            ROOT / "examples" / "numpy_csp.py",
            order=0,
            examples=1,
            model="mmh",
            at=file,
            columns=["t", "s"],
            failures=None,
        ),
    ):
        for output in " ".join(str(result).split()), str(result.to_json()):
            assert "Columns used: t as the time, s" in output
            assert "not used: t" not in output


def test_species_by_name_as_copasi_writes_them():
    text = ENZYME.read_text()
    for species, name in ("S", "E"), ("E", "free enzyme"), ("ES", "bound"), ("P", "bound"):
        text = text.replace(f'<species id="{species}"', f'<species name="{name}" id="{species}"')
    Path("named.xml").write_text(text.replace('id="k_on"', 'id="k_on" name="on"'))
    file = written("# Time\t[E]\t[free enzyme]\tValues[on]\t[E]_0\tbound\n0\t0.25\t0.125\t7\t1\t5")
    [state] = load_states("named.xml", file, None)
    field = state.system.over(Doubles())
    assert (state.state(field), field.constants["k_on"]) == ([0.25, 0.125, 0, 0], 7)
    assert "Columns not used: [E]_0, bound." in state.notes
    Path("amounts.xml").write_text(text.replace('SubstanceUnits="false"', 'SubstanceUnits="true"'))
    assert read(file, "amounts.xml") == [[0.5, 0.25, 0, 0]]
    assert read(written("Time,E,free enzyme\n0,0.25,0.125"), "amounts.xml") == [[0.5, 0.25, 0, 0]]
    for text in "free enzyme\n1", "Time,S,E\n0,1,0.5":
        with pytest.raises(InputError, match="a concentration or an amount"):
            read(written(text), "amounts.xml")


def test_the_units_of_a_gas():
    pytest.importorskip("cantera")
    gas = load_model("h2o2.yaml")
    for header in "T (C),P [atm],Y(H2),Y_O2 [-]", "T,P,H2,O2\nC,atm,-,-":
        [state] = load_states(gas, written(f"{header}\n726.85,2,0.25,0.75"), None)
        field = state.system.over(Doubles())
        x = dict(zip(gas.system.variables, state.state(field), strict=True))
        assert (x["T"], x["H2"], field.constants["pressure"]) == pytest.approx((1000, 0.25, 202650))
    with pytest.raises(InputError, match="unit is not one of Pa"):
        read(written("T,P (psi),Y_H2\n1000,15,1"), gas)
