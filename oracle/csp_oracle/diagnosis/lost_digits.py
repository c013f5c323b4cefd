"""Small errors: whether they are those of rounding or of an approximation that a code may declare."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from math import ceil, floor, log10
from statistics import fmean

import numpy as np

from csp_oracle.candidates.answer import BadReply
from csp_oracle.cases.setting import THRESHOLD
from csp_oracle.diagnosis.evidence import Evidence
from csp_oracle.diagnosis.explanation import Explanation
from csp_oracle.diagnosis.facts import SMALL
from csp_oracle.diagnosis.trial import INAPPLICABLE, Trial
from csp_oracle.judging.asking import examine
from csp_oracle.judging.comparison import LARGEST_RATIO, Comparison
from csp_oracle.judging.judge import judge, reference_at_work
from csp_oracle.judging.tally import Observation
from csp_oracle.support.arrays import Array
from csp_properties.drawing.realistic import REALISTIC

# Shares of the state. Each changes all rounding in its precision, and is too little to change a formula.
NUDGE_OF_DOUBLES, NUDGE_OF_SINGLES = 2.0**-40, 2.0**-18
JUMP = 0.05  # of the error
NUDGED = 9  # failures
FEW, MOST = 0.25, 0.5  # of them; a share between these shows neither one thing nor the other


def _jump(evidence: Evidence, seen: Observation, nudge: float) -> float:
    """The share of itself by which the error changes from one nudge of the state to the next.
    The state itself may be so round that its numbers lie just between two of single precision."""
    setting, name, jumps = evidence.setting, seen.quantity, [0.0]

    def nudged(by: float) -> list[Comparison]:
        near = seen.case.at(seen.case.x * (1 + by * np.cos(np.arange(seen.case.size))))
        finding = examine(evidence.run.candidate, near, [*seen.finding.own, name], setting)[name]
        return Trial.of(replace(seen, case=near, finding=finding), setting).compared()

    with suppress(BadReply, *INAPPLICABLE), reference_at_work():
        parts = Trial.of(seen, setting).compared(), nudged(nudge), nudged(2 * nudge)
        for here, a, b in zip(*parts, strict=True):
            if here.verdict == "fail":
                units = np.where(here.ratios > THRESHOLD, here.part.units, np.inf)
                jumps.append((np.abs(a.error - b.error) / units).max() / (here.error / units).max())
    return max(jumps)


def _roughness(evidence: Evidence, failures: Sequence[Observation], nudge: float) -> float:
    """The share of the errors that jump. Those of rounding and of difference quotients do, and those
    of a wrong formula, constant or method do not."""
    return fmean(_jump(evidence, seen, nudge) > JUMP for seen in failures[:NUDGED])


def _has_an_entry_without_a_digit(trial: Trial) -> bool:
    with suppress(BadReply, *INAPPLICABLE), reference_at_work():
        for part in trial.compared():
            sizes = np.abs(part.value)
            is_lost = (part.ratios > THRESHOLD) & (part.error > sizes / 10)
            if (is_lost & (sizes > part.possible)).any():
                return True
    return False


def _passes(trials: Sequence[Trial], **declared: object) -> bool:
    loosened = (trial.declaring(**declared) for trial in trials)
    return all(judge(t.case, t.quantity, t.setting, t.reply).verdict != "fail" for t in loosened)


def _has_few_digits(numbers: Array) -> bool:
    """Whether they went through text with at most twelve digits."""
    parts = np.concatenate([numbers.real, numbers.imag])
    return all(float(f"{value:.12g}") == value for value in parts[np.isfinite(parts)][:200])


def lost_digits(evidence: Evidence) -> Explanation | None:
    """If errors are small: what to say, and what would declare them if they are an approximation's."""
    # Hard cases amplify an approximation's error, so it is read off the others.
    tame = [seen for seen in evidence.kept if seen.family not in REALISTIC] or evidence.kept
    errors = [seen.finding.relative for seen in tame]
    if any(seen.finding.ratio == LARGEST_RATIO for seen in tame) or not 0 < max(errors) < SMALL:
        return None
    trials = [Trial.of(seen, evidence.setting) for seen in tame]
    facts = text = f"right to about {floor(round(-log10(max(errors)), 1))} digits only"
    if any(seen.finding.relative >= SMALL for seen in evidence.kept):
        facts += " on well-scaled systems, and worse at real scales"
    if not tame[0].case.is_drawn and _has_an_entry_without_a_digit(trials[0]):
        facts += ", counted from its largest entry: a small one is wholly wrong"
    numbers = np.concatenate([np.ravel(a.values) for t in trials for a in t.answer.values()])
    is_live, is_short = evidence.run.candidate.live, (numbers == numbers.astype(np.complex64)).all()
    if is_live and not is_short and _has_few_digits(numbers):
        advice = "return all the digits, or write 17 of them"
        return Explanation(
            "rounded-output",
            f"{facts}: the answer is rounded to a few decimals",
            None,
            False,
            advice,
        )
    roughness = _roughness(evidence, tame, NUDGE_OF_DOUBLES) if is_live and not is_short else 0
    if FEW < roughness <= MOST:
        return Explanation(None, facts, None, False)
    is_scattered = roughness > MOST
    is_single = is_short or (
        is_live and not is_scattered and _roughness(evidence, tame, NUDGE_OF_SINGLES) > MOST
    )
    # Under that declaration the scales are narrower, so the hard cases would be others.
    if (
        is_single
        and evidence.setting.declaration.precision == "float64"
        and _passes(trials, precision="float32")
    ):
        text = "right to single precision (float32) only"
        advice = "keep every number in double precision, the intermediate ones too"
        return Explanation("precision-float32", text, {"precision": "float32"}, False, advice)
    if is_live and not (is_scattered or is_single):
        advice = "the error changes smoothly with the state, so look for a constant, a small term, a stopping rule or another method"
        return Explanation(None, facts, None, False, advice)
    accuracy, tally = float(f"1e{ceil(log10(max(errors)))}"), evidence.tally
    # An approximation shows on most cases, and a right-hand side needs none.
    failed, passed = (tally.total("verdict", evidence.quantity, None, v) for v in ("fail", "pass"))
    may_be_one = is_scattered if is_live else evidence.quantity == "jacobian"
    if (
        may_be_one
        and failed > passed
        and not tally.total("kind", "rhs")
        and _passes(trials, accuracy=accuracy)
    ):
        text += ", with an error like that of difference quotients"
        return Explanation("accuracy", text, {"accuracy": accuracy}, False, "use exact derivatives")
    return Explanation(None, facts, None, False)
