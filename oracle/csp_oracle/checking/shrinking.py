"""From the failures of a run to a few that a person can work through."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from csp_oracle.candidates.protocol import Candidate
from csp_oracle.checking.shards import Plan
from csp_oracle.checking.tally import Observation, Tally
from csp_oracle.judging.diagnostics import DIAGNOSTICS
from csp_oracle.judging.judge import FATAL, judge
from csp_oracle.judging.quantities import QUANTITIES
from csp_oracle.judging.traits import Traits
from csp_properties.drawing.cases import Case
from csp_properties.drawing.search import shrink
from csp_properties.drawing.spectra import FAMILIES

TRIES, TRIES_AFTER_A_CRASH = 150, 12
MOST_SHOWN = 5


def representatives(tally: Tally) -> list[Observation]:
    """The smallest failure of each kind in the plainest family, or else in the two it hits most."""
    chosen: dict[tuple[str, ...], Observation] = {}
    for seen in sorted(
        tally.observations("smallest"), key=lambda o: list(QUANTITIES).index(o.quantity)
    ):
        quantity, kind = seen.quantity, seen.finding.kind
        hits = Counter(
            {
                family: tally.total("kind", quantity, family, kind)
                for family in [*FAMILIES, seen.family]
            }
        )
        if seen.family in (["real"] if hits["real"] else dict(hits.most_common(2))):
            # A wrong basis makes a wrong manifold, but each diagnostic has its own code.
            chosen.setdefault((kind, seen.family, quantity * (quantity in DIAGNOSTICS)), seen)
    return list(chosen.values())[:MOST_SHOWN]


def shrunk(candidate: Candidate, plan: Plan, seen: Observation, tally: Tally) -> Observation:
    kind = seen.finding.kind
    if not seen.tape or kind == "timeout":
        return seen
    findings = {seen.case: seen.finding}
    any_family = tally.total("kind", seen.quantity, "real", kind)

    def fails(case: Case) -> bool:
        if any(finding.kind == "timeout" for finding in findings.values()):
            return False  # each further try could take as long
        if not any_family and Traits(case).family != seen.family:
            return False
        findings[case] = judge(candidate, plan.setting, seen.quantity, case, decoys=seen.decoys)
        return findings[case].kind == kind

    tries = TRIES_AFTER_A_CRASH if kind in FATAL else TRIES
    case = shrink(plan.recipe(seen.case.family), seen.tape, fails, lambda case: case.size, tries)
    return replace(seen, case=case, finding=findings[case], tape=())
