"""Wrong modes behind an answer, and wrong terms that they are applied to."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.linalg import inv

from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import Setting
from csp_oracle.diagnosis.trial import Hypothesis, Trial
from csp_oracle.quantities.record import Quantity
from csp_oracle.support.arrays import Array
from csp_oracle.truth.of_cases.eigensolvers import matched
from csp_oracle.truth.of_cases.modes import Modes


def _adjoint(matrices: Array) -> Array:
    return matrices.conj().swapaxes(1, 2)


def _fastest_first(values: Array) -> Array:
    return np.argsort(-np.abs(values), kind="stable")


def _unit_columns(A: Array) -> Array:
    scaled: Array = A / np.linalg.norm(A, axis=1, keepdims=True)
    return scaled


def _orthonormal(modes: Modes) -> Modes:
    """The Schur vectors, fastest first."""
    order = _fastest_first(modes.values[0])
    Q = np.linalg.qr(modes.A[:, :, order])[0][:, :, np.argsort(order)]
    return replace(modes, A=Q, B=_adjoint(Q))


def _both_from(vectors: Array, modes: Modes) -> Modes:
    return replace(modes, A=_unit_columns(vectors), B=_adjoint(_unit_columns(vectors)))


def _from_lapack(change: Callable[[Array, Array], tuple[Array, Array]], modes: Modes) -> Modes:
    """For slips that depend on the lengths and the signs of the vectors. `change` takes them as
    LAPACK gives them, with the order that sorts them, and returns A and B."""
    values, V = np.linalg.eig(modes.case.jacobian.values)
    order = _fastest_first(values)
    A, B = change(V, order)
    [places] = matched(modes.values[0], values[None, order])
    runs = 0 * modes.values[:, None]
    return replace(modes, A=A[:, places] + runs, B=B[places] + runs)


def _with_unit_rows(modes: Modes) -> Modes:
    lengths = np.linalg.norm(modes.B, axis=2, keepdims=True)
    return replace(modes, A=_unit_columns(modes.A), B=modes.B / lengths)


def _without_mode(rank: Callable[[Case], int], modes: Modes) -> Modes:
    left_out = _fastest_first(modes.values[0])[rank(modes.case)]
    return replace(modes, B=modes.B * (np.arange(modes.case.size) != left_out)[:, None])


_ENDS: dict[str, Callable[[Case], int]] = {
    "fastest": lambda case: 0,
    "last fast": lambda case: case.n_fast - 1,
    "first slow": lambda case: case.n_fast,
    "slowest": lambda case: -1,
}
# From the stoichiometry and the rates to what stands in for S_k r_k.
_OF_THE_REACTIONS: dict[str, tuple[str, Callable[[Array, Array], Array]]] = {
    "rates-left-out": ("the rates of the reactions are left out", lambda S, r: S),
    "sign-of-reactions": ("the rates are taken without their signs", lambda S, r: S * abs(r)),
    "unit-coefficients": (
        "every stoichiometric coefficient is taken as ±1",
        lambda S, r: np.sign(S) * r,
    ),
    "reactants-only": (
        "only the reactants count, and not the products",
        lambda S, r: np.minimum(S, 0) * r,
    ),
    "products-only": (
        "only the products count, and not the reactants",
        lambda S, r: np.maximum(S, 0) * r,
    ),
    "unsigned-coefficients": (
        "the stoichiometric coefficients lose their signs",
        lambda S, r: abs(S) * r,
    ),
}
_OF_THE_FIELD: dict[str, tuple[str, Callable[[Case], Array]]] = {
    "state-for-rhs": ("the state x stands in for the right-hand side", lambda case: case.x),
    "rhs-unsigned": ("the right-hand side loses its signs", lambda case: abs(case.rhs.values)),
    "linearised-rhs": (
        "J x stands in for the right-hand side",
        lambda case: case.jacobian.values @ case.x,
    ),
}
# Topics of the hypotheses that others restate.
_SAME_AS = {"vectors-exchanged": "projector-transposed"}
_INVERSE = "the eigenvectors are not orthogonal, so take the left ones as the rows of B = A⁻¹"
_BOTH = "multiply the right and the left vector entry by entry"
_OF_THE_MODES: dict[str, tuple[str, str, Callable[[Modes], Modes]]] = {
    "vectors-exchanged": (
        "the left and the right vectors are exchanged, as for the transposed Jacobian",
        "take the columns of A from J A = A Λ, and the rows of B from A⁻¹",
        lambda m: replace(m, A=m.B.swapaxes(1, 2), B=m.A.swapaxes(1, 2)),
    ),
    "right-for-left-vectors": (
        "the right vectors stand in for the left ones",
        _INVERSE,
        lambda m: _both_from(m.A, m),
    ),
    "left-for-right-vectors": (
        "the left vectors stand in for the right ones",
        _INVERSE,
        lambda m: _both_from(_adjoint(m.B), m),
    ),
    "orthogonal-projection": (
        "it projects orthogonally, not along the other modes",
        _INVERSE,
        _orthonormal,
    ),
    "left-vectors-conjugated": (
        "the left vectors are conjugated",
        "multiply without conjugating: B is A⁻¹ as it stands",
        lambda m: replace(m, B=m.B.conj()),
    ),
    "moduli-of-vectors": (
        "the moduli of the vectors' entries are taken before the sum",
        "keep their signs",
        lambda m: replace(m, A=abs(m.A), B=abs(m.B)),
    ),
    "left-vectors-unsorted": (
        "the right vectors are sorted by speed, but the rows of B are not",
        "sort the right vectors before you invert their matrix",
        partial(_from_lapack, lambda V, order: (V[:, order], inv(V))),
    ),
    "vectors-unsorted": (
        "the eigenvalues are sorted by speed, but the vectors are not",
        "sort the eigenvalues and the vectors with one permutation",
        partial(_from_lapack, lambda V, order: (V, inv(V))),
    ),
    "rows-sorted": (
        "the rows of A are sorted, not its columns",
        "each eigenvector is a column, so sort the columns",
        partial(_from_lapack, lambda V, order: (V[order], inv(V[order]))),
    ),
    "columns-for-left-vectors": (
        "the columns of B stand in for its rows",
        "each left vector is a row of B = A⁻¹",
        partial(_from_lapack, lambda V, order: (V[:, order], inv(V[:, order]).T)),
    ),
    "rows-for-right-vectors": (
        "the rows of A stand in for its columns",
        "each right vector is a column of A",
        partial(_from_lapack, lambda V, order: (V[:, order].T, inv(V[:, order]))),
    ),
    "not-inverted": (
        "A stands in for its inverse B",
        _INVERSE,
        partial(_from_lapack, lambda V, order: (V[:, order], V[:, order])),
    ),
    "left-vectors-of-unit-length": (
        "the left vectors have the length 1, and are not scaled so that b·a = 1",
        "divide each left vector by b·a, or take B = A⁻¹",
        _with_unit_rows,
    ),
    "real-parts-of-vectors": (
        "only the real parts of the vectors are kept",
        "keep the vectors of a pair complex, or take Re a and Im a as its two columns",
        partial(_from_lapack, lambda V, order: (V[:, order].real, inv(V[:, order]).real)),
    ),
    "right-vector-alone": (
        "it is made from the right vector alone",
        _BOTH,
        lambda m: replace(m, B=np.ones_like(m.B)),
    ),
    "left-vector-alone": (
        "it is made from the left vector alone",
        _BOTH,
        lambda m: replace(m, A=np.ones_like(m.A)),
    ),
}


def _with_rhs(change: Callable[[Case], Array], trial: Trial) -> Trial:
    return trial.supposing(g=change(trial.case))


def _of_the_vectors(quantity: Quantity) -> Iterator[Hypothesis]:
    for cause_id, (text, advice, change) in _OF_THE_MODES.items():
        topic = _SAME_AS.get(cause_id, cause_id)
        yield Hypothesis(
            cause_id, text, partial(Trial.supposing, modes=change), advice, topic=topic
        )
    for which, rank in _ENDS.items() if "split" in quantity.needs else ():
        supposed = partial(Trial.supposing, modes=partial(_without_mode, rank))
        advice = "look at the bounds of the slice or the loop over the modes"
        text = f"the {which} mode is left out"
        yield Hypothesis("mode-left-out", text, supposed, advice, topic=f"without the {which} mode")


def mistakes(quantity: Quantity, setting: Setting) -> Iterator[Hypothesis]:
    if setting.iterates or quantity.state != "x":
        return
    if "vectors" in quantity.needs:
        yield from _of_the_vectors(quantity)
    for cause_id, (text, rhs) in _OF_THE_FIELD.items() if "rhs" in quantity.needs else ():
        advice = "apply the modes to the right-hand side as it is"
        yield Hypothesis(cause_id, text, partial(_with_rhs, rhs), advice)
    for cause_id, (text, parts) in (
        _OF_THE_REACTIONS.items() if "reactions" in quantity.needs else ()
    ):
        advice = "each reaction brings S_k r_k, its stoichiometry times its net rate"
        yield Hypothesis(cause_id, text, partial(Trial.supposing, parts=parts), advice)
