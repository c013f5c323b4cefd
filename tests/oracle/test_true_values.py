"""The true manifold and the true trajectory, against closed forms and published values."""

from fractions import Fraction
from math import erfc, exp, factorial, pi, sqrt
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import lambertw

from csp_oracle import Inconclusive, compare, load_model, manifold, modes
from csp_oracle.models.integration import Integration
from csp_oracle.truth.trajectory import true_trajectory
from csp_reference import Doubles, Floats, Rationals, exact
from helpers import ROOT, cli_in_process, cli_json, planar, slow_case
from sbml_models import sbml_model

FAULTS = ROOT / "tests" / "truth"
TMDD = "x=(k1*z+1)/y-eps*(k3+k1*k3*z+y*(k2+k1*k2+k4+k1*(-1+k2+k4)*z))/y^3"


def ode(start, **rates):
    tables = ("ode", rates), ("start", start)
    text = "".join(f"[{k}]\n" + "".join(f'{n} = "{v}"\n' for n, v in t.items()) for k, t in tables)
    Path("model.toml").write_text(text)
    return load_model("model.toml")


def table(header, *rows):
    Path("run.csv").write_text("\n".join([header, *(",".join(map(repr, row)) for row in rows)]))
    return "run.csv"


def test_terms_that_vanish_prove_nothing():
    hill, true = FAULTS / "hill.toml", 1 + Fraction(factorial(10), 10**10)
    found = cli_json("manifold", hill, "--method", "exact", "--set", "eps=1/10")
    assert abs(Fraction(found["z"]["z"]) - true) <= Fraction(found["uncertainty"]["z"]) < 1e-30
    cli_json("compare", hill, "qssa", "--set", "eps=1/10", "--tolerance", 1e-4, code=1)


@pytest.mark.parametrize("numbers", [Floats(30), Doubles(), Rationals()], ids=type)
def test_the_reference_confirms_it_in_any_kind_of_number(numbers):
    with numbers:
        field = load_model(FAULTS / "hill.toml").system.over(numbers)
        [z], [doubt] = exact(field, numbers.vector([0]), numbers.vector([1]))
        assert abs(numbers.fraction(z) - Fraction(14179, 4)) <= numbers.fraction(doubt) < 1e-9


def test_a_formula_is_not_taken_for_the_truth():
    [found] = compare(FAULTS / "tmdd.toml", TMDD, span=(0.2, 2), points=5).to_json()[
        "approximations"
    ]
    assert found["max_error"]["x"] == pytest.approx(0.504, abs=5e-4)
    assert (found["largest_at"]["x"]["y"], found["within_uncertainty"]) == (0.2, {"x": False})


def test_the_split_is_tested_on_the_manifold():
    """The expected values end SciPy's trajectories from st = 12, which have long settled."""
    formula, options = "c=e0*st/((km+k2)/k1+e0+st)", {"fast_modes": 1, "solve_for": ["c"]}
    result = compare(FAULTS / "mmdim.toml", formula, span=(1, 10), points=5, **options)

    def slope(st, c):
        return ((10 - c) * (st - c) - 1.01 * c) / (-0.01 * c)

    totals = np.linspace(10, 1, 5)
    [true] = solve_ivp(slope, (12, 1), [8], "Radau", totals, rtol=1e-10, atol=1e-12).y
    errors = [float(sample.error) for sample in result.approximations[0].samples]
    assert errors[::-1] == pytest.approx(abs(10 * totals / (11.01 + totals) - true), rel=1e-6)
    at_one = manifold(FAULTS / "mmdim.toml", "exact", at={"st": 1}, digits=10, **options)
    assert float(at_one.z["c"]) == pytest.approx(true[-1], rel=1e-8)


def test_methods_that_disagree_give_no_value():
    """The term 10¹² · 42! ε⁴² = 1.405e-21 lies beyond the iterates that are tried, and the flow shows it."""
    with pytest.raises(Inconclusive, match=r"not confirmed: .* z = 0, .* gives 1.405"):
        manifold(planar("1", "1e12*y^42 - z", y=0), "exact", digits=8)


