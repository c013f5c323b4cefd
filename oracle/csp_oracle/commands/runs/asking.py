"""The loop that `check`, `replay` and `audit` share: ask, judge, count."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from csp_oracle.campaigns.interrupts import uninterrupted
from csp_oracle.candidates.protocol import Candidate
from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import Setting
from csp_oracle.diagnosis.history import REPEATS
from csp_oracle.judging.asking import examine
from csp_oracle.judging.finding import Finding
from csp_oracle.judging.tally import Tally
from csp_oracle.verdicts.ledger import Ledger
from csp_oracle.verdicts.reasons import Reason
from csp_properties.drawing.search import Tape


@dataclass(frozen=True)
class Question:
    candidate: Candidate
    case: Case
    quantities: Sequence[str]
    drawn: tuple[str, Tape] = ("", ())  # the recipe and the tape of the case, if it was drawn
    primed: bool = False  # it follows calls that bring out leftover state
    steered: bool = False  # it was chosen in the light of earlier answers
    failed_before: bool = False  # then a right answer has to come several times


def ask(question: Question, setting: Setting, tally: Tally) -> dict[str, Finding]:
    """Put a question, and count the findings."""
    seconds: dict[str, float] = {}
    for primed in _tries(question):
        findings = examine(
            question.candidate, question.case, question.quantities, setting, primed, seconds
        )
        if any(finding.verdict != "pass" for finding in findings.values()):
            break
    with uninterrupted():
        primed = question.primed and not question.failed_before
        tally.record(question.case, findings, setting, question.drawn, primed, question.steered)
        tally.spend(seconds)
    return findings


def _tries(question: Question) -> Iterator[bool]:
    """Whether each try is primed. A fault that showed once may not show every time."""
    if not question.failed_before:
        yield question.primed
        return
    yield from [False] * REPEATS
    if question.primed:
        question.candidate.reset()
        yield True


def ask_all(questions: Iterable[Question], setting: Setting, tally: Tally) -> Tally:
    """Put the questions in turn, until the candidate breaks down."""
    for question in questions:
        if tally.broke_down:
            break
        ask(question, setting, tally)
    return tally


def ledger_of(
    tally: Tally, quantities: Iterable[str], unfinished: str | None, claims_the_order: bool = True
) -> Ledger:
    """The cases of a run, and what holds of the run as a whole."""
    ledger = tally.ledger(quantities)
    for quantity, account in ledger.items():
        if claims_the_order and account.right and not tally.total("resolves order", quantity):
            detail = f"no case could tell `{quantity}` at this order from one order lower"
            account.withheld = Reason.LOWER_ORDER, detail
    if stopped := unfinished or _breakdown(tally):
        ledger.withhold(Reason.UNFINISHED, stopped)
    return ledger


def _breakdown(tally: Tally) -> str | None:
    if not tally.broke_down:
        return None
    if tally.failed:
        return "the candidate broke down before all cases were tried"
    return "the candidate timed out; if it is only slow, raise --timeout or declare size limits"
