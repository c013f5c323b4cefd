"""What the judge needs to know about one kind of answer."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, islice
from typing import Any

import numpy as np

from csp_oracle.cases.answer import Answer, Reading
from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import Setting
from csp_oracle.cases.truth.rounding import matched
from csp_oracle.cases.truth.spectrum import Spectrum, spectrum_of
from csp_oracle.cases.truth.tolerance import UNTELLING, Claim, Truth, Weighed
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive

MOST_CHOICES = 200  # of rows for one group, where speeds tie


class Quantity(ABC):
    what: str  # for messages
    # The axes of each array in a reply: N variables or modes, M fast variables, R reactions.
    arrays: Mapping[str, str] = {}
    axes = "N"  # the last ones of a claim
    methods: tuple[str, ...] = ("eigen",)
    needs_split = False
    needs_single_modes = False  # not only the fast ones as a whole, and the slow ones

    def applies(self, case: Case, setting: Setting) -> bool:
        """Whether it is defined on such a case."""
        if "R" in self.axes and not case.reactions:
            return False
        return case.n_fast > 0 or not self.needs_split

    def shapes(self, case: Case) -> dict[str, tuple[int, ...]]:
        return {
            key: tuple(len(labels(case, axis)) for axis in axes)
            for key, axes in self.arrays.items()
        }

    def truth(self, case: Case, setting: Setting) -> Truth[Any]:
        return spectrum_of(case, setting).truth

    @abstractmethod
    def readings(self, answer: Answer, case: Case, setting: Setting) -> Iterator[list[Claim]]:
        """What the answer claims, in each way that it may be meant. The likeliest comes first."""

    def right_answer(self, case: Case, setting: Setting) -> Weighed:
        """The truth, weighed like any other answer to find its tolerance. For one claim only."""
        blank = {
            key: Reading(np.zeros(shape), np.zeros(shape))
            for key, shape in self.shapes(case).items()
        }
        truth, [claim] = (
            self.truth(case, setting),
            next(self.readings(blank, case, setting)),
        )
        right = replace(claim, stated=Reading(claim.true(truth.exact), claim.stated.rounding))
        weighed = Weighed(right, truth, closer=True)
        if weighed.verdict != "pass":
            raise Inconclusive(UNTELLING)
        return weighed

    def excuse(self, answer: Answer | None, case: Case, setting: Setting) -> None:
        """Raises `Inconclusive` if a sound code may miss the answer to this case."""
        return


def labels(case: Case, axis: str) -> Sequence[str]:
    if axis == "R":
        return case.reactions
    return case.names[case.n_slow :] if axis == "M" else case.names


def mode_rows(answer: Answer, key: str, setting: Setting) -> Reading:
    """A or B with one mode a row."""
    layout = setting.declaration.A if key == "A" else setting.declaration.B
    return answer[key] if layout == "rows" else answer[key].T


def matrix_units(case: Case) -> Array:
    units: Array = case.units[:, None] / case.units
    return units


def untold(rows: Array) -> Claim:
    """A claim about these modes that can be neither right nor wrong."""
    unknown = Reading(np.zeros(1), np.full(1, np.inf))
    return Claim(unknown, lambda _: np.zeros(1), modes=sorted(rows.tolist()))


class ByMode(Quantity):
    """A single mode is not defined within a pair or a cluster, so each group makes one claim."""

    needs_single_modes = True

    @abstractmethod
    def claim(
        self, answer: Answer, rows: Array, group: slice, spectrum: Spectrum, setting: Setting
    ) -> Claim:
        """That of these rows of the answer about this group of the true modes."""

    def places(self, answer: Answer, spectrum: Spectrum, setting: Setting) -> Array | None:
        """The row of each true mode, if the answer itself says it."""
        if "eigenvalues" not in answer:
            return None
        true, found = spectrum.exact.values, answer["eigenvalues"].values
        places, kept = matching(true, found, setting), len(true) - setting.conserved
        margin = (
            1e-3 * np.abs(true)
            + 100 * spectrum.spreads
            + 1e4 * answer["eigenvalues"].rounding[places]
        )
        # Eigenvalues that are plainly wrong fail, and say nothing of where the modes are.
        return places if (np.abs(found[places] - true) <= margin)[:kept].all() else None

    def readings(self, answer: Answer, case: Case, setting: Setting) -> Iterator[list[Claim]]:
        spectrum, kept = spectrum_of(case, setting), case.size - setting.conserved
        groups = [group for group in spectrum.places if group.start < kept]

        def claim(rows: Array, group: slice) -> Claim:
            if group.stop <= kept:
                made = self.claim(answer, rows, group, spectrum, setting)
                return replace(made, is_blurred=spectrum.is_blurred(group))
            return untold(rows)  # it holds modes that are left out

        def miss(rows: Sequence[int], group: slice) -> float:
            made = claim(np.array(rows), group)
            error = np.abs((made.stated.values - made.true(spectrum.exact)) / made.units).max()
            return float(np.nan_to_num(error, nan=np.inf))

        if (places := self.places(answer, spectrum, setting)) is not None:
            yield [claim(places[group], group) for group in groups]
            return
        places = np.arange(case.size)[:: -1 if setting.declaration.first_modes == "slow" else 1]
        yield [claim(places[group], group) for group in groups]
        cuts, claims, free = spectrum.cuts(), [], list[int]()
        if len(cuts) <= len(spectrum.places):  # speeds tie, so those modes may come in any order
            for group in groups:
                if group.start in cuts:
                    free = places[group.start : cuts[cuts.index(group.start) + 1]].tolist()
                choices = islice(combinations(free, group.stop - group.start), MOST_CHOICES)
                best = min(choices, key=lambda rows: miss(rows, group))
                free = [row for row in free if row not in best]
                claims.append(claim(np.array(best), group))
            yield claims


def matching(true: Array, found: Array, setting: Setting) -> Array:
    """For each true value, where it is among those found. Conserved modes get what is left."""
    kept = len(true) - setting.conserved
    places = matched(true[:kept], found)
    return np.concatenate([places, np.setdiff1d(np.arange(len(true)), places)])
