"""The count of exhausted modes. Any count is right that some test in use could give.

Between two cuts of a spectrum the speeds tie, so a code may take those modes in any order, and
choose its own vectors for a repeated eigenvalue.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from random import Random

import numpy as np

from csp_oracle.candidates.answer import Answer, Reading
from csp_oracle.cases.case import ATOLS, RTOLS, Case
from csp_oracle.cases.setting import INPUT_MARGIN, THRESHOLD, Setting
from csp_oracle.quantities.record import Part, Quantity, mode_rows, offered
from csp_oracle.support.arrays import Array
from csp_oracle.support.stored import Message
from csp_oracle.truth.of_cases.modes import Modes, runs_of
from csp_oracle.truth.of_cases.spectrum import Spectrum, spectrum_of

TEST_MARGIN = 100  # between the tests


@offered
class ExhaustedModes(Quantity):
    name, what, returns = "exhausted_modes", "the count of exhausted modes", "a count"
    axes = ""
    needs = ("vectors", "order")

    def request(self, case: Case, setting: Setting) -> Message:
        tolerances = dict(zip(self.arguments, case.tolerances or (), strict=False))
        return tolerances | super().request(case, setting)

    def question(self, case: Case, setting: Setting, random: Random) -> Message:
        return {"tolerances": random.randrange(len(RTOLS) * len(ATOLS))}  # which pair of them

    def readings(self, answer: Answer, case: Case, setting: Setting) -> Iterator[list[Part]]:
        spectrum, count = spectrum_of(case, setting), answer[self.name].values
        allowed = whole = _whole_pairs(spectrum, setting)
        is_a_count = count in np.arange(case.size + 1)
        if is_a_count and (tolerances := setting.tolerances or case.tolerances):
            tolerance = tolerances[0] * np.abs(case.x) + tolerances[1]
            for parts, blur in _parts_of_the_field(answer, spectrum, setting):
                allowed = whole & _defensible(spectrum, setting, parts, blur, tolerance)
                if allowed[int(count.real)]:
                    break
        flaw = ""
        if not is_a_count:
            flaw = f"{self.what} is not a whole number from 0 to {case.size}"
        elif not allowed[int(count.real)]:
            flaw = f"{self.what} is {count.real:g}"
            if not whole[int(count.real)]:
                flaw += ", which splits a complex pair"
            flaw += f"; it could be {' or '.join(map(str, np.flatnonzero(allowed)))}"
        yield [Part(Reading(np.zeros(()), np.zeros(())), lambda _: np.zeros(1), flaw=flaw)]


def _parts_of_the_field(
    answer: Answer, spectrum: Spectrum, setting: Setting
) -> Iterator[tuple[Array, Array]]:
    """For each mode its cluster's part of g, and after each round of samples the tolerance of that."""
    ranked = spectrum.ranked(setting)
    ranks = [len(cluster.members) for cluster in ranked]

    def parts(modes: Modes) -> Array:
        if spectrum.case.has_rhs:
            g = modes.g
        else:  # stored results may give it only as A f
            stored = mode_rows(answer, "A", setting).T @ answer["amplitudes"]
            g = modes.as_rounded(stored.values.real, INPUT_MARGIN * stored.rounding).T
        found = [runs_of(modes.mode(cluster.members).part(g)) for cluster in ranked]
        return np.repeat(np.stack(found, axis=1), ranks, axis=1)

    [exact] = parts(spectrum.exact)
    # The sum over an unresolved cluster says nothing of each mode's own part.
    is_unknown = np.repeat([cluster.is_unresolved for cluster in ranked], ranks)[:, None]
    for errors in spectrum.truth.worst_errors(parts, np.abs(exact).max()):
        yield exact, np.where(is_unknown, np.inf, THRESHOLD * errors)


def _whole_pairs(spectrum: Spectrum, setting: Setting) -> Array:
    """For each count from 0, whether in some order of the modes it splits no complex pair."""
    is_complex = spectrum.is_complex[spectrum.order(setting)]
    whole: Array = np.cumsum([0, *is_complex]) % 2 == 0
    for start, stop in pairwise(spectrum.cuts(setting)):
        if not is_complex[start:stop].all():
            whole[start:stop] = True
    return whole


def _conserved(spectrum: Spectrum, setting: Setting) -> int:
    """A declaration counts only as far as the case has such modes."""
    declared = min(setting.declaration.conserved, spectrum.most_conserved)
    return max(spectrum.case.laws, setting.conserved, declared)


def _defensible(
    spectrum: Spectrum, setting: Setting, parts: Array, blur: Array, tolerance: Array
) -> Array:
    """For each count from 0, whether some test gives it.

    Codes take a mode to move the state by between |P g|/|λ| and |P g|·τ of the next mode. A count
    must not stop short where even the latter is far within the tolerance, or go on where even the
    former is far beyond it. Whether the last mode that is not conserved can be exhausted is left open.
    """
    order, cuts = spectrum.order(setting), spectrum.cuts(setting)
    eigenvalues, spreads = spectrum.values[order], spectrum.tolerances[order]
    size, moduli = len(eigenvalues), np.abs(eigenvalues)
    fastest, slowest = (np.maximum(moduli + s, 1e-300)[:, None] for s in (spreads, -spreads))
    least, most = np.maximum(np.abs(parts) - blur, 0), np.abs(parts) + blur
    least_move = (least / fastest / tolerance).max(axis=1)
    most_move = (np.cumsum(most, axis=0)[:-1] / slowest[1:] / tolerance).max(axis=1)
    decays = (eigenvalues.real + spreads)[:-1] < 0
    surely = (most_move * TEST_MARGIN < 1) & decays & (moduli[1:] > 1e-12 * moduli[0])
    first_doubtful = np.argmin([*surely[: max(0, size - 1 - _conserved(spectrum, setting))], False])
    first_active = np.argmax([*(least_move > TEST_MARGIN), True])
    fewest = max(cut for cut in cuts if cut <= first_doubtful)
    furthest = min((cut - 1 for cut in cuts if cut > first_active), default=size)
    counts = np.arange(size + 1)
    allowed: Array = (fewest <= counts) & (counts <= furthest)
    return allowed
