"""Where an answer is wrong: in which entries, and along which reaction."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from csp_oracle.diagnosis.trial import Trial
from csp_oracle.quantities.record import labels
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive, quoted
from csp_oracle.support.text import listed

MOST_NAMED = 4


def some(items: Sequence[str], word: str = "and") -> str:
    """The first few in a list, and how many more there are."""
    if len(items) > MOST_NAMED:
        items = [*items[:MOST_NAMED], f"{len(items) - MOST_NAMED} more"]
    return listed(items, word)


class Entries(NamedTuple):
    """Those of the decided parts of an answer, one part along the first axis."""

    found: Array
    true: Array
    tolerance: Array
    modes: list[list[int]]  # of each part
    axes: str  # the last ones

    @staticmethod
    def of(trial: Trial) -> Entries:
        """The rows of a cluster are summed, which hides a pattern, so they are left out."""
        decided = (part for part in trial.compared() if part.verdict != "inconclusive")
        if not (parts := [part for part in decided if len(part.part.modes) < 2]):
            raise Inconclusive("no part is decided")
        found, true = (
            np.array([p.part.stated.values for p in parts]),
            np.array([p.value for p in parts]),
        )
        tolerance = np.array([p.allowed + 1e-300 + 0 * abs(p.value) for p in parts])
        modes = [list(part.part.modes) for part in parts]
        return Entries(found, true, tolerance, modes, trial.quantity.axes)

    @property
    def wrong(self) -> Array:
        wrong: Array = np.abs(self.found - self.true) > self.tolerance
        return wrong

    @property
    def shown(self) -> Array:
        """Which true entries can be told from zero."""
        shown: Array = np.abs(self.true) > 2 * self.tolerance
        return shown

    def axis(self, kind: str) -> int | None:
        """That of the modes, or the first one of the variables or the reactions."""
        if kind == "mode":
            return 0
        return (
            self.true.ndim - len(self.axes) + self.axes.index(kind)
            if kind and kind in self.axes
            else None
        )

    def _across(self, axis: int | None) -> tuple[int, ...]:
        return tuple(k for k in range(self.true.ndim) if k != axis)

    def places(self, axis: int | None) -> Array:
        """Those along the axis at which some entry is wrong."""
        return np.flatnonzero(self.wrong.any(self._across(axis)))

    def factors(self, axis: int | None) -> Array:
        """For each place along the axis, the multiple of the truth that is nearest to the answer."""
        # The fast and the slow importance are two arrays in one part, each with its own factors.
        arrays = range(1, self.true.ndim - len(self.axes))
        across = tuple(k for k in self._across(axis) if k not in arrays)
        weighted = self.true / self.tolerance
        largest = np.abs(weighted).max(across, keepdims=True)
        weights = np.conj(weighted) / largest**2
        factors = (weights * self.found / self.tolerance).sum(across, keepdims=True)
        factors = factors / (weights * weighted).sum(across, keepdims=True)
        return np.where((largest > 1) & self.wrong.any(across, keepdims=True), factors, 1)


def alone_wrong(trial: Trial, every: Sequence[Entries]) -> str:
    """The one variable or reaction of a model in whose entries all the errors lie, if there is one."""
    for kind in trial.quantity.axes if len(every) > 2 and not trial.case.is_drawn else ():
        places, names = (
            {int(k) for e in every for k in e.places(e.axis(kind))},
            labels(trial.case, kind),
        )
        if len(places) == 1 and len(names) > max(2, place := places.pop()):
            noun = "reaction" if kind == "R" else "variable"
            return f"wrong only for the {noun} {quoted(names[place], 200)}"
    return ""


class InTheModel:
    """The errors of a right-hand side or a Jacobian on some states, one state along the first axis."""

    def __init__(self, trials: Sequence[Trial]) -> None:
        self.cases, self.quantity = [trial.case for trial in trials], trials[0].quantity.name
        parts = [trial.compared()[0] for trial in trials]
        found = np.array([part.part.stated.values.real for part in parts])
        self.miss = found - np.array([part.value for part in parts])
        # A term that is far too large has its own rounding.
        own = 1000 * trials[0].setting.slack * np.abs(found)
        self.tolerance = np.array([part.allowed for part in parts]) + own + 1e-300
        self.wrong = (np.abs(self.miss) > self.tolerance).any(axis=0)
        self.rows = self.wrong.reshape(len(self.wrong), -1).any(axis=1)
        self.columns = self.wrong.any(axis=0)

    @cached_property
    def along(self) -> list[int]:
        """The reactions along whose stoichiometry all the errors lie."""
        if not (self.cases[0].reactions and self.rows[rows := self.cases[0].species].any()):
            return []
        parts = np.array([case.reaction_parts.values[rows] for case in self.cases])
        miss, tolerance = (
            a.reshape(*a.shape[:2], -1)[:, rows] for a in (self.miss, self.tolerance)
        )
        # A reaction at rest shows no direction, so it has that of the state where it runs most.
        states = np.abs(parts).max(axis=1).argmax(axis=0)
        return [
            k for k, state in enumerate(states) if _is_along(parts[state, :, k], miss, tolerance)
        ]

    @property
    def entries(self) -> str:
        names = self.cases[0].names
        if self.quantity == "rhs":
            return f"wrong in {some([f'{names[i]}′' for i in np.flatnonzero(self.rows).tolist()])}"
        if self.wrong.sum() > MOST_NAMED:
            for wrong, words in (self.rows, "row of {}′"), (self.columns, "column of {}"):
                if wrong.sum() == 1:
                    return f"wrong in the {words.format(names[wrong.argmax()])}"
        return f"wrong in {some([f'∂{names[i]}′/∂{names[j]}' for i, j in np.argwhere(self.wrong)])}"

    def __str__(self) -> str:
        if not (0 < len(self.along) <= 2 * MOST_NAMED and self.rows.sum() > 1):
            return self.entries
        names = [quoted(self.cases[0].reactions[k], 200) for k in self.along]
        return f"{self.entries}: all of it along the reaction {some(names, 'or')}"


def _is_along(direction: Array, miss: Array, tolerance: Array) -> bool:
    """Whether the errors are a multiple of the direction, at each state and in each column."""
    scaled, relative = direction[:, None] / np.abs(direction).max(), tolerance / tolerance.min()
    weights = np.nan_to_num(
        scaled / relative / np.abs(scaled / relative).max(axis=1, keepdims=True)
    )
    shares = (weights * miss / relative).sum(axis=1) / (weights * scaled / relative).sum(axis=1)
    left = np.abs(miss - scaled * np.nan_to_num(shares)[:, None])
    return bool((left <= tolerance + 1e-6 * np.abs(miss)).all())
