"""Patterns in the errors, whose numbers are read off the answers: a threshold, or factors."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from csp_oracle.candidates.answer import BadReply, Reading
from csp_oracle.diagnosis.evidence import SLIVER
from csp_oracle.diagnosis.fitting import Fit, stated_trace
from csp_oracle.diagnosis.hypotheses.answers import with_each_array
from csp_oracle.diagnosis.places import Entries
from csp_oracle.diagnosis.trial import Hypothesis, Trial
from csp_oracle.quantities.basis import standard_layout
from csp_oracle.quantities.by_mode import undecided
from csp_oracle.quantities.record import Part, Quantity, labels
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive, quoted
from csp_oracle.truth.of_cases.eigensolvers import matched
from csp_oracle.truth.of_cases.spectrum import spectrum_of

SPARE = 2  # wrong entries beyond the number of factors, so that a fit is no accident
_NOUNS = {"mode": "mode", "R": "reaction", "N": "variable", "M": "variable"}
_WHERE_FACTORS_ARISE = {
    "mode": "scale the left vectors so that b·a = 1, and use the same vectors throughout",
    "reaction": "look at the rate that multiplies each reaction, and at how the indices are scaled",
    "variable": "look at the units of the variables, and at the axis along which you scale",
}


def _cut_off(level: float, is_beyond: Callable[[Array], Array], trial: Trial) -> Trial:
    """Entries whose true size is beyond a bound may have this modulus instead."""

    def changed(part: Part) -> Part:
        if len(part.modes) > 1:  # the rows of a cluster are summed, which hides what was cut off
            return replace(undecided(), modes=part.modes)
        stated = part.stated.values
        is_level = np.isclose(np.abs(stated), level, SLIVER, 0)

        def formula(view: object) -> Array:
            true = part.formula(view)
            return np.where(is_level & is_beyond(np.abs(true)), stated, true)

        return replace(part, formula=formula)

    return trial.with_parts(changed)


def _sizes(is_relative: bool, moduli: Array) -> Array:
    sizes: Array = moduli / (moduli.max(-1, keepdims=True) if is_relative else 1)
    return sizes


def _is_below(bound: float, is_relative: bool, moduli: Array) -> Array:
    return _sizes(is_relative, moduli) < bound


def thresholds(every: Sequence[Entries]) -> Iterator[Hypothesis]:
    """The wrong entries all have one modulus, and are the smallest or the largest."""
    levels = [level for e in every for level in np.abs(e.found[e.wrong])]
    if len(levels) < 3 or not np.allclose(levels, level := levels[0], SLIVER, 0):
        return
    advice = "remove the threshold: values of any size have a meaning here"
    for is_relative in (False,) if level else (False, True):
        sized = [(_sizes(is_relative, abs(e.true)), e) for e in every]
        wrong = np.concatenate([sizes[e.wrong] for sizes, e in sized])
        right = np.concatenate([sizes[e.shown & ~e.wrong] for sizes, e in sized])
        if right.size and wrong.max() < right.min():
            text = f"small entries are set to {level:.3g}, up to at least {wrong.max():.0e}"
            text += " of the largest" if is_relative else ""
            change = partial(_cut_off, level, partial(_is_below, right.min(), is_relative))
            yield Hypothesis("threshold-on-output", text, change, advice, topic="threshold")
        if right.size and wrong.min() > level >= right.max() and not is_relative:
            change = partial(_cut_off, level, lambda moduli: moduli > level)
            yield Hypothesis("cap-on-output", f"entries are capped at {level:.3g}", change, advice)


def _times(factor: float, trial: Trial) -> Trial:
    return with_each_array(lambda a: Reading(factor * a.values, abs(factor) * a.rounding), trial)


def one_factor(trials: Sequence[Trial]) -> Iterator[Hypothesis]:
    first, starts = trials[0], []
    if trace := stated_trace(first):
        starts = [float(first.case.jacobian.values.trace()) / trace]
    elif first.quantity.name == "time_scales":  # these are matched with their modes likewise
        fastest = np.abs(spectrum_of(first.case, first.setting).values).max()
        starts = [float(1 / fastest / np.abs(first.answer["time_scales"].values).min())]
    if undoing := Fit(trials).value(_times, 1, *starts):
        factor = f"{1 / undoing:.7g}"
        if factor == "1":
            factor = f"(1 {'+' if undoing < 1 else '−'} {abs(1 / undoing - 1):.3g})"
        text, advice = (
            f"every entry is {factor} times the true one",
            "look for a constant or a unit of that size",
        )
        yield Hypothesis("constant-factor", text, partial(_times, undoing), advice, topic="factor")


def _plus(offset: float, trial: Trial) -> Trial:
    """Time scales are judged as rates, and a guard is added to those."""

    blur = SLIVER * abs(offset)  # of the fitted number, beside which a tiny value is lost

    def undone(array: Reading) -> Reading:
        if trial.quantity.name != "time_scales":
            return Reading(array.values - offset, array.rounding + blur)
        times = 1 / np.maximum(1 / array.values - offset, blur + 1e-300)
        return Reading(times, array.rounding + blur * times**2)

    return with_each_array(undone, trial)


def one_offset(trials: Sequence[Trial]) -> Iterator[Hypothesis]:
    first, starts = trials[0], []
    if first.quantity.name == "time_scales":  # the slowest mode shows it best
        slowest = np.abs(spectrum_of(first.case, first.setting).values).min()
        starts = [float(1 / np.abs(first.answer["time_scales"].values).max() - slowest)]
    if offset := Fit(trials).value(_plus, 0, *starts):
        text = f"{offset:.3g} is added to {trials[0].quantity.what.rstrip(',')}"
        advice = "look for a guard against a division by zero, or for a shift"
        yield Hypothesis("constant-offset", text, partial(_plus, offset), advice)


def _with_factors(kind: str, allowed: Callable[[Array], Array], trial: Trial) -> Trial:
    """With a factor for each mode, variable or reaction, as near the best one as is allowed."""
    entries = Entries.of(trial)
    if (axis := entries.axis(kind)) is None and kind:
        raise Inconclusive("the answer has no such axis")
    if 0 < entries.wrong.sum() < len(entries.places(axis)) + SPARE:
        raise Inconclusive("so few numbers fit any factors")
    factors = np.broadcast_to(allowed(entries.factors(axis)), entries.true.shape)

    def changed(part: Part) -> Part:
        if list(part.modes) not in entries.modes:
            return replace(undecided(), modes=part.modes)
        own = factors[entries.modes.index(list(part.modes))]
        divisor = np.where(own == 0, 1, own)
        stated = Reading(part.stated.values / divisor, part.stated.rounding / abs(divisor))
        flaw = part.flaw if np.allclose(abs(own), 1) else ""  # signs change no sum of moduli
        return replace(
            part, stated=stated, formula=lambda v: part.formula(v) * (own != 0), flaw=flaw
        )

    return trial.with_parts(changed)


def _kinds(quantity: Quantity) -> list[str]:
    is_by_mode = "order" in quantity.needs and "split" not in quantity.needs and quantity.axes
    return [*(["mode"] if is_by_mode else []), *dict.fromkeys(quantity.axes)]


def _signs(factors: Array) -> Array:
    return np.where(factors.real < 0, -1, 1)


def _kept_or_not(factors: Array) -> Array:
    return np.where(abs(factors) < 0.5, 0, 1)


def _without(kind: str, place: int, trial: Trial) -> Trial:
    kept = np.arange(len(labels(trial.case, kind))) != place
    shape = [-1 if axis == kind else 1 for axis in trial.quantity.axes]
    return trial.with_truth(lambda true: true * kept.reshape(shape), is_linear=True)


def one_left_out(trial: Trial, every: Sequence[Entries]) -> Iterator[Hypothesis]:
    """On a model, the one variable or reaction whose entries are wrong."""
    for kind in dict.fromkeys(trial.quantity.axes) if not trial.case.is_drawn else ():
        places = {int(k) for e in every for k in e.places(e.axis(kind))}
        names, noun = labels(trial.case, kind), _NOUNS[kind]
        if len(places) == 1 and (place := places.pop()) < len(names):
            text = f"the {noun} {quoted(names[place], 200)} is left out"
            advice = f"look at how that {noun} enters, and at the bounds of loops"
            yield Hypothesis(f"one-{noun}", text, partial(_without, kind, place), advice)


def _scaled_along_columns(trial: Trial) -> Trial:
    *_, key = trial.answer
    sums = np.abs(trial.answer[key].values).sum(axis=0)
    if not np.allclose(sums[sums > 0], 1, 1e-6):
        raise BadReply("wrong", "its columns have other sums")
    return _with_factors("R", np.asarray, trial.declaring(indices="raw"))


def _with_imaginary_parts_sorted(trial: Trial) -> Trial:
    found, true = trial.answer["eigenvalues"], spectrum_of(trial.case, trial.setting).values
    [real], [imag] = (matched(part(true), part(found.values)[None]) for part in (np.real, np.imag))
    values = found.values.real[real] + 1j * found.values.imag[imag]
    return trial.with_arrays(eigenvalues=Reading(values, found.rounding[real]))


def _with_blocks_solved(trial: Trial) -> Trial:
    """B is made the inverse of A among the modes of each eigenvalue."""
    A, B = standard_layout(trial.answer, trial.case.n_fast, trial.setting)
    products = B.values @ A.values
    if (abs(products.diagonal() - 1) > SLIVER * (abs(B.values) @ abs(A.values)).diagonal()).any():
        raise BadReply("wrong", "its vectors are not normalised")
    values = (B.values @ trial.case.jacobian.values @ A.values).diagonal()
    equal = np.isclose(values[:, None], values, 1e-3, 1e-12 * np.abs(values).max())
    solved = replace(B, values=np.linalg.solve(products * equal, B.values))
    return trial.with_arrays(A=A, B=solved).declaring(A="columns", B="rows", first_modes="fast")


def few_choices(quantity: Quantity) -> Iterator[Hypothesis]:
    """Each case may have its own signs, omissions or order."""
    for kind in _kinds(quantity):
        noun = _NOUNS[kind]
        advice = f"keep the sign of {'its net rate' if kind == 'R' else 'each entry'}"
        text = f"the sign is wrong for some {noun}s"
        yield Hypothesis(f"sign-of-{noun}s", text, partial(_with_factors, kind, _signs), advice)
        text, advice = (
            f"some {noun}s are left out",
            "look for a threshold, or at the bounds of a loop",
        )
        yield Hypothesis(
            f"{noun}s-left-out", text, partial(_with_factors, kind, _kept_or_not), advice
        )
    if "R" in quantity.axes:
        text = "its columns are scaled to a sum of 1, not its rows"
        yield Hypothesis("scaled-along-columns", text, _scaled_along_columns, "sum along each row")
    if "reactions" in quantity.needs:
        yield Hypothesis(
            "row-scale",
            "each row has the right proportions, but not the declared scale",
            lambda trial: trial.with_parts(lambda part: replace(part, flaw="")),
            "divide each row by the sum of the moduli of its entries",
            topic="row-scale",
        )
    if quantity.name in ("explosion_index", "explosion_participation", "slow_shares"):
        text = "it has the right proportions, but does not sum to 1"
        change = partial(_with_factors, "", np.asarray)
        yield Hypothesis("row-scale", text, change, "divide it by its sum", topic="row-scale")
    if quantity.name == "eigenvalues":
        text = "the imaginary parts of the eigenvalues are not permuted with their real parts"
        yield Hypothesis("imaginary-parts-unsorted", text, _with_imaginary_parts_sorted)
    if quantity.name in ("basis", "A·B"):
        text = "the left vectors of a repeated eigenvalue are normalised one by one, so B is not the inverse of A; solve with their whole block"
        yield Hypothesis("normalised-one-by-one", text, _with_blocks_solved)


def any_factors(quantity: Quantity) -> Iterator[Hypothesis]:
    """Each case may have its own factor for each mode, variable or reaction."""
    for kind in _kinds(quantity) if quantity.name != "basis" else ():
        noun = _NOUNS[kind]
        text, advice = f"it is right but for a factor for each {noun}", _WHERE_FACTORS_ARISE[noun]
        if quantity.name == "amplitudes" and kind == "mode":
            text = "the vectors are right, but the amplitudes do not belong to them"
            advice = "solve A f = g, with the right-hand side and the very A that you return"
        change = partial(_with_factors, kind, np.asarray)
        yield Hypothesis(f"factor-for-each-{noun}", text, change, advice)
