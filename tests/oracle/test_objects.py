"""Models, states, candidates and results as Python objects give what their files give."""

import json
import math
import subprocess
import sys
from collections import namedtuple
from fractions import Fraction
from functools import partial
from pathlib import Path

import cantera
import mpmath
import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import given, settings
from scipy.integrate import solve_ivp

import csp_oracle
from csp_oracle import InputError, audit, check, compare, load_model, manifold, modes
from csp_properties import cases, float64_cases
from csp_reference import Balls, Doubles, Floats, Polynomial, Rationals, System, iterates
from helpers import EXAMPLE, ROOT

s, c, eps, kappa, lam = sympy.symbols("s c eps kappa lambda")
ENZYME = {
    "parameters": {eps: 0.01, kappa: 1, lam: sympy.Rational(1, 2)},
    "slow": {s: -s + (s + kappa - lam) * c},
    "fast": {c: s - (s + kappa) * c},
    "start": {s: 1, c: 0.5},
}
H1 = kappa * lam * s / (s + kappa) ** 4  # from the invariance equation
ROWS = np.array([[0.9, 3e-5, 0.1], [0.5, 4e-6, 0.5]])
FRAME = pd.DataFrame(ROWS[:, ::-1], columns=list("CBA"))
MIXTURE = 1200, 2e5, "H2:2, O2:1, H:0.01, OH:0.002, H2O:0.1, AR:4"


def robertson(_, y):
    first, second, third = 0.04 * y[0], 3e7 * y[1] ** 2, 1e4 * y[1] * y[2]
    return [third - first, first - second - third, second]


def states_of(result):
    return result.to_arrays()["state"]


def test_a_model_in_sympy_has_the_known_terms():
    terms = csp_oracle.expand(ENZYME, 1, free=[kappa, lam]).formulas["c"]
    assert [
        sympy.simplify(term - h) for term, h in zip(terms, [s / (s + kappa), H1], strict=True)
    ] == [0, 0]


def test_sympy_keys_set_values():
    found = manifold(ENZYME, "qssa", at={s: 3}, parameters={kappa: sympy.Rational(1, 3)})
    assert Fraction(found.z["c"]) == Fraction(9, 10)


@pytest.mark.parametrize(
    "formula",
    [
        sympy.E ** (-s) * sympy.pi / sympy.Symbol("E"),
        -(s**2) + s ** sympy.Rational(-1, 3) + 2 ** (-s),
        0.1234567890123456789 * s + sympy.Float("1e-400") * s + sympy.Float("0.1", 40),
        sympy.Function("s")(sympy.Symbol("t")) * sympy.Symbol("I"),
        sympy.log(s, 3) + sympy.atan(1 / s) * sympy.cot(s),
    ],
    ids=str,
)
def test_a_formula_keeps_its_value(formula):
    model = {"parameters": {"E": 3, "I": 5}, "ode": {"s": formula}, "start": {"s": 0.75}}
    plain = formula.replace(sympy.Function("s"), lambda _: s)
    expected = plain.subs({s: 0.75, sympy.Symbol("E"): 3, sympy.Symbol("I"): 5})
    assert modes(model).to_arrays()["rhs"][0, 0] == pytest.approx(float(expected), rel=1e-15)


@pytest.mark.parametrize(
    "formula",
    [
        sympy.I * s,
        sympy.oo,
        sympy.Abs(s),
        sympy.Symbol("s+I"),
        sympy.Function("exp")(s),
        sympy.EulerGamma,
    ],
    ids=str,
)
def test_a_formula_that_would_be_read_as_another_is_refused(formula):
    with pytest.raises(InputError, match="the model: `ode`: `s`: "):
        modes({"parameters": {"I": 1, "oo": 1}, "ode": {s: formula}, "start": {s: 1}})


def test_a_dict_holds_reactions_and_any_text():
    name = 'a "quoted"\\\n\x7f name'
    reactions = [{"equation": "A -> B", "k": 2.5, "changes": {"C": 3}}]
    model = load_model({"name": name, "reactions": reactions, "start": {"A": 2, "B": 0, "C": 0}})
    assert model.name == name
    assert modes(model).to_arrays()["rhs"].tolist() == [[-5, 5, 15]]


@given(cases(max_slow=2, max_fast=2))
@settings(max_examples=8)
def test_a_case_its_system_and_its_file_are_one_model(case):
    Path("case.toml").write_text(case.model)
    with Rationals() as Q:
        expected = case.system.over(Q).g(Q.vector(case.x))
        for model in load_model("case.toml"), load_model(case), load_model(case.system, case.x):
            field = model.system.over(Q)
            assert (model.marked, field.g(model.state(field))) == (True, expected)


