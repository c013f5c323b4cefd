"""`replay`: repeat one saved failure."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from csp_oracle.candidates.opening import ADAPTERS, TIMEOUT, open_candidate
from csp_oracle.candidates.protocol import VERSION
from csp_oracle.candidates.recorded import RecordedCandidate
from csp_oracle.checking.check import concluded, introduced, retry
from csp_oracle.checking.planning import plan_for
from csp_oracle.checking.result import CheckResult
from csp_oracle.judging.setting import Setting
from csp_oracle.judging.wire import request
from csp_oracle.records.failures import SavedFailure, read_failure


def replay(
    file: str | os.PathLike[str], candidate: Any = None, *, timeout: float = TIMEOUT
) -> CheckResult:
    """Repeat a saved failure on `candidate`, or else on the one that it names.

    If that one is not here, the reply that was saved is judged instead.
    """
    failure = read_failure(Path(file))
    with open_candidate(candidate or next(_stand_ins(failure)), timeout) as opened:
        provides, declared = introduced(opened)
        setting = replace(failure.setting, declaration=declared)
        plan = plan_for(opened.name, setting, provides, 0, [failure.quantity])
        plan = replace(plan, families=(failure.case.family,))
        return replace(
            concluded(opened, plan, retry(opened, plan, [failure]), shrink=False), seeded=False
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
