"""The ways in which codes publish indices: which reactions they count, and at what scale."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from csp_oracle.cases.answer import BadReply, Reading
from csp_oracle.cases.case import Case, Evaluated
from csp_oracle.cases.setting import Setting
from csp_oracle.support.arrays import Array

LEAST_SCALE = 1e-6  # of one row against another in its group, so that no row can be fitted away


@dataclass
class Counted:
    """Some of a case's reactions, in the order of a code. The place −1 is one that stands still."""

    case: Case
    places: Sequence[int]

    def _taken(self, found: Evaluated, axis: int) -> Evaluated:
        def taken(array: Array | float) -> Array:
            whole = np.moveaxis(np.broadcast_to(array, found.values.shape), axis, 0)
            padded = np.concatenate([whole, np.zeros((1, *whole.shape[1:]))])
            return np.moveaxis(padded[list(self.places)], 0, axis)

        is_whole = list(self.places) == list(range(len(self.case.reactions)))
        return found if is_whole else Evaluated(*map(taken, found))

    @cached_property
    def parts(self) -> Evaluated:
        return self._taken(self.case.reaction_parts, 1)

    @cached_property
    def jacobians(self) -> Evaluated:
        return self._taken(self.case.reaction_jacobians, 0)


def counted_as_declared(case: Case, setting: Setting, width: int) -> Counted:
    """An irreversible reaction may have a reverse of zeros, or none: the `width` of the answer tells."""
    count, layout = len(case.reactions), setting.declaration.reactions
    options = [list(range(count))]
    if layout != "net":
        case, reverses = case.both_ways
        pairs = np.array([range(count), reverses])
        places = (pairs.T if layout == "interleaved" else pairs).ravel().tolist()
        options = [places, [k for k in places if k >= 0]]
    for places in options:
        if len(places) == width:
            return Counted(case, places)
    raise BadReply("wrong", f"it has indices for {width} reactions, not {len(options[0])}")


def normalising_flaw(rows: Reading, setting: Setting) -> str:
    """A mode that no reaction drives may have zeros."""
    if setting.declaration.indices != "normalised":
        return ""
    sums = np.abs(rows.values).sum(axis=-1)
    slack = 1000 * (setting.shared(rows.values.shape[-1]) + rows.rounding.sum(axis=-1))
    amiss = sums[(np.abs(sums - 1) > slack) & (sums > 0)]
    return (
        f"the absolute values of its indices sum to {amiss.flat[0]:.14g}, not 1"
        if amiss.size
        else ""
    )


def at_their_scale(rows: Sequence[Reading], true: Array, units: Array, setting: Setting) -> Reading:
    """The sum of the rows of a group. Normalised rows have lost a positive factor each, which is
    fitted: a pair in real form has no one right factor."""
    stacked = Reading.stacked(rows)
    if setting.declaration.indices != "normalised":
        return stacked.summed()
    columns = (stacked.values / units).reshape(len(rows), -1).T
    lengths = np.abs(columns).max(axis=0)
    lengths[lengths == 0] = np.inf
    columns, wanted = columns / lengths, (true / units).ravel()
    system = np.vstack([columns.real, columns.imag])
    factors = np.linalg.lstsq(system, np.concatenate([wanted.real, wanted.imag]), rcond=1e-11)[0]
    factors = np.maximum(factors, LEAST_SCALE * max(factors.max(), 0)) / lengths
    return Reading(
        np.tensordot(factors, stacked.values, 1), np.tensordot(factors, stacked.rounding, 1)
    )
