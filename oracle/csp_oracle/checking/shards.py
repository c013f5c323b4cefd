"""A run is cut into shards, whose cases follow from the seed and the shard's number alone."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from math import log10

from csp_oracle.candidates.protocol import Candidate
from csp_oracle.checking.tally import Observation, Tally
from csp_oracle.judging.diagnostics import DIAGNOSTICS
from csp_oracle.judging.judge import NOT_DEFINED, Finding, judge
from csp_oracle.judging.setting import Setting
from csp_oracle.judging.traits import Traits
from csp_properties.drawing.cases import Case
from csp_properties.drawing.choices import Recipe
from csp_properties.drawing.recipes import float64_case
from csp_properties.drawing.search import Drawn, steer, sweep

SHARD = 100  # cases
STEERED = 5  # one case in this many is steered toward the largest ratio
DECOYS = 8  # one case in this many follows decoy questions


@dataclass(frozen=True)
class Plan:
    setting: Setting
    quantities: tuple[str, ...]
    families: tuple[str, ...]
    seed: int

    def recipe(self, family: str) -> Recipe[Case]:
        declared = self.setting.declaration
        explosive = self.setting.method == "eigen" and declared.ordering == "modulus"
        m, n = min(4, declared.max_slow), min(4, declared.max_fast)
        return partial(float64_case, family=family, max_slow=m, max_fast=n, explosive=explosive)

    def cases(self, first: int, count: int) -> Iterator[Drawn[Case]]:
        """The families take turns."""
        for number in range(first, first + count):
            family = self.families[number % len(self.families)]
            yield next(sweep(self.recipe(family), f"{self.seed}/{number}"))


def record(
    tally: Tally,
    setting: Setting,
    drawn: Drawn[Case],
    findings: dict[str, Finding],
    decoys: bool = False,
    steered: bool = False,
) -> None:
    traits = Traits(drawn.case)
    expected = traits.family in setting.declaration.expected_failures
    wrong_basis = "basis" in findings and findings["basis"].verdict == "fail"
    tally.cases += 1
    for quantity, finding in findings.items():
        follows = wrong_basis and quantity in DIAGNOSTICS and finding.kind == "wrong"
        seen = Observation(
            quantity, traits.family, drawn.case, finding, drawn.tape, decoys, follows
        )
        if finding.message != NOT_DEFINED:
            tally.add(seen, traits, expected, steered)


def run_shard(
    candidate: Candidate,
    plan: Plan,
    number: int,
    count: int,
    tally: Tally,
    pulse: Callable[[int], bool],
) -> None:
    """Add `count` cases to an empty tally, unless the candidate breaks down or `pulse` says stop."""
    scores, swept, going = dict[Drawn[Case], float](), count - count // STEERED, True

    def visit(drawn: Drawn[Case]) -> float:
        nonlocal going
        if going and drawn not in scores:
            decoys, findings = tally.cases % DECOYS == DECOYS - 1, {}
            for quantity in plan.quantities:
                findings[quantity] = judge(
                    candidate, plan.setting, quantity, drawn.case, decoys=decoys
                )
                if findings[quantity].kind == "timeout":
                    break
            record(tally, plan.setting, drawn, findings, decoys, steered=tally.cases >= swept)
            excused = drawn.case.family in plan.setting.declaration.expected_failures
            scores[drawn] = 0 if excused else log10(1 + max(f.ratio for f in findings.values()))
            going = pulse(1) and tally.cases < count and not tally.broke_down
        return scores.get(drawn, 0)

    # Small cases first: a slow candidate then shows its faults before it runs out of time.
    for drawn in sorted(plan.cases(number * SHARD, swept), key=lambda d: len(d.case.x)):
        visit(drawn)
    if going and swept < count:
        worst = max(scores, key=scores.__getitem__)
        steer(
            plan.recipe(worst.case.family),
            worst.tape,
            visit,
            count - swept,
            f"{plan.seed}/{number}",
        )
    spare = plan.cases(number * SHARD + swept, SHARD)  # in case steering ends early
    while going and (extra := next(spare, None)):
        visit(extra)
