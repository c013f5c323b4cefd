"""Answers that depend on what was asked before, or on chance."""

from __future__ import annotations

import numpy as np

from csp_oracle.cases.setting import Setting
from csp_oracle.diagnosis.evidence import Evidence
from csp_oracle.diagnosis.explanation import Explanation
from csp_oracle.judging.asking import examine
from csp_oracle.judging.finding import FATAL, TWO_ANSWERS, Finding
from csp_oracle.judging.judge import judge_reply
from csp_oracle.judging.tally import Observation

REPEATS = 24  # of one question, to meet a fault that comes and goes
_TWO_ANSWERS = Explanation(
    TWO_ANSWERS,
    "the same question got two answers",
    advice="look for random, uninitialised or leftover values",
    is_of_all_quantities=True,
)


def _judged_again(seen: Observation, setting: Setting) -> Finding:
    if seen.finding.kind != "wrong" or setting.declaration.start == "order-0":
        return seen.finding
    return judge_reply(seen.case, seen.quantity, setting, seen.finding.reply)


def depends_on_history(evidence: Evidence) -> Explanation | None:
    """The cause, if a fresh start changes an answer."""
    candidate, setting, witnesses = evidence.run.candidate, evidence.setting, evidence.kept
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
        before = _judged_again(seen, setting)
        again = afresh(seen)
        if again.kind not in FATAL and not same(again, before):
            if varies(seen, again) or not same(again, afresh(seen)):
                return _TWO_ANSWERS
            return Explanation(
                "leftover-state",
                "state left over between calls: the answer depends on what was asked before",
                advice="compute everything anew for each state, or key the cache by the whole input",
                is_of_all_quantities=True,
            )
    return None
