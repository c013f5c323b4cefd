"""From the failures of a run to their causes. A cause is named only where it matches."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np

from csp_oracle.candidates.calling.call import read_call
from csp_oracle.candidates.requests import OF_THE_MODEL
from csp_oracle.cases.case import Case
from csp_oracle.cases.model_case import ModelCase
from csp_oracle.diagnosis import facts
from csp_oracle.diagnosis.evidence import Evidence, Run
from csp_oracle.diagnosis.explaining import explain
from csp_oracle.diagnosis.explanation import ADVICE, Explanation
from csp_oracle.diagnosis.places import InTheModel
from csp_oracle.diagnosis.trial import declared_id
from csp_oracle.judging.exemptions import NO_NUMBERS
from csp_oracle.judging.finding import FATAL, TWO_ANSWERS
from csp_oracle.judging.tally import Observation, Tally
from csp_oracle.quantities import DIAGNOSTICS, QUANTITIES
from csp_oracle.verdicts.ledger import decide
from csp_properties.drawing.spectra import DEGENERATE

# Causes that name one fault, though their texts differ from quantity to quantity.
_SHARED = ("one-parameter", "treated-as-constant", "other-reactor", "accuracy", "complex-pair")


@dataclass(frozen=True)
class Cause:
    quantities: tuple[str, ...]
    text: str
    when: str  # a condition that every failure meets, if there is one
    extent: str  # that, with how many cases fail and in which families
    consequence: str  # for what rests on these quantities
    declaration: str  # that would make it no fault, as the candidate's author would write it
    advice: str
    witness: Observation
    cause_id: str | None = None

    @property
    def line(self) -> str:
        return "; ".join(filter(None, [self.text, self.when, self.consequence]))

    def to_json(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "witness"}


def in_one_line(causes: Sequence[Cause], tally: Tally) -> str | None:
    checked, parts = {key[1] for key in tally.counts if key[0] == "verdict"}, []
    for cause in causes:
        line = cause.line
        if cause.declaration:
            line += f"; if that is intended, declare: {cause.declaration}"
        parts.append(
            line
            if set(cause.quantities) == checked
            else f"{' and '.join(cause.quantities)}: {line}"
        )
    return ". ".join(parts) or None


@np.errstate(all="ignore")  # wrong ingredients overflow and divide by zero
def diagnose(run: Run, shrunk: Sequence[Observation] = ()) -> list[Cause]:
    """One cause for each fault. The smallest input is among the evidence, so it shows the cause."""
    tally = run.tally
    causes: list[Cause] = []
    groups = _failures(run, shrunk)
    for (quantity, _), evidence in groups.items():
        if run.again and any(quantity in c.quantities and c.declaration for c in causes):
            continue  # what remains under that declaration has been said
        if quantity in DIAGNOSTICS and causes and _shares_the_limit_of_the_basis(tally, quantity):
            k = next(k for k, cause in enumerate(causes) if "basis" in cause.quantities)
            causes[k] = replace(causes[k], quantities=(*causes[k].quantities, quantity))
            continue
        why = explain(evidence, is_the_first=not causes)
        if why.is_of_all_quantities:
            everything = tuple(q for q in QUANTITIES if tally.total("verdict", q))
            return [replace(_cause(evidence, why), quantities=everything)]
        cause = _cause(evidence, _with_what_remains(evidence, why))
        same = next((k for k, c in enumerate(causes) if _is_one_fault(c, cause, groups)), None)
        if same is None:
            causes.append(cause)
        else:
            causes[same] = _merged(causes[same], cause)
    return causes


def _failures(run: Run, shrunk: Sequence[Observation]) -> dict[tuple[str, str], Evidence]:
    """The evidence for each quantity and kind of failure, in the order of a report."""
    groups: dict[tuple[str, str], dict[str, Observation]] = {}
    kept = map(run.tally.observations, ("smallest", "sample", "largest", "worst"))
    # A Jacobian that is wrong elsewhere may be just within its tolerance where the modes are not.
    has_a_wrong_jacobian = run.tally.total("kind", "jacobian", None, "wrong")
    for seen in chain(shrunk, *kept):
        if seen.finding.verdict == "fail" and not (
            has_a_wrong_jacobian and seen.finding.right_for_own
        ):
            groups.setdefault((seen.quantity, seen.finding.kind), {})[seen.case.text] = seen

    def place(key: tuple[str, str]) -> tuple[int, bool, bool, str]:
        quantity, kind = key
        return list(QUANTITIES).index(quantity), kind != TWO_ANSWERS, kind != "wrong", kind

    return {key: Evidence(run, list(groups[key].values())) for key in sorted(groups, key=place)}


def _is_one_fault(first: Cause, second: Cause, groups: Mapping[tuple[str, str], Evidence]) -> bool:
    if first.text == second.text or (
        first.cause_id == second.cause_id and first.cause_id in _SHARED
    ):
        return True
    both = [groups.get((name, "wrong")) for name in OF_THE_MODEL]
    if (first.quantities, second.quantities) != (("rhs",), ("jacobian",)) or None in both:
        return False
    if first.cause_id != second.cause_id:  # a cause holds only for the answers that it gave
        return False
    with np.errstate(all="ignore"):
        of_rhs, of_jacobian = (InTheModel(evidence.trials(6)).rows for evidence in both if evidence)
    return bool(of_jacobian.any() and (of_jacobian <= of_rhs).all())


def _merged(first: Cause, second: Cause) -> Cause:
    return replace(
        first,
        quantities=tuple(dict.fromkeys(first.quantities + second.quantities)),
        when=first.when if first.when == second.when else "",
        consequence=second.consequence or first.consequence,
    )


def _with_what_remains(evidence: Evidence, why: Explanation) -> Explanation:
    """A convention must not hide a fault behind it, so the code is judged again under it."""
    run, quantity = evidence.run, evidence.quantity
    if not (why.declare and run.again):
        return why
    declared = run.setting.declaring(**why.declare)
    tally = run.again(declared, quantity)
    remaining = diagnose(Run(run.candidate, declared, tally))
    lines = ". ".join(cause.line for cause in remaining)
    is_looser = {"accuracy", "precision"} & set(why.declare)
    if is_looser and (remaining or decide(tally.ledger([quantity])).doubt):
        # A looser check is advised only if the code then passes.
        if why.cause_id == "precision-float32" and not remaining:
            return why._replace(declare=None)
        return Explanation(None, lines or why.text.partition(",")[0], None, False)
    if not remaining:
        return why
    named = [cause.cause_id for cause in remaining if cause.cause_id]
    cause_id = (
        "+".join([declared_id(why.declare), *named])
        if len(named) == len(remaining)
        else why.cause_id
    )
    return why._replace(
        cause_id=why.cause_id or cause_id,
        text=f"{why.text}; and behind that a fault remains: {lines}",
    )


def _shares_the_limit_of_the_basis(tally: Tally, quantity: str) -> bool:
    """Single modes of a degenerate spectrum can be wrong where their sum, the basis, is still right."""
    own, of_basis = (set(facts.failing_families(tally, q)) for q in (quantity, "basis"))
    return own <= of_basis <= set(DEGENERATE)


def _hidden_parameters(call: str | None, case: Case) -> list[str]:
    """Those of a model that have the name of one of our inputs, which the call then gets."""
    if not (call and isinstance(case, ModelCase)):
        return []
    ours = {word.name for word in read_call(call).arguments if not word.parameter} - {"t"}
    return sorted(ours & case.model.system.parameters.keys())


def _cause(evidence: Evidence, why: Explanation) -> Cause:
    candidate, setting, tally, seen = (
        evidence.run.candidate,
        evidence.setting,
        evidence.tally,
        evidence.first,
    )
    when = "" if why.is_everywhere else facts.condition(tally, seen.quantity)
    declare, declaration, cause_id = why.declare, "", why.cause_id
    only_defective = seen.finding.kind not in FATAL and facts.is_only_where_defective(tally, seen)
    if only_defective and not (when or why.is_everywhere) and tally.cases > 1:
        when = "wrong only when the Jacobian is defective or nearly so"
    advice = why.advice or "compare the code with the definition on this input"
    if (
        not declare
        and only_defective
        and seen.quantity not in OF_THE_MODEL
        and (not why.advice or cause_id in NO_NUMBERS)
    ):
        excused = {**setting.declaration.expected_failures, "defective": "uses eigenvectors"}
        excuse = candidate.declaring(
            setting.declaring(expected_failures=excused).declaration.stated()
        )
        cause_id = cause_id or "defective"
        advice = f"use a Schur form, or accept the limit with {excuse}"
    elif declare:
        declaration = candidate.declaring(setting.declaring(**declare).declaration.stated())
        advice = f"{why.advice or 'correct it'}; or, if that is intended, declare: {declaration}"
    elif seen.finding.kind == "crashed" and candidate.usage.call:
        advice = "see that --call has the routine's arguments in their order; then run it on this input, with bounds checked"
    elif cause_id and not why.advice:
        advice = ADVICE.get(cause_id, "correct that step, and check again")
    for name in _hidden_parameters(candidate.usage.call, seen.case):
        advice = f"if `{name}` in --call means the model's parameter, write parameters.{name}; otherwise {advice}"
    extent = "; ".join(filter(None, [facts.extent(tally, seen), when]))
    consequence = facts.consequence(tally, seen.quantity)
    return Cause(
        (seen.quantity,), why.text, when, extent, consequence, declaration, advice, seen, cause_id
    )
