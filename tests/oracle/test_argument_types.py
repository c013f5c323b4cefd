"""A compiled routine gets the types that its compiler states, or is refused. It never fails by them."""

import ctypes.util
import os
import shutil
import struct
from pathlib import Path

import pytest

from csp_oracle import InputError, check
from helpers import ROOT, cli_in_process, require_the_tool_for, run_tool, written

CALLS = ROOT / "tests" / "calls"
SPECTRUM = "ev(J, N, eigenvalues, eigenvalues_imag)"
QUICK = {"examples": 6, "seed": 1, "shrink": False}
thorough = pytest.mark.thorough


@pytest.fixture
def lapack(monkeypatch):
    library = ctypes.util.find_library("lapack")
    if not library and not os.environ.get("CSP_ORACLE_NEED_TOOLS"):
        pytest.skip("LAPACK is not installed")
    monkeypatch.setenv("LDFLAGS", f"-l:{library}")


def spectrum_by(file, **options):
    require_the_tool_for(file)
    return check(
        file, **{"call": SPECTRUM, "method": "eigen", "only": ["real"], **QUICK, **options}
    )


@pytest.mark.parametrize(
    ("name", "precision"),
    [
        pytest.param("ok.f", "float64", marks=thorough),
        pytest.param("real4.f", "float32", marks=thorough),
        ("implicit_single.f", "float32"),
        pytest.param("int8b.f90", "float64", marks=thorough),
        pytest.param("f2c.c", "float64", marks=thorough),
        pytest.param("seqno.f", "float64", marks=thorough),
        pytest.param("bare_end.f90", "float64", marks=thorough),
    ],
)
def test_a_sound_routine_passes_with_its_own_types(lapack, name, precision):
    result = spectrum_by(CALLS / name)
    assert (result.verdict, f"within {precision} rounding" in result.text()) == ("pass", True)


@thorough
def test_a_tab_continuation_under_the_suffix_f77(lapack):
    text = (CALLS / "ok.f").read_text().replace("(A,N,WR,WI)", "(A,N,\n\t1 WR,WI)", 1)
    assert spectrum_by(written("ev.f77", text)).verdict == "pass"


@thorough
def test_the_flags_decide_what_a_real_is(lapack, monkeypatch):
    monkeypatch.setenv("FFLAGS", "-fdefault-real-8")
    text = (CALLS / "implicit_single.f").read_text().replace("SGEEV", "DGEEV")
    assert "within float64 rounding" in spectrum_by(written("ev.f", text)).text()


@thorough
def test_a_library_with_debugging_information_shows_its_types(lapack):
    run_tool(
        "gfortran",
        "-shared",
        "-fPIC",
        "-g",
        "-O2",
        "-o",
        "libev.so",
        CALLS / "real4.f",
        os.environ["LDFLAGS"],
    )
    assert "within float32 rounding" in spectrum_by("libev.so").text()


FIXED = """
subroutine ev(a, {n}wr, wi)
  real(8) :: a({size}, {size}), wr({size}), wi({size}), v(1), work(99)
  {order}
  call dgeev('N', 'N', m, a, {size}, wr, wi, v, 1, v, 1, work, 99, info)
end subroutine
"""


@thorough
def test_arrays_with_room_to_spare(lapack):
    text = FIXED.format(n="n, ", size=10, order="m = n")
    assert spectrum_by(written("ev.f90", text)).verdict == "pass"


@pytest.mark.parametrize(
    "size", [pytest.param(2, marks=thorough), 3, pytest.param(8, marks=thorough)]
)
def test_a_routine_for_one_size_gets_systems_of_that_size_in_every_family(lapack, size):
    file = written("ev.f90", FIXED.format(n="", size=size, order=f"m = {size}"))
    result = spectrum_by(file, call="ev(J, eigenvalues, eigenvalues_imag)", only=[], examples=24)
    assert result.verdict == "pass"
    assert not result.tally.total("verdict", "eigenvalues", "networks", "inconclusive")
    assert "declined" not in result.text()
    assert f"made for {size} variables" in " ".join(result.text().split())