def test_a_system_of_polynomials_can_be_expanded_in_eps():
    y, z = Polynomial.term(1, "y"), Polynomial.term(1, "z")
    system = System.fast_slow({"y": -y + -z}, {"z": y + -z}, {"eps": Polynomial.term(0.125)})
    assert csp_oracle.expand(system, 1, at=[1, 0]).terms == {"z": ["y", "2*y"]}


def test_a_piecewise_system_can_be_analysed():
    gas = load_model("h2o2.yaml", {"T": 1200, "X_H2": 2, "X_O2": 1, "X_H": 0.1})
    expected = modes(gas, engine="float64").to_arrays()
    found = modes(gas.system, at=expected["state"], engine="float64").to_arrays()
    assert found["rhs"] == pytest.approx(expected["rhs"], rel=1e-12)
    with pytest.raises(InputError, match="piecewise"):
        csp_oracle.problem(gas.system, at=expected["state"])


@pytest.mark.parametrize("option", [{"order": 2.5}, {"digits": "7"}, {"time": "1"}], ids=str)
def test_an_option_of_the_wrong_type_is_named(option):
    with pytest.raises(InputError, match=r"must be a (whole )?number"):
        manifold("mmh", **option)


def test_a_model_without_a_start_takes_its_states_from_at():
    model = {"ode": {"a": "-a*b", "b": "-100*b + a"}}
    assert states_of(modes(model, at=ROWS[:, :2], workers=2)).tolist() == ROWS[:, :2].tolist()
    assert check(np.linalg.eigvals, call="eigenvalues = f(J)", model=model, at=[1, 2], examples=4)
    with pytest.raises(InputError, match="no value for `b`"):
        modes(model, at={"a": [1, 2]})


@pytest.mark.parametrize("hold", ["pressure", "volume"])
def test_a_solution_brings_its_state_and_its_changes(hold):
    gas = cantera.Solution("h2o2.yaml")
    gas.TPX = MIXTURE
    gas.set_multiplier(3, 2)
    changed = gas.reaction(9)
    changed.rate = cantera.ArrheniusRate(1e9, 0.5, 1e7)
    gas.modify_reaction(9, changed)
    before = gas.state.copy()
    arrays = modes(gas, hold=hold, engine="float64").to_arrays()
    assert gas.state.tolist() == before.tolist()
    assert arrays["state"][0] == pytest.approx([*gas.Y, gas.T], rel=1e-15)
    expected = gas.net_production_rates * gas.molecular_weights / gas.density
    assert arrays["rhs"][0, :-1] == pytest.approx(expected, rel=1e-11)


def test_a_solution_keeps_its_own_atomic_weights():
    gas = cantera.Solution(ROOT / "tests" / "gas" / "own_weight.yaml")
    assert load_model(gas).gas.weights == {"A": 2, "B": 1}


@pytest.mark.parametrize(
    ("at", "columns"),
    [
        (ROWS, ()),
        (ROWS.T, ()),
        (ROWS.tolist(), ()),
        (ROWS[:, ::-1], "C,B,A"),
        (dict(zip("CAB", ROWS.T[[2, 0, 1]], strict=True)), ()),
        (dict(zip(sympy.symbols("A B C"), ROWS.T.tolist(), strict=True)), ()),
        (pd.DataFrame(ROWS), ()),
        (
            pd.DataFrame(ROWS, columns=list("ABC"), index=[7, 3])[["C", "A", "B"]].assign(note="x"),
            (),
        ),
        (FRAME.set_index(["C", "A"]), ()),
        (FRAME.to_dict("records"), ()),
        (list(FRAME.itertuples()), ()),
        ([FRAME.iloc[0], FRAME.iloc[1]], ()),
        (np.rec.fromarrays(ROWS.T[::-1], names="C,B,A"), ()),
    ],
    ids=lambda value: type(value).__name__,
)
def test_every_form_of_a_table_gives_the_same_states(at, columns):
    assert states_of(modes("robertson", at=at, columns=columns)).tolist() == ROWS.tolist()


@pytest.mark.parametrize(
    "at",
    [
        ROWS[0],
        tuple(ROWS[0]),
        pd.Series(ROWS[0, ::-1], list("CBA")),
        pd.Series(ROWS[0]),
        next(FRAME.itertuples()),
    ],
    ids=type,
)
def test_every_form_of_one_state_gives_the_same_state(at):
    assert states_of(modes("robertson", at=at)).tolist() == ROWS[:1].tolist()


