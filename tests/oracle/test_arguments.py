"""What `--call` can pass, and what it can take back."""

import numpy as np
import pytest

from csp_oracle import InputError, check, replay
from helpers import ROOT, written

QUICK = {"examples": 8, "seed": 1, "shrink": False}
SPLIT = {"method": "eigen", "only": ["real", "complex"], **QUICK}


def rober(t, y, k1, k2, k3):
    return [
        -k1 * y[0] + k3 * y[1] * y[2],
        k1 * y[0] - k3 * y[1] * y[2] - k2 * y[1] ** 2,
        k2 * y[1] ** 2,
    ]


@pytest.mark.parametrize(
    ("function", "arguments", "verdict"),
    [
        (rober, "t, x, 0.04, 3e7, 1.d4", "pass"),
        (rober, "0, x, k1, parameters.k2, 10000", "pass"),
        (rober, "t, x, k1, k3, k2", "fail"),
        (lambda t, y, p: rober(t, y, *p), "t, x, [k1, 3e7 k3]", "pass"),
        (lambda t, y, p: rober(t, y, **p), "t, x, parameters", "pass"),
    ],
)
def test_constants_and_parameters(function, arguments, verdict):
    assert (
        check(function, call=f"rhs = f({arguments})", model="robertson", **QUICK).verdict == verdict
    )


def test_the_time_and_a_parameter_follow_the_table():
    mathml = '<math xmlns="http://www.w3.org/1998/Math/MathML">'
    time = '<csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol>'
    written(
        "m.xml",
        '<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2"><model>'
        '<listOfParameters><parameter id="A" value="1" constant="true"/>'
        '<parameter id="u" value="1" constant="false"/><parameter id="v" value="1" constant="false"/>'
        f'</listOfParameters><listOfRules><rateRule variable="u">{mathml}'
        f"<apply><times/><ci>A</ci>{time}</apply></math></rateRule>"
        f'<rateRule variable="v">{mathml}<ci>u</ci></math></rateRule></listOfRules></model></sbml>',
    )
    written("at.csv", "time,A,u,v\n1,2,1,1\n3,5,2,1\n")

    def field(t, x, A):
        return A * t, x[0]

    options = {"model": "m.xml", "at": "at.csv", "only": ["given"], **QUICK}
    assert check(field, call="rhs = f(t, x, A)", **options).verdict == "pass"
    assert check(field, call="rhs = f(1, x, A)", **options).verdict == "fail"
    assert check(field, call="rhs = f(t, x, 2)", **options).verdict == "fail"


def test_a_name_that_the_model_lacks():
    with pytest.raises(InputError, match="unknown name `k4`"):
        check(rober, call="rhs = f(t, x, k1, k2, k4)", model="robertson", **QUICK)


@pytest.mark.thorough
def test_the_pressure_of_each_state():
    from types import SimpleNamespace

    import gas_code

    def dydt(pressure, x):
        return gas_code.rhs(SimpleNamespace(pressure=pressure, density=None), x)

    options = {
        "model": "h2o2.yaml",
        "at": ROOT / "tests/gas/h2o2-pressure.csv",
        "only": ["given"],
        **QUICK,
    }
    assert check(dydt, call="rhs = f(pressure, x)", **options).verdict == "pass"
    assert check(dydt, call="rhs = f(2e5, x)", **options).verdict == "fail"


def modes(J):
    values, A = np.linalg.eig(J)
    A = A[:, np.argsort(-abs(values), kind="stable")]
    return A, np.linalg.inv(A)


def split(J, n):
    A, B = modes(J)
    return A[:, :n], A[:, n:], B[:n], B[n:]


@pytest.mark.parametrize(
    ("function", "outputs", "verdict"),
    [
        (split, "A1, A2, B1, B2", "pass"),
        (lambda J, n: [block.T for block in split(J, n)], "A1.T, A2.T, B1.T, B2.T", "pass"),
        (lambda J, n: (*split(J, n)[:2], modes(J)[1]), "A1, A2, B", "pass"),
        (split, "A2, A1, B2, B1", "fail"),
        (lambda J, n: split(J.T, n), "A1, A2, B1, B2", "fail"),
    ],
)
def test_the_four_blocks(function, outputs, verdict):
    assert check(function, call=f"[{outputs}] = split(J, n_fast)", **SPLIT).verdict == verdict


def test_one_block_is_not_enough():
    with pytest.raises(InputError, match="both its blocks A1 and A2"):
        check(split, call="[A1, _, B1, B2] = split(J, n_fast)", **SPLIT)


def importance(J, S, r, n):
    A1, A2, B1, B2 = split(J, n)
    return (A1 @ B1 @ (S * r)).real, (A2 @ B2 @ (S * r)).real


@pytest.mark.parametrize(
    ("outputs", "verdict", "warning"),
    [
        ("fast_importance, _", "pass", "does not name slow_importance"),
        ("_, slow_importance", "pass", "does not name fast_importance"),
        ("slow_importance, _", "fail", ""),
        ("_, fast_importance", "fail", ""),
    ],
)
def test_one_importance_index(outputs, verdict, warning):
    result = check(importance, call=f"[{outputs}] = f(J, stoichiometry, rates, n_fast)", **SPLIT)
    assert (result.verdict, warning in " ".join(result.warnings)) == (verdict, True)
    assert [replay(file).verdict for file in result.saved] == ["fail"] * (verdict == "fail")


def in_real_form(J):
    values = np.linalg.eigvals(J)
    values, B = values[np.argsort(-abs(values), kind="stable")], modes(J)[1]
    return np.where(values.imag[:, None] < 0, B.imag, B.real)


