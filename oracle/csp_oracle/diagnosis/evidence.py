"""Putting a candidate's wrong answers to the judge again, as answers to something else."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache

import numpy as np

from csp_oracle.candidates.answer import BadReply
from csp_oracle.candidates.protocol import Breakdown, Candidate
from csp_oracle.cases.setting import GROSS, THRESHOLD, Setting
from csp_oracle.diagnosis.hypotheses.variants import Suspect
from csp_oracle.diagnosis.trial import SLIVER
from csp_oracle.judging.asking import with_own_start
from csp_oracle.judging.comparison import LARGEST_RATIO
from csp_oracle.judging.finding import Finding
from csp_oracle.judging.judge import answer_to, judge_reply, reference_at_work
from csp_oracle.judging.tally import Observation
from csp_oracle.quantities import QUANTITIES
from csp_oracle.support.errors import Inconclusive

_OF_EACH_MODE = {"indices", "reactions", "pair_pointers"}  # no chance cures a mode under these
_AS_READ = Suspect("")


def match(
    candidate: Candidate,
    setting: Setting,
    witnesses: Sequence[Observation],
    suspects: Sequence[Suspect],
    readings: Sequence[Suspect],
    passed: Sequence[Observation] = (),
) -> list[Suspect]:
    """The first suspect, layout or pair of them that gives the candidate's answer on every witness
    that can tell. One that the `passed` cases refute is the last resort."""
    quantity = QUANTITIES[witnesses[0].quantity]
    answers = [answer_to(seen.case, seen.quantity, seen.finding.reply) for seen in witnesses]

    @cache
    def own(suspected: Setting, index: int) -> Setting:
        if suspected.replacement and suspected.iteration.start != setting.iteration.start:
            return suspected  # the fault is in the start itself
        return with_own_start(candidate, witnesses[index].case, suspected)

    @cache
    def exact(suspected: Setting, index: int) -> object:
        with suppress(Inconclusive, BadReply, Breakdown), reference_at_work():
            return quantity.truth(witnesses[index].case, own(suspected, index)).exact
        return None

    def is_near(suspected: Setting, layout: Suspect, index: int) -> bool:
        """A quick look, with no samples. Only an answer this near could pass."""
        if "relaxation_time" in layout.declare:  # the one reading that changes the truth
            suspected = layout.applied(suspected)
        if (view := exact(suspected, index)) is None:
            return False
        with suppress(Inconclusive, BadReply), reference_at_work():
            read = layout.applied(own(suspected, index))
            for parts in quantity.readings(answers[index], witnesses[index].case, read):
                sizes = [max(c.scale, np.abs(c.formula(view)[0] / c.units).max()) for c in parts]
                errors = [
                    np.abs((c.stated.values - c.formula(view)[0]) / c.units).max() for c in parts
                ]
                if max(np.divide(errors, sizes)) <= GROSS:
                    return True
        return False

    def verdicts(suspect: Suspect, layout: Suspect, looks: int) -> Iterator[str]:
        suspected = suspect.applied(setting)
        if any(is_near(suspected, layout, index) for index in range(len(witnesses))[:looks]):
            for index, seen in enumerate(witnesses):
                if exact(suspected, index) is not None:
                    read = layout.applied(own(suspected, index))
                    found = judge_reply(seen.case, seen.quantity, read, seen.finding.reply)
                    # The code may have lost a few digits besides.
                    is_sliver = 0 < found.relative < SLIVER * min(1, seen.finding.relative)
                    yield "pass" if is_sliver and found.ratio < LARGEST_RATIO else found.verdict

    def fits(suspect: Suspect, layout: Suspect) -> bool:
        passes = 0
        for verdict in verdicts(suspect, layout, 4):
            if verdict == "fail":
                return False
            passes += verdict == "pass"
        return passes >= min(2, len(witnesses))

    pairs = [(_AS_READ, layout) for layout in readings]
    pairs += [(suspect, layout) for layout in [_AS_READ, *readings] for suspect in suspects]
    fitting = []
    for pair in pairs:
        if fits(*pair):
            fitting.append([suspect for suspect in pair if suspect.text])
            if not refuted(setting, fitting[-1], passed):
                return fitting[-1]
    if fitting:
        return fitting[0]
    # A convention may have a fault behind it, and then it cures only some of the failures.
    cured = [
        sum(_gains_modes(layout, setting, seen) for seen in witnesses)
        if layout.declare.keys() <= _OF_EACH_MODE
        else list(verdicts(_AS_READ, layout, len(witnesses))).count("pass")
        for layout in readings
    ]
    if max(cured, default=0) >= max(2, len(witnesses) / 4):
        return [readings[cured.index(max(cured))]]
    return []


def _gains_modes(layout: Suspect, setting: Setting, seen: Observation) -> bool:
    """Whether more of the answer is right when it is read this way."""

    def right(finding: Finding) -> int:
        return sum(part["verdict"] == "pass" for part in finding.parts)

    found = judge_reply(seen.case, seen.quantity, layout.applied(setting), seen.finding.reply)
    return right(found) > right(seen.finding)


def refuted(setting: Setting, suspects: Sequence[Suspect], passed: Sequence[Observation]) -> bool:
    """Whether the candidate passed a case that it would have failed, were it the suspect throughout."""
    suspected = setting
    for suspect in suspects:
        suspected = suspect.applied(suspected)
    if "order-0" in (setting.declaration.start, suspected.declaration.start):
        return False
    findings = (
        judge_reply(seen.case, seen.quantity, suspected, seen.finding.reply)
        for seen in passed
        if seen.finding.reply
    )
    return any(finding.ratio > 10 * THRESHOLD for finding in findings)
