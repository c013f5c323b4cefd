"""`study`: run one of the studies on a model."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from fractions import Fraction
from pathlib import Path
from typing import Any

from csp_oracle import limits
from csp_oracle.answers.modes import with_fast_variables
from csp_oracle.candidates.opening import introduce, open_candidate
from csp_oracle.candidates.protocol import Breakdown
from csp_oracle.errors import Inconclusive, InputError, quoted, require_choice, require_range
from csp_oracle.files import read_text
from csp_oracle.judging.setting import Setting
from csp_oracle.models.loading import Source, load_model
from csp_oracle.models.model import Model, Values
from csp_oracle.progress import progress_bar
from csp_oracle.records.export import model_file
from csp_oracle.studies import convergence, differences, iterations, picture, round_off
from csp_oracle.studies.guest import Guest, as_case
from csp_oracle.studies.result import StudyResult
from csp_oracle.studies.subject import Eps, Row, Subject, label
from csp_reference import Floats, NoAnswer, Undefined
from csp_reference.systems.expressions import Point
from csp_reference.systems.system import EPS

STUDIES = {
    "convergence": convergence.STUDY,
    "iterations": iterations.STUDY,
    "round-off": round_off.STUDY,
    "differences": differences.STUDY,
    "picture": picture.STUDY,
}
MOST_DIFFERENCED = 6  # the cost is 3^q
SMALLEST_EPS = Fraction(1, 10**1000)


def _eps_of(model: Model) -> Fraction:
    numbers, point = Floats(30), Point(Floats(30), {}, model.system.parameters)
    eps = point.rational(model.system.parameters[EPS]) or numbers.fraction(point[EPS])
    if not SMALLEST_EPS <= eps <= 1000:
        raise InputError(f"{model.source}: a study needs eps between 1e-1000 and 1000")
    return eps


def _description(model: Model) -> dict[str, Any]:
    try:
        text = model_file(model)
    except Undefined:  # piecewise, so only the SBML itself can say it
        text = read_text(Path(model.source), limits.SBML_BYTES)
    return {
        "name": model.name,
        "variables": list(model.system.variables),
        "n_slow": model.system.n_slow,
        "file": text,
    }


def _guest(stack: ExitStack, candidate: Any, kind: str, model: Model) -> Guest:
    if kind not in ("convergence", "iterations", "round-off"):
        raise InputError(
            f"the study {quoted(kind)} is of the reference alone, and takes no candidate"
        )
    as_case(model)
    opened = stack.enter_context(open_candidate(candidate))
    try:
        provides, declared = introduce(opened)
    except Breakdown as error:
        raise InputError(f"{opened.name}: {error}") from None
    if "csp" not in declared.methods or not {"manifold", *["basis"] * (kind == "round-off")} & set(
        provides
    ):
        raise InputError(f"{opened.name}: this study needs its CSP `manifold`")
    return Guest(opened, provides, Setting("csp", 0, declared))


def study(
    kind: str,
    model: Source,
    *,
    order: int | None = None,
    eps: Sequence[str | float | Fraction] = (),
    candidate: Any = None,
    span: tuple[float, float] | None = None,
    fast_modes: int | None = None,
    solve_for: Sequence[str] = (),
    at: Values | None = None,
    parameters: Values | None = None,
) -> StudyResult:
    """`kind` is convergence, iterations, round-off, differences or picture.

    `order` is the highest q. `span` is the range of the slow variable in the picture. An interrupt
    returns the rows that are done.
    """
    require_choice("study", kind, STUDIES)
    chosen = STUDIES[kind]
    order = chosen.order if order is None else order
    require_range(
        "the order", order, 0, MOST_DIFFERENCED if kind == "differences" else limits.ORDER
    )
    if span and not -1e300 < span[0] < span[1] < 1e300:
        raise InputError("the span must run from a lower number to a higher one")
    loaded, rows, interrupted = load_model(model, at, parameters), list[Row](), False
    values: Sequence[Eps] = [_eps_of(loaded.changed(None, {EPS: value})) for value in eps]
    if not values:
        values = (
            chosen.eps(Fraction(1) if kind == "convergence" else _eps_of(loaded))
            if loaded.marked
            else [None]
        )
    with ExitStack() as stack:
        try:
            loaded = with_fast_variables(loaded, fast_modes, solve_for, "modulus")
            guest = None if candidate is None else _guest(stack, candidate, kind, loaded)
            subject = Subject(loaded, order, list(dict.fromkeys(values)), guest, span)
            with progress_bar(f"Studying {kind}", None):
                try:
                    rows.extend(chosen.rows(subject))
                except KeyboardInterrupt:
                    interrupted = True
        except NoAnswer as error:
            raise Inconclusive(f"{loaded.source}: {error}") from None
    table, conclusion = chosen.summary(subject, rows)
    if missing := sum(row["status"] == "no answer" for row in rows):
        conclusion += f" {missing} of {len(rows)} points have no answer, and are marked."
    settings = {
        "order": order,
        "eps": [label(value) for value in subject.eps],
        "candidate": guest and guest.candidate.name,
        "span": span,
        "at": {name: str(value) for name, value in (at or {}).items()},
        "parameters": {name: str(value) for name, value in (parameters or {}).items()},
    }
    conclusion += " The study was interrupted." * interrupted
    return StudyResult(kind, _description(loaded), settings, rows, table, conclusion, interrupted)