def test_a_short_pulse_in_the_past_counts():
    model = planar("1", "1 + exp(-(200*y + 20)^2) - z", y=0)
    true = 1 + sqrt(pi) / 4 * exp(1 / 16 - 10) * erfc(1 / 4 - 20)
    found = manifold(model, "exact", digits=8)
    assert abs(float(found.z["z"]) - true) <= found.uncertainty["z"] < 1e-2


def test_a_manifold_that_repels_is_confirmed_by_the_future():
    """h = y² + 2εy + 2ε² solves the invariance equation."""
    found = manifold(planar("1", "z - y^2"), "exact", digits=12)
    assert Fraction(found.z["z"]) == Fraction(10202, 10000)


def test_a_fast_mode_that_does_not_decay_confirms_nothing():
    model = ode({"y": 1, "u": 1, "v": 0}, y="-y/100", u="v", v="y - u")
    with pytest.raises(Inconclusive, match=r"neither grows nor decays|not confirmed"):
        manifold(model, "exact", solve_for=["u", "v"])


def test_a_seed_below_any_absolute_tolerance():
    words = FAULTS / "auto22.toml", "--trajectory", FAULTS / "auto22.csv", "--tolerance", 1e-3
    assert cli_json("compare", *words)["verdict"] == "pass"
    [state] = modes(FAULTS / "auto22.toml", time=50).states
    assert float(state["state"]["X"]) == pytest.approx(1 - 1 / (1 + 1e-22 * exp(50)))


@pytest.mark.parametrize(("amount", "verdict"), [(1 / (1 + 1e-40 * exp(80)), "pass"), (0, "fail")])
def test_a_seed_below_rounding(amount, verdict):
    """Integrations that lose the seed to their own errors have all burnt out by t = 80."""
    model, rows = ode({"A": 1}, A="-A*(1e-40 + 1 - A)"), table("t,A", (0, 1), (80, amount))
    assert compare(model, trajectory=rows, tolerance=1e-3).verdict == verdict


def test_what_is_absent_stays_absent_at_an_unstable_state():
    true = true_trajectory(ode({"A": 1, "X": 0, "B": 1}, A="-A*X", X="A*X", B="-B"), [0, 1e6])
    assert (true.states[-1, :2].tolist(), true.uncertainty[-1, 1]) == ([1, 0], 0)


@pytest.mark.slow
def test_a_state_that_no_precision_settles_is_declined():
    model = ode({"A": "1/3", "B": 1}, A="(3*A - 1)*(1 - A^2)", B="-B")
    with pytest.raises(Inconclusive, match="not confirmed"):
        modes(model, time=200)


@pytest.mark.parametrize("feed", ["piecewise(2, time < 97, 1)", "piecewise(1, time >= 97, 2)"])
def test_a_switch_in_the_past_counts_however_it_is_written(feed):
    model = sbml_model({"y": "-y/1000", "z": f"{feed} - z"}, {"y": 1, "z": 2})
    found = manifold(model, "exact", digits=8, solve_for=["z"], time=100)
    assert abs(float(found.z["z"]) - 1 - exp(-3)) <= found.uncertainty["z"]


def test_a_threshold_that_is_crossed_only_near_a_peak():
    """b = t exp(−t) meets 0.367 on the two branches of Lambert's function."""
    rates = {"a": "-a", "b": "a - b", "x": "piecewise(1, b > 0.367, 0)"}
    true = true_trajectory(sbml_model(rates, {"a": 1, "b": 0, "x": 0}), [0, 10])
    assert true.states[-1, 2] == pytest.approx((lambertw(-0.367) - lambertw(-0.367, -1)).real)


@pytest.mark.parametrize("rate", ["S^2/(1e-16 + S^2)", "S/(1e-15 + S)"])
def test_a_saturated_rate_stops_with_its_substrate(rate):
    true = true_trajectory(ode({"S": 1, "P": 0}, S=f"-{rate}", P=rate), [0, 2])
    assert true.states[-1] == pytest.approx([0, 1], abs=1e-12)


