"""Why one quantity fails: the kinds of explanation, from the surest to bare facts."""

from __future__ import annotations

from dataclasses import replace
from itertools import chain

from csp_oracle.candidates.answer import BadReply
from csp_oracle.candidates.declaration import APPROXIMATIONS
from csp_oracle.candidates.protocol import Candidate
from csp_oracle.candidates.requests import OF_THE_MODEL
from csp_oracle.cases.setting import Setting
from csp_oracle.diagnosis import facts
from csp_oracle.diagnosis.evidence import match, refuted
from csp_oracle.diagnosis.experiments import by_experiment
from csp_oracle.diagnosis.explanation import ADVICE, Explanation
from csp_oracle.diagnosis.hypotheses.answers import transforms
from csp_oracle.diagnosis.hypotheses.conventions import modes_of_another_jacobian
from csp_oracle.diagnosis.hypotheses.patterns import other_parameters, pattern
from csp_oracle.diagnosis.hypotheses.questions import counts, other_inputs, other_questions
from csp_oracle.diagnosis.hypotheses.variants import (
    Suspect,
    conserved_counts,
    layouts,
    mistakes,
    other_approximations,
    variants,
)
from csp_oracle.diagnosis.lost_digits import lost_digits
from csp_oracle.diagnosis.places import located_in_the_model
from csp_oracle.diagnosis.signatures import depends_on_the_guess, signature
from csp_oracle.diagnosis.trial import Trial, fitting
from csp_oracle.judging.tally import Observation, Tally
from csp_oracle.quantities import QUANTITIES
from csp_oracle.support.errors import Inconclusive
from csp_properties.drawing.realistic import REALISTIC

MOST_WITNESSES = 5
_OWN_START = Suspect("equals CSP from its own starting basis", declare={"start": "order-0"})


def explain(
    candidate: Candidate, setting: Setting, tally: Tally, witnesses: list[Observation]
) -> Explanation:
    quantity, finding = witnesses[0].quantity, witnesses[0].finding
    # Where the plain families fail too, other witnesses may have further faults mixed in.
    plain = [seen for seen in witnesses if seen.case.family not in REALISTIC]
    real_only = None
    if quantity not in OF_THE_MODEL and facts.is_for_real_spectra(tally, witnesses):
        text = "wrong where the Jacobian has complex eigenvalues, fast or slow, and right on real spectra"
        real_only = Explanation(
            "real-spectra",
            text,
            {"real_spectra": True},
            advice="keep the vectors and eigenvalues of a pair complex until the last step",
        )
    if finding.kind != "wrong":
        if real_only:
            return real_only
        is_alone = not plain and not tally.total("kind", quantity, None, "wrong")
        cause = by_experiment(candidate, setting, witnesses) if is_alone else None
        if cause:
            return cause._replace(text=f"{finding.message}; {cause.text}")
        return Explanation(finding.kind, finding.message, None, False, ADVICE.get(finding.kind, ""))
    if quantity in OF_THE_MODEL:
        return _in_the_model(candidate, setting, tally, witnesses)
    typical = plain or [seen for seen in witnesses if seen.case.family != "large"]
    return (
        _by_a_known_fault(candidate, setting, tally, witnesses, typical)
        or _by_a_hypothesis(candidate, setting, tally, typical or witnesses)
        or real_only
        or _by_its_behaviour(candidate, setting, tally, witnesses)
        or depends_on_the_guess(candidate, setting, witnesses)
        or _plain_facts(candidate, setting, witnesses, typical)
    )


def _in_the_model(
    candidate: Candidate, setting: Setting, tally: Tally, witnesses: list[Observation]
) -> Explanation:
    place = located_in_the_model(witnesses, setting)._replace(is_everywhere=False)
    if place.cause_id:
        return place
    hypotheses = other_inputs(Trial.of(witnesses[0], setting))
    if found := next(fitting(hypotheses, setting, witnesses[:MOST_WITNESSES], ()), None):
        return found.explanation
    lost = lost_digits(candidate, setting, tally, witnesses)
    if lost and lost.declare:
        return lost
    if fitted := pattern(setting, witnesses):
        return fitted._replace(text=f"{place.text}: {fitted.text}")
    return lost._replace(text=f"{place.text}; {lost.text}") if lost else place


def _passed(tally: Tally, quantity: str) -> list[Observation]:
    return [
        o for o in tally.observations("passed") if o.quantity == quantity and o.family != "large"
    ]


