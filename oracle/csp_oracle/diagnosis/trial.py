"""Whether a wrong answer is the right one to another question, or a plain transform of the truth.

A hypothesis changes the case, the quantity's record or the answer, and the judge does the rest. So
it works on any quantity.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from csp_oracle.candidates.answer import Answer, BadReply
from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import THRESHOLD, Setting
from csp_oracle.diagnosis.explanation import Explanation
from csp_oracle.judging.comparison import Comparison, compared
from csp_oracle.judging.conventions import open_conventions
from csp_oracle.judging.judge import answer_to, reference_at_work
from csp_oracle.judging.tally import Observation
from csp_oracle.quantities import QUANTITIES
from csp_oracle.quantities.record import Part, Quantity
from csp_oracle.support import limits
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive
from csp_oracle.verdicts.ledger import Verdict

SLIVER = 1e-5  # of the error, that a fit may leave unexplained


class Trial(NamedTuple):
    """All that the judge needs."""

    answer: Answer
    case: Case
    quantity: Quantity
    setting: Setting

    @staticmethod
    def of(seen: Observation, setting: Setting) -> Trial:
        case, quantity = seen.case.loosened(setting) or seen.case, QUANTITIES[seen.quantity]
        answer = answer_to(case, quantity.name, seen.finding.reply)
        return Trial(answer, case, quantity, open_conventions(case, quantity, setting)[0])

    def with_record(self, **fields: Any) -> Trial:
        quantity = copy(self.quantity)
        vars(quantity).update(fields)
        return self._replace(quantity=quantity)

    def with_truth(self, transform: Callable[[Array], Array]) -> Trial:
        """The rows of a cluster are summed, which only a linear transform survives."""
        is_linear = transform in (np.real, np.conj)

        def changed(part: Part) -> Part:
            return replace(part, formula=lambda view: transform(part.formula(view)))

        def readings(*given: Any) -> Iterator[list[Part]]:
            for parts in self.quantity.readings(*given):
                yield [changed(part) for part in parts if is_linear or len(part.modes) < 2]

        return self.with_record(readings=readings)

    def without_flaws(self) -> Trial:
        def readings(*given: Any) -> Iterator[list[Part]]:
            for parts in self.quantity.readings(*given):
                yield [replace(part, flaw="") for part in parts]

        return self.with_record(readings=readings)

    def compared(self) -> list[Comparison]:
        """A few samples do, unless the answer misses by so little that more could explain it."""
        parts = compared(*self, effort="least")
        is_close = THRESHOLD < max((part.ratio for part in parts), default=0) < THRESHOLD**2
        return compared(*self) if is_close else parts


Change: TypeAlias = Callable[[Trial], Trial]


@dataclass(frozen=True)
class Hypothesis:
    cause_id: str
    text: str
    advice: str
    changes: Sequence[Change]  # on each case, one of them must give the answer

    @property
    def explanation(self) -> Explanation:
        return Explanation(self.cause_id, self.text, advice=self.advice)

    def verdict(self, seen: Observation, setting: Setting) -> Verdict:
        """A pass means that what was wrong has become right, and not merely undecided."""
        verdicts = set()
        for verdict in map(partial(_verdict, seen, setting), self.changes):
            if verdict == "pass":
                return verdict
            verdicts.add(verdict)
        return "fail" if "fail" in verdicts else "inconclusive"


def _verdict(seen: Observation, setting: Setting, change: Change) -> Verdict:
    # A hypothesis need not fit the shapes of a case.
    with suppress(Inconclusive, BadReply, ValueError, IndexError), reference_at_work():
        usual = Trial.of(seen, setting)
        trial = change(usual)
        if trial.case.size > limits.HUGE and trial.case is not usual.case:
            return "inconclusive"
        parts = trial.compared()
        if any(part.ratio > THRESHOLD for part in parts):
            return "fail"
        wrong = {k - 1 for p in seen.finding.parts if p["verdict"] == "fail" for k in p["modes"]}
        concerned = [p for p in parts if not (wrong and p.part.modes) or wrong & set(p.part.modes)]
        if concerned and all(part.verdict == "pass" for part in concerned):
            return "pass"
    return "inconclusive"


def fitting(
    hypotheses: Iterable[Hypothesis],
    setting: Setting,
    witnesses: Sequence[Observation],
    passed: Sequence[Observation],
) -> Iterator[Hypothesis]:
    """Those that explain the smallest failure and another, and that no case contradicts."""
    for hypothesis in hypotheses:
        if hypothesis.verdict(witnesses[0], setting) == "pass":
            others = [hypothesis.verdict(seen, setting) for seen in witnesses[1:]]
            is_confirmed = "fail" not in others and ("pass" in others or not others)
            if is_confirmed and all(hypothesis.verdict(o, setting) != "fail" for o in passed):
                yield hypothesis