@pytest.mark.parametrize("at", [pd.DataFrame(), FRAME[:0], ROWS[:0], []], ids=type)
def test_an_empty_table_is_not_the_start(at):
    with pytest.raises(InputError, match=r"no values|has the shape"):
        modes("robertson", at=at)


def test_a_masked_or_missing_value_loses_its_row():
    masked = np.ma.masked_greater(ROWS, 0.8)
    for at in masked, pd.DataFrame(masked.filled(np.nan), columns=list("ABC")):
        with pytest.raises(InputError, match="row 1: `nan` is not a number") as caught:
            modes("robertson", at=at)
        assert states_of(caught.value.result).tolist() == ROWS[1:].tolist()


def test_the_time_scales_of_a_solution_array():
    gas = cantera.Solution("h2o2.yaml")
    states = cantera.SolutionArray(gas, 2, extra={"t": [0, 0.5]})
    states.TPX = [1000, 1500], [1e5, 3e5], MIXTURE[2]
    states.save("states.csv")
    found = modes(gas, at=states, engine="float64").to_arrays()
    saved = modes("h2o2.yaml", at="states.csv", engine="float64").to_arrays()
    assert found["time"].tolist() == [0, 0.5]
    assert found["time_scales"][:, :5] == pytest.approx(saved["time_scales"][:, :5], rel=1e-5)


@pytest.mark.parametrize(
    ("approximation", "order"),
    [
        (sympy.Eq(c, s / (s + kappa)), 1),
        ([sympy.Eq(c, s / (s + kappa) + eps * H1)], 2),
        ({c: s / (s + kappa) - eps * H1}, 1),
        (lambda s: s / (s + 1), 1),
        (lambda y: y[0] / (y[0] + 1), 1),
        (lambda x, eps: [x / (x + 1) + eps * 0.5 * x / math.pow(x + 1, 4)], 2),
        (sympy.solve(ENZYME["fast"][c], c, dict=True), 1),
        (partial(lambda s, kappa: s / (s + kappa), kappa=2), 0),
        (lambda s, kappa=2: s / (s + kappa), 0),
        (lambda kappa, s: {c: s / (s + 2 * kappa)}, 0),
    ],
)
def test_the_order_of_a_formula_or_a_function(approximation, order):
    assert compare(ENZYME, approximation, span=(0.5, 2), points=2).approximations[0].order == order


def test_a_function_on_a_model_with_no_split_needs_its_variables_named():
    model = {"ode": {"z": "-1000*(z - y^2)", "y": "-y"}, "start": {"y": 1, "z": 1}}
    with pytest.raises(InputError, match="solve_for"):
        compare(model, lambda y: y**2)
    [found] = compare(model, lambda y: y**2, solve_for="z").approximations
    assert found.max_error["z"] == pytest.approx(1000 / 998 - 1)


@pytest.mark.parametrize(
    "labelled", [dict, pd.Series, lambda values: namedtuple("Z", values)(**values)]
)
def test_the_names_that_a_function_returns_count(labelled):
    model = {
        "parameters": {"eps": 0.01},
        "slow": {"y": "0"},
        "fast": {"u": "y - u", "v": "2*y - v"},
    }
    found = compare(model, lambda y: labelled({"v": 2 * y, "u": y}), at=[1, 1, 1], tolerance=1e-9)
    assert found.verdict == "pass"


def test_a_parameter_that_was_set_is_a_difference_of_two_mechanisms():
    at = {"T": 1000, "X_H2": 2, "X_O2": 1}
    found = compare("h2o2.yaml", load_model("h2o2.yaml", at, {"A_11": 1e13}), at=at, time=1e-8)
    [difference] = found.to_json()["differences"]
    assert (difference["name"], difference["reduced"]) == ("H + O2 <=> O + OH", 1e13)


def test_every_function_in_a_dict_is_judged_or_refused():
    functions = {"eigenvalues": eigenvalues, "time_scales": lambda p, x: 0 * x}
    assert check(functions, examples=3, only="real", shrink=False).verdict == "fail"
    for spare in {"timescales": eigenvalues}, {"time_scales": 1}:
        with pytest.raises(InputError, match="time"):
            check({"eigenvalues": eigenvalues, **spare})


def test_options_may_come_out_of_arrays():
    assert (
        modes("robertson", np.int64(1), at=ROWS).to_json()["fast_modes_from"]
        == (modes("robertson", 1, at=ROWS).to_json()["fast_modes_from"])
    )
    found = compare(
        "mmh", "qssa", span=np.array([1, 2]), points=np.int8(2), expect_order=np.int64(1)
    )
    assert json.loads(json.dumps(found.to_json()))["verdict"] == "pass"


