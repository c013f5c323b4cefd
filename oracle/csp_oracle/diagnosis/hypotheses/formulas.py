"""Mistakes in the formula of one quantity."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np

from csp_oracle.candidates.answer import Answer
from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import Setting
from csp_oracle.diagnosis.trial import Change, Hypothesis, Trial
from csp_oracle.quantities.fast_species import chosen, summed_pointers
from csp_oracle.quantities.record import Part
from csp_oracle.quantities.reduced_model import correction, fast_part
from csp_oracle.quantities.stretching_rate import moving_modes
from csp_oracle.support.arrays import Array
from csp_oracle.truth.of_cases.modes import Modes, runs_of
from csp_oracle.truth.of_cases.roots import RIGHT_VECTORS
from csp_oracle.truth.of_cases.spectrum import spectrum_of
from csp_oracle.truth.of_cases.split import Bases

# The reduced model.

OfBases: TypeAlias = Callable[[Bases, Case, Setting], Array]


def _of_bases(formula: OfBases) -> Change:
    return lambda trial: trial.with_record(formula=formula)


def _with_fast_block(change: Callable[[Array], Array]) -> Change:
    def formula(bases: Bases, case: Case, setting: Setting) -> Array:
        Lambda, n = bases.generator + 0j, case.n_fast
        Lambda[:, :n, :n] = change(Lambda[:, :n, :n])
        return correction(replace(bases, generator=Lambda), case, setting)

    return _of_bases(formula)


def _with_fast_rates(change: Callable[[Array], Array]) -> Change:
    """With these values in place of the eigenvalues of Λ₁₁."""

    def changed(block: Array) -> Array:
        values, V = np.linalg.eig(block)
        found: Array = V * change(values)[:, None] @ np.linalg.inv(V)
        return found

    return _with_fast_block(changed)


def _one_for_all(choose: Callable[..., Array], values: Array) -> Array:
    place = choose(np.abs(values), axis=1, keepdims=True)
    found: Array = np.take_along_axis(values, place, 1) + 0 * values
    return found


def _with_transpose_for_b(formula: OfBases) -> Change:
    return _of_bases(lambda b, *rest: formula(replace(b, B=b.A.swapaxes(1, 2)), *rest))


def _orthogonally(vectors: Array, bases: Bases) -> Array:
    """The part of g in the span of these columns."""
    part: Array = (vectors @ np.linalg.pinv(vectors) @ bases.g.T[..., None])[..., 0]
    return part


def _in_the_fast_variables(bases: Bases, case: Case, setting: Setting) -> Array:
    start = np.roll(np.eye(case.size), case.n_fast, axis=1) + 0 * bases.A
    return correction(replace(bases, A=start), case, setting)


def _without_the_rate(bases: Bases, case: Case, setting: Setting) -> Array:
    frozen = replace(bases, generator=bases.B @ case.jacobian.values @ bases.A)
    return correction(frozen, case, setting)


def _for_the_last_fast_mode(bases: Bases, case: Case, setting: Setting) -> Array:
    speeds = np.abs(np.linalg.eigvals(bases.generator[:, : case.n_fast, : case.n_fast]))
    relaxed = setting.declaring(relaxation_time="modulus")
    return correction(replace(bases, first_slow=speeds.min(axis=1)), case, relaxed)


# The stretching rate. A mean takes each mode's |P g|, its eigenvalue, and |g|.

Mean: TypeAlias = Callable[[Array, Array, Array], Array]


def _signed(values: Array) -> Array:
    rates: Array = np.sign(values.real) * np.abs(values)
    return rates


def _mean(weights: Array, rates: Array, total: Array | float | None = None) -> Array:
    mean: Array = (weights * rates).sum(axis=0) / (weights.sum(axis=0) if total is None else total)
    return mean


def _stretching(mean: Mean, of_the_fast_modes: bool = False) -> Change:
    """Codes weight a pair in many ways, so a case with one says nothing of a wrong mean."""

    def readings(answer: Answer, case: Case, setting: Setting) -> Iterator[list[Part]]:
        spectrum = spectrum_of(case, setting)
        members = moving_modes(case, setting)
        if of_the_fast_modes:
            members = [spectrum.cluster_of(k).members for k in spectrum.sides(setting)[0]]
        is_plain = all(len(cluster) == 1 for cluster in members)

        def formula(modes: Modes) -> Array:
            found = list(map(modes.mode, members))
            lengths = [np.linalg.norm(runs_of(mode.part(modes.g)), axis=1) for mode in found]
            values = [mode.re + 1j * mode.im for mode in found]
            return mean(np.array(lengths), np.array(values), np.linalg.norm(modes.g, axis=0))

        yield [Part(answer["stretching_rate"], formula, arithmetic=0 if is_plain else np.inf)]

    return lambda trial: trial.with_record(
        readings=readings, truth=lambda case, setting: spectrum_of(case, setting).truth
    )


# The fast species. Each variable has a score between two bounds.


def _by_the_wrong_axis(case: Case, setting: Setting) -> Array:
    """Bounds on each mode's pointers, summed over the first variables. Within a pair or a cluster
    they depend on the code's own vectors, and can be anything."""
    spectrum, bounds = spectrum_of(case, setting), np.repeat([[0], [np.inf]], case.size, axis=1)
    for rank, mode in enumerate(spectrum.order(setting)):
        if len(members := spectrum.cluster_of(mode).members) == 1:
            rows = summed_pointers(case, setting, members)
            true, error = (row[: case.n_fast].sum() for row in rows)
            bounds[:, rank] = abs(true) - error, abs(true) + error
    return bounds


