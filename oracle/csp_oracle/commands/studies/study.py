"""`study`: run one of the studies on a model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from fractions import Fraction
from typing import Any

from csp_oracle.candidates.opening import introduce, open_candidate
from csp_oracle.candidates.protocol import AS_IT_IS, Breakdown, Usage
from csp_oracle.cases.model_case import in_codes_variables
from csp_oracle.cases.setting import Setting
from csp_oracle.commands.comparing.candidate import AskedCandidate
from csp_oracle.commands.studies import (
    convergence,
    differences,
    iterations,
    picture,
    refinement,
    round_off,
)
from csp_oracle.commands.studies.result import StudyResult
from csp_oracle.commands.studies.subject import Eps, Row, Subject, label
from csp_oracle.models.export import model_file
from csp_oracle.models.failures import explained
from csp_oracle.models.loading import Source, load_model
from csp_oracle.models.model import Model, require_split
from csp_oracle.models.values import Names, Values, name_list, value_texts
from csp_oracle.support import limits
from csp_oracle.support.errors import (
    Inconclusive,
    InputError,
    quoted,
    require_choice,
    require_range,
)
from csp_oracle.support.files import File
from csp_oracle.support.progress import progress_bar
from csp_oracle.tables.sources import States
from csp_oracle.tables.states import model_and_states
from csp_oracle.truth.modes.fast_variables import with_fast_variables
from csp_oracle.truth.sites import checked_span, eps_of
from csp_oracle.verdicts.result import command
from csp_reference import NoAnswer, Undefined
from csp_reference.systems.system import EPS

STUDIES = {
    "convergence": convergence.STUDY,
    "iterations": iterations.STUDY,
    "round-off": round_off.STUDY,
    "differences": differences.STUDY,
    "picture": picture.STUDY,
    "refinement": refinement.STUDY,
}
MOST_DIFFERENCED = 6  # the cost is 3^q
SMALLEST_EPS = Fraction(1, 10**1000)


def _eps_of(model: Model) -> Fraction:
    eps = eps_of(model)
    if not SMALLEST_EPS <= eps <= 1000:
        raise InputError(f"{model.source}: a study needs eps between 1e-1000 and 1000")
    return eps


def _description(model: Model) -> dict[str, Any]:
    try:
        text = model.text if model.medium.mass_fractions else model_file(model)
    except Undefined:  # piecewise, so only the SBML itself can say it
        text = model.text
    return {
        "name": model.name,
        "variables": list(model.system.variables),
        "n_slow": model.system.n_slow,
        "file": text,
    }


def _asked_candidate(stack: ExitStack, candidate: Any, usage: Usage, kind: str) -> AskedCandidate:
    if kind not in ("convergence", "iterations", "round-off"):
        raise InputError(
            f"the study {quoted(kind)} is of the reference alone, and takes no candidate"
        )
    opened = stack.enter_context(open_candidate(candidate, usage=usage))
    try:
        provides, declared = introduce(opened)
    except Breakdown as error:
        raise InputError(f"{opened.name}: {error}") from None
    if "csp" not in declared.methods or not {"manifold", *["basis"] * (kind == "round-off")} & set(
        provides
    ):
        raise InputError(f"{opened.name}: this study needs its CSP `manifold`")
    return AskedCandidate(opened, provides, Setting("csp", 0, declared))


def _split(
    model: Model,
    asked: AskedCandidate | None,
    fast_modes: int | str | None,
    named: Sequence[str],
) -> Model:
    """A code with its model written in has one order of variables, whose last are the fast ones."""
    split = with_fast_variables(model, fast_modes, named, "modulus")
    if not asked or not (asked.setting.declaration.variables or "rhs" in asked.provides):
        return split
    own = in_codes_variables(model, asked.setting).autonomous().system.variables
    fast = split.system.variables[split.system.n_slow :]
    if (named or model.marked) and set(own[-len(fast) :]) != set(fast):
        raise InputError(
            f"{asked.candidate.name}: its last variables must be the fast ones, {', '.join(fast)}"
        )
    return split.in_order(own)


def _unused(kind: str, subject: Subject) -> list[str]:
    warnings = []
    if subject.span and kind not in ("convergence", "picture"):
        warnings.append(f"--span is not used: the study {quoted(kind)} stays at the start.")
    if kind == "picture" and subject.eps[1:]:
        warnings.append("only the first value of --eps is used in the picture.")
    return warnings


@command
def study(
    kind: str,
    model: Source,
    *,
    order: int | None = None,
    eps: Sequence[str | float | Fraction] = (),
    candidate: Any = None,
    span: tuple[float, float] | None = None,
    fast_modes: int | str | None = None,
    solve_for: Names = (),
    at: States | None = None,
    parameters: Values | None = None,
    phase: str | None = None,
    hold: str | None = None,
    thermo: File | None = None,
    time: float = 0,
    columns: Sequence[str] = (),
    call: str | None = None,
    declaration: Mapping[str, Any] | None = None,
) -> StudyResult:
    """`kind` is convergence, iterations, round-off, differences, picture or refinement.

    `order` is the highest q. `span` is the range of the slow variable, in `convergence` and
    `picture`. `refinement` follows the flow up to `time`, or takes a table of states as `at`.
    An interrupt returns the rows that are done.
    """
    model, given = model_and_states(model, at, columns, phase, hold, thermo)
    require_choice("study", kind, STUDIES)
    chosen = STUDIES[kind]
    order = chosen.order if order is None else order
    require_range(
        "the order", order, 0, MOST_DIFFERENCED if kind == "differences" else limits.ORDER
    )
    span = checked_span(span)
    usage = Usage(call, declaration or {})
    if candidate is None and usage != AS_IT_IS:
        raise InputError("--call and --declare need --candidate")
    start = given if isinstance(given, dict) else None
    solve_for = name_list("`solve_for`", solve_for)
    if kind == "refinement":
        if eps or solve_for or span:
            raise InputError("the study 'refinement' takes no --eps, --solve-for or --span")
        require_split(fast_modes)
        if isinstance(fast_modes, int):
            require_range("the count of fast modes", fast_modes, 1, len(model.system.variables) - 1)
    elif time or start is None:
        raise InputError("only the study 'refinement' takes a table of states or a time")
    loaded, rows, interrupted = load_model(model, start, parameters), list[Row](), False
    values: Sequence[Eps] = [_eps_of(loaded.changed(None, {EPS: value})) for value in eps]
    if not values:
        values = (
            chosen.eps(Fraction(1) if kind == "convergence" else _eps_of(loaded))
            if loaded.marked
            else [None]
        )
    with ExitStack() as stack:
        try:
            asked = None if candidate is None else _asked_candidate(stack, candidate, usage, kind)
            if kind == "refinement":
                count = fast_modes if isinstance(fast_modes, int) else None  # None is "exhausted"
                stations = refinement.stations(model, given, parameters, time)
                subject = Subject(loaded, order, values, stations=stations, fast_modes=count)
            else:
                loaded = _split(loaded, asked, fast_modes, solve_for)
                subject = Subject(loaded, order, list(dict.fromkeys(values)), asked, span)
            with progress_bar(f"Studying {kind}", None):
                try:
                    rows.extend(chosen.rows(subject))
                except KeyboardInterrupt:
                    interrupted = True
        except NoAnswer as error:
            raise Inconclusive(f"{loaded.source}: {explained(loaded, error)}") from None
    table, conclusion = chosen.summary(subject, rows)
    if missing := sum(row["status"] == "no answer" for row in rows):
        conclusion += f" {missing} of {len(rows)} points have no answer, and are marked."
    settings = {
        "order": order,
        "eps": [label(value) for value in subject.eps],
        "candidate": asked and asked.candidate.name,
        "span": span,
        "at": start or {},
        "parameters": value_texts("`parameters`", parameters),
    }
    if kind == "refinement":
        states = str(given) if start is None else None
        settings |= {"fast_modes": fast_modes, "time": time or None, "states": states}
    if interrupted:
        conclusion += " The study was interrupted."
    described, warnings = _description(loaded), _unused(kind, subject)
    return StudyResult(kind, described, settings, rows, table, conclusion, interrupted, warnings)
