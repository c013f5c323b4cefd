"""Stored results in every layout: right ones pass, and wrong ones still fail."""

from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from csp_oracle import InputError, audit
from helpers import ROOT

TABLES = ROOT / "tests" / "tables"
BASE = np.array([[-900, 1, 2], [3, -1, 2], [1, -2, -1]]) * np.pi


def solved(count):
    J = np.array([BASE * (1 + k) + k for k in range(count)])
    return J, *np.linalg.eig(J)


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("pandas_index", "not column 1"),
        ("state_columns", "one state a column"),
        ("fortran_pairs", "1 × 4 × 4"),
        ("fortran_wrapped", "wrapped over 2 lines"),
        ("octave_complex", "1 × 4 × 4"),
        ("oct_v7.mat", "jacobian"),
        ("octave_text.mat", "1 × 3 × 3"),
        ("octave_hdf5.mat", "1 × 3 × 3"),
        ("octave_two_states.mat", "states along the last axis"),
    ],
)
def test_saved_results(name, said):
    result = audit(TABLES / name)
    assert result.verdict == "pass"
    assert said in " ".join(result.to_json()["read"])
    assert said in " ".join(str(result).split())


@pytest.mark.parametrize(
    ("name", "message"),
    [("brackets", r"line 1: `\(100\)` is not a number"), ("nan", "state 2, row 1, column 2")],
)
def test_refusals_name_the_place(name, message):
    with pytest.raises(InputError, match=message):
        audit(TABLES / name)


def lines(rows, separator=" "):
    return "\n".join(
        separator.join(v if isinstance(v, str) else f"{v:.16e}" for v in row) for row in rows
    )


def parts(z):
    return [part for v in z for part in (v.real, v.imag)]


EIGENVALUES = {
    "a + bi": lambda L: lines(
        [f"{v.real:.17g} {'-' if v.imag < 0 else '+'} {abs(v.imag):.17g}i" for v in z] for z in L
    ),
    "(re, im)": lambda L: lines(([f"({v.real:24.16E},{v.imag:24.16E})" for v in z] for z in L), ""),
    "pairs on a line": lambda L: lines(map(parts, L)),
    "alternate rows": lambda L: lines(part for z in L for part in (z.real, z.imag)),
    "blocks": lambda L: lines([*L.real, *L.imag]),
    "time and label": lambda L: lines(
        [0.5 + k, label, *part]
        for k, z in enumerate(L)
        for label, part in (("imag", z.imag), ("real", z.real))
    ),
    "time, alternate rows": lambda L: lines(
        [0.5 + k, *part] for k, z in enumerate(L) for part in (z.real, z.imag)
    ),
    "index": lambda L: lines([str(i), v.real, v.imag] for z in L for i, v in enumerate(z, 1)),
    "named parts": lambda L: (
        ",imag,real,tau\n"
        + lines(([str(i), v.imag, v.real, 1.5] for i, v in enumerate(L.flat)), ",")
    ),
    "one state a column": lambda L: lines(([f"{v:.17g}" for v in z] for z in L.T), ","),
    "numbered header": lambda L: "0,1,2\n" + lines(([f"({v:.17g})" for v in z] for z in L), ","),
    "diagonal": lambda L: lines([f"{v:.17g}" for v in row] for z in L for row in np.diag(z)),
}
JACOBIANS = {
    "one a line": lambda J: lines(m.ravel() for m in J),
    "one a line, with a time": lambda J: lines([0.5 * k, *m.ravel()] for k, m in enumerate(J)),
    "side by side": lambda J: lines(np.hstack(J), ","),
    "touching": lambda J: "\n".join("".join(f"{v:22.15E}" for v in row) for m in J for row in m),
    "captions": lambda J: "\n".join(f"state {k}, t = 0.5\n{lines(m)}" for k, m in enumerate(J)),
    "a time above each": lambda J: "\n".join(f"0.{k}\n{lines(m)}" for k, m in enumerate(J)),
    "wrapped": lambda J: lines(m.ravel()[k : k + 4] for m in J for k in (0, 4, 8)),
    "labelled": lambda J: (
        "t row a b c\n"
        + lines([0.5 * k, "abc"[i], *m[i]] for k, m in enumerate(J) for i in range(3))
    ),
    "pandas": lambda J: (
        ",0,1,2\n" + lines(([str(i), *row] for i, row in enumerate(np.vstack(J))), ",")
    ),
}