def _by_a_hypothesis(
    candidate: Candidate, setting: Setting, tally: Tally, witnesses: list[Observation]
) -> Explanation | None:
    """The experiments that work on any quantity."""
    if setting.declaration.start == "order-0":
        return None
    witnesses = [seen for seen in witnesses if seen.family != "defective"] or witnesses
    passed = [seen for seen in _passed(tally, witnesses[0].quantity) if seen.finding.reply]
    try:
        trial = Trial.of(witnesses[0], setting)
    except (BadReply, Inconclusive):
        return None
    if trial.quantity.name == "exhausted_modes":  # many counts are right, so several may fit
        found = list(fitting(counts(), setting, witnesses, passed))
        return found[0].explanation if len(found) == 1 and len(witnesses) > 2 else None
    hypotheses = chain(transforms(trial), other_questions(trial))
    first = next(fitting(hypotheses, setting, witnesses[:MOST_WITNESSES], passed[:3]), None)
    if first:
        return first.explanation
    # Where only hard systems fail, an experiment on the code itself says more than a fit.
    if all(seen.case.family in REALISTIC for seen in witnesses) and (
        cause := by_experiment(candidate, setting, witnesses)
    ):
        return cause
    first = next(
        fitting(other_inputs(trial), setting, witnesses[:MOST_WITNESSES], passed[:3]), None
    )
    return first.explanation if first else pattern(setting, witnesses)


def _by_a_known_fault(
    candidate: Candidate,
    setting: Setting,
    tally: Tally,
    witnesses: list[Observation],
    typical: list[Observation],
) -> Explanation | None:
    quantity = witnesses[0].quantity
    suspects = [*variants(setting, quantity), *mistakes(setting, quantity)]
    if quantity == "manifold" and setting.method not in APPROXIMATIONS:
        suspects += other_approximations(setting)  # last, as some equal a variant of CSP
    if "conserved" in QUANTITIES[quantity].needs:
        suspects += conserved_counts(witnesses[0].case, setting)
    if setting.iterates and quantity == "basis" and candidate.live and setting.order > 0:
        suspects.append(_OWN_START)
    passed = _passed(tally, quantity)
    readings = layouts(setting, quantity)
    found = match(candidate, setting, typical, suspects, readings, passed) if typical else None
    if not found:
        return signature(setting, typical)
    cause_id = "+".join(suspect.cause_id for suspect in found)
    text = ", and ".join(suspect.text for suspect in found)
    if refuted(setting, found, passed):
        only_realistic = all(seen.case.family in REALISTIC for seen in witnesses)
        if only_realistic and (cause := by_experiment(candidate, setting, witnesses)):
            return cause
        return Explanation(
            cause_id,
            text if facts.condition(tally, quantity) else f"{text}; but only on some cases",
            None,
            False,
        )
    declare = {key: value for suspect in found for key, value in suspect.declare.items()}
    return Explanation(
        cause_id, text, declare if all(suspect.declare for suspect in found) else None
    )


def _by_its_behaviour(
    candidate: Candidate, setting: Setting, tally: Tally, witnesses: list[Observation]
) -> Explanation | None:
    """Another Jacobian, an accuracy, or what an experiment cures."""
    if not tally.total("verdict", "jacobian") and (
        other := modes_of_another_jacobian(setting, witnesses)
    ):
        return other
    lost = lost_digits(candidate, setting, tally, witnesses)
    if lost and lost.declare:
        return lost
    loses_digits = bool(lost) and facts.is_common(tally, witnesses[0].quantity)
    if cause := by_experiment(candidate, setting, witnesses, loses_digits):
        return cause
    hypotheses = (
        ()
        if tally.total("verdict", "jacobian")
        else other_parameters(Trial.of(witnesses[0], setting))
    )
    found = list(fitting(hypotheses, setting, witnesses[:MOST_WITNESSES], ()))
    return found[0].explanation if len(found) == 1 else lost


def _plain_facts(
    candidate: Candidate, setting: Setting, witnesses: list[Observation], typical: list[Observation]
) -> Explanation:
    quantity = witnesses[0].quantity
    if quantity not in ("basis", "manifold") and not setting.iterates:
        return Explanation(None, witnesses[0].finding.message, None, False)
    said: list[str] = []
    if quantity == "basis" and setting.declaration.start != "order-0":
        said += facts.subspaces(setting, witnesses)
    if setting.iterates and candidate.live:
        order, wrong = facts.first_order(candidate, setting, typical or witnesses[:1])
        said.append(f"the first order that fails is {order}")
        # Some faults are too ill-conditioned to be matched after more iterations.
        lower = replace(setting, order=order)
        if (
            wrong
            and typical
            and (found := match(candidate, lower, wrong, list(mistakes(lower, quantity)), []))
        ):
            return Explanation(found[0].cause_id, f"{said[-1]}, and there: {found[0].text}")
    cause_id = "not-inverse" if {facts.TRANSPOSE, facts.NOT_INVERSE} & set(said) else None
    return Explanation(
        cause_id, "; ".join([*said, "no known variant or fault matches"]), None, False
    )