@thorough
@pytest.mark.parametrize(
    ("size", "model", "said"),
    [(4, "robertson", "`a` has the fixed length 4, and here needs 3"), (9, None, "give a --model")],
)
def test_a_routine_for_another_size_is_refused(lapack, size, model, said):
    file = written("ev.f90", FIXED.format(n="", size=size, order=f"m = {size}"))
    with pytest.raises(InputError, match=said):
        spectrum_by(file, call="ev(J, eigenvalues, eigenvalues_imag)", model=model, only=[])


# Each hands back the Jacobian of Robertson's reaction, which is not symmetric.
COPIES = {
    "from_f2c.c": "typedef long int integer; typedef double doublereal;\n"
    "int copy_(integer *n, doublereal *J, doublereal *K) {\n"
    "for (integer i = 0; i < *n * *n; i++) K[i] = J[i];\n"
    "return K[1] == 0.04 ? 0 : (K[0] = 1); }\n",  # the entry (2, 1), if it is stored by columns
    "classes.cpp": "#include <complex>\nvoid copy(const int &n, const double J[][3], std::complex<double> *K) {\n"
    "for (int i = 0; i < n * n; i++) K[i] = J[i / n][i % n]; }\n",
    "values.f90": "subroutine copy(n, J, K) bind(c, name='Other')\nuse iso_c_binding\n"
    "integer(c_int16_t), value :: n\nreal(c_double) :: J(n, n), K(n, n)\nK = J\nend subroutine\n",
}


@thorough
@pytest.mark.parametrize("name", COPIES)
def test_other_conventions(name):
    result = check(
        written(name, COPIES[name]), call="copy(N, J, jacobian)", model="robertson", **QUICK
    )
    assert result.verdict == "pass"


def fortran(declarations):
    return f"subroutine f(a, w)\nreal(8) w(*)\n{declarations}\nend subroutine\n"


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("f.c", "void f(double **a, double *w) {}", "`a` is a pointer to pointers"),
        ("f.c", "struct s {int n;}; void f(struct s *a, double *w) {}", "`a` is a structure"),
        ("f.c", "void f(double *a, const double *w) {}", "cannot write to that"),
        (
            "f.c",
            "void f(double a, double *w) {}",
            "`J` for `a` of `f`, and only one of them is an array",
        ),
        ("f.c", "void f(int *a, double *w) {}", "only one of them is an integer"),
        ("f.c", "void g(double *a, double *w) {}", "no routine `f`"),
        ("f.f90", fortran("real(16) a(*)"), "`a` is real with 16 bytes"),
        ("f.f90", fortran("character(*) a"), "`a` is a text"),
        ("f.f90", fortran("real(8) a(:, :)"), "`a` is an array of assumed shape"),
        ("f.f90", fortran("real(8), allocatable :: a(:, :)"), "`a` is an allocatable array"),
    ],
    ids=lambda value: value[:30],
)
def test_a_routine_that_cannot_be_called_is_refused_by_its_argument(name, text, said):
    done = cli_in_process("check", written(name, text), "--call", "f(J, eigenvalues)")
    assert (done.returncode, said in " ".join(done.stderr.split())) == (2, True), done.stderr


def test_a_build_without_types_is_refused(monkeypatch):
    monkeypatch.setenv("LDFLAGS", "-s")
    with pytest.raises(InputError, match="types of the arguments are unknown"):
        check(written("f.c", "void f(double *a, double *w) {}"), call="f(J, eigenvalues)")


@pytest.mark.parametrize("name", ["f.m", "f.f90"])
def test_a_source_in_utf_16_is_refused_as_that(name):
    Path(name).write_text("function w = f(J)\n", "utf-16")
    with pytest.raises(InputError, match="UTF-16"):
        check(name, call="explosive_eigenvalue = f(J)")


