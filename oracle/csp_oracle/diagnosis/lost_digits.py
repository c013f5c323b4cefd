"""Small errors: whether they are those of an approximation that a code may declare."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from math import ceil, floor, log10
from statistics import median

import numpy as np

from csp_oracle.candidates.answer import BadReply
from csp_oracle.candidates.protocol import Candidate
from csp_oracle.cases.setting import THRESHOLD, Setting
from csp_oracle.diagnosis.explanation import Explanation
from csp_oracle.diagnosis.facts import SMALL, judged_again
from csp_oracle.diagnosis.trial import Trial
from csp_oracle.judging.asking import examine
from csp_oracle.judging.comparison import LARGEST_RATIO, compared
from csp_oracle.judging.judge import answer_to, reference_at_work
from csp_oracle.judging.tally import Observation, Tally
from csp_oracle.quantities import QUANTITIES
from csp_oracle.support.errors import Inconclusive
from csp_properties.drawing.realistic import REALISTIC

NUDGE = 2.0**-40  # of the state: enough to change all rounding, and too little to change a formula


def _jump(candidate: Candidate, setting: Setting, seen: Observation) -> float:
    """The share of its error by which the answer jumps when the state is nudged. Differences scatter
    widely, and short numbers stay behind. A wrong formula, a floor or another method gives 0."""
    jumps = [0.0]
    with suppress(Inconclusive, BadReply, ValueError), reference_at_work():
        near = seen.case.at(seen.case.x * (1 + NUDGE * np.cos(np.arange(seen.case.size))))
        reply = examine(candidate, near, [seen.quantity], setting)[seen.quantity].reply
        answer = answer_to(near, seen.quantity, reply)
        here = Trial.of(seen, setting)._replace(case=seen.case).compared()
        there = compared(answer, near, QUANTITIES[seen.quantity], setting, "least")
        for a, b in zip(here, there, strict=True):
            jump = np.abs(a.error - b.error)
            smooth = 10 * (a.possible + b.possible) + THRESHOLD * NUDGE * a.error
            if a.verdict == "fail" and (jump > smooth).any():
                jumps.append((jump / a.part.units).max() / (a.error / a.part.units).max())
    return max(jumps)


def _is_everywhere(tally: Tally, quantity: str) -> bool:
    """An approximation shows on most cases. A guard or a threshold does not."""
    failed, passed = (tally.total("verdict", quantity, None, v) for v in ("fail", "pass"))
    return failed > passed


def _has_an_entry_without_a_digit(seen: Observation, setting: Setting) -> bool:
    with suppress(Inconclusive), reference_at_work():
        for part in Trial.of(seen, setting).compared():
            sizes = np.abs(part.value)
            if (
                (part.ratios > THRESHOLD) & (part.error > sizes / 10) & (sizes > part.possible)
            ).any():
                return True
    return False


def lost_digits(
    candidate: Candidate, setting: Setting, tally: Tally, witnesses: Sequence[Observation]
) -> Explanation | None:
    """If errors are small: what to say, and what would declare them if they are an approximation's."""
    # Hard cases amplify an approximation's error, so it is read off the others.
    tame = [seen for seen in witnesses if seen.case.family not in REALISTIC] or witnesses
    quantity, errors = tame[0].quantity, [judged_again(o, setting).relative for o in tame]
    has_a_flaw = any(seen.finding.ratio == LARGEST_RATIO for seen in tame)
    if has_a_flaw or not 0 < max(errors) < SMALL:
        return None

    def cures(cases: Sequence[Observation], **declared: object) -> bool:
        return all(judged_again(o, setting.declaring(**declared)).verdict != "fail" for o in cases)

    facts = text = f"right to about {floor(round(-log10(max(errors)), 1))} digits only"
    if any(judged_again(o, setting).relative >= SMALL for o in witnesses):
        facts += " on well-scaled systems, and worse at real scales"
    if not tame[0].case.is_drawn and _has_an_entry_without_a_digit(tame[0], setting):
        facts += ", counted from its largest entry: a small one is wholly wrong"
    arrays = [a.values for o in tame for a in answer_to(o.case, quantity, o.finding.reply).values()]
    is_short = all((a == a.astype(np.complex64)).all() for a in arrays)
    jumps = [_jump(candidate, setting, seen) for seen in tame[:5] if candidate.live]
    if jumps and not is_short and 2 * jumps.count(0) > len(jumps):
        advice = "the error changes smoothly with the state, so look for a constant, a small term, a stopping rule or another method, and not at rounding"
        return Explanation(None, facts, None, False, advice)
    if not (jumps or is_short or quantity == "jacobian"):  # nothing shows how the error behaves
        return Explanation(None, facts, None, False)
    # Single precision is 2²⁹ times coarser, and the estimate overstates a typical error a few times.
    ratio = max(seen.finding.ratio for seen in tame) / 2**29
    stays_behind = bool(jumps) and median(jumps) < 0.01
    is_single = is_short or (stays_behind and 0.003 < ratio < 10)
    # Under that declaration the scales are narrower, so the hard cases would be others.
    if (
        setting.declaration.precision == "float64"
        and is_single
        and cures(tame, precision="float32")
    ):
        text, advice = (
            "right to single precision (float32) only",
            "keep every number in double precision",
        )
        return Explanation("precision-float32", text, {"precision": "float32"}, False, advice)
    accuracy = float(f"1e{ceil(log10(max(errors)))}")
    # A right-hand side needs no approximation, so what is wrong in it is a constant.
    if (
        tally.total("kind", "rhs")
        or not _is_everywhere(tally, quantity)
        or not cures(witnesses, accuracy=accuracy)
    ):
        return Explanation(None, facts, None, False)
    text += ", with an error like that of difference quotients"
    return Explanation("accuracy", text, {"accuracy": accuracy}, False, "use exact derivatives")