def test_a_saturated_rate_stops_at_any_value():
    """With u = 1 − p, the solution has t = 1 − u + 1e-20 (u⁻³ − 1)/3."""
    true = true_trajectory(ode({"p": 0}, p="(1 - p)^4/((1 - p)^4 + 1e-20)"), [0, 2])
    assert 1 - true.states[-1, 0] == pytest.approx((1e-20 / 3) ** (1 / 3), rel=1e-6, abs=0)


def test_a_threshold_that_is_only_approached_is_not_confirmed():
    model = sbml_model({"a": "-1000*a", "x": "piecewise(1, a > 0, 0)"}, {"a": 1, "x": 0})
    true = true_trajectory(model, [0, 10], lambda _: True)
    assert true.uncertainty[-1, 1] > true.states[-1, 1]


@pytest.mark.parametrize(
    ("order", "half_left"), [("1/2", 2 - sqrt(2)), ("2/3", 3 - 3 / 2 ** (1 / 3))]
)
def test_a_reactant_of_a_fractional_order_runs_out(order, half_left):
    model = ode({"A": 1, "B": 0, "C": 1}, A=f"-A^({order})", B=f"A^({order})", C="-C^2")
    true = true_trajectory(model, [0, half_left, 9])
    expected = [[0.5, 0.5, 1 / (1 + half_left)], [0, 1, 0.1]]
    np.testing.assert_allclose(true.states[1:], expected, atol=1e-12)


@pytest.mark.parametrize(
    ("pulse", "times", "area"),
    [("exp(-u^2)", [0, 1], sqrt(pi)), ("(1 - tanh(u)^2)", [0, 0.69, 0.693, 0.7, 1], 2)],
)
def test_a_narrow_pulse_is_met_by_its_exponent_or_by_the_rows(pulse, times, area):
    model = ode({"y": 1, "x": 1}, y="-y", x="1000*y*" + pulse.replace("u", "(1000*(y - 0.5))"))
    assert true_trajectory(model, times).states[-1, 1] == pytest.approx(1 + area)


TAIL = "compare", "robertson", "--trajectory", FAULTS / "rober-tail.csv", "--tolerance", 1e-6


def test_negative_amounts_get_a_remark_and_fail_an_absolute_tolerance():
    done = cli_in_process(*TAIL)
    assert (done.returncode, "negative amounts of `A` and `B`" in done.stdout) == (0, True)
    found = cli_json(*TAIL, "--atol", 1e-12, code=1)
    assert (found["tolerance"], found["atol"]) == (1e-6, 1e-12)


def test_a_variable_that_is_truly_negative_gets_no_remark():
    rows = table("t,a", (0, 1), (2, -1))
    assert "negative" not in str(compare(ode({"a": 1}, a="-1"), trajectory=rows))


@pytest.mark.parametrize(
    ("tolerance", "atol", "verdict"),
    [
        (1e-6, None, "pass"),
        (1e-6, 0, "fail"),
        (2e-2, 0, "pass"),
        (None, 1e-11, "fail"),
        (None, 1e-10, "pass"),
        (6e-3, 1e-11, "pass"),
        (4e-3, 1e-11, "fail"),
    ],
)
def test_each_value_is_allowed_atol_and_its_own_share(tolerance, atol, verdict):
    """The last value is 1 % off, which is 2.06e-11."""
    rows = table("t,a", (0, 1), (1, exp(-1)), (20, 1.01 * exp(-20)))
    found = compare(ode({"a": 1}, a="-a"), trajectory=rows, tolerance=tolerance, atol=atol)
    assert found.verdict == verdict


@pytest.mark.parametrize(("tolerance", "verdict"), [(1e-14, "pass"), (1e-15, "inconclusive")])
def test_the_reference_must_be_ten_times_better(tolerance, verdict):
    rows = table("t,a", (0, 1), (1, exp(-1)))
    assert (
        compare(ode({"a": 1}, a="-a"), trajectory=rows, tolerance=tolerance, atol=0).verdict
        == verdict
    )


