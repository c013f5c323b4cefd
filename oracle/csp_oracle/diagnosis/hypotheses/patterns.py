"""Patterns in the errors that need a fit: a threshold, a factor, or one parameter of the model."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from csp_oracle.cases.model_case import ModelCase
from csp_oracle.cases.setting import Setting
from csp_oracle.diagnosis.explanation import Explanation
from csp_oracle.diagnosis.trial import SLIVER, Hypothesis, Trial
from csp_oracle.judging.judge import reference_at_work
from csp_oracle.judging.tally import Observation
from csp_oracle.quantities.record import labels
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive, quoted
from csp_reference import Doubles

SPARE = 3  # wrong entries beyond the number of factors, so that a fit is no accident
MOST_PARAMETERS, FIT_STEPS = 30, 10


class Entries(NamedTuple):
    """Those of the decided parts of an answer, one part along the first axis."""

    found: Array
    true: Array
    tolerance: Array

    @property
    def wrong(self) -> Array:
        wrong: Array = np.abs(self.found - self.true) > self.tolerance
        return wrong

    def factors(self, axis: int | None) -> Array | None:
        """The factor for each place along that axis, or one for all, if they give the answer."""
        others = tuple(k for k in range(self.true.ndim) if k != axis)
        weighted = self.true / self.tolerance
        weights = np.conj(weighted) / np.abs(weighted).max(others, keepdims=True) ** 2
        factors = (weights * self.found / self.tolerance).sum(others, keepdims=True)
        factors = factors / (weights * weighted).sum(others, keepdims=True)
        factors = np.where(np.abs(weighted).max(others, keepdims=True) > 1, factors, 1)
        allowed = self.tolerance * np.maximum(1, abs(factors)) + SLIVER * abs(
            self.found - self.true
        )
        return factors.ravel() if (abs(self.found - factors * self.true) <= allowed).all() else None


def _entries(trial: Trial) -> Entries:
    parts = [part for part in trial.compared() if part.verdict != "inconclusive"]
    if trial.quantity.axes:  # the rows of a cluster are summed, which hides a pattern
        parts = [part for part in parts if len(part.part.modes) < 2]
    if not parts:
        return Entries(*np.zeros((3, 1)))
    if len({part.value.shape for part in parts}) != 1:  # eigenvalues, in clusters of any size
        columns = [(p.part.stated.values, p.value, p.allowed) for p in parts]
        return Entries(
            *(np.hstack(list(map(np.ravel, c)))[None] for c in zip(*columns, strict=True))
        )
    tolerance = np.array([part.allowed + 1e-300 + 0 * abs(part.value) for part in parts])
    found = np.array([part.part.stated.values for part in parts])
    return Entries(found, np.array([part.value for part in parts]), tolerance)


def _threshold(every: Sequence[Entries]) -> Explanation | None:
    """The wrong entries all have one modulus, and are the smallest or the largest."""
    values = np.concatenate([np.abs(e.found[e.wrong]) for e in every])
    if len(values) < 2 or not np.allclose(values, values[0], SLIVER, 0):
        return None
    advice = "remove the threshold: values of any size have a meaning here"
    for against in "", " of the largest":
        sizes = [
            abs(e.true) / (abs(e.true).max(-1, keepdims=True) if against else 1) for e in every
        ]
        wrong = np.concatenate([s[e.wrong] for s, e in zip(sizes, every, strict=True)])
        shown = (~e.wrong & (abs(e.true) > 2 * e.tolerance) for e in every)
        right = np.concatenate([s[mask] for s, mask in zip(sizes, shown, strict=True)])
        if right.size and wrong.max() < right.min() and (not against or not values[0]):
            text = f"small entries are set to {values[0]:.3g}, up to at least {wrong.max():.0e}{against}"
            return Explanation("threshold-on-output", text, advice=advice)
        if right.size and not against and wrong.min() > values[0] >= right.max():
            return Explanation(
                "cap-on-output", f"entries are capped at {values[0]:.3g}", advice=advice
            )
    return None


def _negative_entries_dropped(every: Sequence[Entries]) -> Explanation | None:
    if all((abs(e.found - np.maximum(e.true.real, 0)) <= e.tolerance).all() for e in every):
        return Explanation(
            "clipped-at-zero", "negative entries are set to zero", advice="keep them"
        )
    return None


def _one_factor(every: Sequence[Entries]) -> Explanation | None:
    whole = Entries(
        *(np.hstack(list(map(np.ravel, column))) for column in zip(*every, strict=True))
    )
    if whole.wrong.sum() < 2 or (found := whole.factors(None)) is None or not found[0]:
        return None
    factor = f"{found[0].real:.7g}"
    if factor == "1":
        factor = f"(1 {'+' if found[0].real > 1 else '−'} {abs(found[0].real - 1):.3g})"
    text = f"every entry is {factor} times the true one"
    return Explanation("constant-factor", text, advice="look for a constant or a unit of that size")


def _factors(every: Sequence[Entries], trials: Sequence[Trial]) -> Explanation | None:
    quantity, ndim = trials[0].quantity, every[0].true.ndim
    axes = {ndim - k: axis for k, axis in enumerate(reversed(quantity.axes), 1) if k < ndim}
    if "order" in quantity.needs and "split" not in quantity.needs and ndim > 1:
        axes = {0: "mode", **axes}
    for axis, kind in axes.items():
        fits = [factors for e in every if (factors := e.factors(axis)) is not None]
        places = [
            np.flatnonzero(np.moveaxis(e.wrong, axis, 0).reshape(e.wrong.shape[axis], -1).any(1))
            for e in every
        ]
        spare = sum(e.wrong.sum() for e in every) - sum(map(len, places))
        noun = {"mode": "mode", "R": "reaction"}.get(kind, "variable")
        is_fitted = len(fits) == len(every)
        is_of_a_model = not trials[0].case.is_drawn and "model" not in quantity.needs
        if kind != "mode" and is_of_a_model and len(every) > 2:
            names, [first, *rest] = (
                labels(trials[0].case, kind),
                sorted(set(np.concatenate(places))),
            )
            if not rest and first < len(names) and len(names) > 2:
                is_left_out = is_fitted and not any(abs(f[first]) > SLIVER for f in fits)
                text = f"the {noun} {quoted(names[first], 200)} {'is left out' if is_left_out else 'alone is wrong'}"
                return Explanation(
                    f"one-{noun}",
                    text,
                    advice=f"look at how that {noun} enters, and at the bounds of loops",
                )
        if is_fitted and spare >= SPARE and "model" not in quantity.needs:
            factors = np.concatenate([f[at] for f, at in zip(fits, places, strict=True)])
            if np.allclose(factors, -1):
                advice = f"keep the sign of {'its net rate' if kind == 'R' else 'each entry'}"
                return Explanation(
                    f"sign-of-{noun}s", f"the sign is wrong for some {noun}s", advice=advice
                )
            if np.allclose(factors, 0, 0, SLIVER):
                advice = "look for a threshold, or at the bounds of a loop"
                return Explanation(f"{noun}s-left-out", f"some {noun}s are left out", advice=advice)
            if quantity.name == "amplitudes" and kind == "mode":
                text = "the vectors are right, but the amplitudes do not belong to them"
                advice = "solve A f = g, with the right-hand side and the very A that you return"
                return Explanation("factor-for-each-mode", text, advice=advice)
            text = f"it is right but for a factor for each {noun}"
            return Explanation(f"factor-for-each-{noun}", text, advice=_WHERE_FACTORS_ARISE[noun])
    return None


_WHERE_FACTORS_ARISE = {
    "mode": "scale the left vectors so that b·a = 1, and use the same vectors throughout",
    "reaction": "look at the rate that multiplies each reaction, and at how the indices are scaled",
    "variable": "look at the units of the variables, and at the axis along which you scale",
}


def _scaled_along_the_other_axis(trials: Sequence[Trial]) -> Explanation | None:
    tables = [trial.answer[list(trial.quantity.arrays)[-1]].values for trial in trials]
    sums = [np.abs(table).sum(axis=0) for table in tables if table.ndim == 2 and len(table) > 1]
    if sums and all(np.allclose(s[s > 0], 1, 1e-6) and s.any() for s in sums):
        text = "its columns are scaled to a sum of 1, not its rows"
        return Explanation("scaled-along-columns", text, advice="sum along each row")
    return None


def pattern(setting: Setting, witnesses: Sequence[Observation]) -> Explanation | None:
    with suppress(Inconclusive, ValueError), reference_at_work():
        trials = [Trial.of(seen, setting) for seen in witnesses]
        if "R" in trials[0].quantity.axes and (found := _scaled_along_the_other_axis(trials)):
            return found
        every = [entries for entries in map(_entries, trials) if entries.wrong.any()]
        if every:
            return (
                _negative_entries_dropped(every)
                or _threshold(every)
                or _one_factor(every)
                or (_factors(every, trials) if len({e.true.ndim for e in every}) == 1 else None)
            )
    return None


def _with_parameter(name: str, value: float, trial: Trial) -> Trial:
    assert isinstance(trial.case, ModelCase)
    return trial._replace(case=replace(trial.case, values={**trial.case.values, name: value}))


def _fitted(trial: Trial, name: str, value: float) -> float | None:
    """By Gauss and Newton's method, on the parts that are wrong. None once a step gains little."""
    wrong = [part.verdict == "fail" for part in trial.compared()]

    def misses(value: float) -> Array:
        answer, case, quantity, setting = _with_parameter(name, value, trial)
        exact, parts = (
            quantity.truth(case, setting).exact,
            next(quantity.readings(answer, case, setting)),
        )
        chosen = [part for part, is_wrong in zip(parts, wrong, strict=True) if is_wrong]
        sizes = [np.abs(p.stated.values / p.units).max() or 1 for p in chosen]
        return np.hstack(
            [
                np.ravel((p.stated.values - p.formula(exact)[0]) / p.units / s)
                for p, s in zip(chosen, sizes, strict=True)
            ]
        )

    first = here = misses(value)
    for _ in range(FIT_STEPS):
        slope = (misses(value * (1 + 1e-6)) - here) / 1e-6
        step = np.vdot(slope, here).real / np.vdot(slope, slope).real
        if not np.linalg.norm(here - step * slope) < 0.7 * np.linalg.norm(here):
            break
        value *= max(0.1, 1 - step)
        here = misses(value)
    return value if np.linalg.norm(here) < SLIVER * np.linalg.norm(first) else None


def other_parameters(trial: Trial) -> Iterator[Hypothesis]:
    """For a code that has its model written in, and shows only what follows from it."""
    case = trial.case
    if not isinstance(case, ModelCase) or case.is_a_gas:
        return
    constants, formulas = case.field(Doubles()).constants, case.model.system.parameters
    for name in [name for name in formulas if not formulas[name].names][:MOST_PARAMETERS]:
        value = None
        with suppress(Inconclusive, ValueError), reference_at_work():
            value = constants[name] and _fitted(trial, name, constants[name])
        if value:
            text = (
                f"it is the answer if {quoted(name)} were {value:.6g} and not {constants[name]:.6g}"
            )
            advice = f"compare {quoted(name)} in the code with the model"
            yield Hypothesis("one-parameter", text, advice, [partial(_with_parameter, name, value)])
