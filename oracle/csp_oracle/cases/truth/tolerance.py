"""The one tolerance: an answer may miss each entry by 1000 times what sound practice misses it by."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeAlias, TypeVar

import numpy as np

from csp_oracle.cases.answer import Reading
from csp_oracle.cases.setting import THRESHOLD
from csp_oracle.support.arrays import Array

View = TypeVar("View")
Other = TypeVar("Other")
Verdict: TypeAlias = Literal["pass", "fail", "inconclusive"]

WIDEST_TOLERANCE = 0.02  # a claim tells nothing if so gross an error would pass
SHARPEST = 0.01  # of the probes' reach, where real runs do that much better
MOST_DIGITS = 17
LARGEST_RATIO = 1e300
UNTELLING = "too ill-conditioned for the declared precision and accuracy"


@dataclass(frozen=True)
class Truth(Generic[View]):
    """What is exactly so, and probes: what sound practice might have found instead."""

    exact: View
    probes: Callable[[bool], Sequence[View]]  # a few, or for a closer look many
    previous: View | None = None  # one order lower
    runs: Callable[[], Sequence[View]] = tuple  # of real sound codes, for a closer look

    def seen_as(self, change: Callable[[View], Other]) -> Truth[Other]:
        """What follows from each view."""
        return Truth(
            change(self.exact),
            lambda closer: list(map(change, self.probes(closer))),
            None if self.previous is None else change(self.previous),
            lambda: list(map(change, self.runs())),
        )


@dataclass(frozen=True)
class Claim:
    """One part of an answer, free of all that is the candidate's to choose."""

    stated: Reading
    true: Callable[[Any], Array]  # what it should be, in a view of the truth
    units: Array | float = 1.0  # in which its entries are comparable
    context: float = 1.0  # in those units, the size of what it is made of
    # The relative error that every entry shares with the largest. Zero if each stands alone.
    shared: float = 0.0
    is_sum: bool = False  # of terms that may cancel, so the context is its size
    modes: Sequence[int] = ()  # where it stands in the answer, counted from 0
    is_blurred: bool = False  # those modes differ, yet are judged only together
    flaw: str = ""  # that no tolerance excuses


class Weighed:
    """A claim against the truth. `reach` is the error that sound practice explains in each entry."""

    def __init__(self, claim: Claim, truth: Truth[Any], closer: bool) -> None:
        self.claim, self.value = claim, np.asarray(claim.true(truth.exact))
        self.error = np.abs(claim.stated.values - self.value)
        self._size = self._largest(np.abs(self.value))
        moves = self._moves(truth.probes(closer))
        if closer and (runs := truth.runs()):
            # Probes follow a bound in norm, which a solver beats by far on a graded matrix. Where
            # that bound would tell nothing, what the solver really does is the measure.
            if not self._tells(self._reach(moves)):
                moves = SHARPEST * moves
            moves = np.maximum(moves, self._moves(runs))
        self.reach = self._reach(moves)
        ratios = np.nan_to_num(self.error / self.reach, nan=LARGEST_RATIO, posinf=LARGEST_RATIO)
        self.ratios: Array = np.where(self.error == 0, 0, np.minimum(ratios, LARGEST_RATIO))
        self.ratio = LARGEST_RATIO if claim.flaw else float(self.ratios.max())
        relative = self._largest(self.error) / (self._scale(self.reach) or 1)
        self.relative = float(np.nan_to_num(relative, nan=LARGEST_RATIO, posinf=LARGEST_RATIO))
        self.verdict = self._verdict()

    def _largest(self, sizes: Array) -> float:
        return float(np.max(sizes / self.claim.units))

    def _moves(self, views: Sequence[Any]) -> Array:
        moves = np.zeros(self.value.shape)
        for view in views:
            moves = np.maximum(moves, np.abs(self.claim.true(view) - self.value))
        return np.where(np.isnan(moves), np.inf, moves)

    def _reach(self, moves: Array) -> Array:
        claim = self.claim
        reach: Array = moves + claim.stated.rounding
        if claim.shared:
            # A few probes can leave one entry nearly still, so it also shares in the largest reach.
            return reach + claim.units * (claim.shared * self._size + self._largest(reach) / 100)
        return reach

    def _scale(self, reach: Array) -> float:
        """A zero has no size of its own."""
        if self.claim.is_sum or self._size <= self._largest(reach):
            return self.claim.context
        return self._size

    def _tells(self, reach: Array) -> bool:
        return THRESHOLD * self._largest(reach) <= WIDEST_TOLERANCE * self._scale(reach)

    def _verdict(self) -> Verdict:
        if self.claim.flaw or not np.isfinite(self.error).all():
            return "fail"
        if self.ratio <= THRESHOLD:
            return "pass" if self._tells(self.reach) else "inconclusive"
        # Probes are of first order, and mean little where they are large.
        small = self._largest(self.reach) <= WIDEST_TOLERANCE * max(self._size, self.claim.context)
        return "fail" if small or self.claim.is_sum else "inconclusive"

    @property
    def is_plainly_wrong(self) -> bool:
        return self.verdict == "fail" and (
            self.relative > WIDEST_TOLERANCE or bool(self.claim.flaw)
        )

    def digits(self, error: Array) -> float | None:
        """Against the largest entry."""
        largest = float(np.abs(self.value).max())
        if self.verdict == "inconclusive" or not largest > self.reach.max():
            return None
        lost = np.nan_to_num(error.max() / largest, nan=1)
        return round(float(np.clip(-np.log10(max(lost, 1e-300)), 0, MOST_DIGITS)), 1) + 0.0

    def tells_from(self, other: Any) -> bool:
        """Whether that view of the truth would have failed."""
        return bool(
            (np.abs(self.claim.true(other) - self.value) > 2 * THRESHOLD * self.reach).any()
        )
