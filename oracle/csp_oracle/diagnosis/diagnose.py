"""From the failures of a run to one sentence. A cause is named only where it matches."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from csp_oracle.candidates.protocol import Breakdown, Candidate, Message
from csp_oracle.checking.tally import Observation, Tally
from csp_oracle.diagnosis import facts
from csp_oracle.diagnosis.suspects import Suspect, layouts, mistakes, variants
from csp_oracle.errors import Inconclusive
from csp_oracle.judging.judge import FATAL, BadReply, judge, observed, with_own_start
from csp_oracle.judging.quantities import QUANTITIES
from csp_oracle.judging.setting import Setting
from csp_oracle.judging.truth import Expected, expect, values

_AS_READ = Suspect("")
_OWN_START = Suspect("equals CSP from its own starting basis", declare={"start": "order-0"})


def diagnose(candidate: Candidate, setting: Setting, tally: Tally) -> str | None:
    groups: dict[tuple[str, str], dict[str, Observation]] = {}
    for seen in [
        o for topic in ("smallest", "largest", "worst") for o in tally.observations(topic)
    ]:
        if seen.finding.verdict == "fail":
            groups.setdefault((seen.quantity, seen.finding.kind), {})[seen.case.model] = seen
    said: dict[str, list[str]] = {}
    for (quantity, _), group in sorted(
        groups.items(),
        key=lambda item: (list(QUANTITIES).index(item[0][0]), item[0][1] != "wrong", item[0][1]),
    ):
        witnesses = list(group.values())
        if history := _history(candidate, setting, witnesses):
            return history
        said.setdefault(_explain(candidate, setting, tally, witnesses), []).append(quantity)
    checked = {key[1] for key in tally.counts if key[0] == "verdict"}
    parts = [
        text if set(where) == checked else f"{' and '.join(where)}: {text}"
        for text, where in said.items()
    ]
    return ". ".join(parts) or None


def _history(
    candidate: Candidate, setting: Setting, witnesses: Sequence[Observation]
) -> str | None:
    """Whether a fresh start changes an answer."""
    if not candidate.live or witnesses[0].finding.kind in (*FATAL, "aliased", "changed-input"):
        return None

    def afresh(seen: Observation) -> tuple[str, Message]:
        candidate.reset()
        finding = judge(candidate, setting, seen.quantity, seen.case)
        return finding.kind, finding.reply

    for seen in [witnesses[0], *witnesses[1:][-1:]]:
        again = afresh(seen)
        if again[0] not in FATAL and not _same(
            setting, seen, again, (seen.finding.kind, seen.finding.reply)
        ):
            if not _same(setting, seen, again, afresh(seen)):
                return "answers the same question differently each time: random or uninitialised values"
            return "state left over between calls: the answer depends on what was asked before"
    return None


def _same(setting: Setting, seen: Observation, *outcomes: tuple[str, Message]) -> bool:
    """By invariants: vectors may be mixed at random, and threads may change the rounding."""
    if {kind for kind, _ in outcomes} != {"wrong"}:
        return outcomes[0][0] == outcomes[1][0]
    a, b = (observed(setting, seen.quantity, seen.case, reply) for _, reply in outcomes)
    return bool(np.allclose(a, b, rtol=0, atol=1e4 * setting.roundoff * np.abs(a).max()))


def _explain(
    candidate: Candidate, setting: Setting, tally: Tally, witnesses: list[Observation]
) -> str:
    quantity, finding = witnesses[0].quantity, witnesses[0].finding
    when = facts.condition(tally, quantity)
    if finding.kind != "wrong":
        return "; ".join(filter(None, [finding.message, when]))
    readings = layouts(setting) if quantity == "basis" else []
    own_start = setting.iterates and quantity == "basis" and candidate.live and setting.order > 0
    suspects = [*variants(setting, quantity), *mistakes(setting), *[_OWN_START] * own_start]
    if match := _match(candidate, setting, witnesses, suspects, readings):
        text = ", and ".join(suspect.text for suspect in match)
        if _refuted(
            setting, match[0], [o for o in tally.observations("passed") if o.quantity == quantity]
        ):
            return f"{text}; {when or 'but only on some cases'}"
        declare = {key: value for suspect in match for key, value in suspect.declare.items()}
        return text + _line(setting, declare if all(suspect.declare for suspect in match) else {})
    if setting.declaration.start != "order-0" and (
        lost := facts.lost_digits(setting, tally, witnesses)
    ):
        return f"{lost[0]}; {when}" if when else lost[0] + _line(setting, lost[1])
    found = [when, facts.families(tally, quantity)]
    if quantity not in ("basis", "manifold"):
        return "; ".join(filter(None, [finding.message, *found]))
    if quantity == "basis" and setting.declaration.start != "order-0":
        found += facts.subspaces(setting, witnesses)
    if setting.iterates and candidate.live:
        order, wrong = facts.first_order(candidate, setting, witnesses)
        found.append(f"the first order that fails is {order}")
        # Some slips are too ill-conditioned to be matched after more iterations.
        lower = replace(setting, order=order)
        if wrong and (match := _match(candidate, lower, wrong, list(mistakes(lower)), [])):
            return f"{found[-1]}, and there: {match[0].text}"
    return "; ".join([*filter(None, found), "no known variant or slip matches"])


def _line(setting: Setting, declare: dict[str, Any]) -> str:
    stated = replace(setting.declaration, **declare).stated()
    return f"; if that is intended, declare: DECLARATION = {stated}" if declare else ""


def _match(
    candidate: Candidate,
    setting: Setting,
    witnesses: list[Observation],
    suspects: list[Suspect],
    readings: list[Suspect],
) -> list[Suspect]:
    """The first suspect, layout or pair of them that gives the candidate's answer on every witness that can tell."""
    quantity = witnesses[0].quantity

    @cache
    def expected(suspected: Setting, index: int) -> Expected | None:
        case = witnesses[index].case
        with suppress(Inconclusive, BadReply, Breakdown):
            own = suspected if suspected.replacement else with_own_start(candidate, suspected, case)
            return expect(own, quantity, case)
        return None

    def fits(suspect: Suspect, layout: Suspect) -> bool:
        matched = 0
        for index, seen in enumerate(witnesses):
            if truth := expected(suspect.applied(setting), index):
                answer = observed(layout.applied(setting), quantity, seen.case, seen.finding.reply)
                if truth.error(answer) > truth.tolerance:
                    return False
                matched += 1
        return matched >= min(2, len(witnesses))

    pairs = [(_AS_READ, layout) for layout in readings]
    pairs += [(suspect, layout) for layout in [_AS_READ, *readings] for suspect in suspects]
    found = next((pair for pair in pairs if fits(*pair)), ())
    return [suspect for suspect in found if suspect.text]


def _refuted(setting: Setting, suspect: Suspect, passed: list[Observation]) -> bool:
    """Whether the candidate passed a case that it would have failed, were it the suspect throughout."""
    for seen in passed:
        with suppress(Inconclusive):
            truth = expect(setting, seen.quantity, seen.case)
            other = values(suspect.applied(setting), seen.quantity, seen.case)[-1]
            if truth.error(other) > 10 * truth.tolerance:
                return True
    return False
