"""`check`: run a candidate against the reference."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from hashlib import sha256
from pathlib import Path
from typing import Any

from csp_oracle import limits
from csp_oracle.campaigns.campaign import Campaign
from csp_oracle.candidates.child import ChildCandidate
from csp_oracle.candidates.declaration import Declaration
from csp_oracle.candidates.opening import ADAPTERS, TIMEOUT, introduce, open_candidate
from csp_oracle.candidates.protocol import Breakdown, Candidate
from csp_oracle.checking.job import CheckJob
from csp_oracle.checking.planning import checked_setting, plan_for
from csp_oracle.checking.result import CheckResult
from csp_oracle.checking.shards import SHARD, Plan, record
from csp_oracle.checking.shrinking import representatives, shrunk
from csp_oracle.checking.tally import Tally
from csp_oracle.diagnosis.diagnose import diagnose
from csp_oracle.errors import InputError, require_range
from csp_oracle.files import read_bytes
from csp_oracle.judging.judge import judge
from csp_oracle.progress import progress_bar
from csp_oracle.records.failures import (
    FOLDER,
    SavedFailure,
    save_failure,
    saved_failures,
    setting_to_json,
)
from csp_oracle.records.vectors import read_answers
from csp_properties.drawing.cases import Case
from csp_properties.drawing.search import Drawn

EXAMPLES = 200


def check(
    candidate: Any,
    method: str | None = None,
    order: int | None = None,
    *,
    examples: int | None = None,
    seed: int | None = None,
    only: Sequence[str] = (),
    engine: str = "flint",
    timeout: float = TIMEOUT,
    failures: str | os.PathLike[str] | None = FOLDER,
    shrink: bool = True,
    workers: int = 1,
    minutes: float | None = None,
    scheduler: str | None = None,
    resume: str | os.PathLike[str] | None = None,
) -> CheckResult:
    """Judge a Python file, an adapter, a program, a Python object, or a .json file of answers.

    The method defaults to the first that the candidate declares, the order to 2, and the
    examples to 200, or to as many as fit into `minutes`. Failures are
    saved in the folder `failures`, unless it is None, and those saved earlier are tried first.
    """
    campaign = Campaign(examples, seed, workers, minutes, scheduler, resume)
    require_range("the timeout", timeout, 0.001, 10**6)
    asked = checked_setting(method or "csp", 2 if order is None else order, Declaration(), engine)
    if isinstance(candidate, str | os.PathLike) and Path(candidate).suffix.lower() == ".json":
        return _check_answers(Path(candidate), method, order)
    with open_candidate(candidate, timeout) as opened:
        provides, declared = introduced(opened)
        setting = replace(asked, method=method or declared.methods[0], declaration=declared)
        plan = plan_for(opened.name, setting, provides, campaign.chosen_seed(), only)
        saved = list(saved_failures(Path(failures), opened.name, setting)) if failures else []
        earlier = retry(opened, plan, [item for item in saved if isinstance(item, SavedFailure)])
        tally = Tally()
        unfinished = None if earlier.broke_down else _run(campaign, opened, plan, timeout, tally)
        # Saved cases join the report only if it needs them, so that a seed repeats its report.
        if (earlier.failed and not tally.failed) or earlier.broke_down:
            tally.merge(earlier)
        result = concluded(opened, plan, tally, shrink and not unfinished)
    unread = [f"a saved case: {item}" for item in saved if isinstance(item, InputError)]
    return _saved(replace(result, skipped=unread, unfinished=unfinished), failures)


def _run(
    campaign: Campaign, candidate: Candidate, plan: Plan, timeout: float, tally: Tally
) -> str | None:
    if not (campaign.is_local or isinstance(candidate, ChildCandidate)):
        raise InputError(
            f"{candidate.name}: workers need the candidate as a file or a program, not an object"
        )
    name, examples = candidate.name, campaign.size(EXAMPLES)
    is_file = name not in ADAPTERS and os.path.isfile(name)
    content = read_bytes(Path(name), limits.DATA_BYTES) if is_file else None
    of = {
        "command": "check",
        "candidate": sha256(content).hexdigest() if content else name,
        **setting_to_json(plan.setting),
        "selection": [*plan.quantities, *plan.families],
        "examples": examples,
        "seed": plan.seed,
    }
    job = CheckJob(
        candidate if campaign.is_local else name,
        plan,
        examples,
        timeout,
        content if campaign.scheduler else None,
    )
    return campaign.run("Checking", of, job, SHARD, tally)


def introduced(candidate: Candidate) -> tuple[list[str], Declaration]:
    try:
        return introduce(candidate)
    except Breakdown:
        # The first question meets the same breakdown, and then there is an input to show with it.
        return ["basis", "manifold"], Declaration()


def concluded(candidate: Candidate, plan: Plan, tally: Tally, shrink: bool) -> CheckResult:
    failures = representatives(tally)
    with progress_bar("Diagnosing and shrinking", None):
        diagnosis = diagnose(candidate, plan.setting, tally)
        if shrink:
            failures = [shrunk(candidate, plan, seen, tally) for seen in failures]
    return CheckResult(candidate.name, plan, tally, failures, diagnosis)


def _saved(result: CheckResult, folder: str | os.PathLike[str] | None) -> CheckResult:
    if folder is None:
        return result
    plan, paths = result.plan, []
    for seen in result.failures:
        try:
            if seen.finding.verdict == "fail":
                paths.append(
                    str(save_failure(Path(folder), result.candidate, plan.setting, seen, plan.seed))
                )
        except InputError as error:
            print(f"Not saved: {error}", file=sys.stderr)  # the verdict still stands
    return replace(result, saved=paths)


def _within_limits(plan: Plan, case: Case) -> bool:
    declared = plan.setting.declaration
    return (
        len(case.y) <= declared.max_slow
        and case.family in plan.families
        and len(case.z) <= declared.max_fast
    )


def retry(candidate: Candidate, plan: Plan, saved: Sequence[SavedFailure]) -> Tally:
    """Each case alone, and if it passes, again after decoys, which bring out leftover state."""
    tally = Tally()
    for failure in saved:
        if (
            failure.quantity in plan.quantities
            and _within_limits(plan, failure.case)
            and not tally.broke_down
        ):
            finding = judge(candidate, plan.setting, failure.quantity, failure.case)
            if finding.verdict == "pass" and candidate.live:
                candidate.reset()
                finding = judge(
                    candidate, plan.setting, failure.quantity, failure.case, decoys=True
                )
            record(tally, plan.setting, Drawn(failure.case, ()), {failure.quantity: finding})
    return tally


def _check_answers(path: Path, method: str | None, order: int | None) -> CheckResult:
    candidate, stated, cases = read_answers(path)
    if method not in (None, stated.method) or (
        stated.iterates and order not in (None, stated.order)
    ):
        raise InputError(f"{path}: its vectors are for {stated}")
    provides, declared = introduce(candidate)
    plan, tally = plan_for(str(path), replace(stated, declaration=declared), provides, 0), Tally()
    for case in cases:
        if _within_limits(plan, case):
            findings = {q: judge(candidate, plan.setting, q, case) for q in plan.quantities}
            record(tally, plan.setting, Drawn(case, ()), findings)
    missing = any("no answer was given" in key[1] for key in tally.counts if key[0] == "reason")
    result = concluded(candidate, plan, tally, shrink=False)
    return replace(
        result, unfinished="some vectors have no answer" if missing else None, seeded=False
    )
