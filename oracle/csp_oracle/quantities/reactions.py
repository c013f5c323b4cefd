"""The ways in which codes publish indices: which reactions they count, and at what scale."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from csp_oracle.candidates.answer import BadReply, Reading
from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import PRINTED, THRESHOLD, Setting
from csp_oracle.support.arrays import Array
from csp_oracle.truth.of_cases.modes import Modes

LEAST_SCALE = 1e-6  # of one row of a pair against the other, so that no row can be fitted away


@dataclass(frozen=True)
class Counted:
    """Some of a case's reactions, in the order of a code. The place −1 is one that stands still."""

    case: Case
    places: Sequence[int]

    def taken(self, by_reaction: Array) -> Array:
        """Along the last axis."""
        if list(self.places) == list(range(by_reaction.shape[-1])):
            return by_reaction
        places = np.array(self.places)
        is_there = (places >= 0) & (places < by_reaction.shape[-1])  # transport has no Jacobian
        return np.where(is_there, by_reaction[..., places * is_there], 0)


def counted_as_declared(case: Case, setting: Setting, width: int) -> Counted:
    """An irreversible reaction may have a reverse of zeros, or none, and transport a last column:
    the `width` of the answer tells."""
    count, layout = len(case.reactions), setting.declaration.reactions
    options = [list(range(count))]
    if layout != "net":
        case, reverses = case.both_ways
        pairs = np.array([range(count), reverses])
        places = (pairs.T if layout == "interleaved" else pairs).ravel().tolist()
        options = [places, [k for k in places if k >= 0]]
    if case.transport is not None:
        options = [[*places, len(case.reactions)] for places in options] + options
    for places in options:
        if len(places) == width:
            return Counted(case, places)
    raise BadReply("wrong", f"it has indices for {width} reactions, not {len(options[0])}")


def part_units(
    counted: Counted, case: Case, setting: Setting, projector: Array | None = None
) -> Array:
    """Of S_k r_k. Each reaction has a scale of its own, so that a slow one counts as much as a fast
    one. For one mode, the terms that cancel in a rate count as far as its projector takes them."""
    units, parts = case.units[:, None], counted.case.parts_known_to(setting)
    sizes = (parts.terms / units).max(axis=0)
    if projector is not None:
        reaching = np.maximum(np.abs(parts.values), np.abs(projector) @ parts.terms)
        sizes = np.minimum(sizes, (reaching / units).max(axis=0))
    sizes = counted.taken(sizes)
    # A reaction that stands still may still show the rounding of the others.
    by_reaction: Array = units * np.where(sizes > 0, sizes, sizes.max() or 1)
    return by_reaction


def normalising_flaw(rows: Reading, setting: Setting) -> str:
    """A mode that no reaction drives may have zeros."""
    if setting.declaration.indices != "normalised":
        return ""
    sums = np.abs(rows.values).sum(axis=-1)
    slack = THRESHOLD * setting.floor(rows.values.shape[-1]) + PRINTED * rows.rounding.sum(axis=-1)
    amiss = sums[(np.abs(sums - 1) > slack) & (sums > 0)]
    return (
        f"the absolute values of its indices sum to {amiss.flat[0]:.14g}, not 1"
        if amiss.size
        else ""
    )


def at_their_scale(rows: Sequence[Reading], true: Array, units: Array, setting: Setting) -> Reading:
    """The sum of the rows of a cluster. Normalised rows have lost a positive factor, which is
    fitted: one for all, or, as a pair in real form needs, one for each."""
    stacked = Reading.stacked(rows)
    if setting.declaration.indices != "normalised":
        return stacked.summed()
    columns, wanted = (stacked.values / units).reshape(len(rows), -1).T, (true / units).ravel()
    common = np.repeat(_fit(columns.sum(axis=1, keepdims=True), wanted), len(rows))
    factors = min(common, _fit(columns, wanted), key=lambda c: np.abs(columns @ c - wanted).max())
    printed = np.tensordot(factors, stacked.rounding, 1)
    # The fit spreads what printing did to one entry over the others, in proportion to their sizes.
    directions = np.nan_to_num(np.abs(columns) / np.linalg.norm(columns, axis=0)).sum(axis=1)
    spread = np.linalg.norm(printed / units) * directions.reshape(printed.shape) * units
    return Reading(np.tensordot(factors, stacked.values, 1), printed + spread)


def _fit(columns: Array, wanted: Array) -> Array:
    lengths = np.abs(columns).max(axis=0)
    lengths[lengths == 0] = np.inf
    system = np.vstack([columns.real, columns.imag]) / lengths
    factors = np.linalg.lstsq(system, np.concatenate([wanted.real, wanted.imag]), rcond=None)[0]
    if factors.max() <= 0:  # the sign is wrong, which is to show as that and not as zeros
        factors = -factors
    positive: Array = np.maximum(factors, LEAST_SCALE * factors.max()) / lengths
    return positive


def shares(sizes: Array) -> Array:
    """Scaled to the sum 1 in each run."""
    scaled: Array = sizes / sizes.sum(axis=-1, keepdims=True)
    return scaled


def refitted(
    formula: Callable[[Modes], Array], true: Array, units: Array, setting: Setting, axes: int
) -> Callable[[Modes], Array]:
    """The fit of a factor spreads the error of one entry over its row, so the samples are fitted too.
    A row is the last `axes`."""
    if setting.declaration.indices != "normalised":
        return formula

    def fitted(modes: Modes) -> Array:
        runs, row = formula(modes), tuple(range(-axes, 0))
        weights = np.conj(runs) / units**2
        factors = (weights * true).sum(row, keepdims=True) / (weights * runs).sum(
            row, keepdims=True
        )
        return np.concatenate([runs, runs * np.nan_to_num(factors, nan=1)])

    return fitted