def _of_one_side(side: int, case: Case, setting: Setting) -> Array:
    true, error = summed_pointers(case, setting, spectrum_of(case, setting).sides(setting)[side])
    return np.array([true - error, np.abs(true) + error])


def _could_come_from(stated: Array, bounds: Array, case: Case) -> bool:
    """Whether these are the species among the variables with the largest scores."""
    least, most = bounds
    for marked in stated == 1, (stated == 1) | ~case.species:
        is_ranked = most[marked].min(initial=np.inf) >= least[~marked].max(initial=-np.inf)
        if is_ranked and marked.sum() == case.n_fast:
            return not stated[~case.species].any()
    return False


def _ranked_by(scores: Callable[[Case, Setting], Array]) -> Change:
    def readings(answer: Answer, case: Case, setting: Setting) -> Iterator[list[Part]]:
        stated = answer["fast_species"].values
        fits = _could_come_from(stated, scores(case, setting), case)
        yield [chosen(stated, stated, "" if fits else "that fault gives other species")]

    return lambda trial: trial.with_record(readings=readings)


# By quantity and `cause_id`: what to say, and the change.
_MISTAKES: dict[str, dict[str, tuple[str, Change]]] = {
    "reduced_rhs": {
        "fast-for-slow": (
            "is the fast part A₁B¹g, not the slow one",
            _of_bases(lambda b, *_: fast_part(b)),
        ),
        "projector-transposed": (
            "the projector is transposed",
            _of_bases(lambda b, *_: (b.g.T[:, None] @ b.projectors[:, 1])[:, 0]),
        ),
        "fast-part-added": (
            "the fast part is added to g, not taken from it",
            _of_bases(lambda b, *_: b.g.T + fast_part(b)),
        ),
        "not-projected": ("g is not projected at all", _of_bases(lambda b, *_: b.g.T)),
    },
    "radical_correction": {
        "sign": (
            "the correction has the wrong sign",
            _of_bases(lambda *given: -correction(*given)),
        ),
        "fast-block-without-dadt": (
            "Λ₁₁ is taken as B¹(Dg)A₁, without dA/dt",
            _of_bases(_without_the_rate),
        ),
        "time-of-last-fast-mode": (
            "τ is the time scale of the last fast mode, not of the first slow one",
            _of_bases(_for_the_last_fast_mode),
        ),
        "fast-block-not-inverted": ("Λ₁₁ is not inverted", _with_fast_block(np.linalg.inv)),
        "real-parts-for-pair": (
            "only the real parts of the eigenvalues stand in for Λ₁₁, which is wrong for a complex pair",
            _with_fast_rates(np.real),
        ),
        "fast-block-left-out": ("Λ₁₁⁻¹ is left out", _with_fast_rates(np.ones_like)),
        "time-scales-for-rates": (
            "the time scales 1/|λ| stand in for 1/λ, which loses the sign",
            _with_fast_rates(np.abs),
        ),
        "fastest-rate-for-all": (
            "every fast mode is divided by the fastest eigenvalue",
            _with_fast_rates(partial(_one_for_all, np.argmax)),
        ),
        "last-rate-for-all": (
            "every fast mode is divided by the last fast eigenvalue",
            _with_fast_rates(partial(_one_for_all, np.argmin)),
        ),
    },
    "stretching_rate": {
        "amplitudes-not-squared": (
            "the modes are weighted by their amplitudes, not by the squares",
            _stretching(lambda f, values, g: _mean(f, _signed(values))),
        ),
        "modes-not-weighted": (
            "it is the plain mean over the slow modes, with no weights",
            _stretching(lambda f, values, g: _mean(f**0, _signed(values))),
        ),
        "rates-unsigned": (
            "it is the mean of |λ|, without the signs",
            _stretching(lambda f, values, g: _mean(f**2, abs(values))),
        ),
        "weights-not-normalised": (
            "the weights are not divided by their sum",
            _stretching(lambda f, values, g: _mean(f**2, _signed(values), 1)),
        ),
        "weights-over-whole-field": (
            "the weights are divided by |g|², not by their sum",
            _stretching(lambda f, values, g: _mean(f**2, _signed(values), g**2)),
        ),
        "fast-for-slow": (
            "it is the mean over the fast modes, not the slow ones",
            _stretching(lambda f, values, g: _mean(f**2, _signed(values)), of_the_fast_modes=True),
        ),
    },
    "fast_species": {
        "temperature-takes-a-place": (
            "the temperature is ranked with the species and then dropped, which leaves one fast"
            " species too few",
            _ranked_by(partial(_of_one_side, 0)),
        ),
        "pointers-wrong-axis": (
            "the pointers are summed over the wrong axis: over the first M variables of each mode,"
            " and not over the M fast modes of each variable",
            _ranked_by(_by_the_wrong_axis),
        ),
        "fast-for-slow": (
            "it takes the species that the slow modes point to, which have the smallest fast pointers",
            _ranked_by(partial(_of_one_side, 1)),
        ),
    },
}


