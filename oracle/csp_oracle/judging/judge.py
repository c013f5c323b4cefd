"""From one case and its answer to a finding. The judge does not know who answers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from csp_oracle.candidates.answer import Answer, BadReply, Reading, answer_in
from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import THRESHOLD, Setting
from csp_oracle.judging.comparison import LARGEST_RATIO, SURELY_RIGHT, Comparison, Effort, compared
from csp_oracle.judging.conventions import open_conventions
from csp_oracle.judging.exemptions import exemption
from csp_oracle.judging.finding import Finding
from csp_oracle.judging.wording import complaint
from csp_oracle.quantities import QUANTITIES
from csp_oracle.quantities.record import Quantity
from csp_oracle.reports.report import Entry
from csp_oracle.support.errors import Inconclusive
from csp_oracle.support.stored import Message
from csp_oracle.verdicts.reasons import Reason, Undecided
from csp_reference import NoAnswer

ILL_CONDITIONED = (
    "too ill-conditioned for the declared precision and accuracy; more digits, or other states,"
    " would decide it"
)
OWN_CHOICE = "it depends on the vectors that a code chooses for a repeated eigenvalue"
_BEST_FIRST = ("pass", "inconclusive", "fail")


@contextmanager
def reference_at_work() -> Iterator[None]:
    """Where the reference has no answer, the case decides nothing."""
    try:
        with np.errstate(all="ignore"):
            yield
    except NoAnswer as error:
        raise Undecided(Reason.NO_REFERENCE, str(error).split(":")[0]) from None
    except np.linalg.LinAlgError:
        raise Undecided(Reason.NO_REFERENCE, ILL_CONDITIONED) from None


def answer_to(case: Case, name: str, reply: Message) -> Answer:
    quantity = QUANTITIES[name]
    indices = [key for key, axes in quantity.arrays.items() if "R" in axes]
    shapes = quantity.shapes(case)
    if name == "amplitudes" and "A" not in reply and isinstance(reply.get("B"), Reading):
        del shapes["A"]
    if isinstance(left_out := reply.get("left_out"), list):
        shapes = {key: shape for key, shape in shapes.items() if key not in left_out}
        reply = {key: value for key, value in reply.items() if key != "left_out"}
    return answer_in(reply, shapes, indices)


def judge_reply(case: Case, name: str, setting: Setting, reply: Message) -> Finding:
    return judge(case, QUANTITIES[name], setting, reply)


def judge(case: Case, quantity: Quantity, setting: Setting, reply: Message) -> Finding:
    """On the case as it is; failing that, with the further errors that the code's input may have."""
    finding = _under_any_convention(case, quantity, setting, reply)
    if (finding.verdict == "fail" or finding.ratio > THRESHOLD / 10) and (
        loose := case.loosened(setting)
    ):
        other = _under_any_convention(loose, quantity, setting, reply)
        return finding if other.verdict == "fail" and finding.verdict != "fail" else other
    return finding


def _under_any_convention(
    case: Case, quantity: Quantity, setting: Setting, reply: Message
) -> Finding:
    """The best finding. It says which conventions it rules out, since a run has to keep to one."""
    options = open_conventions(case, quantity, setting)
    if len(options) == 1:
        return _finding(case, quantity, setting, reply)
    efforts: Sequence[Effort] = ("least", "usual")
    for effort in efforts:
        findings = [_finding(case, quantity, option, reply, effort) for option in options]
        best = min(findings, key=lambda f: (_BEST_FIRST.index(f.verdict), f.ratio))
        if best.verdict == "pass" and best.ratio <= SURELY_RIGHT:
            break
    if best.verdict == "fail":
        return best
    possible = [
        o.settled for o, found in zip(options, findings, strict=True) if found.verdict != "fail"
    ]
    refuted = {item for option in options for item in option.settled}.difference(*possible)
    return replace(best, refutes=sorted(refuted), reply=reply)


def _finding(
    case: Case, quantity: Quantity, setting: Setting, reply: Message, effort: Effort = "usual"
) -> Finding:
    try:
        with reference_at_work():
            quantity.truth(case, setting)  # if there is none, nothing is held against a code
            finding = _tested(case, quantity, setting, reply, effort)
            if effort == "least":
                return finding
            return exemption(case, quantity, setting, finding) or finding
    except Inconclusive as error:
        return Finding.of(error)


def _tested(
    case: Case, quantity: Quantity, setting: Setting, reply: Message, effort: Effort
) -> Finding:
    """By the forward error of each part, and by residuals where that leaves one undecided."""
    try:
        answer = answer_to(case, quantity.name, reply)
    except BadReply as error:
        return Finding("fail", error.kind, str(error))
    try:
        parts = compared(answer, case, quantity, setting, effort)
    except BadReply as error:  # it may be right under another declaration
        return Finding("fail", error.kind, str(error), LARGEST_RATIO, reply=reply, relative=1)
    relative = max(part.relative for part in parts)
    finding = Finding(
        "inconclusive", reply=reply, parts=[_summary(p, case, quantity) for p in parts]
    )
    if failed := [part for part in parts if part.verdict == "fail"]:
        worst = max(failed, key=lambda part: part.ratio)
        found = complaint(worst, quantity, case)
        return replace(
            finding,
            verdict="fail",
            kind="wrong",
            message=str(found),
            entry=found if isinstance(found, Entry) else (),
            ratio=worst.ratio,
            relative=max(part.relative for part in failed),
            is_beyond_collapse=effort != "least" and worst.is_beyond_collapse,
        )
    passed = [part for part in parts if part.verdict == "pass"]
    for message, ratio in (
        quantity.residuals(answer, case, setting) if len(passed) < len(parts) else ()
    ):
        if ratio > THRESHOLD:
            ratio = float(min(ratio, LARGEST_RATIO))
            return replace(
                finding,
                verdict="fail",
                kind="wrong",
                message=message,
                ratio=ratio,
                relative=relative,
            )
    if doubt := _doubt(parts):
        return replace(finding, message=doubt.detail, reason=doubt.reason)
    previous = quantity.truth(case, setting).previous
    return replace(
        finding,
        verdict="pass",
        ratio=max(part.ratio for part in passed),
        resolves_order=previous is None or any(part.tells_from(previous) for part in passed),
        blurred=sum(len(p.part.modes) for p in parts if p not in passed or p.part.is_unresolved),
        warning=quantity.warning(answer, case, setting),
    )


def _doubt(parts: Sequence[Comparison]) -> Undecided | None:
    """Why an answer with no wrong part is not right either. Half the clusters may stay open,
    if the answer is near the truth in them."""
    undecided = [part for part in parts if part.verdict != "pass"]
    if any(part.is_far_off for part in undecided):
        return Undecided(Reason.LOST_DIGITS, ILL_CONDITIONED)
    may_stay_open = len(parts) // 2 if parts[0].part.modes else 0
    if len(undecided) <= may_stay_open and all(part.is_near for part in undecided):
        return None
    if any(np.any(part.part.leeway) for part in undecided):
        return Undecided(Reason.OWN_CHOICE, OWN_CHOICE)
    return Undecided(Reason.ILL_CONDITIONED, ILL_CONDITIONED)


def _summary(found: Comparison, case: Case, quantity: Quantity) -> Message:
    return {
        "modes": [k + 1 for k in found.part.modes],
        "verdict": found.verdict,
        "digits": found.digits(found.error),
        "possible": found.digits(found.possible),
        "note": str(complaint(found, quantity, case)) if found.verdict == "fail" else "",
    }