def normalised(rows):
    return rows / abs(rows).sum(axis=1, keepdims=True)


@pytest.mark.parametrize(
    ("indices", "declaration", "verdict"),
    [
        (lambda J, S, r: modes(J)[1] @ S * r, {}, "pass"),
        (lambda J, S, r: -7 * in_real_form(J) @ S * r, {}, "pass"),
        (lambda J, S, r: normalised(in_real_form(J) @ S * r), {"indices": "normalised"}, "pass"),
        (lambda J, S, r: modes(J)[0].T @ S * r, {}, "fail"),
        (lambda J, S, r: modes(J)[1] @ S * abs(r), {}, "fail"),
        (lambda J, S, r: modes(J)[1][::-1] @ S * r, {}, "fail"),
        (lambda J, S, r: 0 * S, {}, "fail"),
    ],
)
def test_participation_without_the_vectors(indices, declaration, verdict):
    call = "amplitude_participation = f(J, stoichiometry, rates)"
    assert check(indices, call=call, declaration=declaration, **SPLIT).verdict == verdict


@pytest.mark.parametrize(
    ("name", "text", "call", "expected"),
    [
        ("f.py", "def f(t): return [len(name) for name in t]", "kept_species = f(targets)", [2, 3]),
        (
            "f.m",
            "function k = f(t, m)\nk = [t; m];",
            "kept_species = f(targets, is_target)",
            [2, 3, 0, 1, 1],
        ),
        (
            "f.c",
            "void f(int *t, int n, int *k) { k[0] = t[0]; k[1] = t[1]; k[2] = n; }",
            "f(targets, n_targets, kept_species)",
            [1, 2, 2],
        ),
        (
            "f.f90",
            "subroutine f(t, m, k)\ninteger t(2), k(3)\nlogical m(3)\nk = [t, count(m)]\nend\n",
            "f(targets, is_target, kept_species)",
            [2, 3, 2],
        ),
    ],
    ids=["py", "m", "c", "f90"],
)
@pytest.mark.thorough
def test_targets_in_each_language(name, text, call, expected):
    from csp_oracle import load_model
    from csp_oracle.candidates.opening import open_candidate
    from csp_oracle.candidates.protocol import Usage

    written("m.toml", '[ode]\na = "-a"\nbb = "a"\nccc = "bb"\n[start]\na = 1\nbb = 1\nccc = 1\n')
    request = {"request": "kept_species", "method": "eigen", "order": 0, "n_slow": 2, "n_fast": 1}
    request |= {"x": [1.0] * 3, "variables": ["a", "bb", "ccc"], "targets": ["bb", "ccc"]}
    with open_candidate(written(name, text), usage=Usage(call)) as candidate:
        reply = candidate.ask(request | {"model": load_model("m.toml").origin})
    assert np.ravel(reply["kept_species"]).tolist() == expected


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("f.c", "double f(double *x, int n) { return -x[0] * n; }"),
        (
            "f.f90",
            "module m\ncontains\nreal(8) function f(x, n)\nreal(8) x(:)\nf = -x(1) * n\nend function\nend module\n",
        ),
    ],
    ids=["c", "f90"],
)
def test_a_compiled_function_returns_a_number(name, text):
    # The slow mode of u' = -u², v' = -1000 v has the rate -2u, and alone counts for the stretching.
    written("m.toml", '[ode]\nu = "-u^2"\nv = "-1000*v"\n[start]\nu = 1\nv = 1\n')
    options = {"model": "m.toml", "fast_modes": 1, "only": ["given"], **QUICK}
    assert check(written(name, text), call="stretching_rate = f(x, N)", **options).verdict == "pass"
    assert check(name, call="stretching_rate = f(x, 3)", **options).verdict == "fail"


def slow_field(x, eps):
    s, c = x
    return -s + (s + 0.5) * c, (s - (s + 1) * c) / eps


def slow_spectrum(x, eps):
    s, c = x
    return np.linalg.eigvals([[c - 1, s + 0.5], [(1 - c) / eps, -(s + 1) / eps]])


@pytest.mark.parametrize(
    ("function", "output"), [(slow_field, "rhs"), (slow_spectrum, "eigenvalues")]
)
def test_a_code_in_slow_time(function, output):
    options = {"call": f"{output} = f(x, eps)", "model": "mmh", **QUICK}
    assert check(function, declaration={"slow_time": True}, **options).verdict == "pass"
    undeclared = check(function, **options)
    assert [cause.cause_id for cause in undeclared.causes] == ["slow-time"]
    again = replay(undeclared.saved[0], function, declaration={"slow_time": True})
    assert again.verdict == "pass"


def test_the_problem_and_the_manifold_in_slow_time():
    options = {"model": "mmh", "declaration": {"slow_time": True}, **QUICK}
    assert check(ROOT / "examples" / "numpy_csp.py", **options).verdict == "pass"
    with pytest.raises(InputError, match="needs a parameter `eps`"):
        check(ROOT / "examples" / "numpy_csp.py", **options | {"model": "robertson"})


@pytest.mark.thorough
def test_a_parameter_that_has_one_of_our_names():
    model = {"ode": {"u": "-N*u", "v": "u - v"}, "parameters": {"N": 7}, "start": {"u": 1, "v": 2}}

    def f(x, k):
        return [-k * x[0], x[0] - x[1]]

    assert check(f, call="rhs = f(x, parameters.N)", model=model, **QUICK).verdict == "pass"
    [cause] = check(f, call="rhs = f(x, N)", model=model, **QUICK).causes
    assert "write parameters.N" in cause.advice