# These depend on the vectors within each block, which only an iteration prescribes.
_OF_AN_ITERATION: dict[str, dict[str, tuple[str, Change]]] = {
    "reduced_rhs": {
        "right-for-left-vectors": (
            "the transpose of A₂ stands in for B²",
            _with_transpose_for_b(lambda b, *_: (b.projectors[:, 1] @ b.g.T[..., None])[..., 0]),
        ),
        "right-for-left-fast-vectors": (
            "the transpose of A₁ stands in for B¹",
            _with_transpose_for_b(lambda b, *_: b.g.T - fast_part(b)),
        ),
        "orthogonal-projection": (
            "g is projected orthogonally on the slow vectors, not along the fast ones",
            _of_bases(lambda b, case, _: _orthogonally(b.A[..., case.n_fast :], b)),
        ),
        "orthogonal-fast-part": (
            "the fast part of g is taken orthogonally, not along the slow vectors",
            _of_bases(lambda b, case, _: b.g.T - _orthogonally(b.A[..., : case.n_fast], b)),
        ),
    },
    "radical_correction": {
        "fast-block-diagonal": (
            "only the diagonal of Λ₁₁ is used",
            _with_fast_block(lambda block: block * np.eye(block.shape[-1])),
        ),
        "fast-block-transposed": (
            "Λ₁₁ is transposed",
            _with_fast_block(lambda block: block.swapaxes(1, 2)),
        ),
        "right-for-left-vectors": (
            "the transpose of A₁ stands in for B¹",
            _with_transpose_for_b(correction),
        ),
        "fast-variables-only": (
            "the factor A₁ is left out, so that only the fast variables are corrected",
            _of_bases(_in_the_fast_variables),
        ),
    },
}


def mistakes(quantity: str, setting: Setting) -> Iterator[Hypothesis]:
    found = _MISTAKES.get(quantity, {})
    if setting.iterates:
        found = found | _OF_AN_ITERATION.get(quantity, {})
    for cause_id, (text, change) in found.items():
        yield Hypothesis(cause_id, text, change, topic=cause_id)
    if setting.method == "ildm" and quantity == "manifold":
        text = "the fast right eigenvectors stand in for the left ones, as when the Schur form is that of Dg with the fast modes first"
        yield Hypothesis(RIGHT_VECTORS, text, partial(Trial.with_setting, fault=RIGHT_VECTORS))