def test_a_count_may_be_written_as_a_float():
    assert len(modes("mmh", time=1, samples=1e1).states) == 10
    assert manifold("mmh", "csp", 2.0).to_json() == manifold("mmh", "csp", 2).to_json()
    with pytest.raises(InputError, match="a whole number"):
        manifold("mmh", order=1.5)


def test_a_view_of_some_species_is_no_model():
    with pytest.raises(InputError, match="a view"):
        modes(cantera.Solution("h2o2.yaml")["H2", "O2"])


def test_an_array_of_points_is_in_the_order_of_the_model():
    model = {"ode": {"z": "-1000*(z - y^2)", "y": "-y"}, "start": {"y": 1, "z": 1}}
    points = [[y**2 * 1000 / 998, y] for y in (1, 2, 3)]
    assert compare(model, points, solve_for="z", tolerance=1e-12).verdict == "pass"


@pytest.mark.parametrize(("rtol", "verdict"), [(1e-10, "pass"), (1e-2, "fail")])
def test_a_result_of_solve_ivp(rtol, verdict):
    found = solve_ivp(
        robertson, (0, 1), [1, 0, 0], "Radau", [0, 0.1, 1], rtol=rtol, atol=rtol / 1e4
    )
    frame = pd.DataFrame(found.y.T, pd.Index(found.t, name="t"), list("ABC"))
    for trajectory in found, frame:
        assert compare("robertson", trajectory=trajectory, tolerance=1e-7).verdict == verdict


def test_a_failed_integration_is_no_pass():
    found = solve_ivp(lambda _, y: y**2, (0, 2), [1])
    with pytest.raises(InputError, match="the integration failed"):
        compare({"ode": {"y": "y^2"}}, trajectory=found, tolerance=1)


def test_two_models_as_objects():
    decay = {"ode": {"y": "-k*y"}, "start": {"y": 1}}
    found = compare(decay | {"parameters": {"k": 1}}, decay | {"parameters": {"k": 2}}, time=1)
    assert found.to_arrays()["reduced_y"][-1] == pytest.approx(math.exp(-2))


def test_an_audit_of_arrays():
    J = np.array([[-3.0, 1], [0, -50]])
    assert audit({"jacobian": J, "eigenvalues": [mpmath.mpf(-50), -3]}).verdict == "pass"
    assert audit({"jacobian": J}, {"eigenvalues": [-50, -4]}).verdict == "fail"


def test_a_stored_frame_of_states_is_read_by_its_names():
    results = {
        "state": pd.DataFrame(ROWS[:, ::-1], columns=list("CBA")),
        "rhs": [robertson(0, x)[::-1] for x in ROWS],
    }
    assert audit(results, model="robertson").verdict == "pass"


class Solver:
    def __call__(self, J):
        return np.linalg.eigvals(J)


def eigenvalues(problem, x):
    return np.linalg.eigvals(problem.jacobian(x))


@pytest.mark.parametrize(
    ("candidate", "call"),
    [
        (lambda J: np.linalg.eigvals(J), "eigenvalues = f(J)"),
        (partial(np.linalg.eigvals), "eigenvalues = f(J)"),
        (Solver(), "eigenvalues = f(J)"),
        (eigenvalues, None),
        ({"eigenvalues": eigenvalues}, None),
    ],
)
def test_a_function_is_a_candidate(candidate, call):
    assert check(candidate, call=call, examples=4, only="real", seed=1).verdict == "pass"


def test_compare_and_study_take_a_call():
    Path("steady.py").write_text("def qssa(y): return y / (y + 1)")
    [found] = compare("mmh", "steady.py", call="z = qssa(y)").approximations
    assert found.order == 1
    options = {"candidate": "steady.py", "call": "z = qssa(y)", "order": 0, "eps": ["1/100"]}
    assert csp_oracle.study("convergence", "mmh", **options).settings["candidate"] == "steady.py"