@pytest.mark.parametrize("count", [1, 2, 3])
@pytest.mark.parametrize("form", [*EIGENVALUES, *JACOBIANS])
def test_layouts(form, count):
    J, L, _ = solved(count)
    Path("Jacobian.TXT").write_text(JACOBIANS.get(form, lambda J: lines(np.vstack(J)))(J))
    for factor, verdict in [(1, "pass"), (1.001, "fail")][: 1 + (count == 2)]:
        Path("eigenvalues.csv").write_text(EIGENVALUES.get(form, EIGENVALUES["index"])(L * factor))
        result = audit(".")
        assert (result.verdict, len(result.states)) == (verdict, count)


def test_matrices_by_columns_are_not_told_from_transposed_ones():
    J, _, A = solved(2)
    for name, stack in ("jacobian", J), ("A", A):
        np.savetxt(f"{name}.txt", [m.ravel("F") for m in stack])
    with pytest.raises(InputError, match="--matrices columns"):
        audit(".")
    assert audit(".", matrices="columns").verdict == "pass"
    assert audit(".", matrices="rows").verdict == "fail"


def test_twice_as_many_states_are_not_imaginary_parts():
    J, L, _ = solved(4)
    np.savez("r.npz", jacobian=J[:2], eigenvalues=L.real)
    with pytest.raises(InputError, match="eigenvalues: 12 numbers"):
        audit("r.npz")


def test_containers():
    J, L, A = solved(3)
    savemat(
        "R.MAT",
        {"Jacobian": J.transpose(1, 2, 0), "A": A.transpose(1, 2, 0), "eigenvalues": L, "x": 1},
    )
    with h5py.File("v73.mat", "w", userblock_size=512) as file:
        file["jacobian"] = J[0].T
        file["A"] = np.rec.fromarrays([A[0].T.real, A[0].T.imag], names="real,imag")
    with open("v73.mat", "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    book = openpyxl.Workbook()
    for name, rows in (
        ("jacobian", J[0].tolist()),
        ("Eigenvalues", [["re", "im"], *([v.real, v.imag] for v in L[0])]),
    ):
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("r.xlsx")
    for name in "R.MAT", "v73.mat", "r.xlsx":
        assert audit(name).verdict == "pass"
    assert "x in R.MAT" in audit("R.MAT").not_checked[-1]


def test_the_header_of_stored_states_gives_the_order_of_the_variables():
    a, b, c = 0.9, 3e-5, 0.09997
    J = np.array([[-0.04, 1e4 * c, 1e4 * b], [0.04, -1e4 * c - 6e7 * b, -1e4 * b], [0, 6e7 * b, 0]])
    np.savetxt("jacobian.txt", J[::-1, ::-1])
    np.savetxt("state.csv", [[0, c, b, a]], delimiter=",", header="t,C,B,A")
    result = audit(".", model="robertson")
    assert (result.verdict, "--variables" in result.read[-1]) == ("pass", True)
    assert audit(".", model="robertson", variables=["A", "B", "C"]).verdict == "fail"
    np.savetxt("jacobian.txt", J)
    np.savetxt("state.csv", [[0.5, a, b, c]])
    assert audit(".", model="robertson").verdict == "pass"
    np.savetxt("state.csv", [[c, b, a]])
    assert audit(".", model="robertson", columns=["C", "B", "A"]).verdict == "pass"
