"""`check`: run a candidate against the reference."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from hashlib import sha256
from pathlib import Path
from typing import Any

from csp_oracle.campaigns.campaign import INTERRUPTED, Campaign
from csp_oracle.campaigns.interrupts import uninterrupted
from csp_oracle.candidates.calling.call import read_call
from csp_oracle.candidates.calling.trust import may_be_called
from csp_oracle.candidates.child import ChildCandidate
from csp_oracle.candidates.declaration import Declaration
from csp_oracle.candidates.opening import (
    ADAPTERS,
    TIMEOUT,
    introduce,
    open_candidate,
)
from csp_oracle.candidates.protocol import Breakdown, Candidate, NoGreeting, Usage
from csp_oracle.candidates.requests import OF_THE_MODEL
from csp_oracle.candidates.sources import digest
from csp_oracle.commands.runs.asking import Question, ask_all
from csp_oracle.commands.runs.conclusion import concluded, retry
from csp_oracle.commands.runs.failures import (
    FOLDER,
    Drafts,
    SavedFailure,
    require_a_place,
    saved_failures,
    setting_to_json,
)
from csp_oracle.commands.runs.further_states import ask_further_states
from csp_oracle.commands.runs.given_states import NEED_A_MODEL, model_states, own_model
from csp_oracle.commands.runs.model_states import ModelStates
from csp_oracle.commands.runs.plan import (
    Plan,
    checked_setting,
    default_method,
    plan_for,
    with_split_rule,
)
from csp_oracle.commands.runs.result import CheckResult
from csp_oracle.commands.runs.revalidation import Revalidation
from csp_oracle.commands.runs.shards import SHARD, STEERED, CheckJob
from csp_oracle.commands.runs.unanswered import Unanswered
from csp_oracle.commands.runs.vectors import read_answers
from csp_oracle.judging.tally import Tally
from csp_oracle.models.loading import Source
from csp_oracle.models.values import Values, name_list
from csp_oracle.support import limits
from csp_oracle.support.errors import InputError, require_range
from csp_oracle.support.files import File, as_path, read_bytes
from csp_oracle.tables.sources import States
from csp_oracle.verdicts.result import command

EXAMPLES, EXAMPLES_ON_A_LARGE_MODEL, EXAMPLES_ON_A_HUGE_MODEL = 200, 24, 3
BEYOND_LIMITS = "the vector is of a size or a family that the declaration leaves out"


@command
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
    model: Source | None = None,
    at: States | None = None,
    parameters: Values | None = None,
    fast_modes: int | str | None = None,
    phase: str | None = None,
    hold: str | None = None,
    thermo: File | None = None,
    columns: Sequence[str] = (),
    call: str | None = None,
    declaration: Mapping[str, Any] | None = None,
) -> CheckResult:
    """Judge a Python file, an adapter, a program, a Python object, or a .json file of answers.

    The cases are random systems, or states of `model`: those of `at`, or along its trajectory.
    The method defaults to the first that the candidate declares, the order to 2 or a lower
    `max_order`, and the examples to 200, or to as many as fit into `minutes`. Failures are
    saved in the folder `failures`, unless it is None, and those saved earlier are tried first.

    With `call`, the candidate is a MATLAB, Fortran, C or Python file, a shared library or a module,
    whose function is called as that line says. `declaration` overrides what the candidate declares.
    """
    model, at = own_model(model, at, columns, parameters, phase, hold, thermo)
    campaign = Campaign(examples, seed, workers, minutes, scheduler, resume)
    only = name_list("`only`", only)
    require_range("the timeout", timeout, 0.001, 10**6)
    if failures:
        require_a_place(as_path("`failures`", failures))
    asked = checked_setting(method or "csp", order, Declaration(), engine)
    if model is None and fast_modes is not None:
        raise InputError(NEED_A_MODEL)
    if isinstance(candidate, str | os.PathLike) and Path(candidate).suffix.lower() == ".json":
        if model is not None:
            raise InputError(
                f"{candidate}: answers are to vectors; for a model's results use `audit`"
            )
        if call is not None or declaration:
            raise InputError(f"{candidate}: a file of answers takes no --call or --declare")
        return _check_answers(Path(candidate), method, order)
    with open_candidate(candidate, timeout, Usage(call, declaration or {}), model) as opened:
        try:
            provides, declared = introduced(opened)
        except NoGreeting as error:
            return Unanswered.of(opened, asked, error)
        method = method or default_method(provides, declared)
        setting = checked_setting(method, order, declared, engine)
        setting = with_split_rule(setting, fast_modes)
        states = None if model is None else model_states(model, at, fast_modes, setting)
        plan = plan_for(opened.name, setting, provides, campaign.chosen_seed(), only, states)
        plan = _as_begun(plan, campaign)
        if states and set(plan.quantities) <= set(OF_THE_MODEL):
            plan = replace(plan, states=replace(states, needs_modes=False))
        own = states.model if states else None
        saved = list(saved_failures(Path(failures), opened.name, setting, own)) if failures else []
        cases = [item for item in saved if isinstance(item, SavedFailure)]
        earlier, tally, unfinished = plan.tally(), plan.tally(), None
        try:
            retry(opened, plan, cases, earlier)
            if not earlier.broke_down:
                unfinished = _run(campaign, opened, plan, timeout, tally)
                if not unfinished and plan.states and not (plan.is_only_given or plan.is_huge):
                    ask_further_states(opened, plan, tally)
        except KeyboardInterrupt:
            unfinished = INTERRUPTED
        # Saved cases join the report only if it needs them, so that a seed repeats its report.
        if (earlier.failed and not tally.failed) or earlier.broke_down:
            tally.merge(earlier)
        drafts = (
            None
            if failures is None
            else Drafts(Path(failures), opened.name, plan.seed, opened.usage)
        )
        shrink = shrink and not unfinished and not plan.is_only_given
        result = concluded(opened, plan, tally, shrink, drafts.save if drafts else None)
    unread = [f"a saved case: {item}" for item in saved if isinstance(item, InputError)]
    result = replace(result, skipped=unread, unfinished=unfinished or result.unfinished)
    if call is not None and isinstance(opened, ChildCandidate):
        result = replace(result, must_be_named=not may_be_called(opened.name))
    if drafts:
        with suppress(KeyboardInterrupt), uninterrupted():
            result = replace(result, saved=drafts.replace(result.plan.setting, result.failures))
    return result


def _as_begun(plan: Plan, campaign: Campaign) -> Plan:
    """A stored campaign keeps its families and quantities, which may be fewer than this release has."""
    selection = campaign.begun("selection")
    if not isinstance(selection, list):
        return plan
    quantities = tuple(q for q in plan.quantities if q in selection)
    families = tuple(f for f in plan.families if f in selection)
    if [*quantities, *families] != selection:  # it is another campaign, and will be refused
        return plan
    return replace(plan, quantities=quantities, families=families)


def _run(
    campaign: Campaign, candidate: Candidate, plan: Plan, timeout: float, tally: Tally
) -> str | None:
    if not (campaign.is_local or isinstance(candidate, ChildCandidate)):
        raise InputError(
            f"{candidate.name}: workers need the candidate as a file or a program, not an object"
        )
    name = candidate.name
    examples = campaign.size(_usual_examples(plan))
    if plan.states and plan.is_only_given:
        examples = min(campaign.examples or limits.EXAMPLES, len(plan.states.states))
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
    if name in ADAPTERS:
        del of["declaration"]  # it is ours, and may grow from one release to the next
    if candidate.usage.call is not None:
        of["call"] = candidate.usage.call
    if plan.setting.split:
        of["split"] = plan.setting.split
    if states := plan.states:
        of["model"] = _digest_of(states, campaign.begun("model"))
    subject = Revalidation(candidate, plan, bool(campaign.scheduler))
    job = CheckJob(candidate, plan, examples, timeout, usage=candidate.usage)
    if not campaign.is_local:
        job = replace(job, candidate=name, must_greet=_greets(candidate))
    if campaign.scheduler:
        job = _with_files(job, subject.files)
    unfinished = campaign.run("Checking", of, job, SHARD, tally, subject)
    first = min(examples, SHARD)
    # The small cases of a shard come first, so a part of one is no fair sample.
    if (
        not (unfinished or tally.broke_down or plan.states)
        and tally.cases < first - first // STEERED
    ):
        return "the time ran out before the larger systems were tried"
    return unfinished


def _usual_examples(plan: Plan) -> int:
    if plan.is_huge:
        return EXAMPLES_ON_A_HUGE_MODEL
    return EXAMPLES_ON_A_LARGE_MODEL if plan.is_large else EXAMPLES


def _digest_of(states: ModelStates, begun: object) -> str:
    """A trajectory varies from machine to machine, so only the first releases counted its states."""
    whole, given = (
        sha256(repr((states.model.origin, part, states.n_fast)).encode()).hexdigest()
        for part in (states.states, states.states[: states.from_user])
    )
    return whole if whole == begun else given


def _greets(candidate: Candidate) -> bool:
    try:
        candidate.hello()
    except Breakdown:
        return False
    return True


def _with_files(job: CheckJob, files: dict[str, Path]) -> CheckJob:
    """For another machine. A file travels with its modules; a command's scripts must be there."""
    if "." not in files:
        scripts = list(files.values())[1:]  # each machine has its own build of the interpreter
        return replace(job, digests={str(file): digest(file) for file in scripts})
    return replace(
        job,
        candidate=str(files["."]),
        digests={str(file): digest(file) for file in files.values()},
        contents={name: read_bytes(file, limits.DATA_BYTES) for name, file in files.items()},
    )


def introduced(candidate: Candidate) -> tuple[list[str], Declaration]:
    try:
        return introduce(candidate)
    except NoGreeting:
        raise
    except Breakdown:
        # The first case meets the same crash, and then there is an input to show with it.
        return _likely(candidate), Declaration.read(candidate.usage.declaration)


def _likely(candidate: Candidate) -> list[str]:
    call = candidate.usage.call
    return ["basis", "manifold"] if call is None else read_call(call).provides


def _check_answers(path: Path, method: str | None, order: int | None) -> CheckResult:
    candidate, stated, cases = read_answers(path)
    if method not in (None, stated.method) or (
        stated.has_order and order not in (None, stated.order)
    ):
        raise InputError(f"{path}: its vectors are for {stated}")
    provides, declared = introduce(candidate)
    plan, tally = plan_for(str(path), replace(stated, declaration=declared), provides, 0), Tally()
    questions = (Question(candidate, case, plan.quantities) for case in cases if plan.covers(case))
    ask_all(questions, plan.setting, tally)
    tally.leave_out(plan.quantities, sum(not plan.covers(case) for case in cases), BEYOND_LIMITS)
    return replace(concluded(candidate, plan, tally, shrink=False), seeded=False)