WRONG = [
    42,
    1.5,
    None,
    object(),
    b"mmh",
    {1, 2},
    [[1, 2], [3]],
    [{"s": 1}, {"c": 1}],
    np.ones((2, 2, 2)),
    {"s": None},
    {(1, 2): object()},
    sympy.Symbol("q"),
    lambda p, q: 0,
]
DOORS = {
    "model": modes,
    "loading": lambda wrong: load_model("mmh", 0 if wrong is None else wrong),
    "at": lambda wrong: manifold("mmh", at=0 if wrong is None else wrong),
    "parameters": lambda wrong: manifold("mmh", parameters=0 if wrong is None else wrong),
    "trajectory": lambda wrong: compare("mmh", trajectory=0 if wrong is None else wrong),
    "approximation": partial(compare, "mmh"),
    "candidate": check,
    "results": audit,
    "failure": csp_oracle.replay,
    "export": csp_oracle.export,
    "case": csp_oracle.problem,
    "problem": lambda wrong: csp_oracle.assert_right(wrong, eigenvalues=[1]),
}


@pytest.mark.parametrize("door", DOORS)
def test_a_wrong_object_gets_a_short_error(door):
    for wrong in WRONG:
        with pytest.raises(InputError) as caught:
            DOORS[door](wrong)
        assert len(str(caught.value)) < 400


RESULTS = {
    "modes": lambda: modes("robertson", at=ROWS),
    "one state": lambda: modes("h2o2.yaml", at={"T": 1200, "X_H2": 2, "X_O2": 1}, engine="float64"),
    "manifold": lambda: manifold({**ENZYME, "name": "<b>$x^"}, at=[[1, 0.5], [2, 0.5]]),
    "expand": lambda: csp_oracle.expand("mmh", 1),
    "simplify": lambda: csp_oracle.simplify(ROOT / "tests/gas/own_weight.yaml", "A", 1, 0.5),
    "check": lambda: check(EXAMPLE, order=1, examples=2, seed=1),
    "audit": lambda: audit({"jacobian": np.diag([-9, -1]), "eigenvalues": [-9, -2]}),
    "laws": lambda: csp_oracle.laws(1, 1, only=["inverse-bases"]),
    "study": lambda: csp_oracle.study("convergence", "mmh", order=0),
    "comparison": lambda: compare({**ENZYME, "name": "<b>$x^"}, "qssa", tolerance=1),
    "trajectory": lambda: compare("robertson", trajectory=ROOT / "tests/stored/867636f/steps.csv"),
    "mechanisms": lambda: compare("mmh", ENZYME, time=0.1),
}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_is_pleasant(name):
    result = RESULTS[name]()
    assert getattr(csp_oracle, type(result).__name__) is type(result)
    assert isinstance(result, csp_oracle.Result)
    assert len(repr(result)) < 200
    assert "<table>" in (html := result._repr_html_())
    assert "<b>$" not in html
    arrays = result.to_arrays()
    assert {array.dtype.kind for array in arrays.values()} <= set("fciubU")
    assert any(array.dtype.kind in "fi" and array.size for array in arrays.values())
    assert result.plot()._repr_png_().startswith(b"\x89PNG")


def test_the_arrays_of_modes_are_those_of_its_file():
    result = modes("robertson", at=ROWS)
    result.save("modes.npz")
    np.testing.assert_equal(result.to_arrays(), dict(np.load("modes.npz")))


@pytest.mark.parametrize("kind", [Floats(30), Balls(30), Rationals(), Doubles()], ids=type)
def test_numpy_takes_matrices_and_jets(kind):
    with kind as numbers:
        field, x = load_model(ENZYME).system.over(numbers), numbers.vector([1, 0.5])
        assert np.asarray(field.Dg(x)).tolist() == [[-0.005, 0.015], [0.5, -2]]
        assert np.asarray(iterates(field, x, 1)[0].basis.A).tolist() == [[0, 1], [1, 0]]
        assert np.asarray(field.Dg(x), dtype=object)[1, 1] == numbers.number(-2)


@given(float64_cases("real", max_slow=2, max_fast=2))
@settings(max_examples=3)
def test_a_case_is_a_model_for_every_command(case):
    problem = csp_oracle.problem(case)
    expected = np.sort_complex(np.linalg.eigvals(problem.jacobian(problem.x)))
    assert np.sort_complex(modes(case).to_arrays()["eigenvalues"][0]) == pytest.approx(expected)


def test_heavy_libraries_load_only_when_they_are_used():
    script = """
import sys, csp_oracle
assert "numpy" not in sys.modules
model = {"ode": {"a": "-a", "b": "a - 100*b"}}
repr(csp_oracle.modes(model, at=[[1, 2], [3, 4]]))
problem = csp_oracle.problem(model, at=[1, 2])
csp_oracle.assert_right(problem, eigenvalues=[-1, -100])
csp_oracle.compare("mmh", lambda s: s / (s + 1))
print({"sympy", "cantera", "pandas", "matplotlib"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
