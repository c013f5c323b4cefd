"""`replay`: repeat one saved failure."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from csp_oracle.candidates.calling.called import language_of, needs_a_call
from csp_oracle.candidates.calling.trust import may_be_called
from csp_oracle.candidates.declaration import Declaration
from csp_oracle.candidates.opening import ADAPTERS, TIMEOUT, open_candidate
from csp_oracle.candidates.protocol import VERSION, Candidate, NoGreeting, Usage
from csp_oracle.candidates.recorded import RecordedCandidate
from csp_oracle.candidates.requests import OF_THE_MODEL
from csp_oracle.candidates.sources import sources
from csp_oracle.cases.model_case import ModelCase, in_codes_variables
from csp_oracle.commands.runs.check import introduced
from csp_oracle.commands.runs.conclusion import concluded, retry
from csp_oracle.commands.runs.failures import SavedFailure, read_failure
from csp_oracle.commands.runs.model_states import ModelStates
from csp_oracle.commands.runs.plan import Plan, plan_for
from csp_oracle.commands.runs.repeating import replay_command
from csp_oracle.commands.runs.result import CheckResult
from csp_oracle.commands.runs.unanswered import Unanswered
from csp_oracle.judging.asking import request
from csp_oracle.models.loading import from_origin
from csp_oracle.support.errors import InputError
from csp_oracle.support.files import as_path, note_input
from csp_oracle.verdicts.result import command

OTHER_CONVENTION = (
    "the answer is right only under another convention than the code followed elsewhere; `check`"
    " will tell whether it now keeps to one"
)


@command
def replay(
    file: str | os.PathLike[str],
    candidate: Any = None,
    *,
    timeout: float = TIMEOUT,
    call: str | None = None,
    declaration: Mapping[str, Any] | None = None,
) -> CheckResult:
    """Repeat a saved failure on `candidate`, or else on the one that it names.

    If that one is not here, the reply that was saved is judged instead. The call and the
    declaration that were saved hold unless others are given.
    """
    failure = read_failure(as_path("a saved failure", file))
    source = next(_stand_ins(failure)) if candidate is None else candidate
    usage = Usage(
        _saved_call(failure, source) if call is None else call,
        failure.usage.declaration if declaration is None else declaration,
    )
    with open_candidate(source, timeout, usage) as opened:
        for part in sources(opened).values():
            note_input(part)
        try:
            provides, declared = introduced(opened)
        except NoGreeting as error:
            return Unanswered.of(opened, failure.setting, error)
        setting = replace(failure.setting, declaration=declared)
        if declared != failure.setting.declaration:
            setting = replace(setting, settled=())
        case, states = failure.case, None
        if isinstance(case, ModelCase):
            model = case.model
            if _variables(declared) != _variables(failure.setting.declaration):
                model = in_codes_variables(
                    from_origin(model.origin | {"slow_time": False}), setting
                )
            failure = replace(failure, case=case.put_to(model))
            states = ModelStates(model, (), case.n_fast, setting, "from a saved failure", 0)
        plan = plan_for(
            opened.name, setting, provides, 0, [failure.quantity, *OF_THE_MODEL], states
        )
        plan = replace(plan, families=(case.family,) if states is None else plan.families)
        if failure.quantity not in plan.quantities:
            raise InputError(f"{opened.name}: it does not provide `{failure.quantity}`")
        quantities = [
            q
            for q in plan.quantities
            if failure.quantity not in OF_THE_MODEL or q == failure.quantity
        ]
        plan = replace(plan, quantities=tuple(quantities))
        result = _replayed(opened, plan, failure)
    named = [os.fspath(candidate)] if isinstance(candidate, str | os.PathLike) else []
    if call is not None:
        named += ["--call", call]
    if declaration is not None:
        named += ["--declare", json.dumps(declaration)]
    return replace(result, seeded=False, replayed=replay_command(os.fspath(file), *named))


def _replayed(candidate: Candidate, plan: Plan, failure: SavedFailure) -> CheckResult:
    """One case cannot show that a code still mixes conventions: it may now keep to the other."""
    tally = retry(candidate, plan, [failure])
    if tally.failed and plan.setting.settled and candidate.live:
        unsettled = replace(plan, setting=replace(plan.setting, settled=()))
        if not (again := retry(candidate, unsettled, [failure])).failed:
            result = concluded(candidate, unsettled, again, shrink=False)
            return replace(result, unfinished=OTHER_CONVENTION)
    return concluded(candidate, plan, tally, shrink=False)


def _saved_call(failure: SavedFailure, source: Any) -> str | None:
    """It is not meant for a program, or for an adapter."""
    if not isinstance(source, str | os.PathLike):
        return failure.usage.call
    name = os.fspath(source)
    is_alike = language_of(name) == language_of(failure.candidate) and name not in ADAPTERS
    return failure.usage.call if is_alike or needs_a_call(name) else None


def _variables(declared: Declaration) -> object:
    return declared.variables, declared.omitted, declared.mass_sum, declared.slow_time


def _stand_ins(failure: SavedFailure) -> Iterator[Any]:
    """A file from elsewhere may name anything, so no command line in it is ever run."""
    for name in failure.candidate, os.path.basename(failure.candidate):
        if failure.usage.call is not None:
            if may_be_called(name):
                yield name
        elif name in ADAPTERS or os.path.isfile(name):
            yield name
    setting = failure.setting
    greeting = {
        "protocol": VERSION,
        "provides": [failure.quantity],
        "declaration": setting.declaration.stated(),
    }
    exchange = request(failure.case, failure.quantity, setting), failure.reply
    yield RecordedCandidate("the saved reply (the candidate is not here)", greeting, [exchange])
