"""Plain transforms of the true answer: of its entries, its rows or its arrays."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from csp_oracle.candidates.answer import BadReply, Reading
from csp_oracle.candidates.requests import ON_ITS_OWN
from csp_oracle.diagnosis.hypotheses.variants import LAYOUT
from csp_oracle.diagnosis.trial import Hypothesis, Trial, closest
from csp_oracle.quantities.record import Quantity
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive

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
    "square-root": ("it is the square root of the true value", "take no root", np.sqrt),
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
    "scaled-by-signed-sum": (
        "it is divided by the sum of its entries, with their signs",
        "divide by the sum of the moduli",
        lambda v: v / v.sum(-1, keepdims=True),
    ),
    "moduli-scaled": (
        "it is the moduli, scaled to a sum of 1",
        "keep the signs and the scale of the definition",
        lambda v: np.abs(v) / np.abs(v).sum(-1, keepdims=True),
    ),
}
_OF_MODULI = ("time_scales", "slow_shares", "explosion_index", "explosion_participation")


def with_each_array(change: Callable[[Reading], Reading], trial: Trial) -> Trial:
    """Vectors that come with the result are left as they are."""
    answer = trial.answer
    keys = [key for key in ON_ITS_OWN.get(trial.quantity.name, [*answer][-1:]) if key in answer]
    changed = {key: change(answer[key]) for key in keys}
    if any(changed[key].values.shape != answer[key].values.shape for key in keys):
        raise Inconclusive("it has another shape")
    return trial.with_arrays(**changed)


def _rescaled(transform: Callable[[Array], Array], trial: Trial) -> Trial:
    """The scale of a row is what is in question, so none may be fitted. Zeros stay zeros."""
    return trial.declaring(indices="raw").with_truth(lambda true: np.nan_to_num(transform(true)))


def _clipped(trial: Trial) -> Trial:
    """The rounding of a true zero has either sign, which tells it from a value that was set to 0."""
    *_, key = trial.answer
    if (trial.answer[key].values.real < 0).any():
        raise BadReply("wrong", "it has negative entries")
    return trial.with_truth(lambda true: np.maximum(true.real, 0))


def _moduli(array: Reading) -> Reading:
    return replace(array, values=np.abs(array.values))


def _shares_of_moduli(array: Reading) -> Reading:
    if (array.values.real >= 0).all() and not np.isclose(array.values.sum(), 1):
        raise BadReply("wrong", "it has no signs")
    total = np.abs(array.values).sum()
    return Reading(np.abs(array.values) / total, array.rounding / total)


def _exchanged(trial: Trial) -> Trial:
    (first, second), answer = trial.quantity.arrays, trial.answer
    return trial.with_arrays(**{first: answer[second], second: answer[first]})


def _rolled(by: int, array: Reading) -> Reading:
    return array[..., np.roll(np.arange(array.values.shape[-1]), by)]


def _of_the_arrays(quantity: Quantity) -> Iterator[Hypothesis]:
    (*keys, key), (*axes, last) = zip(*quantity.arrays.items(), strict=True)
    advice = f"return {quantity.returns}"
    if axes == [last]:
        text = f"`{keys[0]}` and `{key}` are exchanged"
        yield Hypothesis("arrays-exchanged", text, _exchanged, advice)
    changes: dict[str, tuple[str, Callable[[Reading], Reading]]] = {}
    if len(last) == 2:
        changes["transposed"] = "rows and columns are exchanged (transposed)", lambda a: a.T
    if last:
        changes["reversed"] = "it is in reverse order", lambda a: a[::-1]
        changes["shifted"] = "its entries are shifted back by one place", partial(_rolled, 1)
        changes["shifted-back"] = "its entries are shifted on by one place", partial(_rolled, -1)
    for cause_id, (text, change) in changes.items():
        how = partial(with_each_array, change)
        yield Hypothesis(cause_id, text, how, f"{advice}, and look at the indices", topic=LAYOUT)


def transforms(quantity: Quantity) -> Iterator[Hypothesis]:
    # On the answer itself, since eigenvalues are matched with their modes before any comparison.
    negated = partial(with_each_array, lambda array: replace(array, values=-array.values))
    yield Hypothesis(
        "sign", "every entry has the wrong sign", negated, "change the sign", topic="sign"
    )
    for cause_id, (text, advice, transform) in _OF_THE_ENTRIES.items():
        is_linear = transform in (np.real, np.conj)
        change = partial(Trial.with_truth, transform=transform, is_linear=is_linear)
        yield Hypothesis(cause_id, text, change, advice)
    if any(quantity.arrays.values()):
        for cause_id, (text, advice, transform) in _OF_A_ROW.items():
            yield Hypothesis(cause_id, text, partial(_rescaled, transform), advice)
    if quantity.name in _OF_MODULI:
        text, advice = "it has signs, where moduli are asked", "take the modulus of each entry"
        changes = [partial(with_each_array, change) for change in (_moduli, _shares_of_moduli)]
        yield Hypothesis("signs-kept", text, partial(closest, changes), advice, topic="sign")
    yield Hypothesis("clipped-at-zero", "negative entries are set to zero", _clipped, "keep them")
    yield from _of_the_arrays(quantity)
