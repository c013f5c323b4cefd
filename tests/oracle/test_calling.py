"""`--call`: functions as they are. The README runs the two sound examples."""

import json
import os
from pathlib import Path

import numpy as np
import pytest

from csp_oracle import InputError, check, replay
from helpers import ROOT, cli_in_process, run_pytest, run_tool, slow_case, written

RETURNING, FILLING = "[A, B] = csp(J, n_fast, order)", "csp(J, N, n_fast, order, A, B)"
SPECTRUM = "eigenvalues = spectrum(J)"
FROZEN = {"time_derivative": False}
QUICK = {"examples": 6, "seed": 1, "shrink": False}
NUMPY = "import numpy as np\ndef spectrum(J): return np.linalg.eigvals(J)\n"


def example(name, old="", new=""):
    text = (ROOT / "examples" / name).read_text()
    assert old in text
    return written(name, text.replace(old, new))


@pytest.mark.parametrize(("name", "call"), [("csp.m", RETURNING), ("csp.f90", FILLING)])
@pytest.mark.thorough
def test_a_planted_fault_is_found_and_replayed_until_it_is_mended(name, call):
    example(name, "I + U)", "I - U)")
    result = check(name, call=call, declaration=FROZEN, only=["real"], **QUICK | {"examples": 2})
    assert result.verdict == "fail"
    example(name)
    again = replay(result.saved[0])
    assert (again.verdict, Path(again.candidate).name) == ("pass", name)


# Each hands back the Jacobian that it gets from us, which is not symmetric.
COPIES = {
    "columns.f": "      subroutine copy(N, J,\n     & K)\n      double precision J(N,N), K(N,N)\n"
    "      K = J\n      end\n",
    "shapes.f90": "module m\ncontains\nsubroutine copy(N, J, K)\ninteger, value :: N\n"
    "real(8) :: J(:, :)\ncomplex(8) :: K(:, :)\nK = J\nend subroutine\nend module\n",
    "rows.c": "void copy(int n, double *J, double *K) {\n"
    "for (int i = 0; i < n * n; i++) K[i] = J[i]; }\n",
}


@pytest.mark.parametrize("name", ["columns.f", "shapes.f90", slow_case("rows.c")])
def test_compiled_routines_on_a_model(name):
    written(name, COPIES[name])
    assert check(name, call="copy(N, J, jacobian)", model="robertson", **QUICK).verdict == "pass"
    assert sorted(os.listdir()) == [name]


def answer(name, call):
    from csp_oracle.candidates.opening import open_candidate
    from csp_oracle.candidates.protocol import Usage

    system = {"equation": [0, 1], "coefficient": [1e-16 / 3, -2.0], "powers": [[0, 1], [0, 2]]}
    request = {"method": "eigen", "order": 0, "n_slow": 1, "n_fast": 1, "x": [1.0, 0.1], **system}
    with open_candidate(name, usage=Usage(call)) as candidate:
        return candidate.ask({"request": "eigenvalues", **request})


@pytest.mark.parametrize(
    ("name", "text", "call"),
    [
        (
            "f.m",
            "function v = f(x, J, rhs)\ndisp('noise'); v = [J(1, 2), imag(rhs(x + 1i)(1))];",
            "eigenvalues = f(x, J, rhs)",
        ),
        (
            "f.c",
            "void f(double *x, double *J, void (*d)(double *, double *), double *v) {\n"
            "double K[4]; d(x, K); v[0] = J[1]; v[1] = K[1]; }",
            "f(x, J, jacobian, eigenvalues)",
        ),
        (
            "f.f90",
            "module m\ncontains\nsubroutine f(x, J, d, v)\nreal(8) x(2), J(2, 2), K(2, 2), v(2)\n"
            "interface\nsubroutine d(x, K)\nreal(8) x(2), K(2, 2)\nend\nend interface\n"
            "call d(x, K)\nv = [J(1, 2), K(1, 2)]\nend subroutine\nend module\n",
            "f(x, J, jacobian, eigenvalues)",
        ),
    ],
    ids=["m", "c", "f90"],
)
def test_numbers_cross_exactly_and_in_each_languages_order(name, text, call):
    assert np.ravel(answer(written(name, text), call)["eigenvalues"]).tolist() == [1e-16 / 3] * 2


