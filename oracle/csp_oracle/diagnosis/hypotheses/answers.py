"""Plain transforms of the truth: of the answer's arrays, of its entries, and of the modes behind it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from csp_oracle.candidates.answer import Reading
from csp_oracle.cases.case import Case
from csp_oracle.diagnosis.hypotheses.questions import supposing
from csp_oracle.diagnosis.trial import Hypothesis, Trial
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive
from csp_oracle.truth.of_cases.eigensolvers import matched
from csp_oracle.truth.of_cases.modes import Modes

# By `cause_id`: what is seen, what to do, and the transform.
_OF_THE_ENTRIES: dict[str, tuple[str, str, Callable[[Array], Array]]] = {
    "real-part": ("only the real part is kept", "keep the imaginary part too", np.real),
    "modulus": ("it is the modulus of the true value", "keep the sign", np.abs),
    "negative-modulus": (
        "it is minus the modulus of the true value",
        "keep the sign and the phase",
        lambda v: -np.abs(v),
    ),
    "conjugate": ("it is the complex conjugate", "drop the conjugation", np.conj),
    "reciprocal": ("it is the reciprocal of the true value", "invert it", lambda v: 1 / v),
    "squared": ("it is the square of the true value", "do not square it", np.square),
    "complement": (
        "it is 1 minus the true value",
        "sum over the fast modes, not the slow ones",
        lambda v: 1 - v,
    ),
}
# These rescale a row, and so would make 1 of any single number.
_OF_A_ROW: dict[str, tuple[str, str, Callable[[Array], Array]]] = {
    "squared-shares": (
        "its shares are those of the squares",
        "scale the moduli, not their squares",
        lambda v: v**2 / (v**2).sum(-1, keepdims=True),
    ),
    "scaled-to-largest": (
        "it is scaled to a largest entry of 1",
        "use the scale of the definition",
        lambda v: v / np.abs(v).max(-1, keepdims=True),
    ),
    "scaled-to-length": (
        "it is scaled to a length of 1",
        "use the scale of the definition",
        lambda v: v / np.linalg.norm(v, axis=-1, keepdims=True),
    ),
    "moduli-scaled": (
        "it is the moduli, scaled to a sum of 1",
        "keep the signs and the scale of the definition",
        lambda v: np.abs(v) / np.abs(v).sum(-1, keepdims=True),
    ),
}


def _adjoint(matrices: Array) -> Array:
    return matrices.conj().swapaxes(1, 2)


def _unit_columns(A: Array) -> Array:
    scaled: Array = A / np.linalg.norm(A, axis=1, keepdims=True)
    return scaled


def _orthonormal(modes: Modes) -> Modes:
    """The Schur vectors, fastest first."""
    order = np.argsort(-np.abs(modes.values[0]), kind="stable")
    Q = np.linalg.qr(modes.A[:, :, order])[0][:, :, np.argsort(order)]
    return replace(modes, A=Q, B=_adjoint(Q))


def _both_from(vectors: Array, modes: Modes) -> Modes:
    return replace(modes, A=_unit_columns(vectors), B=_adjoint(_unit_columns(vectors)))


def _rows_of_b_unsorted(modes: Modes) -> Modes:
    values, V = np.linalg.eig(modes.case.jacobian.values)
    [places] = matched(modes.values[0], values[None])
    ranks = np.argsort(np.argsort(-np.abs(values), kind="stable"))[places]
    return replace(
        modes,
        A=V[:, places] + 0 * modes.values[:, None],
        B=np.linalg.inv(V)[ranks] + 0 * modes.values[:, None],
    )


def _without_mode(rank: Callable[[Case], int], modes: Modes) -> Modes:
    left_out = np.argsort(-np.abs(modes.values[0]), kind="stable")[rank(modes.case)]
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
    "unsigned-coefficients": (
        "the stoichiometric coefficients lose their signs",
        lambda S, r: abs(S) * r,
    ),
}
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
        _rows_of_b_unsorted,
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


def _with_last_array(change: Callable[[Reading], Reading], trial: Trial) -> Trial:
    *_, key = trial.quantity.arrays
    changed = change(trial.answer[key])
    if changed.values.shape != trial.answer[key].values.shape:
        raise Inconclusive("it has another shape")
    return trial._replace(answer={**trial.answer, key: changed})


def _exchanged(trial: Trial) -> Trial:
    first, second = trial.quantity.arrays
    return trial._replace(answer={first: trial.answer[second], second: trial.answer[first]})


def _of_the_arrays(trial: Trial) -> Iterator[Hypothesis]:
    (*keys, key), (*axes, last) = zip(*trial.quantity.arrays.items(), strict=True)
    if axes == [last]:
        text = f"`{keys[0]}` and `{key}` are exchanged"
        yield Hypothesis("arrays-exchanged", text, f"return {trial.quantity.returns}", [_exchanged])
    changes: dict[str, tuple[str, Callable[[Reading], Reading]]] = {}
    if len(last) == 2:
        changes["transposed"] = "rows and columns are exchanged (transposed)", lambda a: a.T
    if last:
        changes["reversed"] = "it is in reverse order", lambda a: a[::-1]
        changes["shifted"] = "its entries are shifted by one place", partial(_rolled, 1)
        changes["shifted-back"] = "its entries are shifted by one place", partial(_rolled, -1)
    for cause_id, (text, change) in changes.items():
        advice = f"return {trial.quantity.returns}, and look at the indices"
        yield Hypothesis(cause_id, text, advice, [partial(_with_last_array, change)])


def _rolled(by: int, array: Reading) -> Reading:
    return array[..., np.roll(np.arange(array.values.shape[-1]), by)]


def transforms(trial: Trial) -> Iterator[Hypothesis]:
    # On the answer itself, since eigenvalues are matched with their modes before any comparison.
    negated = partial(_with_last_array, lambda array: replace(array, values=-array.values))
    yield Hypothesis("sign", "every entry has the wrong sign", "change the sign", [negated])
    is_a_number = not any(trial.quantity.arrays.values())
    entrywise = _OF_THE_ENTRIES if is_a_number else _OF_THE_ENTRIES | _OF_A_ROW
    for cause_id, (text, advice, transform) in entrywise.items():
        yield Hypothesis(cause_id, text, advice, [partial(Trial.with_truth, transform=transform)])
    yield from _of_the_arrays(trial)
    if (
        "vectors" in trial.quantity.needs
        and not trial.setting.iterates
        and trial.quantity.state == "x"
    ):
        for cause_id, (text, advice, change) in _OF_THE_MODES.items():
            yield Hypothesis(cause_id, text, advice, [partial(supposing, change=change)])
        for which, rank in _ENDS.items() if "split" in trial.quantity.needs else ():
            text, changed = f"the {which} mode is left out", partial(_without_mode, rank)
            advice = "look at the bounds of the slice or the loop over the modes"
            yield Hypothesis("mode-left-out", text, advice, [partial(supposing, change=changed)])
    if "reactions" in trial.quantity.needs:
        for cause_id, (text, parts) in _OF_THE_REACTIONS.items():
            advice = "each reaction brings S_k r_k, its stoichiometry times its net rate"
            yield Hypothesis(cause_id, text, advice, [partial(supposing, parts=parts)])
        text = "each row has the right proportions, but not the declared scale"
        advice = "divide each row by the sum of the moduli of its entries"
        yield Hypothesis("row-scale", text, advice, [Trial.without_flaws])
