"""The one rule by which a cause is named.

A hypothesis is named if it reproduces the code's answers on every failing case and on fresh ones,
and no rival does as well.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from csp_oracle.candidates.answer import BadReply
from csp_oracle.candidates.protocol import Breakdown, Candidate
from csp_oracle.candidates.requests import OF_THE_MODEL
from csp_oracle.cases.setting import GROSS, Setting
from csp_oracle.diagnosis.explanation import Explanation
from csp_oracle.diagnosis.places import Entries
from csp_oracle.diagnosis.trial import INAPPLICABLE, Hypothesis, Trial
from csp_oracle.judging.asking import with_own_start
from csp_oracle.judging.comparison import LARGEST_RATIO
from csp_oracle.judging.finding import Finding
from csp_oracle.judging.judge import judge, reference_at_work
from csp_oracle.judging.tally import Observation, Tally
from csp_oracle.support import limits
from csp_oracle.support.errors import Inconclusive
from csp_oracle.support.text import listed
from csp_oracle.verdicts.ledger import Verdict
from csp_properties.drawing.realistic import REALISTIC

SLIVER = 1e-5  # of the error, that may stay unexplained: the code may lose a few digits besides
LEFT = 0.01  # of the error's ratio, that may be left where a hypothesis passes within tolerance
FEWEST = 4  # failures that must agree, where any two may do so by chance
MOST_LOOKS = 5  # failures among which a first look seeks those that it can judge
MOST_RIVALS = 3  # that a report lists
# Two causes of such a kind would send their reader to different lines.
_AT_ONE_PLACE = ("one-reaction", "one-parameter", "one-efficiency", "one-exponent")


@dataclass(frozen=True)
class Run:
    """A run that had failures, and the ways to learn more about its code."""

    candidate: Candidate
    setting: Setting
    tally: Tally
    # The findings for a quantity on cases that the tally has not kept.
    fresh: Callable[[str], Iterable[Observation]] = lambda quantity: ()
    # Those of a short run under another setting.
    again: Callable[[Setting, str], Tally] | None = None


class Survivors(NamedTuple):
    """The hypotheses that reproduce the failing cases."""

    everywhere: list[Hypothesis]
    only_there: list[Hypothesis]  # the code is right on cases where these would be wrong


class Evidence:
    """The cases that bear on the failures of one quantity, all of one kind."""

    def __init__(self, run: Run, failures: Sequence[Observation]) -> None:
        self.run, self.setting, self.tally = run, run.setting, run.tally
        self.quantity, self.first = failures[0].quantity, failures[0]
        # On a Jordan block no eigenvectors are right, whatever else is wrong with a code.
        self._is_defective = all(seen.family == "defective" for seen in failures)
        self.kept = sorted(self._telling(failures), key=lambda seen: seen.family in REALISTIC)

    def _telling(self, found: Iterable[Observation]) -> list[Observation]:
        takes_any = self._is_defective or self.quantity in OF_THE_MODEL
        return [seen for seen in found if takes_any or seen.family != "defective"]

    @cached_property
    def _fresh(self) -> list[Observation]:
        known = {seen.case.text for seen in self.kept}
        found = self.run.fresh(self.quantity)
        return self._telling(seen for seen in found if seen.case.text not in known)

    @property
    def failing(self) -> list[Observation]:
        kind = self.first.finding.kind
        return self.kept + [seen for seen in self._fresh if seen.finding.kind == kind]

    @property
    def passing(self) -> list[Observation]:
        kept = [o for o in self.tally.observations("passed") if o.family != "large"]
        found = self._telling(kept) + self._fresh
        return [o for o in found if o.quantity == self.quantity and o.finding.verdict == "pass"]

    @property
    def is_only_at_real_scales(self) -> bool:
        return all(seen.family in REALISTIC for seen in self.kept)

    def trials(self, count: int) -> list[Trial]:
        """A few failures to fit numbers on. They are spread out, since neighbours say the same."""
        plain = [seen for seen in self.kept if seen.family not in REALISTIC] or self.kept
        chosen = plain[:: max(1, len(plain) // count)][:count]
        return [Trial.of(seen, self.setting) for seen in chosen]

    @cached_property
    def entries(self) -> list[Entries]:
        """Of each failure that has wrong ones."""
        found = []
        for trial in self.trials(len(self.kept)):
            with suppress(BadReply, *INAPPLICABLE), reference_at_work():
                found.append(Entries.of(trial))
        return [entries for entries in found if entries.wrong.any()]

    def survivors(self, hypotheses: Iterable[Hypothesis]) -> Survivors:
        found, tried = Survivors([], []), list[Hypothesis]()
        with suppress(BadReply, *INAPPLICABLE), reference_at_work():
            tried.extend(hypotheses)  # those that are read off the answers need readable ones
        for hypothesis in tried:
            if self._is_near(hypothesis) and self._reproduces_the_failures(hypothesis):
                is_refuted = any(self.verdict(hypothesis, o) == "fail" for o in self.passing)
                (found.only_there if is_refuted else found.everywhere).append(hypothesis)
        return found

    def named(self, survivors: Sequence[Hypothesis]) -> Explanation | None:
        """The cause if there is just one, or else what the survivors are."""
        by_topic: dict[object, Hypothesis] = {}
        for hypothesis in survivors:
            by_topic.setdefault(hypothesis.topic or hypothesis.text, hypothesis)
        if not (rivals := list(by_topic.values())):
            return None
        first, texts = rivals[0], [rival.text for rival in rivals]
        if len(texts) > MOST_RIVALS:
            texts[MOST_RIVALS:] = [f"{len(texts) - MOST_RIVALS} more"]
        is_one_kind = all(rival.cause_id == first.cause_id for rival in rivals)
        if rivals[1:] and (not is_one_kind or first.cause_id in _AT_ONE_PLACE):
            text = (
                f"no cause is named, since several give these same answers: {'; or '.join(texts)}"
            )
            return Explanation(None, text, None, False, "check on more cases, or on other ones")
        if self._is_one_special_case:
            text = f"no cause is named on one special case, though this would fit it: {texts[0]}"
            return Explanation(None, text, None, False, "check on more cases")
        declare = dict(first.declare) if first.declare else None
        return Explanation(first.cause_id, listed(texts, "or"), declare, advice=first.advice)

    @property
    def _is_one_special_case(self) -> bool:
        """Shrinking ends at rotations and Jordan blocks, where unlike faults give the same numbers."""
        is_special = self.first.case.is_drawn and self.first.family not in ("real", *REALISTIC)
        return is_special and len(self.failing) + len(self.passing) == 1

    def _is_near(self, hypothesis: Hypothesis) -> bool:
        """Whether it removes much of the error on one of two failures. This look is quick."""
        if self.quantity in OF_THE_MODEL and self.first.case.loosened(self.setting):
            return True  # an entry that is within its tolerance may have the largest error
        looks = 1 if self.first.case.size > 24 else 2
        return any(islice(self._gains(hypothesis), looks))

    def _gains(self, hypothesis: Hypothesis) -> Iterator[bool]:
        """For each of the first failures on which it has a meaning."""
        for seen in self.kept[:MOST_LOOKS]:
            try:
                with reference_at_work():
                    miss = self._changed(hypothesis, seen).miss(_wrong_modes(seen.finding))
            except (BadReply, Breakdown):
                yield False
            except INAPPLICABLE:
                continue
            else:
                yield miss <= min(GROSS, _error(seen.finding) / 2)

    def _reproduces_the_failures(self, hypothesis: Hypothesis) -> bool:
        """No failure may refute it, and most must confirm it. Fresh ones are asked last."""
        verdicts: list[Verdict] = []
        for seen in self.kept:
            verdicts.append(self.verdict(hypothesis, seen))
            if verdicts[-1] == "fail":
                return False
        if "pass" not in verdicts:
            return False
        verdicts += [self.verdict(hypothesis, seen) for seen in self.failing[len(self.kept) :]]
        needed = max(min(2, len(verdicts)), len(verdicts) / 2)
        if self.quantity == "exhausted_modes":  # a small count is easily met by chance
            needed = max(needed, FEWEST)
        return "fail" not in verdicts and verdicts.count("pass") >= needed

    def _changed(self, hypothesis: Hypothesis, seen: Observation) -> Trial:
        usual = Trial.of(seen, self.setting)
        trial = hypothesis.change(usual)
        if trial.case is not usual.case and trial.case.size > limits.HUGE:
            raise Inconclusive("another case of this size takes minutes")
        if self.quantity in OF_THE_MODEL:
            return trial
        return trial._replace(setting=with_own_start(self.run.candidate, seen.case, trial.setting))

    def verdict(self, hypothesis: Hypothesis, seen: Observation) -> Verdict:
        """A pass means that what was wrong has become right, and not merely undecided."""
        before = seen.finding
        try:
            with reference_at_work():
                trial = self._changed(hypothesis, seen)
                miss = trial.miss() if before.relative else 0
                if miss < SLIVER * min(1, before.relative):
                    return "pass"
                # Residuals test an answer against the true Jacobian, whatever is supposed.
                quantity = trial.with_record(residuals=lambda *_: ()).quantity
                after = judge(trial.case, quantity, trial.setting, trial.reply)
        except BadReply:
            return "fail"
        except (Breakdown, *INAPPLICABLE):
            return "inconclusive"
        if after.verdict == "fail":
            return "fail"
        # A faulty iteration can be so ill-conditioned that its tolerance covers any answer.
        is_no_nearer = self.setting.iterates and miss > _error(before) / 2
        return "pass" if _is_cured(before, after) and not is_no_nearer else "inconclusive"


def _wrong_modes(finding: Finding) -> set[int]:
    return {k - 1 for part in finding.parts if part["verdict"] == "fail" for k in part["modes"]}


def _error(finding: Finding) -> float:
    """The relative error, or 1 if the fault is not one of size."""
    return finding.relative if 0 < finding.ratio < LARGEST_RATIO else 1


def _is_cured(before: Finding, after: Finding) -> bool:
    wrong = {k + 1 for k in _wrong_modes(before)}
    concerned = [p for p in after.parts if not (wrong and p["modes"]) or wrong & set(p["modes"])]
    is_right = bool(concerned) and all(part["verdict"] == "pass" for part in concerned)
    return is_right and after.ratio <= LEFT * (before.ratio or LARGEST_RATIO)