@pytest.mark.parametrize("words", [("qssa", "--atol", 1), ("--trajectory", "t.csv", "--atol", -1)])
def test_an_absolute_tolerance_that_means_nothing_is_refused(words):
    done = cli_in_process("compare", "mmh", *words)
    assert (done.returncode, "--atol" in done.stderr or "absolute" in done.stderr) == (2, True)


# The end values of the Test Set for IVP Solvers of the University of Bari, as its Fortran problem
# files give them. They come with no error bounds, so the last entry is our own measure of their
# relative error. ROBER's values, for one, miss the sum 1 by 1e-14.
BARI = {
    "ROBER": (
        "robertson",
        {"A": 1, "B": 0, "C": 0},
        1e11,
        "0.2083340149701255e-7 0.8333360770334713e-13 0.9999999791665050",
        2e-14,
    ),
    "HIRES": (
        ROOT / "tests" / "models" / "hires.toml",
        {f"y{k}": 0 for k in range(2, 8)},
        321.8122,
        """0.7371312573325668e-3 0.1442485726316185e-3 0.5888729740967575e-4 0.1175651343283149e-2
        0.2386356198831331e-2 0.6238968252742796e-2 0.2849998395185769e-2 0.2850001604814231e-2""",
        1e-15,
    ),
    "OREGO": (
        ROOT / "tests" / "models" / "orego.toml",
        {},
        360,
        "0.1000814870318523e1 0.1228178521549917e4 0.1320554942846706e3",
        2e-13,
    ),
    "POLLU": (
        ROOT / "tests" / "oracle" / "pollu_equations.toml",
        {},
        60,
        """0.5646255480022769e-1 0.1342484130422339 0.4139734331099427e-8 0.5523140207484359e-2
        0.2018977262302196e-6 0.1464541863493966e-6 0.7784249118997964e-1 0.3245075353396018
        0.7494013383880406e-2 0.1622293157301561e-7 0.1135863833257075e-7 0.2230505975721359e-2
        0.2087162882798630e-3 0.1396921016840158e-4 0.8964884856898295e-2 0.4352846369330103e-17
        0.6899219696263405e-2 0.1007803037365946e-3 0.1772146513969984e-5 0.5682943292316392e-4""",
        1e-15,
    ),
}


@pytest.mark.parametrize("name", BARI)
def test_the_published_end_values(name):
    source, start, end, text, theirs = BARI[name]
    true, published = (
        true_trajectory(load_model(source, start), [0, end]),
        np.array(text.split(), float),
    )
    assert (abs(true.states[-1] - published) <= true.uncertainty[-1] + theirs * published).all()
    assert (true.uncertainty[-1] < 1e-10 * published).all()


@pytest.mark.parametrize("end", [2e-6, slow_case(1e-3)])
def test_canteras_integration_is_within_its_uncertainty_of_flints(end):
    model = load_model("h2o2.yaml", {"T": 1000, "P": 101325, "X_H2": 2, "X_O2": 1, "X_N2": 3.76})
    times = np.linspace(0, end, 200).tolist()
    found = true_trajectory(model, times)
    other = Integration(model, [Fraction(end)], 9).at([Fraction(repr(time)) for time in times])
    assert (abs(found.states - other) <= found.uncertainty).all()
    assert 1e-12 < found.relative_uncertainty < 1e-6


@pytest.mark.thorough
def test_a_gas_on_which_the_finest_tolerance_stalls(monkeypatch):
    import cantera

    monkeypatch.setattr("csp_oracle.models.gas.flow.MOST_STEPS", 10_000)
    gas = cantera.Solution("gri30.yaml")
    gas.TPX = 1000, 101325, "H2:2, O2:1, N2:3.76"
    cantera.ReactorNet([cantera.IdealGasConstPressureReactor(gas, clone=False)]).advance(1e-3)
    model = load_model("gri30.yaml", {"T": 1000, "P": 101325, "X_H2": 2, "X_O2": 1, "X_N2": 3.76})
    found = true_trajectory(model, [0, 1e-3])
    assert found.states[-1, -1] == pytest.approx(gas.T, rel=1e-6)
