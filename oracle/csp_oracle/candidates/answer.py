"""The arrays of a reply, whoever gave it."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import quoted
from csp_oracle.support.stored import Message
from csp_oracle.verdicts.reasons import Reason, Undecided


@dataclass(frozen=True)
class Reading:
    values: Array
    rounding: Array  # the most that printing can have changed each value
    source: str = ""

    def __getitem__(self, index: Any) -> Reading:
        return Reading(self.values[index], self.rounding[index], self.source)

    @property
    def T(self) -> Reading:
        return Reading(self.values.T, self.rounding.T, self.source)

    def reshaped(self, *shape: int) -> Reading:
        return Reading(self.values.reshape(shape), self.rounding.reshape(shape), self.source)

    @property
    def _most(self) -> Array:
        most: Array = np.abs(self.values) + self.rounding
        return most

    def __mul__(self, other: Reading) -> Reading:
        rounding = self.rounding * other._most + np.abs(self.values) * other.rounding
        return Reading(self.values * other.values, rounding)

    def __matmul__(self, other: Reading) -> Reading:
        rounding = self.rounding @ other._most + np.abs(self.values) @ other.rounding
        return Reading(self.values @ other.values, rounding)

    @staticmethod
    def stacked(parts: Sequence[Reading]) -> Reading:
        return Reading(np.array([p.values for p in parts]), np.array([p.rounding for p in parts]))

    def summed(self) -> Reading:
        """Over the first axis."""
        return Reading(self.values.sum(axis=0), self.rounding.sum(axis=0))


Answer: TypeAlias = Mapping[str, Reading]


class BadReply(Exception):
    def __init__(self, kind: str, message: str) -> None:
        super().__init__(message)
        self.kind = kind


def answer_in(
    reply: Message, shapes: Mapping[str, tuple[int, ...]], indices: Collection[str] = ()
) -> Answer:
    """Raises `BadReply` unless the arrays are there, finite and of these shapes.

    Those that are `indices` may be up to twice as wide, with reverse reactions apart, and
    may have a column for transport.
    """
    if reply and all(isinstance(value, Reading) for value in reply.values()):
        if missing := [key for key in shapes if key not in reply]:
            raise Undecided(Reason.NOT_ASKED, f"it needs the array `{missing[0]}` too")
        return reply  # stored arrays were checked when they were read
    if "declined" in reply:
        raise Undecided(
            Reason.DECLINED, f"the candidate declined: {quoted(reply['declined'], 100)}"
        )
    if "error" in reply:
        message = "".join(filter(str.isprintable, str(reply["error"])[:500]))
        if reply.get("fault") in ("shape", "changed-input", "aliased"):
            raise BadReply(reply["fault"], message)
        raise BadReply("raised", f"it raised {message}")
    arrays = {key: _array(reply, key, shape, key in indices) for key, shape in shapes.items()}
    return {key: Reading(array, np.zeros(array.shape)) for key, array in arrays.items()}


def without_empty_rows(indices: Array) -> Array:
    """Normalising a row of zeros gives a row of NaN, which stands for those zeros."""
    return np.where(np.isnan(indices).all(axis=-1, keepdims=True), 0, indices)


def _array(reply: Message, key: str, shape: tuple[int, ...], are_indices: bool) -> Array:
    try:
        array = np.array(reply[key], dtype=float)
        if f"{key}_imag" in reply:
            array = array + 1j * np.array(reply[f"{key}_imag"], dtype=float)
    except (KeyError, TypeError, ValueError, OverflowError):
        raise BadReply("shape", f"the reply has no array of numbers {key}") from None
    if (
        are_indices
        and array.ndim == len(shape)
        and shape[-1] <= array.shape[-1] <= 2 * shape[-1] + 1
    ):
        array, shape = without_empty_rows(array), (*shape[:-1], array.shape[-1])
    is_a_list = len(shape) < 2 and array.size == np.prod(shape) == max(array.shape, default=1)
    if array.shape != shape and not is_a_list:
        raise BadReply("shape", f"{key} has shape {array.shape}, not {shape}")
    # A zero eigenvalue has an infinite time scale.
    if np.isnan(array).any() or (np.isinf(array).any() and key != "time_scales"):
        raise BadReply("not-finite", f"{key} holds NaN or infinity")
    return array.reshape(shape)
