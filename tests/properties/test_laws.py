import json
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings

from csp_oracle import InputError, laws
from csp_properties import LAWS, Law
from csp_properties.drawing.strategies import following
from csp_properties.laws.running import Record, try_law, try_laws
from csp_properties.laws.trials import trial, witness
from csp_reference import (
    exact,
    fraser_roussel,
    qssa,
    radical_correction,
    reduced_rhs,
    zero_derivative,
)
from csp_reference.equations.eigenspaces import _projector_in_eps
from interface import STORED
from planting import FAULTS, planted

MORE_FAULTS = {
    "QSSA not solved": (qssa, "held_root(field, y, guess, of_z)", "[v + v for v in guess]"),
    "one derivative fewer": (zero_derivative, "m + 1)", "max(m, 1))"),
    "slope negated": (fraser_roussel, "invariance_rows(Dp)", "invariance_rows(-Dp)"),
    "one iterate fewer": (exact, "terms - 1", "terms - 2"),
    "eigenspaces taken as orthogonal": (_projector_in_eps, "V.inverse()", "V.map(lambda c: c.T)"),
    "fast eigenspace without the inverse": (_projector_in_eps, "@ Y) @ inverse", "@ Y)"),
    "correction negated": (radical_correction, "-basis.A1", "basis.A1"),
    "correction from g": (
        radical_correction,
        "basis.B1.value.apply(g)",
        "g[-basis.split.n_fast :]",
    ),
    "relaxation backwards": (radical_correction, "* time", "* -time"),
    "relaxation transposed": (radical_correction, ".value * time", ".value.T * time"),
    "nothing reduced": (reduced_rhs, "basis.A2.value.apply(basis.B2.value.apply(g))", "list(g)"),
    "slow rates kept": (reduced_rhs, "basis.B2.value.apply(g)", "g[: -basis.split.n_fast]"),
}
CATCHES = {
    "QSSA not solved": "qssa-order",
    "one derivative fewer": "zero-derivative-order",
    "slope negated": "fraser-roussel-order",
    "one iterate fewer": "exact-has-every-term",
    "dA/dt left out": """
        time-derivative-on-the-manifold full-csp-order start-tilt-enters-late
        generator-drives-the-amplitudes both-forms-of-the-generator lie-bracket
        transformation-law eigenvector-start-gains-an-order one-step-order one-step-generator
        upper-block-recurrence generator-from-the-sum sum-of-updates-is-the-slope
        fast-rows-are-normal full-generator-from-one-step mmh-second-one-step-iteration
        mmh-full-generator mmh-second-full-iteration mmh-fast-fibres full-csp-subspaces
        one-step-subspaces sequential-subspaces sequential-order any-start-order own-point-order
        held-eigenvector-start-order conservation-from-any-start conservation-order
        refining-the-fast-rows refining-the-fast-columns extra-step-subspaces extra-step-order
    """,
    "Dg transposed": """
        changing-the-slow-variables changing-the-fast-variables first-generator first-update
        one-step-generator-orders orders-of-the-relation orders-of-the-relations-derivative
        full-generator-orders full-update-orders mmh-first-one-step-iteration
        mmh-first-full-iteration generator-without-time-derivative
        csp-without-time-derivative-is-the-ildm any-start-delays-the-fibres
        wrong-time-derivative-stalls changing-units conservation-is-kept
    """,
    "U negated": "updates-shrink second-step-reaches-the-manifold-late",
    "U on the diagonal": """
        inverse-bases nilpotent-updates amplitudes-rebuild-the-field fast-block-recurrence
        lower-block-recurrence updates-add-up first-iteration-agrees second-iteration-differs
        full-basis-from-one-step
    """,
    "L without the inverse": "rescaling-time",
    "B takes the sign of A": "condition-resembles-invariance",
    "A takes the sign of B": "slow-block-recurrence",
    "B updated from the right": "start-mixing-is-immaterial",
    "B(0) transposed": "inverse-of-the-start error-of-the-first-manifold",
    "condition never held": "held-condition",
    "h ignores the drift": """
        invariance-equation invariance-by-order first-correction second-correction
        slope-of-each-term mmh-slow-manifold ildm-order ildm-error ildm-on-a-flat-manifold
        planted-manifold
    """,
    "h has another h0": "expansion-of-the-field",
    "eigenspaces taken as orthogonal": "changing-units-carries-the-ildm",
    "fast eigenspace without the inverse": "rescaling-time-keeps-the-ildm",
    "correction negated": "correction-order",
    "correction from g": "correction-on-its-own-manifold",
    "relaxation backwards": "relaxation-of-a-linear-fast-block",
    "relaxation transposed": "relaxation-tends-to-the-correction",
    "nothing reduced": "reduced-flow-order",
    "slow rates kept": "reduced-flow-across-the-fibres",
}
CAUGHT = {law: fault for fault, names in CATCHES.items() for law in names.split()}


@pytest.mark.parametrize("number", range(8))
@pytest.mark.slow
def test_every_law_holds(number):
    records = try_laws(LAWS.values(), 1, number)
    assert {name: record.broken for name, record in records.items() if record.broken} == {}
    assert number or all(record.examples and not record.broken for record in records.values())


@pytest.mark.parametrize("name", [name for name, law in LAWS.items() if law.pool != "none"])
def test_each_law_under_hypothesis(name):
    @settings(max_examples=4)
    @given(following(lambda draw: trial(draw, LAWS[name].pool)))
    def holds(drawn):
        assert try_law(LAWS[name], drawn).broken is None

    holds()


@pytest.mark.parametrize("name", LAWS)
def test_each_law_fails_on_a_planted_fault(name, monkeypatch):
    for fault, edit in MORE_FAULTS.items():
        monkeypatch.setitem(FAULTS, fault, edit)
    law = LAWS[name]
    with planted(CAUGHT[name]):
        record = try_law(law, replace(witness(law.pool), order=2))
    assert record.broken
    assert "no answer" not in record.broken


def test_a_failure_is_reported_with_its_system():
    with planted("dA/dt left out"):
        result = laws(2, seed=1, only=["full-csp-order"])
    assert result.verdict == "fail"
    assert "ψ_2 − h should start at ε^3; it starts at ε^2" in str(result)
    assert "[fast]" in str(result)


def test_a_stored_campaign_of_all_laws_keeps_its_laws():
    lines = (STORED / "interface-e20f6ad.txt").read_text().splitlines()
    released = [name for name in LAWS if f"the law {name}" in lines]
    stored = json.loads((STORED / "laws-campaign-1.json").read_text())
    stored["of"] |= {"selection": released, "examples": 2}
    stored["total"]["records"] = dict.fromkeys(
        released, stored["total"]["records"]["inverse-bases"]
    )
    Path("campaign.json").write_text(json.dumps(stored))
    result = laws(2, resume="campaign.json")
    assert (result.verdict, result.seed, len(released)) == ("pass", 4, 70)
    assert [law["name"] for law in result.laws] == released
    assert max(law["examples"] for law in result.laws) == 2

    stored["of"]["selection"] = ["no-such-law"]
    Path("campaign.json").write_text(json.dumps(stored))
    with pytest.raises(InputError, match=r"campaign\.json: .*no-such-law"):
        laws(2, resume="campaign.json")


def test_a_vacuous_law_does_not_pass():
    empty = Law("empty", "0.0", "0 = 0", "any", lambda lab: [lab.equal("0 = 0", [0], [0])])
    assert try_law(empty, witness("any")) + Record() == Record(examples=0, vacuous=1)