def test_a_failure_of_our_own_is_no_finding(monkeypatch):
    def broken(*_):
        raise KeyError("ours")

    monkeypatch.setattr("csp_oracle.candidates.calling.answering.Inputs._named", broken)
    with pytest.raises(InputError, match="no fault of its own"):
        check(lambda J: J.diagonal(), call="eigenvalues = f(J)", **QUICK)


def test_a_function_that_octave_lacks_is_no_finding():
    require_the_tool_for("realform.m")
    text = (CALLS / "realform.m").read_text().replace("cdf2rdf", "cdf2rdf_of_a_toolbox")
    done = cli_in_process(
        "check", written("realform.m", text), "--call", "eigenvalues = realform(J)"
    )
    assert (done.returncode, "cdf2rdf" in done.stderr) == (2, True)


@thorough
def test_a_function_that_is_lacking_only_on_some_cases():
    text = "function w = f(J)\nw = eig(J);\nif ~isreal(w), w = of_a_toolbox(w); end\n"
    with pytest.raises(InputError, match="of_a_toolbox"):
        check(written("f.m", text), call="eigenvalues = f(J)", **QUICK)


@thorough
def test_the_chosen_program_runs_a_file_with_a_byte_order_mark(monkeypatch):
    written("f.m", "\ufefffunction w = f(J)\r\nw = eig(J);\r\nend\r\n")
    # It takes MATLAB's options, and leaves a sign that it ran.
    script = f'#!/bin/sh\ntest "$1" = -batch && touch ran && exec {shutil.which("octave-cli")} --eval "$2"\n'
    Path(written("matlab", script)).chmod(0o755)
    monkeypatch.setenv("CSP_ORACLE_MATLAB", "./matlab")
    assert check("f.m", call="eigenvalues = f(J)", **QUICK).verdict == "pass"
    assert Path("ran").exists()
    monkeypatch.setenv("CSP_ORACLE_MATLAB", "no-such-matlab")
    with pytest.raises(InputError, match="CSP_ORACLE_MATLAB names"):
        check("f.m", call="eigenvalues = f(J)")


def test_the_types_where_macos_keeps_them():
    """The sections of a Linux build are put in a Mach-O file, as `dsymutil` leaves it."""
    from elftools.elf.elffile import ELFFile

    from csp_oracle.candidates.calling.routine import routine_in

    source = written("f.c", "void f(float *a, long n) {}")
    run_tool("cc", "-shared", "-fPIC", "-g", "-o", "libf.so", source)
    with open("libf.so", "rb") as stream:
        found = {
            s.name[1:]: s.data() for s in ELFFile(stream).iter_sections() if ".debug" in s.name
        }
    length = 72 + 80 * len(found)
    head = struct.pack("<8I", 0xFEEDFACF, 0x1000007, 3, 10, 1, length, 0, 0)
    head += struct.pack("<2I16s4Q4I", 0x19, length, b"__DWARF", 0, 0, 0, 0, 0, 0, len(found), 0)
    body = b""
    for name, data in found.items():
        place = 32 + length + len(body)
        head += struct.pack(
            "<16s16s2Q8I", f"__{name}".encode(), b"__DWARF", 0, len(data), place, *[0] * 7
        )
        body += data
    Path("libf.so").write_bytes(b"")
    (folder := Path("libf.so.dSYM/Contents/Resources/DWARF")).mkdir(parents=True)
    (folder / "libf.so").write_bytes(head + body)
    parameters = routine_in(Path("libf.so"), "f").parameters
    assert [p[:4] for p in parameters] == [("a", "real", 4, True), ("n", "integer", 8, False)]


ROBERTSON = "d[0] = -{0} * y[0] + {2} * y[1] * y[2]; d[2] = {1} * y[1] * y[1]; d[1] = -d[0] - d[2];"
RATES = ROBERTSON.format(0.04, 3e7, 1e4)
FORTRAN_RATES = (
    "d(1) = -0.04d0 * y(1) + 1d4 * y(2) * y(3)\nd(3) = 3d7 * y(2)**2\nd(2) = -d(1) - d(3)\n"
)


