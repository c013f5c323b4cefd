"""A state is never changed or completed in silence, whatever file it comes in."""

import time
from pathlib import Path

import cantera as ct
import h5py
import numpy as np
import pytest

from csp_oracle import audit, check, manifold, modes
from csp_oracle.models.loading import load_model
from csp_oracle.support.errors import InputError
from csp_oracle.tables.reading import read_parts
from csp_oracle.tables.sources import given_states
from csp_oracle.tables.states import load_states
from csp_reference import Doubles

TABLES = Path(__file__).parents[1] / "tables"


@pytest.fixture(scope="module")
def hydrogen():
    return load_model("h2o2.yaml")


def written(text):
    Path("states.csv").write_text(text)
    return "states.csv"


def numbers(state):
    """The mass fractions, T and the pressure."""
    constants = state.system.over(Doubles()).constants
    return [*(constants[state.start[v]] for v in state.system.variables), constants["pressure"]]


def assert_states(found, expected):
    true = np.column_stack([np.atleast_2d(expected.Y), expected.T, expected.P])
    np.testing.assert_allclose(list(map(numbers, found)), true, rtol=1e-12, atol=1e-20)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ((TABLES / "mixed.csv").read_text(), "0.001, .* X_H2, X_O2 and X_N2 .* cannot be mixed"),
        ("T,H2,O2,N2\n900,3,22,75", "line 2: .* sum to 100, .* percentages"),
        ("T,H2,O2,CH4\n900,0.1,0.5,0.4", "the columns CH4 were left out"),
        ("T,H2,O2\n900,0.5,0.5\n900,0.03,0.22", "line 3: .* bath gas"),
        ("T,H2,O2\n900,2,1", "put X_ before"),
        ("T/K,p/psi,H2\n900,14,1", "`p/psi`: the unit"),
    ],
)
def test_a_refusal_names_the_cause(hydrogen, text, cause):
    with pytest.raises(InputError, match=cause):
        load_states(hydrogen, written(text), None)


def test_values_are_held_to_the_same_sum(hydrogen):
    with pytest.raises(InputError, match=r"sum to 0\.89,"):
        load_model(hydrogen, {"T": 900, "H2": 0.89})
    state = load_model(hydrogen, {"T": 900, "h2": 0.9})
    assert numbers(state)[0] == 0.9
    assert "Not given, so taken as 0: H, O, O2, OH, H2O, HO2, H2O2, AR and N2." in state.notes


@pytest.mark.parametrize(
    ("text", "state"),
    [
        ((TABLES / "units.csv").read_text(), ("TPX", (1100.5, 1e6, "H2:0.6,O2:0.4"))),
        ("T_K,P_atm,H2,h2o,Ar\n900,2,.9,.05,.05", ("TPY", (900, 202650, "H2:.9,H2O:.05,AR:.05"))),
        ("T,P,h,Y_H2,X_H2,wdot_H2,phi\n900,1e5,8e6,1,1,0,1", ("TPY", (900, 1e5, "H2:1"))),
    ],
)
def test_headings(hydrogen, text, state):
    gas = ct.Solution("h2o2.yaml")
    setattr(gas, *state)
    found = load_states(hydrogen, written(text), None)
    assert_states(found, gas)
    assert "Warning" not in str(found[0].notes)


@pytest.mark.parametrize("column", ["CH4", "X_OH", "OH_mass", "YOH", "nC7H16", "He"])
def test_columns_that_look_like_species(hydrogen, column):
    [state] = load_states(
        hydrogen, written(f"T,H2,O2,{column},velocity\n900,0.1,0.89,0.01,3"), None
    )
    assert f"Warning: columns that look like species are not used: {column}." in state.notes


