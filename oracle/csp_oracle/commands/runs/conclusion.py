"""From the findings of a run to its result: causes, and a few failures that a person can work through."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from csp_oracle.candidates.declaration import ALL_FAMILIES
from csp_oracle.candidates.protocol import Candidate
from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import Setting
from csp_oracle.commands.runs.asking import Question, ask_all
from csp_oracle.commands.runs.failures import SavedFailure
from csp_oracle.commands.runs.findings import row_of
from csp_oracle.commands.runs.model_states import KINDS
from csp_oracle.commands.runs.plan import Plan
from csp_oracle.commands.runs.result import CheckResult
from csp_oracle.diagnosis.diagnose import Cause, diagnose
from csp_oracle.diagnosis.evidence import Run
from csp_oracle.judging.asking import examine
from csp_oracle.judging.conventions import settled_by_the_run
from csp_oracle.judging.finding import FATAL, TWO_ANSWERS
from csp_oracle.judging.judge import judge_reply
from csp_oracle.judging.tally import Observation, Tally, filed_under
from csp_oracle.quantities import QUANTITIES
from csp_oracle.support.errors import Inconclusive, InputError
from csp_oracle.support.progress import progress_bar
from csp_properties.drawing.search import shrink

TRIES, FEW_TRIES = 100, 12
MOST_SHOWN, CASES_AGAIN = 5, 27
FRESH, FEW_FRESH = 8, 3  # cases on which a cause is tested besides those of the run
FIRST_FRESH = 10**12  # the number of a case that no run reaches


def concluded(
    candidate: Candidate,
    plan: Plan,
    tally: Tally,
    shrink: bool,
    keep: Callable[[Setting, Sequence[Observation]], None] | None = None,
) -> CheckResult:
    """`keep` is given the failures before the slow work on them begins."""
    tally.stray = tally.stray or candidate.take_stray()  # if only saved cases were tried
    plan = replace(plan, setting=under_one_convention(plan.setting, tally))
    failures, causes, stopped = _representatives(tally), None, None
    is_shrunk = False
    try:
        if keep:
            keep(plan.setting, failures)
        with progress_bar("Shrinking and diagnosing", None):
            for place, seen in enumerate(failures if shrink else []):
                failures[place] = _shrunk(candidate, plan, seen, tally)
            is_shrunk = True
            again = partial(_again, candidate, plan, tally)
            fresh = partial(_fresh, candidate, plan, tally)
            causes = diagnose(Run(candidate, plan.setting, tally, fresh, again), failures)
    except KeyboardInterrupt:
        stopped = f"{'diagnosis' if is_shrunk else 'shrinking'} was interrupted"
    except InputError as error:  # the candidate is gone
        stopped = str(error)
    if causes is None:
        causes = undiagnosed(failures)
    return CheckResult(candidate.name, plan, tally, failures, causes, unfinished=stopped)


def under_one_convention(setting: Setting, tally: Tally) -> Setting:
    """If the answers follow no one convention, those that break the likeliest are failures."""
    settled = settled_by_the_run(tally, setting)
    breaking = {
        (seen.quantity, seen.case): seen
        for key, seen in tally.kept.items()
        if key[0] == "refutes" and key[2:4] in settled.settled
    }
    for seen in breaking.values():
        finding = judge_reply(seen.case, seen.quantity, settled, seen.finding.reply)
        tally.revise(seen, finding, settled)
    return settled


def undiagnosed(failures: Sequence[Observation]) -> list[Cause]:
    """What was seen, in place of why."""
    first: dict[tuple[str, str], Observation] = {}
    for seen in failures:
        if seen.finding.verdict == "fail":
            first.setdefault((seen.quantity, seen.finding.kind), seen)
    advice = "check again for its cause"
    return [
        Cause((seen.quantity,), seen.finding.message, "", "", "", "", advice, seen)
        for seen in first.values()
    ]


def _again(
    candidate: Candidate, plan: Plan, tally: Tally, declared: Setting, quantity: str
) -> Tally:
    """A short run under another declaration: on the kept failures, and on fresh cases if there were any."""
    plan, found = replace(plan, setting=declared), plan.tally()
    kept = [o for topic in ("smallest", "largest") for o in tally.observations(topic)]
    cases = dict.fromkeys(o.case for o in kept if o.quantity == quantity)
    if candidate.live and tally.cases > 1:
        if declared.declaration.precision != "float64":  # whose cases are others
            cases = {}
        count = min(tally.cases, FEW_TRIES if plan.is_large else CASES_AGAIN)
        cases |= dict.fromkeys(drawn.case for _, drawn in plan.cases(0, count))
    return ask_all((Question(candidate, case, [quantity]) for case in cases), declared, found)


def _fresh(candidate: Candidate, plan: Plan, tally: Tally, quantity: str) -> Iterator[Observation]:
    """The findings on new cases of the families that fail. A table has only its own rows to offer."""
    if not candidate.live or tally.broke_down or plan.is_huge:
        return
    if plan.states and not plan.states.states:
        return
    failed = {seen.case.family for seen in tally.observations("smallest")}
    families = tuple(f for f in plan.families if f in failed and f in (*KINDS, *ALL_FAMILIES))
    if not plan.states:
        plan = replace(plan, families=tuple(f for f in families if f != "large"))
    first, count = 0 if plan.is_only_given else FIRST_FRESH, FEW_FRESH if plan.is_large else FRESH
    for _, drawn in plan.cases(first, count) if plan.families else ():
        found = examine(candidate, drawn.case, plan.with_its_base(quantity), plan.setting)
        if (finding := found.get(quantity)) is None or finding.kind in FATAL:
            return
        with suppress(Inconclusive):
            family = filed_under(drawn.case, plan.setting, finding.verdict == "fail")
            if not (finding.follows or family in plan.setting.declaration.expected_failures):
                yield Observation(quantity, family, drawn.case, finding)


def retry(
    candidate: Candidate,
    plan: Plan,
    saved: Sequence[SavedFailure],
    tally: Tally | None = None,
    primed: bool = True,
) -> Tally:
    """Each case alone. If it passes, it is asked again and again, and then after priming calls."""
    insists = primed and candidate.live
    questions = (
        Question(
            candidate,
            failure.case,
            plan.with_its_base(failure.quantity),
            primed=insists and not plan.is_only_given,
            failed_before=insists,
        )
        for failure in saved
        if failure.quantity in plan.quantities and plan.covers(failure.case)
    )
    return ask_all(questions, plan.setting, tally or plan.tally())


def _representatives(tally: Tally) -> list[Observation]:
    """The smallest failure of each kind in the plainest family, or else in the two it hits most."""
    chosen: dict[tuple[str, ...], Observation] = {}
    smallest = tally.observations("smallest")
    for seen in sorted(smallest, key=lambda o: list(QUANTITIES).index(o.quantity)):
        quantity, kind = seen.quantity, seen.finding.kind
        families = sorted({o.family for o in smallest})
        hits = Counter({family: tally.total("kind", quantity, family, kind) for family in families})
        plain = [family for family in ("real", "given") if hits[family]]
        if seen.family in (plain or dict(hits.most_common(2))):
            # A wrong basis makes a wrong manifold, but any other quantity has its own code.
            topic = "basis" if quantity == "manifold" else quantity
            chosen.setdefault((kind, seen.family, topic), seen)
    found = list(chosen.values())
    first = {(seen.quantity, seen.finding.kind): seen for seen in reversed(found)}
    return sorted(found, key=lambda seen: seen not in first.values())[:MOST_SHOWN]


def _shrunk(candidate: Candidate, plan: Plan, seen: Observation, tally: Tally) -> Observation:
    kind, (family, tape) = seen.finding.kind, seen.drawn
    if (
        not tape or plan.is_huge or kind in ("timeout", TWO_ANSWERS) or row_of(seen)
    ):  # the user knows that row
        return seen
    findings = {seen.case: seen.finding}
    any_family = plan.states or tally.total("kind", seen.quantity, "real", kind)

    def fails(case: Case) -> bool:
        if any(finding.kind == "timeout" for finding in findings.values()):
            return False  # each further try could take as long
        filed = filed_under(case, plan.setting, True)
        if filed != seen.family and (
            not any_family or filed in plan.setting.declaration.expected_failures
        ):
            return False
        quantities = plan.with_its_base(seen.quantity)
        found = examine(candidate, plan.with_questions(case), quantities, plan.setting, seen.primed)
        if finding := found.get(seen.quantity):
            findings[case] = finding
        return finding is not None and finding.kind == kind and not finding.follows

    tries = FEW_TRIES if kind in FATAL or plan.is_large or family == "large" else TRIES
    case = shrink(plan.bare_recipe(family), tape, fails, lambda case: len(case.text), tries)
    if case not in findings:  # the tape is from a release that drew otherwise
        return seen
    return replace(seen, case=plan.with_questions(case), finding=findings[case], drawn=("", ()))
