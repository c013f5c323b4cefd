"""The one number that some hypotheses leave open, such as the value of a parameter."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from csp_oracle.candidates.answer import BadReply
from csp_oracle.diagnosis.trial import INAPPLICABLE, Trial
from csp_oracle.judging.judge import reference_at_work
from csp_oracle.support.arrays import Array

Family: TypeAlias = Callable[[float, Trial], Trial]  # a change for each value of the number

STEPS, HALVINGS = 20, 5
CLOSE = 0.01  # of the error, that a fit may leave
EXACT = 1e-9  # a relative error that needs no further step


class Fit:
    """Gauss and Newton's method on some failures. Each entry is weighted by its tolerance."""

    def __init__(self, trials: Sequence[Trial]) -> None:
        self._trials = [trial.under_each_convention()[0] for trial in trials]
        self._tolerances = []
        for trial in self._trials:
            parts = trial.compared()
            # With a share of its error added, no wrong entry outweighs all the others.
            self._tolerances.append([p.allowed + 1e-6 * p.error + 1e-300 for p in parts])

    def _misses(self, family: Family, value: float) -> Array:
        misses = []
        for trial, tolerances in zip(self._trials, self._tolerances, strict=True):
            changed = family(value, trial)
            exact, answer = changed.exact, changed.answer
            parts = next(changed.quantity.readings(answer, changed.case, changed.setting))
            for part, tolerance in zip(parts, tolerances, strict=True):
                misses.append(np.ravel((part.stated.values - part.formula(exact)[0]) / tolerance))
        found: Array = np.nan_to_num(np.concatenate(misses), nan=1e100, posinf=1e100, neginf=-1e100)
        return found

    def value(self, family: Family, true: float, *starts: float) -> float | None:
        """The value that gives the answers, sought from the true one and then from the `starts`.
        It is None if none comes close."""
        for start in true, *starts:
            with suppress(BadReply, *INAPPLICABLE), reference_at_work():
                if start != true and all(family(start, t).miss() < EXACT for t in self._trials):
                    return start  # its modes may pair otherwise, which the steps cannot follow
                value, here = start, self._misses(family, start)
                error = _size(here if start == true else self._misses(family, true))
                for _ in range(STEPS):
                    if not (found := self._step(family, value, here)):
                        break
                    value, here = found
                if _size(here) < max(CLOSE * error, 1) and value != true:
                    return value
        return None

    def _step(self, family: Family, value: float, here: Array) -> tuple[float, Array] | None:
        """A better value with its misses. The step is halved until it gains."""
        small = 1e-6 * (abs(value) or 1)
        slope = (self._misses(family, value + small) - here) / small
        step = float(-np.vdot(slope, here).real / np.vdot(slope, slope).real)
        if not _size(here + step * slope) < _size(here) / 2 or _size(here) < 1e-3:
            return None
        for k in range(HALVINGS):
            with suppress(*INAPPLICABLE):
                if _size(there := self._misses(family, value + step / 2**k)) < _size(here):
                    return value + step / 2**k, there
        return None


def _size(misses: Array) -> float:
    return float(np.linalg.norm(misses))


def stated_trace(trial: Trial) -> float | None:
    """The sum of a code's eigenvalues. It gives a fit its start where they are so far off that they
    are matched with the wrong modes."""
    if trial.quantity.name != "eigenvalues":
        return None
    return float(trial.answer["eigenvalues"].values.real.sum())


def round_factor(factor: float, within: float = 1e-5) -> Fraction | None:
    """The simple fraction or the power of ten that this is, as a slip would give it."""
    simple = Fraction(factor).limit_denominator(12)
    if (
        abs(factor - simple) < within * max(abs(factor), 1e-2)
        and simple != 1
        and abs(simple) < 1001
    ):
        return simple
    decade = round(np.log10(factor)) if factor > 0 else 0
    is_a_decade = decade and abs(factor / 10.0**decade - 1) < within
    return Fraction(10) ** decade if is_a_decade else None


def factor_in_words(factor: float) -> str:
    simple = round_factor(factor)
    if simple in (0, -1):
        return "has the wrong sign" if simple else "is left out"
    if simple and simple.denominator <= 12:
        return f"has a wrong factor of {simple}"
    return f"has a wrong factor of {told_from(factor, 1)[0]}"


def told_from(value: float, true: float) -> tuple[str, str]:
    """Both numbers, with enough digits to differ."""
    digits = 6 if f"{value:.5g}" != f"{true:.5g}" else 11
    shown = 0 if abs(value) < 1e-9 * abs(true) else value
    return f"{shown:.{digits}g}", f"{true:.{digits}g}"