def test_the_warning_is_at_the_top_of_each_output():
    at = written("A,B,C_mM\n0.9,3e-5,0.1\n0.8,2e-5,0.2")
    warning = "columns that look like variables are not used: C_mM."
    for result in modes("robertson", 1, at=at), manifold("robertson", "ildm", 0, 6, at=at):
        assert str(result).startswith(f"Warning: {warning}")
        assert str(result).count(warning) == 1

    class Code:
        def rhs(self, problem, x):
            return np.zeros(3)

    np.savez("results.npz", rhs=np.zeros((2, 3)))
    for result in (
        check(Code(), model="robertson", at=at, examples=1, failures=None, shrink=False),
        audit("results.npz", model="robertson", at=at),
    ):
        assert result.text(width=200).split("\n")[1] == f"Warning: {warning}"
        assert result.to_json()["warnings"] == [warning]
        result.save("page.html")
        assert warning in Path("page.html").read_text()


@pytest.mark.parametrize("file", ["saved.h5", "saved.yaml"])
@pytest.mark.parametrize("kind", ["one state", "states", "flame"])
def test_what_cantera_saves(hydrogen, file, kind):
    gas = ct.Solution("h2o2.yaml")
    gas.TPX = 300, 2e5, "H2:2,O2:1,AR:5"
    if kind == "flame":
        saved = ct.FreeFlame(gas, grid=[0, 0.01, 0.02, 0.03])
        saved.set_initial_guess()
        expected = saved.to_array()
    else:
        saved = expected = ct.SolutionArray(gas, 1 if kind == "one state" else 3)
    saved.save(file, name="run 1.5")
    assert_states(load_states(hydrogen, file, None), expected)


def test_a_solution_array_with_times(hydrogen):
    expected = ct.SolutionArray(ct.Solution("h2o2.yaml"))
    expected.restore(str(TABLES / "solution-array.h5"), "ign")
    found = load_states(hydrogen, TABLES / "solution-array.h5", None)
    assert_states(found, expected)
    assert [state.initial.time for state in found] == list(expected.t)


def test_a_matrix_needs_names():
    with pytest.raises(InputError, match=r"matrix\.mat: expected a header row .* --columns"):
        modes("robertson", at=TABLES / "matrix.mat")


def test_two_arrays_for_one_variable_are_refused():
    with h5py.File("two.h5", "w") as file:
        file["first/A"], file["second/A"] = [1.0], [2.0]
    with pytest.raises(InputError, match="not the only array that gives `A`"):
        modes("robertson", at="two.h5")


def test_empty_and_sparse_arrays_of_matlab():
    with pytest.raises(InputError, match="eigenvalues"):
        audit(TABLES / "v73_empty.mat")
    assert audit(TABLES / "v73_sparse.mat").verdict == "pass"
    with h5py.File("sparse.mat", "w") as file:
        group = file.create_group("J")
        group.attrs["MATLAB_sparse"] = 2
        group["data"], group["ir"], group["jc"] = [5.0, 7.0], [1, 0], [0, 1, 1, 2]
    assert read_parts(Path("sparse.mat"))["J"].tolist() == [[0, 0, 7], [5, 0, 0]]


@pytest.mark.parametrize("kind", ["rows", "wrapped", "columns", "vectors", "matrix"])
def test_too_many_states_are_refused_at_once(kind):
    model, many, at = load_model("robertson"), 10**6, "many.npz"
    if kind == "vectors":
        np.savez(at, A=np.zeros(many, "i1"))
    elif kind == "matrix":
        np.savez(at, np.zeros((many, 3), "i1"))
        at = given_states(model, at, ["A", "B", "C"])
    elif kind == "columns":
        at = written("\n".join(name + ",0.5" * many for name in "ABC"))
    else:
        at = written("A B C\n" + ("1.0 2.0 3.0\n" if kind == "rows" else "1.0 2.0\n3.0\n") * many)
    start = time.process_time()
    with pytest.raises(InputError, match="limit of 10,000 states"):
        load_states(model, at, None)
    assert time.process_time() - start < 3


def test_too_many_stored_states_are_refused():
    np.savez("many.npz", jacobian=np.ones((10**6, 2, 2), "i1"))
    with pytest.raises(InputError, match="limit of 100,000 states"):
        audit("many.npz")