def test_a_module_procedure_in_a_library_and_none_of_the_c_library():
    run_tool("gfortran", "-shared", "-fPIC", "-o", "libcsp.so", example("csp.f90"))
    assert check("libcsp.so", call=FILLING, declaration=FROZEN, **QUICK).verdict == "pass"
    with pytest.raises(InputError, match="no routine `puts`"):
        check("libcsp.so", call="puts(x, eigenvalues)", **QUICK)


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("*(volatile int *)0 = 1;", "see that --call"),
        slow_case("for (int i = 0; i <= n; i++) v[i] = 1;", "past the end of eigenvalues"),
        slow_case("", "NaN"),
    ],
)
def test_misbehaviour_is_a_finding(body, said):
    written("f.c", f"void f(int n, double *v) {{ {body} }}")
    result = check("f.c", call="f(N, eigenvalues)", **QUICK | {"examples": 1})
    assert result.verdict == "fail"
    assert said.lower() in " ".join(result.text().lower().split())


@pytest.mark.parametrize(
    ("name", "call", "said"),
    [
        ("csp.f90", None, "say how to call"),
        ("csp.f90", RETURNING, "among its arguments"),
        ("csp.f90", "csp(J, N, n_fast, order, eigenvalues)", "does not fit the routine"),
        ("csp.m", "[A, B] = csp(J, M, order)", "unknown name `M`"),
        ("csp.m", "A = csp(J, n_fast, order)", "among the outputs A and B"),
        ("csp.m", "[A, B] = other(J)", "its function is `csp`"),
        ("csp.m", "[A, B] = csp(J); disp(1)", "cannot read"),
        slow_case("csp.m", "[A, B, eigenvalues] = csp(J)", "has 2 outputs"),
        ("rows.c", "copy(N, eigenvalues)", "takes 3 arguments"),
        ("rows.c", "copy(J, N, eigenvalues)", "only one of them is an integer"),
        ("mine.py", "[eigenvalues, _] = spectrum(J)", "returns 1 output, but --call names 2"),
        slow_case("mine.py", "eigenvalues = spectrum(J, N)", "too many"),
        slow_case("no_such_module", SPECTRUM, "no such file or Python module"),
    ],
)
def test_a_call_that_does_not_fit(name, call, said):
    if name.startswith("csp"):
        example(name)
    elif "." in name:
        written(name, COPIES.get(name, NUMPY))
    done = cli_in_process("check", name, *(["--call", call] if call else []))
    assert (done.returncode, said in " ".join(done.stderr.split())) == (2, True), done.stderr


def test_a_missing_compiler(monkeypatch):
    monkeypatch.setenv("FC", "no-such-compiler")
    with pytest.raises(InputError, match="name yours in FC"):
        check(ROOT / "examples" / "csp.f90", call=FILLING)


def test_a_saved_failure_calls_nothing_that_is_installed():
    written("mine.py", NUMPY.replace("return ", "return -"))
    [file] = check("mine", call=SPECTRUM, **QUICK | {"examples": 2}).saved
    assert replay(file).candidate == "mine"
    saved = json.loads(Path(file).read_text())
    for name in "numpy.linalg", np.linalg.__file__:
        other = {"candidate": name, "call": "eigenvalues = eigvals(J)"}
        Path(file).write_text(json.dumps(saved | other))
        assert "the saved reply" in replay(file).candidate
    assert replay(file, np.linalg).verdict == "pass"


@pytest.mark.slow
def test_workers_and_resuming():
    options = {"call": FILLING, "examples": 104, "seed": 1, "only": ["real"], "resume": "run.json"}
    assert check(example("csp.f90"), workers=2, **options).verdict == "pass"
    with pytest.raises(InputError):
        check("csp.f90", **options | {"call": "csp(J, N, n_fast, order, B, A)"})


@pytest.mark.slow
def test_under_pytest():
    written("mine.py", NUMPY)
    made = f"checks('mine.py', 'eigen', examples=2, call={SPECTRUM!r}, declaration={{'well_scaled': True}})"
    written("test_mine.py", f"from csp_oracle import checks\ntest_it = {made}\n")
    assert " passed" in (printed := run_pytest("test_mine.py"))
    assert "failed" not in printed
