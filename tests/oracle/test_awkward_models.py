"""Models with switches, events, kinks and clashing names give a right number or say why not."""

from math import asin, exp, pi
from pathlib import Path

import numpy as np
import pytest

from csp_oracle import InputError, export, load_model, manifold, modes
from csp_oracle.support.errors import Inconclusive
from helpers import ROOT, planar, trajectory
from sbml_models import sbml_model

MODELS = ROOT / "tests" / "models"


def eigenvalues(model, **options):
    return [float(value["re"]) for value in modes(model, **options).states[0]["eigenvalues"]]


def edited(name, old, new):
    text = (MODELS / name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new))
    return name


def test_local_parameters_keep_their_own_values():
    assert eigenvalues(MODELS / "clash.xml") == [-1000, -1]
    Path("copy.toml").write_text(export(MODELS / "clash.xml"))
    assert eigenvalues("copy.toml") == [-1000, -1]


@pytest.mark.parametrize(("old", "new"), [('id="bind_rev"', 'id="bind"'), ('id="B"', 'id="A"')])
def test_an_id_that_is_given_twice_is_refused(old, new):
    with pytest.raises(InputError, match="is given twice"):
        load_model(edited("clash.xml", old, new))


@pytest.mark.parametrize(
    ("on", "length"),
    [
        ("time >= 50 && time <= 50.01", 0.01),
        ("abs(time - 50) < 0.005", 0.01),
        ("(time - 50)^2 < 0.000025", 0.01),
        ("(b - 50)^2 < 0.000025", 0.01),
        ("sin(time/10) > 0.999999", 10 * (pi - 2 * asin(0.999999))),
    ],
)
def test_no_pulse_is_stepped_over(on, length):
    model = sbml_model({"a": f"piecewise(100, {on}, 0)", "b": "1"}, {"a": 0, "b": 0})
    np.testing.assert_allclose(trajectory(model, [52]), [[100 * length, 52]], rtol=1e-8)


def test_a_switch_of_the_state_is_found():
    rates = {"a": "-piecewise(1, a > 0, 0)", "b": "piecewise(sqrt(a), a > 0, 0)"}
    found = trajectory(sbml_model(rates, {"a": 1, "b": 0}), [3])
    np.testing.assert_allclose(found, [[0, 2 / 3]], atol=1e-6)


def test_a_feed_that_is_off_makes_no_conservation_law():
    assert modes(MODELS / "pulse.xml").conservation_laws == []
    model = sbml_model({"a": "b - a + sin(time)", "b": "a - b"}, {"a": 1, "b": 2})
    assert modes(model).conservation_laws == []


def test_a_root_of_what_has_decayed_to_rounding_error():
    [[a, b]] = trajectory(load_model(MODELS / "hill.xml"), [1])
    assert abs(a) < 1e-9
    # ∫ exp(t − 1)/(1 + exp(250 t)) dt, by the first terms of its series in 1/250.
    assert b == pytest.approx(exp(-1) * (np.log(2) / 250 + pi**2 / 12 / 250**2), rel=1e-4)


def test_a_numpy_time_and_a_value_lost_in_the_error():
    result = modes(sbml_model({"a": "-a", "b": "1"}, {"a": 1, "b": 0}), time=np.float64(0.25))
    assert float(result.states[0]["state"]["a"]) == pytest.approx(exp(-0.25))
    assert "no right digit" not in str(result)
    result = modes(sbml_model({"a": "-a", "b": "1e-20"}, {"a": 1, "b": 0}), time=0.25)
    assert float(result.states[0]["state"]["b"]) == pytest.approx(2.5e-21, abs=0)
    result = modes(sbml_model({"a": "-1000*a", "b": "1"}, {"a": 1, "b": 0}), time=0.25)
    assert result.notes[-1].endswith("no right digit: a.")


@pytest.mark.parametrize(
    ("rates", "message"),
    [
        ({"a": "a^2", "b": "-b"}, "`a` blows up near t = 1"),
        ({"a": "piecewise(-1, a > 0, 1)", "b": "0"}, "t = 1: .*for a` switches back and forth"),
        ({"a": "-1", "b": "sqrt(a)"}, "for b` has no value at a = -"),
    ],
)
def test_an_integration_that_cannot_go_on_says_why(rates, message):
    with pytest.raises(Inconclusive, match=message):
        trajectory(sbml_model(rates, {"a": 1, "b": 1}), [2])


def test_a_model_with_an_event_opens():
    assert eigenvalues(MODELS / "event.xml") == [-30, -0.2]
    assert "not applied: `_E0`" in str(modes(MODELS / "event.xml"))
    assert "events" in export(MODELS / "event.xml", "c")


