"""The right method on another state or another Jacobian."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from csp_oracle.candidates.requests import OF_THE_MODEL
from csp_oracle.cases.setting import Setting
from csp_oracle.diagnosis.trial import Hypothesis, Trial
from csp_oracle.quantities.record import Quantity
from csp_oracle.support.arrays import Array

USUAL_FLOORS = (1e-30, 1e-25, 1e-20, 1e-18, 1e-16, 1e-15, 1e-14, 1e-12, 1e-10, 1e-9, 1e-8, 1e-6)
_AS_GIVEN = "use the state as it is given; amounts that are tiny, zero or negative are valid"
_DOUBLE, _WHOLE = "keep it in double precision", "take the modes of the whole matrix, as it is"


def _in_float32(array: Array) -> Array:
    return array.astype(np.float32).astype(float)


def _mirrored(triangle: Array) -> Array:
    whole: Array = triangle + triangle.T - np.diag(triangle.diagonal())
    return whole


# By `cause_id`: what is seen, what to do, and the change.
_OF_THE_STATE: dict[str, tuple[str, str, Callable[[Array], Array]]] = {
    "state-float32": ("the state is rounded to single precision", _DOUBLE, _in_float32),
    "state-unsigned": ("the state is taken without its signs", _AS_GIVEN, np.abs),
}
_OF_THE_JACOBIAN: dict[str, tuple[str, str, Callable[[Array], Array]]] = {
    "jacobian-float32": (
        "the Jacobian is rounded to single precision (float32)",
        _DOUBLE,
        _in_float32,
    ),
    "diagonal-only": (
        "only the diagonal of the Jacobian is used",
        _WHOLE,
        lambda J: np.diag(J.diagonal()),
    ),
    "symmetric-part": (
        "only the symmetric part of the Jacobian is used",
        _WHOLE,
        lambda J: (J + J.T) / 2,
    ),
    "taken-as-symmetric": (
        "the Jacobian is taken as symmetric, so only its lower triangle is used",
        "use an eigensolver for general matrices",
        lambda J: _mirrored(np.tril(J)),
    ),
    "singular-values": (
        "the singular values of the Jacobian stand in for its eigenvalues",
        "use an eigensolver for general matrices",
        lambda J: -np.diag(np.linalg.svd(J, compute_uv=False)),
    ),
}


def _at(change: Callable[[Array], Array], trial: Trial) -> Trial:
    x = change(trial.case.x)
    if (x == trial.case.x).all():
        return trial
    moved = trial._replace(case=trial.case.at(x))
    # The judge would widen its tolerance by what the mass fractions now miss 1 by, and so pass more.
    return moved.supposing() if trial.case.is_a_gas and not trial.setting.iterates else moved


def _with_jacobian(change: Callable[[Array], Array], trial: Trial) -> Trial:
    J = change(trial.case.jacobian.values)
    return trial if (J == trial.case.jacobian.values).all() else trial.supposing(J=J)


def _without_entries_below(floor: float, is_relative: bool, J: Array) -> Array:
    return np.where(np.abs(J) < floor * (np.abs(J).max() if is_relative else 1), 0, J)


def _rests_on_the_jacobian(quantity: Quantity, setting: Setting) -> bool:
    is_iterated = setting.iterates and quantity.name not in OF_THE_MODEL
    return not is_iterated and quantity.state == "x" and quantity.name != "rhs"


def other_inputs(quantity: Quantity, setting: Setting) -> Iterator[Hypothesis]:
    for cause_id, (text, advice, change) in _OF_THE_STATE.items():
        yield Hypothesis(cause_id, text, partial(_at, change), advice)
    if _rests_on_the_jacobian(quantity, setting):
        for cause_id, (text, advice, change) in _OF_THE_JACOBIAN.items():
            yield Hypothesis(cause_id, text, partial(_with_jacobian, change), advice)


def floors(quantity: Quantity, setting: Setting) -> Iterator[Hypothesis]:
    """A threshold on the state or on the Jacobian, at each of the usual sizes."""
    for floor in 0, *USUAL_FLOORS:
        text = f"it is the answer for the state with every variable raised to at least {floor:g}"
        change = partial(_at, partial(np.maximum, floor))
        yield Hypothesis("floor-on-state", text, change, _AS_GIVEN, topic="floor")
    advice = "keep every entry: the slow modes rest on the small ones"
    for is_relative in (False, True) if _rests_on_the_jacobian(quantity, setting) else ():
        for floor in USUAL_FLOORS[5:]:
            size = f"{floor:g} of the largest" if is_relative else f"{floor:g}"
            text = f"entries of the Jacobian below about {size} are dropped"
            change = partial(_with_jacobian, partial(_without_entries_below, floor, is_relative))
            yield Hypothesis("threshold-on-jacobian", text, change, advice, topic=str(is_relative))
