"""`check` and `replay`: run a candidate against the reference."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from secrets import randbelow
from typing import Any

from csp_oracle import limits
from csp_oracle.candidates.declaration import Declaration
from csp_oracle.candidates.opening import ADAPTERS, TIMEOUT, introduce, open_candidate
from csp_oracle.candidates.protocol import VERSION, Breakdown, Candidate
from csp_oracle.candidates.recorded import RecordedCandidate
from csp_oracle.checking.judge import judge
from csp_oracle.checking.planning import checked_setting, plan_for
from csp_oracle.checking.result import CheckResult
from csp_oracle.checking.setting import Setting
from csp_oracle.checking.shards import SHARD, Plan, record, run_shard
from csp_oracle.checking.shrinking import representatives, shrunk
from csp_oracle.checking.tally import Tally
from csp_oracle.checking.wire import request
from csp_oracle.diagnosis.diagnose import diagnose
from csp_oracle.errors import InputError, require_range
from csp_oracle.progress import progress_bar
from csp_oracle.records.failures import (
    FOLDER,
    SavedFailure,
    read_failure,
    save_failure,
    saved_failures,
)
from csp_oracle.records.vectors import read_answers
from csp_properties.drawing.cases import Case
from csp_properties.drawing.search import Drawn


def check(
    candidate: Any,
    method: str | None = None,
    order: int | None = None,
    *,
    examples: int = 200,
    seed: int | None = None,
    only: Sequence[str] = (),
    engine: str = "flint",
    timeout: float = TIMEOUT,
    failures: str | os.PathLike[str] | None = FOLDER,
    shrink: bool = True,
) -> CheckResult:
    """Judge a Python file, an adapter, a program, a Python object, or a .json file of answers.

    The method defaults to the first that the candidate declares, and the order to 2. Failures are
    saved in the folder `failures`, unless it is None, and those saved earlier are tried first.
    """
    require_range("the number of examples", examples, 1, limits.EXAMPLES)
    require_range("the timeout", timeout, 0.001, 10**6)
    asked = checked_setting(method or "csp", 2 if order is None else order, Declaration(), engine)
    if isinstance(candidate, str | os.PathLike) and Path(candidate).suffix.lower() == ".json":
        return _check_answers(Path(candidate), method, order)
    seed = randbelow(10**9) if seed is None else seed
    with open_candidate(candidate, timeout) as opened:
        provides, declared = _introduced(opened)
        setting = replace(asked, method=method or declared.methods[0], declaration=declared)
        plan = plan_for(opened.name, setting, provides, seed, only)
        saved = list(saved_failures(Path(failures), opened.name, setting)) if failures else []
        earlier = _retry(opened, plan, [item for item in saved if isinstance(item, SavedFailure)])
        tally, unfinished = Tally(), None
        with progress_bar("Checking", examples) as advance:
            for number, first in enumerate(range(0, examples, SHARD)):
                if not (tally.broke_down or earlier.broke_down):
                    tally.merge(
                        run_shard(opened, plan, number, min(SHARD, examples - first), advance)
                    )
        # Saved cases join the report only if it needs them, so that a seed repeats its report.
        if (earlier.failed and not tally.failed) or earlier.broke_down:
            tally.merge(earlier)
        result = _concluded(opened, plan, tally, shrink)
    unread = [f"a saved case: {item}" for item in saved if isinstance(item, InputError)]
    return _saved(replace(result, skipped=unread, unfinished=unfinished), failures)


def _introduced(candidate: Candidate) -> tuple[list[str], Declaration]:
    try:
        return introduce(candidate)
    except Breakdown:
        # The first question meets the same breakdown, and then there is an input to show with it.
        return ["basis", "manifold"], Declaration()


def _concluded(candidate: Candidate, plan: Plan, tally: Tally, shrink: bool) -> CheckResult:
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


def _retry(candidate: Candidate, plan: Plan, saved: Sequence[SavedFailure]) -> Tally:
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
    result = _concluded(candidate, plan, tally, shrink=False)
    return replace(
        result, unfinished="some vectors have no answer" if missing else None, seeded=False
    )


def replay(
    file: str | os.PathLike[str], candidate: Any = None, *, timeout: float = TIMEOUT
) -> CheckResult:
    """Repeat a saved failure on `candidate`, or else on the one that it names.

    If that one is not here, the reply that was saved is judged instead.
    """
    failure = read_failure(Path(file))
    with open_candidate(candidate or next(_stand_ins(failure)), timeout) as opened:
        provides, declared = _introduced(opened)
        setting = replace(failure.setting, declaration=declared)
        plan = plan_for(opened.name, setting, provides, 0, [failure.quantity])
        plan = replace(plan, families=(failure.case.family,))
        return replace(
            _concluded(opened, plan, _retry(opened, plan, [failure]), shrink=False), seeded=False
        )


def _stand_ins(failure: SavedFailure) -> Iterator[Any]:
    """A file from elsewhere may name anything, so no command line in it is ever run."""
    for name in failure.candidate, os.path.basename(failure.candidate):
        if name in ADAPTERS or os.path.isfile(name):
            yield name
    setting: Setting = failure.setting
    greeting = {
        "protocol": VERSION,
        "provides": [failure.quantity],
        "declaration": setting.declaration.stated(),
    }
    exchange = request(failure.case, failure.quantity, setting.method, setting.order), failure.reply
    yield RecordedCandidate("the saved reply (the candidate is not here)", greeting, [exchange])
