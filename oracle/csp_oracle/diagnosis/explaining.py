"""Why one quantity fails: a hypothesis that holds, or else an experiment, or else what is known."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from csp_oracle.candidates.answer import BadReply
from csp_oracle.candidates.requests import OF_THE_MODEL
from csp_oracle.cases.model_case import ModelCase
from csp_oracle.diagnosis import facts
from csp_oracle.diagnosis.evidence import Evidence, Run
from csp_oracle.diagnosis.experiments import by_experiment
from csp_oracle.diagnosis.explanation import ADVICE, Explanation
from csp_oracle.diagnosis.history import depends_on_history
from csp_oracle.diagnosis.hypotheses import Rounds, mistakes
from csp_oracle.diagnosis.hypotheses.conventions import conventions
from csp_oracle.diagnosis.lost_digits import lost_digits
from csp_oracle.diagnosis.places import InTheModel, alone_wrong
from csp_oracle.diagnosis.trial import INAPPLICABLE, Hypothesis, Trial
from csp_oracle.judging.finding import TWO_ANSWERS
from csp_oracle.judging.judge import judge, reference_at_work
from csp_oracle.judging.tally import Observation, Tally
from csp_oracle.quantities import QUANTITIES

_REAL_SPECTRA = Explanation(
    "real-spectra",
    "wrong where the Jacobian has complex eigenvalues, fast or slow, and right on real spectra",
    {"real_spectra": True},
    advice="keep the vectors and eigenvalues of a pair complex until the last step",
)
_OF_WHOLE_NUMBERS = ("exhausted_modes", "fast_species", "kept_species")
_OF_EACH_MODE = {"indices", "reactions", "pair_pointers"}  # no chance cures a mode under these


def explain(evidence: Evidence, is_the_first: bool) -> Explanation:
    """`is_the_first` says that no other quantity has failed, as all would under a wrong convention."""
    return next(filter(None, _attempts(evidence, is_the_first)))


def _attempts(evidence: Evidence, is_the_first: bool) -> Iterator[Explanation | None]:
    """Each is made only if those before it have found nothing. The last always finds something."""
    yield _mixed_conventions(evidence)
    if is_the_first and (convention := _convention_of_the_model(evidence)):
        yield depends_on_history(evidence)  # to ask in other variables also clears a cache
        yield convention
    if evidence.first.finding.kind != "wrong":
        yield depends_on_history(evidence)
        yield _real_spectra(evidence)
        yield _without_numbers(evidence)
    rounds = Rounds(evidence)
    stated = evidence.survivors(rounds.stated())
    yield evidence.named(stated.everywhere)
    # Where only hard systems fail, an experiment on the code says more than a fitted threshold.
    if is_hard := evidence.is_only_at_real_scales:
        yield depends_on_history(evidence)
        yield by_experiment(evidence)
    for hypotheses in rounds.fitted():
        yield evidence.named(evidence.survivors(hypotheses).everywhere)
    if not is_hard:
        yield depends_on_history(evidence)
    yield _on_some_cases(evidence, stated.only_there)
    yield _behind_a_layout(evidence, rounds.layouts)
    yield evidence.named(evidence.survivors(rounds.loosest()).everywhere)
    yield _real_spectra(evidence)
    if (lost := lost_digits(evidence)) and lost.cause_id:
        yield lost
    if not is_hard:
        is_common = facts.is_common(evidence.tally, evidence.quantity)
        yield by_experiment(evidence, loses_digits=bool(lost) and is_common)
    yield _what_is_known(evidence, lost)


def _mixed_conventions(evidence: Evidence) -> Explanation | None:
    """The failures are right under another value of a convention than the other answers have."""
    setting, quantity = evidence.setting, QUANTITIES[evidence.quantity]
    for key in filter(setting.convention, quantity.conventions):
        left_open = replace(
            setting, settled=tuple(item for item in setting.settled if item[0] != key)
        )
        findings = (judge(o.case, quantity, left_open, o.finding.reply) for o in evidence.kept)
        if all(finding.verdict == "pass" for finding in findings):
            text = f'the answers follow different values of the convention "{key}"'
            advice = "keep to one of them at every state and in every quantity"
            return Explanation(None, text, advice=advice)
    return None


def _convention_of_the_model(evidence: Evidence) -> Explanation | None:
    """An undeclared convention under which these failures pass."""
    case = evidence.first.case
    if not isinstance(case, ModelCase) or evidence.first.finding.kind == TWO_ANSWERS:
        return None
    hypotheses = conventions(evidence.run.candidate, case, evidence.setting)
    found = evidence.named(evidence.survivors(hypotheses).everywhere)
    return found and found._replace(is_of_all_quantities=True)


def _without_numbers(evidence: Evidence) -> Explanation:
    """For an error, a crash, a wrong shape or NaN."""
    finding = evidence.first.finding
    is_alone = not evidence.tally.total("kind", evidence.quantity, None, "wrong")
    if is_alone and evidence.is_only_at_real_scales and (found := by_experiment(evidence)):
        return found._replace(text=f"{finding.message}; {found.text}")
    return Explanation(finding.kind, finding.message, None, False, ADVICE.get(finding.kind, ""))


def _real_spectra(evidence: Evidence) -> Explanation | None:
    is_of_modes = evidence.quantity not in OF_THE_MODEL
    return (
        _REAL_SPECTRA
        if is_of_modes and facts.is_for_real_spectra(evidence.tally, evidence.kept)
        else None
    )


def _on_some_cases(evidence: Evidence, survivors: list[Hypothesis]) -> Explanation | None:
    """A fault on a branch of the code: it gives every wrong answer, yet other cases are right."""
    is_by_chance = len(evidence.kept) < 2 or evidence.quantity in _OF_WHOLE_NUMBERS
    if is_by_chance or not (found := evidence.named(survivors)):
        return None
    is_placed = facts.condition(evidence.tally, evidence.quantity)
    text = found.text if is_placed else f"{found.text}; but only on some cases"
    return found._replace(text=text, declare=None, is_everywhere=False)


def _behind_a_layout(evidence: Evidence, layouts: list[Hypothesis]) -> Explanation | None:
    """A layout with a fault behind it cures only some failures. It is no cause, but worth declaring."""

    def gains(layout: Hypothesis, seen: Observation) -> bool:
        if not {*(layout.declare or ())} <= _OF_EACH_MODE:
            return evidence.verdict(layout, seen) == "pass"
        reply, case, quantity, setting = layout.change(Trial.of(seen, evidence.setting))
        findings = judge(case, quantity, setting, reply), seen.finding
        after, before = (sum(part["verdict"] == "pass" for part in f.parts) for f in findings)
        return after > before

    few = evidence.kept[:8]
    cured = [sum(gains(layout, seen) for seen in few) for layout in layouts]
    if max(cured, default=0) < max(2, len(few) / 4):
        return None
    best = layouts[cured.index(max(cured))]
    return Explanation(None, best.text, dict(best.declare or {}))


def _what_is_known(evidence: Evidence, lost: Explanation | None) -> Explanation:
    place = ""
    with suppress(BadReply, *INAPPLICABLE), reference_at_work():
        trials = evidence.trials(6)
        if evidence.quantity not in OF_THE_MODEL:
            place = alone_wrong(trials[0], evidence.entries)
        elif (errors := InTheModel(trials)).wrong.any():
            place = str(errors)
    if lost:
        return lost._replace(text="; ".join(filter(None, [place, lost.text])))
    is_of_the_method = evidence.quantity in ("basis", "manifold") or evidence.setting.iterates
    if is_of_the_method and evidence.quantity not in OF_THE_MODEL:
        return _of_the_method(evidence)
    return Explanation(None, place or evidence.first.finding.message, None, False)


def _of_the_method(evidence: Evidence) -> Explanation:
    setting, candidate, few = evidence.setting, evidence.run.candidate, evidence.kept[:8]
    said: list[str] = []
    if evidence.quantity == "basis" and setting.declaration.start != "order-0":
        said += facts.subspaces(setting, few)
    if setting.iterates and candidate.live:
        order, wrong = facts.first_order(candidate, setting, few)
        said.append(f"the first order that fails is {order}")
        # Some faults are too ill-conditioned to be matched after more iterations.
        if len(wrong) > 1:
            lower = Evidence(Run(candidate, replace(setting, order=order), Tally()), wrong)
            survivors = lower.survivors(mistakes(evidence.quantity, lower.setting)).everywhere
            kept = [
                h
                for h in survivors
                if all(evidence.verdict(h, o) != "fail" for o in evidence.failing)
            ]
            if found := lower.named(kept):
                return found._replace(text=f"{said[-1]}, and there: {found.text}")
    cause_id = "not-inverse" if {facts.TRANSPOSE, facts.NOT_INVERSE} & set(said) else None
    return Explanation(
        cause_id, "; ".join([*said, "no known variant or fault matches"]), None, False
    )