def on_robertson(name, text, call, **options):
    return check(written(name, text), call=call, model="robertson", **QUICK, **options)


@thorough
@pytest.mark.parametrize(
    ("name", "text", "call"),
    [
        ("f.cpp", f"namespace chem {{ void f(double *y, double *d) {{{RATES}}} }}", "f(x, rhs)"),
        (
            "f.c",
            "void f(y, d, k) double *y, *d; float k; {" + ROBERTSON.format(0.04, "k", 1e4) + "}",
            "f(x, rhs, 3e7)",
        ),
        (
            "f.f90",
            "module m\ncontains\nsubroutine f(y, d) bind(c, name='Rates')\nuse iso_c_binding\n"
            f"real(c_double) y(3), d(3)\n{FORTRAN_RATES}end subroutine\nend module\n",
            "Rates(x, rhs)",
        ),
        (
            "put.m",
            f"function d = put(y)\nfclose('all');\n{FORTRAN_RATES.replace('**', '^')}",
            "rhs = put(x)",
        ),
    ],
    ids=["namespace", "no prototype", "binding name", "closed files"],
)
def test_our_own_glue_is_in_no_routine_s_way(name, text, call, monkeypatch):
    monkeypatch.setenv("FFLAGS", "-Wall -Werror")
    assert on_robertson(name, text, call).verdict == "pass"


@thorough
def test_a_library_keeps_its_own_names():
    text = f"double gamma = 3e7; void f(double *y, double *d) {{{ROBERTSON.format(0.04, 'gamma', 1e4)}}}"
    run_tool("cc", "-shared", "-fPIC", "-w", "-o", "libf.so", written("f.c", text))
    assert check("libf.so", call="f(x, rhs)", model="robertson", **QUICK).verdict == "pass"


OF_A_LIST = (
    f"void f(double *y, double *d, double *p) {{{ROBERTSON.format('p[0]', 'p[1]', 'p[2]')}}}"
)
WITH_A_LEADING_DIMENSION = (
    "void f(double *a, int lda, double *k, int ldk) {\n"
    "for (int i = 0; i < 3; i++) for (int j = 0; j < 3; j++) k[i * ldk + j] = a[i * lda + j]; }"
)
MIXED = f"void f(double *y, float *d) {{{RATES}}}"


@thorough
@pytest.mark.parametrize(
    ("text", "wrong", "said", "right"),
    [
        (OF_A_LIST, "x, rhs, [k1, k2]", "reads past the end of `p`", "x, rhs, [k1, k2, k3]"),
        (WITH_A_LEADING_DIMENSION, "J, 90, jacobian, 3", "end of `a`; if 90", "J, N, jacobian, 3"),
        (WITH_A_LEADING_DIMENSION, "J, N, jacobian, 9", "end of `k`; if 9", "J, 3, jacobian, N"),
    ],
    ids=["list", "read", "written"],
)
def test_an_array_that_the_call_makes_too_short_is_no_finding(text, wrong, said, right):
    with pytest.raises(InputError, match=said):
        on_robertson("f.c", text, f"f({wrong})")
    assert on_robertson("f.c", text, f"f({right})").verdict == "pass"


@thorough
def test_two_precisions_in_one_routine_have_to_be_declared():
    with pytest.raises(InputError, match="`d` is in single precision, but `y` in double"):
        on_robertson("f.c", MIXED, "f(x, rhs)")
    assert on_robertson("f.c", MIXED, "f(x, rhs)", declaration={"precision": "float32"})


@thorough
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("f.m", "function d = f(y)\nd = feval('of_a_toolbox', y);\n"),
        ("f.m", "function d = f(y)\nd = cellfun(@of_a_toolbox, {y});\n"),
        ("f.py", "def f(y):\n    import of_a_toolbox\n"),
    ],
)
def test_what_is_not_installed_is_no_finding(name, text):
    with pytest.raises(InputError, match="of_a_toolbox"):
        on_robertson(name, text, "rhs = f(x)")
