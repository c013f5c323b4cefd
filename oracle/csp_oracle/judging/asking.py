"""Putting a case to a candidate, one quantity after the other."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from time import perf_counter
from zlib import crc32

from csp_oracle.candidates.answer import BadReply
from csp_oracle.candidates.protocol import Breakdown, Candidate
from csp_oracle.candidates.requests import OF_THE_MODEL
from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import Setting
from csp_oracle.judging.context import in_context
from csp_oracle.judging.conventions import open_conventions
from csp_oracle.judging.exemptions import ANY_FAILURE
from csp_oracle.judging.finding import TWO_ANSWERS, Finding
from csp_oracle.judging.judge import answer_to, reference_at_work
from csp_oracle.quantities import QUANTITIES
from csp_oracle.quantities.basis import standard_layout
from csp_oracle.support.errors import Inconclusive
from csp_oracle.support.progress import within_a_step
from csp_oracle.support.stored import Message
from csp_oracle.truth.of_cases.spectrum import spectrum_of
from csp_oracle.verdicts.reasons import Reason
from csp_reference import ConstantStart, Rationals, Singular


def request(case: Case, name: str, setting: Setting) -> Message:
    message: Message = {"request": name, "method": setting.method, "order": setting.order}
    return message | QUANTITIES[name].request(case, setting) | case.described()


def examine(
    candidate: Candidate,
    case: Case,
    names: Sequence[str],
    setting: Setting,
    primed: bool = False,
    seconds: dict[str, float] | None = None,
) -> dict[str, Finding]:
    """A finding for each quantity, until the candidate times out. Their times go to `seconds`."""
    findings: dict[str, Finding] = {}
    for k, name in enumerate(names):
        within_a_step(k / len(names))
        begun = perf_counter()
        try:
            finding = _examined(candidate, case, name, setting, primed, findings)
        except Inconclusive as error:
            finding = Finding.of(error)
        except BadReply as error:
            finding = Finding("fail", error.kind, str(error))
        except Breakdown as error:
            finding = Finding("fail", error.kind, str(error), at_the_greeting=error.at_the_greeting)
            if error.kind == "timeout":  # a slow candidate cannot be told from a hung one
                finding = replace(finding, verdict="inconclusive", reason=Reason.UNFINISHED)
        findings[name] = replace(finding, stderr=candidate.stderr()) if finding.kind else finding
        if seconds is not None:
            seconds[name] = seconds.get(name, 0) + perf_counter() - begun
        if finding.kind == "timeout":
            break
    return findings


def _examined(
    candidate: Candidate,
    case: Case,
    name: str,
    setting: Setting,
    primed: bool,
    earlier: dict[str, Finding],
) -> Finding:
    with reference_at_work():
        if reason := _why_not_asked(case, name, setting):
            return Finding.undecided(Reason.NOT_ASKED, reason)
    if name not in OF_THE_MODEL:
        setting = with_own_start(candidate, case, setting)
    if candidate.live:
        _require_a_truth(case, name, setting)
        for call in _priming_calls(case, name, setting, primed):
            candidate.ask(call)
    asked = request(case, name, setting)
    reply = candidate.ask(asked)
    finding = in_context(case, name, setting, reply, earlier)
    may_be_expected = bool(setting.declaration.expected_failures) and finding.kind in ANY_FAILURE
    if (
        candidate.live
        and (finding.is_excused or may_be_expected)
        and (again := candidate.ask(asked)) != reply
    ):
        second = in_context(case, name, setting, again, earlier)
        if not (second.is_excused or second.verdict == "fail"):
            first = "declined" if "declined" in reply else finding.message
            message = f"the same question got two answers, and only the second was right; the first time, {first}"
            return Finding("fail", TWO_ANSWERS, message, reply=reply)
    return finding


def _why_not_asked(case: Case, name: str, setting: Setting) -> str | None:
    is_for_real_spectra = setting.declaration.real_spectra and name not in OF_THE_MODEL
    if is_for_real_spectra and spectrum_of(case, setting).is_complex.any():
        return "the Jacobian has complex eigenvalues, and the code declares real spectra"
    return QUANTITIES[name].lacks(case, setting)


def _require_a_truth(case: Case, name: str, setting: Setting) -> None:
    """A code is not asked what has no answer."""
    with reference_at_work():
        QUANTITIES[name].truth(case, open_conventions(case, QUANTITIES[name], setting)[0])


def _priming_calls(case: Case, name: str, setting: Setting, primed: bool) -> list[Message]:
    """Calls that differ from this one in a single respect, to fill a cache that overlooks it."""
    calls = []
    for other in case.neighbours if primed else filter(None, [case.before]):
        with suppress(Inconclusive):
            calls.append(request(other, name, setting))
    if primed and setting.has_order and setting.order > 0:
        calls.append(request(case, name, replace(setting, order=setting.order - 1)))
    turn = crc32(case.text.encode()) % (len(calls) or 1)  # a cache may hold only the last
    return calls[turn:] + calls[:turn]


def with_own_start(candidate: Candidate, case: Case, setting: Setting) -> Setting:
    """The setting with A(0) as the candidate returns it at order 0, if it declares that start."""
    if setting.declaration.start != "order-0" or not setting.iterates:
        return setting
    reply = candidate.ask(request(case, "basis", replace(setting, order=0)))
    A = standard_layout(answer_to(case, "basis", reply), case.n_fast, setting)[0]
    start = ConstantStart(tuple(map(tuple, A.values.real.tolist())))
    with Rationals() as Q:
        try:
            Q.matrix([Q.vector(row) for row in start.A]).inverse()
        except Singular:
            raise BadReply("singular", "its own starting basis A(0) is singular") from None
    return replace(setting, replacement=replace(setting.iteration, start=start))
