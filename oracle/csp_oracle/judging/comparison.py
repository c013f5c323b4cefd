"""One part of an answer against the truth: its error over the error estimate, entry by entry."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Literal, TypeAlias

import numpy as np

from csp_oracle.candidates.answer import Answer, Reading
from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import GROSS, NEAR, PRINTED, THRESHOLD, Setting
from csp_oracle.quantities.record import Part, Quantity
from csp_oracle.support.arrays import Array
from csp_oracle.truth.of_cases.sampling import Truth
from csp_oracle.verdicts.ledger import Verdict

# Sampling goes on for one round, until the answer is surely right, or to the end.
Effort: TypeAlias = Literal["least", "usual", "most"]

SURELY_RIGHT = 10  # further samples could only lower the ratio
SURELY_WRONG = 1e9  # no further sample of an iteration would bring it down to the threshold
UNHARMED = 1e-9  # a part whose relative error stays below this, though vectors are parallel
LARGEST_RATIO = 1e300
MOST_DIGITS = 17


class Comparison:
    def __init__(
        self, part: Part, truth: Truth[Any], floor: float, effort: Effort = "usual"
    ) -> None:
        """`floor` is the least relative error of a result."""
        self.part, self.value = part, np.asarray(part.formula(truth.exact)[0])
        self._truth = truth
        self.error = np.abs(part.stated.values - self.value)
        self.scale = max(self._largest(np.abs(self.value)), part.scale)
        # Neither is an error of the code's arithmetic, so neither gets the margin of one.
        self.granted = PRINTED * part.stated.rounding + part.leeway
        self.excess = np.maximum(self.error - self.granted, 0)
        self._floor = 0 if part.is_entrywise else floor * self.scale * part.units
        self._estimate_as(np.zeros(self.error.shape))
        if not (truth.is_iterated and effort == "usual" and self.ratio <= SURELY_RIGHT):
            for errors in truth.worst_errors(part.formula, self.scale * part.units):
                self._estimate_as(errors)
                if effort == "least" or (effort == "usual" and self._is_settled):
                    break

    @property
    def _is_settled(self) -> bool:
        """An eigensolver now and then loses far more than usual, but an iteration does not."""
        return self.ratio <= SURELY_RIGHT or (
            self._truth.is_iterated and self.ratio >= SURELY_WRONG
        )

    def _estimate_as(self, sampled: Array) -> None:
        self._of_sound_codes = sampled + self._floor
        self.estimate = self._of_sound_codes + self.part.arithmetic
        self.allowed = THRESHOLD * self.estimate + self.granted
        ratios = self.excess / np.where(self.excess == 0, 1, self.estimate)
        self.ratios: Array = np.fmin(ratios, LARGEST_RATIO)
        self.ratio = LARGEST_RATIO if self.part.flaw else float(self.ratios.max())

    def _largest(self, sizes: Array) -> float:
        return float(np.max(sizes / self.part.units))

    @property
    def relative(self) -> float:
        """The error over the size of the part."""
        return float(np.fmin(self._largest(self.error) / (self.scale or 1), LARGEST_RATIO))

    @property
    def is_far_off(self) -> bool:
        return not self._is_small(self.excess) or self._misses_its_own_size

    @property
    def _misses_its_own_size(self) -> bool:
        return bool((self.excess > GROSS * self.part.own_sizes).any())

    @property
    def is_beyond_collapse(self) -> bool:
        """Whether it is far off, though it is still accurate in the runs with parallel vectors."""
        if self.part.flaw or not self.is_far_off:
            return False
        errors = self._truth.errors_of_collapse(self.part.formula)
        return bool(errors) and max(map(self._largest, errors)) <= UNHARMED * self.scale

    @property
    def is_near(self) -> bool:
        """Where sound codes lose as much, an error counts against the size of terms that cancel."""
        size = self.scale if self.ratio <= 1 else self._largest(np.abs(self.value))
        return self.ratio <= THRESHOLD and self._largest(self.excess) <= NEAR * size

    def _is_small(self, error: Array | float) -> bool:
        return self._largest(error + 0 * self.value.real) <= GROSS * self.scale

    @property
    def is_decisive(self) -> bool:
        return self._is_small(self.allowed)

    @property
    def has_digits(self) -> bool:
        """Where sound codes have no digit, one may well be a thousand times worse than another."""
        return not self.scale or self._is_small(self._of_sound_codes)

    @property
    def _entries_with_digits(self) -> Array:
        with_digits: Array = self._of_sound_codes <= GROSS * self.scale * self.part.units
        if self._truth.is_iterated and not with_digits.all():
            return np.zeros_like(with_digits)
        return with_digits

    @property
    def has_some_digits(self) -> bool:
        return self.has_digits or bool(self._entries_with_digits.any())

    @property
    def _has_a_clear_error(self) -> bool:
        """Whether an entry in which sound codes have digits is far off, whatever the others have."""
        gross = GROSS * self.scale * self.part.units
        is_clear = self._entries_with_digits & (self.excess > gross)
        return bool((is_clear & (self.ratios > THRESHOLD)).any())

    @property
    def verdict(self) -> Verdict:
        if self.part.flaw or not np.isfinite(self.part.stated.values).all():
            return "fail"
        if self.ratio > THRESHOLD:
            return "fail" if self.has_digits or self._has_a_clear_error else "inconclusive"
        # An answer that meets the truth closely is right, whatever other codes may lose here.
        own = self._floor + self.part.arithmetic + self.excess
        is_right = self.is_decisive or self._is_small(THRESHOLD * own + self.granted)
        return "pass" if is_right and not self._misses_its_own_size else "inconclusive"

    @property
    def possible(self) -> Array:
        """The error of a sound code, with that of printing."""
        possible: Array = self.estimate + self.part.stated.rounding
        return possible

    def digits(self, error: Array) -> float | None:
        """Against the largest entry."""
        largest = float(np.abs(self.value).max())
        if self.verdict == "inconclusive":
            return None
        if not largest > self.possible.max():
            return 0.0 if self.verdict == "fail" and self.is_far_off else None
        lost = np.nan_to_num(error.max() / largest, nan=1)
        return round(float(np.clip(-np.log10(max(lost, 1e-300)), 0, MOST_DIGITS)), 1) + 0.0

    def tells_from(self, other: Any) -> bool:
        """Whether that view of the truth would have failed."""
        apart = np.abs(self.part.formula(other)[0] - self.value)
        return bool((apart > 2 * self.allowed).any())


def compared(
    answer: Answer, case: Case, quantity: Quantity, setting: Setting, effort: Effort = "usual"
) -> list[Comparison]:
    """The parts of the answer, in the reading that is fairest to it."""
    truth, floor, readings = quantity.truth(case, setting), setting.floor(case.size), []
    for parts in quantity.readings(answer, case, setting):
        readings.append([Comparison(part, truth, floor, effort) for part in parts])
        if all(found.ratio <= THRESHOLD for found in readings[-1]):
            break
    return min(readings, key=lambda reading: sum(found.ratio > THRESHOLD for found in reading))


def right_answer(case: Case, quantity: Quantity, setting: Setting) -> list[Comparison]:
    """The truth, compared like any other answer to find its tolerance."""
    shapes = quantity.shapes(case)
    if "R" in quantity.axes:
        setting = setting.declaring(reactions="net", indices="raw")
    blank = {key: Reading(np.ones(shape), np.zeros(shape)) for key, shape in shapes.items()}
    truth, found = quantity.truth(case, setting), []
    for part in next(quantity.readings(blank, case, setting)):
        right = Reading(part.formula(truth.exact)[0], part.stated.rounding)
        found.append(
            Comparison(
                replace(part, stated=right, flaw=""), truth, setting.floor(case.size), "most"
            )
        )
    return found
