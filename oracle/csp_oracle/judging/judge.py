"""One question to the candidate, and what its reply is worth."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Literal, TypeAlias

import numpy as np

from csp_oracle.candidates.problem import Array
from csp_oracle.candidates.protocol import OUTPUTS, Breakdown, Candidate, Message
from csp_oracle.errors import Inconclusive, quoted
from csp_oracle.judging.quantities import QUANTITIES, standard_layout
from csp_oracle.judging.quantity import floats
from csp_oracle.judging.setting import Setting
from csp_oracle.judging.traits import Traits
from csp_oracle.judging.truth import (
    MORE_PROBES,
    THRESHOLD,
    Expected,
    expect,
    float64_condition,
    values,
)
from csp_oracle.judging.wire import request
from csp_properties.drawing.cases import Case
from csp_reference import ConstantStart, NoAnswer, Polynomial, csp_basis
from csp_reference.equations.ildm import fast_rows
from csp_reference.equations.manifolds import held_root

Verdict: TypeAlias = Literal["pass", "fail", "inconclusive"]
FATAL = ("crashed", "rubbish", "timeout")  # each costs a new process, so the run stops at the first
SLOWEST_RATE = 0.3  # of a fixed-point iteration: 30 steps then reach round-off
NOT_DEFINED = "the quantity is not defined on such a case"


@dataclass(frozen=True)
class Finding:
    verdict: Verdict
    kind: str = ""  # of failure
    message: str = ""
    ratio: float = 0.0  # of the error to the reach
    resolves_order: bool = False
    reply: Message = field(default_factory=dict)
    stderr: str = ""


class BadReply(Exception):
    def __init__(self, kind: str, message: str) -> None:
        super().__init__(message)
        self.kind = kind


def arrays_in(reply: Message, quantity: str, case: Case) -> list[Array]:
    """The arrays of a reply, finite and of the right shapes."""
    if "declined" in reply:
        raise Inconclusive(f"the candidate declined: {quoted(reply['declined'], 100)}")
    if "error" in reply:
        message = "".join(filter(str.isprintable, str(reply["error"])[:500]))
        if reply.get("fault") in ("shape", "changed-input", "aliased"):
            raise BadReply(reply["fault"], message)
        raise BadReply("raised", f"it raised {message}")
    arrays = []
    for key, shape in zip(OUTPUTS[quantity], QUANTITIES[quantity].shapes(case), strict=True):
        try:
            array = np.array(reply[key], dtype=float)
            if f"{key}_imag" in reply:
                array = array + 1j * np.array(reply[f"{key}_imag"], dtype=float)
        except (KeyError, TypeError, ValueError, OverflowError):
            raise BadReply("shape", f"the reply has no array of numbers {key}") from None
        if array.shape != shape and not (
            len(shape) < 2 and array.size == np.prod(shape) == max(array.shape, default=1)
        ):
            raise BadReply("shape", f"{key} has shape {array.shape}, not {shape}")
        if not np.isfinite(array).all():
            raise BadReply("not-finite", f"{key} holds NaN or infinity")
        arrays.append(array.reshape(shape))
    return arrays


def observed(setting: Setting, quantity: str, case: Case, reply: Message) -> Array:
    with np.errstate(all="ignore"):
        return QUANTITIES[quantity].invariant(arrays_in(reply, quantity, case), setting, case)


def with_own_start(candidate: Candidate, setting: Setting, case: Case) -> Setting:
    """The setting with A(0) as the candidate returns it at order 0, if it declares that start."""
    if setting.declaration.start != "order-0" or not setting.iterates:
        return setting
    arrays = arrays_in(candidate.ask(request(case, "basis", setting.method, 0)), "basis", case)
    A = standard_layout(arrays, setting.declaration, len(case.z))[0].real
    start = ConstantStart(tuple(map(tuple, A.tolist())))
    return replace(setting, replacement=replace(setting.iteration, start=start))


def ask_decoys(candidate: Candidate, setting: Setting, quantity: str, case: Case) -> None:
    """Questions that differ in one respect each, to fill any cache that overlooks it."""
    nudge = Fraction(1, 1024)
    other_system = replace(case, g2=tuple(g + Polynomial.term(nudge, "y1") for g in case.g2))
    other_state = replace(case, y=tuple(v + nudge for v in case.y))
    decoys = [(other_system, setting.order), (other_state, setting.order)]
    for decoy, order in decoys + [(case, setting.order - 1)] * (
        setting.iterates and setting.order > 0
    ):
        candidate.ask(request(decoy, quantity, setting.method, order))


def judge(
    candidate: Candidate, setting: Setting, quantity: str, case: Case, *, decoys: bool = False
) -> Finding:
    try:
        if not QUANTITIES[quantity].applies(setting, case):
            return Finding("inconclusive", message=NOT_DEFINED)
        setting = with_own_start(candidate, setting, case)
        expected = fair_expectation(setting, quantity, case)
        if decoys:
            ask_decoys(candidate, setting, quantity, case)
        reply = candidate.ask(request(case, quantity, setting.method, setting.order))
        finding = judge_reply(setting, quantity, case, reply, expected)
    except Inconclusive as reason:
        return Finding("inconclusive", message=str(reason))
    except (Breakdown, BadReply) as error:
        # A slow candidate cannot be told from a hung one.
        finding = Finding(
            "inconclusive" if error.kind == "timeout" else "fail", error.kind, str(error)
        )
    return replace(finding, stderr=candidate.stderr()) if finding.kind else finding


def _traits_for(quantity: str, case: Case) -> Traits:
    return Traits(replace(case, z=case.h0) if quantity == "manifold" else case)


def fair_expectation(setting: Setting, quantity: str, case: Case) -> Expected:
    """The truth, on a case that does not turn on a convention which the candidate left open."""
    left_open = setting.uses_eigenvalues and setting.declaration.ordering == "either"
    if left_open and not _traits_for(quantity, case).orderings_agree:
        raise Inconclusive("the fast modes by modulus are not those by real part")
    return expect(setting, quantity, case)


def judge_reply(
    setting: Setting, quantity: str, case: Case, reply: Message, expected: Expected
) -> Finding:
    """Raises `Inconclusive` if a closer look shows that the case cannot tell."""
    try:
        answer = observed(setting, quantity, case, reply)
    except BadReply as error:
        if quantity == "manifold" and error.kind in ("raised", "not-finite"):
            _require_plain_root(setting, case, expected)
        return Finding("fail", error.kind, str(error))
    error_size = expected.error(answer)
    if expected.tolerance < error_size < 100 * expected.tolerance:
        expected = expect(setting, quantity, case, MORE_PROBES)  # two probes can both fall short
    if error_size > expected.tolerance and setting.uses_eigenvalues:
        expected = expected.widened(_traits_for(quantity, case).eigensolver_loss)
    elif error_size > expected.tolerance:
        loss = float64_condition(setting, quantity, case) / expected.condition
        expected = expected.widened(max(1.0, loss))
    ratio = min(error_size / expected.reach, 1e300)
    if ratio <= THRESHOLD:
        return Finding("pass", ratio=ratio, resolves_order=expected.resolves_order)
    if quantity == "manifold":
        _require_plain_root(setting, case, expected, answer)
    message = expected.quantity.complaint(answer, expected.value, error_size, expected.reach)
    return Finding("fail", "wrong", message, ratio, reply=reply)


def _require_plain_root(
    setting: Setting, case: Case, expected: Expected, answer: Array | None = None
) -> None:
    """A candidate gets no first guess. So it is not blamed for a true root on another branch,
    nor for missing a root that the reference itself misses from z = 0."""

    def root_from(guess: Array) -> Array:
        return values(setting, "manifold", replace(case, h0=tuple(map(Fraction, guess))))[-1]

    branched = expected.error(root_from(np.zeros(len(case.z)))) > expected.tolerance
    if answer is not None and not branched:
        with suppress(Inconclusive):
            branched = np.abs(root_from(answer.real) - answer).max() <= expected.tolerance
    if branched:
        raise Inconclusive("the manifold has several branches")
    if not setting.iterates or setting.iteration.own_point:
        _require_contraction(setting, case, expected.value)


def _require_contraction(setting: Setting, case: Case, root: Array) -> None:
    """Where the rows vary with z, codes solve with them held, and repeat. Nor is a candidate blamed
    where that converges slowly."""
    with setting.numbers() as numbers, suppress(NoAnswer):
        field, y = case.system.over(numbers), numbers.vector(case.y)
        z = numbers.vector((root + 1e-6 * np.cos(np.arange(len(root)))).tolist())
        for _ in range(6):
            if setting.iterates:
                rows = csp_basis(field, [*y, *z], setting.order, setting.iteration).B1.value
            else:
                rows = fast_rows(field.Dg([*y, *z]), len(z), setting.ordering)
            z = held_root(field, y, z, rows)
        if np.abs(floats(z) - root).max() < 1e-6 * SLOWEST_RATE**6:
            return
    raise Inconclusive("the plain iteration for this root converges slowly, if at all")