@pytest.mark.parametrize(
    ("trigger", "holds_before", "time"),
    [
        ("time > 2", True, 2),
        ("time == 2", True, 2),
        ("a > 2.5 && a < 2.501", True, 1.5),
        ("a < 1.5 || a > 3", True, 2),
        ("a < 1.5", False, 0),
    ],
)
def test_the_integration_stops_at_the_first_event(trigger, holds_before, time):
    model = sbml_model({"a": "1"}, {"a": 1}, trigger, holds_before)
    with pytest.raises(Inconclusive, match=f"t = {time}: the event `dose` fires"):
        trajectory(model, [7])
    if time:
        assert trajectory(model, [1]).item() == pytest.approx(2)


@pytest.mark.parametrize(("name", "place"), [("abs", "0"), ("eq", "0"), ("thr", "0.1")])
def test_no_digit_is_proved_on_a_switch(name, place):
    [state] = modes(MODELS / f"{name}.xml").states
    assert state["digits"] == "estimated"
    assert f"`d` changes its formula at A = {place}," in state["digits_reason"]
    assert modes(MODELS / f"{name}.xml", at={"A": 2}).states[0]["digits"] == "proved"


def test_an_exact_tie_takes_its_own_branch():
    assert eigenvalues(MODELS / "thr.xml") == [-10, -1]


def test_a_switch_of_the_frozen_time_leaves_the_jacobian_proved():
    model = sbml_model({"a": "-9*a + piecewise(time, time > 0, 0)", "b": "-b"}, {"a": 1, "b": 1})
    assert modes(model).states[0]["digits"] == "proved"
    assert modes(model, order=1).states[0]["digits"] == "estimated"


@pytest.mark.parametrize("kink", ["abs(y - 0.1)", "abs(w*z)"])
def test_no_manifold_is_proved_on_a_switch(kink):
    rates = {"y": "-y", "w": "1", "z": f"100*(1 - z) + {kink}"}
    model = sbml_model(rates, {"y": 0.1, "w": 0, "z": 2})
    result = manifold(model, "ildm", digits=5, certify=True, solve_for=["z"])
    assert not result.proved
    assert result.enclosure is None
    assert "not smooth" in result.doubt
    assert manifold(model, "ildm", digits=5, solve_for=["z"], at={"y": 1, "w": 1}).proved


@pytest.mark.parametrize("power", ["5/4", "sqrt(3/2)"])
def test_a_branch_point_that_the_flow_leaves_slowly_gives_no_number(power):
    with pytest.raises(Inconclusive, match="`z` is not smooth enough at w = 0"):
        manifold(edited("kink.toml", "5/4", power), order=2, digits=5, certify=True)


@pytest.mark.parametrize("command", [modes, manifold])
def test_a_failure_to_evaluate_is_named(command):
    with pytest.raises(Inconclusive, match="the reaction `J1` has no value at X = 0"):
        command(MODELS / "hill_inv.xml")
    with pytest.raises(Inconclusive, match="the rate of `z` has no derivative at y = 0"):
        command(planar("-y", "sqrt(y) - z", y=0))


def test_a_number_too_small_to_write_is_refused():
    with pytest.raises(Inconclusive, match="beyond the range"):
        manifold(MODELS / "expexp.toml", digits=10)


def test_modes_closer_than_float64_are_in_order():
    [state] = modes(MODELS / "near.toml", digits=22).states
    assert state["eigenvalues"][0]["re"] == "-1.000000000000000001000"


def test_a_long_sum_is_not_a_deep_one():
    def with_terms(count):
        terms = f"<apply><plus/>{'<ci>B</ci>' * count}</apply>"
        return edited("thr.xml", "<ci> B </ci>", terms)

    assert eigenvalues(with_terms(4900)) == [-4900, -10]
    with pytest.raises(InputError, match="5,000 terms"):
        load_model(with_terms(200_000))


def test_every_missing_start_value_is_named():
    with pytest.raises(InputError, match="`y2`, `y3`, `y4`, `y5`, `y6`, `y7`"):
        load_model(MODELS / "hires.toml")
    with pytest.raises(InputError, match=r"`a`: it has no value; `c`: it has no value"):
        sbml_model(dict.fromkeys("abc", "1"), {"b": 1})
    reactions = '[{equation = "A -> B", k = 1}, {equation = "B -> C + D", k = 1}]'
    Path("net.toml").write_text(f"reactions = {reactions}\n[start]\nA = 1")
    with pytest.raises(InputError, match=r"`B`.*; nor for `C`, `D`"):
        load_model("net.toml")
