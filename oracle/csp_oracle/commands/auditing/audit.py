"""`audit`: the results that a code has stored, put to the same judge."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, get_args

import numpy as np

from csp_oracle.candidates.answer import Answer
from csp_oracle.candidates.declaration import BITS, Declaration
from csp_oracle.candidates.recorded import StoredCandidate
from csp_oracle.candidates.requests import OF_THE_MODEL
from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import Setting
from csp_oracle.commands.auditing.audit_result import AuditResult
from csp_oracle.commands.auditing.stored_arrays import Stored
from csp_oracle.commands.auditing.stored_cases import Asked, of_a_model, of_jacobians
from csp_oracle.commands.auditing.stored_results import IN_MEMORY, STORED_AS, read_results
from csp_oracle.commands.runs.asking import Question, ask, ask_all
from csp_oracle.commands.runs.conclusion import undiagnosed
from csp_oracle.commands.runs.describing import unresolved
from csp_oracle.commands.runs.given_states import own_model
from csp_oracle.commands.runs.model_states import fast_count
from csp_oracle.commands.runs.plan import (
    USUAL_ORDER,
    checked_setting,
    require_declared_order,
    with_split_rule,
)
from csp_oracle.diagnosis.diagnose import diagnose
from csp_oracle.diagnosis.evidence import Run
from csp_oracle.judging.conventions import settled_by_the_run
from csp_oracle.judging.tally import Tally
from csp_oracle.models.loading import Source
from csp_oracle.models.model import Model
from csp_oracle.models.values import Values
from csp_oracle.quantities import QUANTITIES
from csp_oracle.support.errors import (
    Inconclusive,
    InputError,
    quoted,
    require_choice,
    require_range,
)
from csp_oracle.support.files import File
from csp_oracle.support.progress import progress_bar
from csp_oracle.support.text import counted
from csp_oracle.tables.sources import States, column_names, is_given
from csp_oracle.truth.of_cases.spectrum import spectrum_of
from csp_oracle.verdicts.result import command
from csp_reference.equations.eigenspaces import Ordering


@command
def audit(
    path: File | Mapping[str, Any],
    files: Mapping[str, Any] | None = None,
    *,
    rows: bool = False,
    ordering: str = "modulus",
    precision: str = "float64",
    conserved: int = 0,
    rtol: float | None = None,
    atol: float | None = None,
    model: Source | None = None,
    at: States | None = None,
    parameters: Values | None = None,
    accuracy: float = 0,
    method: str | None = None,
    order: int | None = USUAL_ORDER,
    fast_modes: int | str | None = None,
    variables: Sequence[str] = (),
    declaration: Mapping[str, Any] | None = None,
    phase: str | None = None,
    hold: str | None = None,
    thermo: File | None = None,
    columns: Sequence[str] = (),
    matrices: str | None = None,
) -> AuditResult:
    """Judge a folder, an .npz file, a dict of arrays, or a file of Jacobians with further `files` by quantity.

    The truth is that of `model` at the stored states, or else that of the stored Jacobians.
    `rows` says that A has one mode a row. The `conserved` slowest modes are left out.
    `columns` names those of the states. `matrices` says how one that is stored on one line
    runs: by "rows" or by "columns".
    """
    columns = column_names(columns)
    of_at, columns = (columns, ()) if is_given(at) else ((), columns)  # or else those of `state`
    model, given = own_model(model, at, of_at, parameters, phase, hold, thermo)
    require_choice("ordering", ordering, get_args(Ordering))
    require_choice("order of matrices", matrices or "rows", ("rows", "columns"))
    require_choice("precision", precision, BITS)
    if (rtol is None) != (atol is None) or not ((rtol or 0) >= 0 and (atol is None or atol > 0)):
        raise InputError("give both rtol and atol, with atol above zero, or neither")
    flags = {"A": "rows" if rows else "columns", "ordering": ordering, "precision": precision}
    declared = Declaration.read(
        {**flags, "accuracy": accuracy, "variables": variables, **(declaration or {})}
    )
    found, unread = read_results(path, {} if files is None else files)
    path = path if isinstance(path, str | PathLike) else IN_MEMORY
    setting = checked_setting(
        method or ("csp" if "manifold" in found else "eigen"), order, declared
    )
    require_declared_order(str(path), setting)
    setting = with_split_rule(setting, fast_modes, "stored")
    if fast_modes == "stored" and "counts" not in found:
        raise InputError(f"{path}: --fast-modes stored needs the array `counts`")
    if declared.start == "order-0" or (model is None and (setting.method != "eigen" or columns)):
        raise InputError(
            f"{path}: refined bases, manifolds, --at and --columns need --model and a known start"
        )
    if model is None:
        n_fast = fast_modes if isinstance(fast_modes, int) else 0
        readings = of_jacobians(Path(path), found, n_fast, setting, matrices)
    else:
        n_fast = fast_count(model, fast_modes) or 0
        readings = of_a_model(Path(path), found, model, given, columns, n_fast, setting, matrices)
    tolerances = (rtol, atol) if rtol is not None and atol is not None else None
    if setting.split:
        readings = map(partial(_split_at_each_state, str(path), tolerances), readings)
    judged = partial(_result, str(path), model, conserved, tolerances)
    asked = next(readings)
    result = judged(asked)
    if result.verdict == "fail":  # which must not be for our choice among readings that fit
        by_rows = matrices is None and not asked.by_columns
        asked, result = next(_passing(readings, judged, result, by_rows), (asked, result))
    if result.verdict == "fail":
        _require_plain_units(found)
    if unread:
        result.not_checked.append(f"files that were not read: {', '.join(unread)}")
    result = replace(result, warnings=(*result.warnings, *_about_the_split(result, asked)))
    return _diagnosed(result, asked.pairs)


def _require_plain_units(found: Mapping[str, Stored]) -> None:
    """Results are not converted, so a failure may come from their units. A pass shows that they fit."""
    for name, stored in found.items():
        if name != "state" and stored.other_unit:
            raise InputError(
                f"{stored.source}: the results fail, but the unit of {quoted(stored.other_unit)} is"
                " not converted; store them in the model's units, and name none"
            )


def _split_at_each_state(path: str, tolerances: tuple[float, float] | None, asked: Asked) -> Asked:
    setting, pairs = replace(asked.setting, tolerances=tolerances), []
    for number, (case, arrays) in enumerate(asked.pairs, 1):
        if setting.split == "stored":
            count = float(arrays["exhausted_modes"].values.real)
            if count not in range(case.size):
                raise InputError(f"{path}: the count of state {number}, {count:g}, is no split")
        elif not case.has_rhs or np.isnan(case.x).any():
            raise InputError(f"{path}: --fast-modes exhausted needs --model, or `state` and `rhs`")
        else:
            count = 0
            with suppress(Inconclusive):
                count = spectrum_of(case, setting).exhausted(setting)
        pairs.append((case.with_split(int(count)), arrays))
    return asked._replace(pairs=pairs)


def _about_the_split(result: AuditResult, asked: Asked) -> Iterator[str]:
    differing = sum(
        bool(arrays["exhausted_modes"].values != case.n_fast)
        for case, arrays in asked.pairs
        if "exhausted_modes" in arrays
    )
    of_the_split = [name for name, quantity in QUANTITIES.items() if "split" in quantity.needs]
    if differing and any(result.tally.total("verdict", q, None, "fail") for q in of_the_split):
        yield (
            f"the stored counts differ from the split at {differing} of {len(asked.pairs)} states,"
            " and the indices depend on it; try --fast-modes stored"
        )


def _diagnosed(result: AuditResult, pairs: Sequence[tuple[Case, Answer]]) -> AuditResult:
    def again(declared: Setting, quantity: str) -> Tally:
        return ask_all(_questions(result.path, pairs, [quantity]), declared, Tally())

    if not result.unfinished:
        try:
            candidate = StoredCandidate(result.path, pairs[-1][1])
            run = Run(candidate, result.setting, result.tally, again=again)
            return replace(result, causes=diagnose(run))
        except KeyboardInterrupt:
            result = replace(result, unfinished="diagnosis was interrupted")
    return replace(result, causes=undiagnosed(result.tally.observations("smallest")))


def _passing(
    others: Iterator[Asked],
    judged: Callable[[Asked], AuditResult],
    usual: AuditResult,
    assumes_rows: bool,
) -> Iterator[tuple[Asked, AuditResult]]:
    """The less usual readings under which the results pass, where that shows them to be meant."""
    in_doubt = _only_wrong_choices(usual)
    for other in others:
        try:
            result = judged(other._replace(pairs=other.pairs[:2]))
            if result.verdict != "fail" and not result.unfinished:
                result = judged(other)
        except InputError:
            continue
        if result.unfinished:
            raise Inconclusive(f"{result.path}: interrupted before its layout was settled")
        if result.verdict == "pass" and other.by_columns and assumes_rows:
            raise InputError(  # a code that transposes its matrices would look the same
                f"{result.path}: the results fail if each matrix runs by rows, and pass if by"
                " columns; say how they were written, with --matrices rows or --matrices columns"
            )
        if result.verdict == "pass" and in_doubt:
            name = STORED_AS.get(in_doubt[0], in_doubt[0])
            raise Inconclusive(
                f"{result.path}: the arrays can be read in two ways. `{name}` is wrong in the usual"
                " way, and right in the other, perhaps by chance. Store one state more or fewer, so"
                " that the shapes show which axis holds the states"
            )
        in_doubt = in_doubt or _only_wrong_choices(result)
        if result.verdict == "pass":
            said = "the shapes fit a more usual reading too, under which the numbers do not agree"
            yield other, replace(result, read=[*result.read, said])


def _only_wrong_choices(result: AuditResult) -> list[str]:
    """The wrong quantities, if each has so few values that another reading may fit it by chance."""
    wrong = [name for name, account in result.ledger.items() if account.wrong]
    return wrong if set(wrong) <= {"exhausted_modes", "fast_species"} else []


def _result(
    path: str,
    model: Model | None,
    conserved: int,
    tolerances: tuple[float, float] | None,
    asked: Asked,
) -> AuditResult:
    """With no causes yet."""
    case, arrays = asked.pairs[0]
    require_range("the number of conserved modes", conserved, 0, case.size - 1)
    if model is not None:
        _require_conserved(path, conserved, asked)
    has_field = model is not None or (
        "state" in arrays and ("rhs" in arrays or {"A", "amplitudes"} <= arrays.keys())
    )
    setting = replace(
        asked.setting, conserved=conserved, tolerances=tolerances if has_field else None
    )
    quantities, gaps = _selection(case, arrays, setting, model is not None)
    lacking = [
        f"{q}: {QUANTITIES[q].lacks(case, setting)}"
        for q in quantities
        if all(QUANTITIES[q].lacks(state, setting) for state, _ in asked.pairs)
    ]
    if len(lacking) == len(quantities):
        cause = (
            "; ".join(lacking + gaps[1:]) or "add eigenvalues, A, B, pointers, amplitudes or counts"
        )
        raise InputError(
            f"{path}: there are only {'states' if model else 'Jacobians'} to go by; {cause}"
        )
    tally, findings, unfinished = Tally(), [], None
    try:
        for question in _questions(path, asked.pairs, quantities):
            findings.append(ask(question, setting, tally))
    except KeyboardInterrupt:
        unfinished = f"interrupted after {len(findings)} of {len(asked.pairs)} states"
    if not unfinished and (settled := settled_by_the_run(tally, setting)) != setting:
        return _result(path, model, conserved, tolerances, asked._replace(setting=settled))
    against = model.source if model else None
    return AuditResult(
        path,
        against,
        setting,
        findings,
        tally,
        [],
        gaps + unresolved(tally),
        asked.read,
        unfinished,
        asked.warnings,
    )


def _require_conserved(path: str, count: int, asked: Asked) -> None:
    """A model shows which modes move, so none of them may be left out. That of the energy may."""
    for number, (case, _) in enumerate(asked.pairs, 1):
        with suppress(Inconclusive):
            if count > case.laws + 1 and count > spectrum_of(case, asked.setting).most_conserved:
                raise InputError(
                    f"{path}: --conserved {count} would leave out modes that move at state {number};"
                    f" the model has {counted(case.laws, 'conservation law')}"
                )


def _questions(
    name: str, pairs: Sequence[tuple[Case, Answer]], quantities: Sequence[str]
) -> Iterator[Question]:
    with progress_bar("Auditing", len(pairs)) as advance:
        for case, arrays in pairs:
            yield Question(StoredCandidate(name, arrays), case, quantities)
            advance(1)


def _selection(
    case: Case, arrays: Answer, setting: Setting, has_model: bool
) -> tuple[list[str], list[str]]:
    """The quantities that these arrays answer, and what is taken as given or is not for this method."""
    chosen, gaps = [], ["other states" if has_model else "the Jacobians themselves"]
    for name, quantity in QUANTITIES.items():
        own = quantity.arrays.keys() - {"A", "B"}
        is_stored = (
            quantity.arrays.keys() <= arrays.keys()
            if quantity.is_only_stored
            else (own or {"A", "B"}) & arrays.keys()
        )
        if not is_stored or (name in OF_THE_MODEL and not has_model):
            continue
        if name == "basis" or quantity.is_only_stored:  # eigenvectors are judged one by one
            chosen += [name] if setting.iterates == (name == "basis") else []
        elif setting.method not in quantity.methods:
            gaps.append(f"{name}, which {setting.method} does not use")
        elif name == "amplitudes" and "A" in arrays and not case.has_rhs:
            gaps.append("amplitudes, which stand for the right-hand side where no `rhs` is stored")
        else:
            chosen.append(name)
    if "exhausted_modes" in chosen and not setting.tolerances:
        gaps.append("counts against their criterion, which needs --rtol, --atol, `state` and `rhs`")
    if setting.conserved:
        gaps.append(f"the {setting.conserved} slowest modes, given as conserved")
    return chosen, gaps
