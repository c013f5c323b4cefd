"""From the failures of a run to their causes. A cause is named only where it matches."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, TypeAlias

import numpy as np

from csp_oracle.candidates.protocol import Candidate
from csp_oracle.candidates.requests import OF_THE_MODEL
from csp_oracle.cases.setting import Setting
from csp_oracle.diagnosis import facts
from csp_oracle.diagnosis.explaining import explain
from csp_oracle.diagnosis.explanation import ADVICE, Explanation
from csp_oracle.diagnosis.hypotheses.conventions import convention
from csp_oracle.diagnosis.places import wrong_equations
from csp_oracle.judging.asking import examine
from csp_oracle.judging.exemptions import NO_NUMBERS
from csp_oracle.judging.finding import FATAL, TWO_ANSWERS, Finding
from csp_oracle.judging.tally import Observation, Tally
from csp_oracle.quantities import DIAGNOSTICS, QUANTITIES
from csp_oracle.verdicts.ledger import decide
from csp_properties.drawing.spectra import DEGENERATE

_TWO_ANSWERS = Explanation(
    TWO_ANSWERS,
    "the same question got two answers",
    advice="look for random, uninitialised or leftover values",
)
# Causes that name one fault, though their texts differ from quantity to quantity.
_SHARED = ("one-parameter", "treated-as-constant", "other-reactor", "accuracy", "complex-pair")
REPEATS = 24  # of one question, to meet a fault that comes and goes
# From another setting and a quantity to the findings of a run under it.
Again: TypeAlias = Callable[[Setting, str], Tally]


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


def diagnose(
    candidate: Candidate,
    setting: Setting,
    tally: Tally,
    again: Again | None = None,
    shrunk: Sequence[Observation] = (),
) -> list[Cause]:
    """The smallest input is the first witness, so no cause is named that it does not show."""
    groups: dict[tuple[str, str], dict[str, Observation]] = {}
    for seen in chain(shrunk, *map(tally.observations, ("smallest", "largest", "worst"))):
        if seen.finding.verdict == "fail":
            groups.setdefault((seen.quantity, seen.finding.kind), {})[seen.case.text] = seen
    causes: dict[tuple[str, str], Cause] = {}
    for quantity, kind in sorted(
        groups,
        key=lambda k: (list(QUANTITIES).index(k[0]), k[1] != TWO_ANSWERS, k[1] != "wrong", k[1]),
    ):
        witnesses = list(groups[quantity, kind].values())
        if again and any(quantity in c.quantities and c.declaration for c in causes.values()):
            continue  # what remains under that declaration has been said
        if quantity in DIAGNOSTICS and causes and _shares_the_limit_of_the_basis(tally, quantity):
            key, first = next(item for item in causes.items() if "basis" in item[1].quantities)
            causes[key] = replace(first, quantities=(*first.quantities, quantity))
            continue
        history = _history(candidate, setting, witnesses)
        failed, passed = (tally.total("verdict", quantity, None, v) for v in ("fail", "pass"))
        is_rare = failed < passed  # a convention shows nearly everywhere
        usual = None if history or causes or is_rare else convention(candidate, setting, witnesses)
        if whole := history or usual:
            everything = tuple(q for q in QUANTITIES if tally.total("verdict", q))
            cause = _cause(candidate, setting, tally, witnesses[0], whole)
            return [replace(cause, quantities=everything)]
        why = explain(candidate, setting, tally, witnesses)
        if why.declare and again:
            why = _with_what_remains(candidate, setting, quantity, why, again)
        cause = _cause(candidate, setting, tally, witnesses[0], why)
        same = [key for key, c in causes.items() if _is_one_fault(c, cause, groups, setting)]
        if same:
            causes[same[0]] = _merged(causes[same[0]], cause)
        else:
            causes[cause.text, cause.when] = cause
    return list(causes.values())


def _is_one_fault(
    first: Cause,
    second: Cause,
    groups: Mapping[tuple[str, str], Mapping[str, Observation]],
    setting: Setting,
) -> bool:
    if first.text == second.text or (
        first.cause_id and first.cause_id == second.cause_id and first.cause_id in _SHARED
    ):
        return True
    if (first.quantities, second.quantities) != (("rhs",), ("jacobian",)):
        return False
    failures = [groups.get((name, "wrong"), {}).values() for name in OF_THE_MODEL]
    of_rhs, of_jacobian = (wrong_equations(list(found), setting) for found in failures)
    return bool(of_jacobian) and of_jacobian <= of_rhs


def _merged(first: Cause, second: Cause) -> Cause:
    lead = second if second.cause_id and not first.cause_id else first
    return replace(
        lead,
        quantities=tuple(dict.fromkeys(first.quantities + second.quantities)),
        when=first.when if first.when == second.when else "",
        consequence=second.consequence or first.consequence,
    )


def _with_what_remains(
    candidate: Candidate, setting: Setting, quantity: str, why: Explanation, again: Again
) -> Explanation:
    """A convention must not hide a fault behind it, so the code is judged again under it."""
    declared = setting.declaring(**why.declare or {})
    tally = again(declared, quantity)
    remaining = diagnose(candidate, declared, tally)
    lines = ". ".join(cause.line for cause in remaining)
    is_looser = {"accuracy", "precision"} & set(why.declare or {})
    if is_looser and (remaining or decide(tally.ledger([quantity])).doubt):
        # A looser check is advised only if the code then passes.
        return Explanation(None, lines or why.text.partition(",")[0], None, False)
    return (
        why._replace(text=f"{why.text}; and behind that a fault remains: {lines}") if lines else why
    )


def _shares_the_limit_of_the_basis(tally: Tally, quantity: str) -> bool:
    """Single modes of a degenerate spectrum can be wrong where their sum, the basis, is still right."""
    own, of_basis = (set(facts.failing_families(tally, q)) for q in (quantity, "basis"))
    return own <= of_basis <= set(DEGENERATE)


def _cause(
    candidate: Candidate, setting: Setting, tally: Tally, seen: Observation, why: Explanation
) -> Cause:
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
    extent = "; ".join(filter(None, [facts.extent(tally, seen), when]))
    consequence = facts.consequence(tally, seen.quantity)
    return Cause(
        (seen.quantity,), why.text, when, extent, consequence, declaration, advice, seen, cause_id
    )


def _history(
    candidate: Candidate, setting: Setting, witnesses: Sequence[Observation]
) -> Explanation | None:
    """Whether a fresh start changes an answer."""
    if witnesses[0].finding.kind == TWO_ANSWERS:
        return _TWO_ANSWERS
    if not candidate.live or witnesses[0].finding.kind in (*FATAL, "aliased", "changed-input"):
        return None

    def afresh(seen: Observation) -> Finding:
        candidate.reset()
        quantities = [seen.quantity]
        return examine(candidate, seen.case, quantities, setting)[seen.quantity]

    def same(a: Finding, b: Finding) -> bool:
        """By how wrong they are: vectors may be mixed at random, and threads may change the rounding."""
        noise = 1e4 * setting.roundoff * max(1, a.relative)
        return a.kind == b.kind and bool(np.isclose(a.relative, b.relative, rtol=1e-6, atol=noise))

    def varies(seen: Observation, first: Finding) -> bool:
        repeats = (examine(candidate, seen.case, [seen.quantity], setting) for _ in range(REPEATS))
        return any(found[seen.quantity].verdict != first.verdict for found in repeats)

    for seen in [witnesses[0], *witnesses[1:][-1:]]:
        # A finding from an older campaign, or one against the code's own Jacobian, is judged alike.
        before = facts.judged_again(seen, setting)
        again = afresh(seen)
        if again.kind not in FATAL and not same(again, before):
            if varies(seen, again) or not same(again, afresh(seen)):
                return _TWO_ANSWERS
            return Explanation(
                "leftover-state",
                "state left over between calls: the answer depends on what was asked before",
                advice="compute everything anew for each state, or key the cache by the whole input",
            )
    return None
