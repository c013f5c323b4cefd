"""From the failures of a run to a few that a person can work through."""

from __future__ import annotations

from dataclasses import replace

from csp_oracle.candidates.protocol import Candidate
from csp_oracle.checking.diagnostics import DIAGNOSTICS
from csp_oracle.checking.judge import FATAL, judge
from csp_oracle.checking.quantities import QUANTITIES
from csp_oracle.checking.shards import Plan
from csp_oracle.checking.tally import Observation, Tally
from csp_oracle.checking.traits import Traits
from csp_properties.drawing.cases import Case
from csp_properties.drawing.search import shrink

TRIES, TRIES_AFTER_A_CRASH = 150, 12
MOST_SHOWN = 5


def representatives(tally: Tally) -> list[Observation]:
    """The smallest failure of each kind in the plainest family, or else in each that has one."""
    chosen: dict[tuple[str, ...], Observation] = {}
    for seen in sorted(
        tally.observations("smallest"), key=lambda o: list(QUANTITIES).index(o.quantity)
    ):
        kind = seen.finding.kind
        everywhere = tally.total("kind", seen.quantity, "real", kind)
        if seen.family == "real" or not everywhere:
            chosen.setdefault(
                (kind, seen.family, seen.quantity * (seen.quantity in DIAGNOSTICS)), seen
            )
    return list(chosen.values())[:MOST_SHOWN]


def shrunk(candidate: Candidate, plan: Plan, seen: Observation, tally: Tally) -> Observation:
    kind = seen.finding.kind
    if not seen.tape or kind == "timeout":
        return seen
    findings = {seen.case: seen.finding}
    any_family = tally.total("kind", seen.quantity, "real", kind)

    def fails(case: Case) -> bool:
        if not any_family and Traits(case).family != seen.family:
            return False
        findings[case] = judge(candidate, plan.setting, seen.quantity, case, decoys=seen.decoys)
        return findings[case].kind == kind

    tries = TRIES_AFTER_A_CRASH if kind in FATAL else TRIES
    case = shrink(plan.recipe(seen.case.family), seen.tape, fails, lambda case: case.size, tries)
    return replace(seen, case=case, finding=findings[case], tape=())
