"""The one error estimate: the worst error that sound algorithms make on the same case."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from csp_oracle.support.arrays import Array

View = TypeVar("View")
Other = TypeVar("Other")

# On real kinetics LAPACK beats its bound in norm by many decades, and is the measure. A solver
# that only meets the bound is allowed it up to this share of the result.
MOST_IN_NORM = 1e-8


class Samples(NamedTuple, Generic[View]):
    """A view holds many runs at once. What a formula makes of it has one run a row."""

    runs: View  # of sound algorithms, on the input as rounding may leave it
    in_norm: View | None = None  # of those that are no more than stable in norm
    collapsed: View | None = None  # of those that gave a repeated eigenvalue parallel vectors


@dataclass(frozen=True)
class Truth(Generic[View]):
    exact: View  # with one run
    rounds: Sequence[Callable[[], Samples[View]]]  # ever more samples, made when they are needed
    previous: View | None = None  # exact, one order lower
    # Then samples are costly, and an error in one entry feeds back into all the others.
    is_iterated: bool = False

    def seen_as(self, change: Callable[[View], Other]) -> Truth[Other]:
        """What follows from each view."""

        def changed(sampled: Callable[[], Samples[View]]) -> Samples[Other]:
            runs, *others = sampled()
            assert runs is not None
            return Samples(change(runs), *(None if v is None else change(v) for v in others))

        rounds = [cache(partial(changed, sampled)) for sampled in self.rounds]
        previous = None if self.previous is None else change(self.previous)
        return Truth(change(self.exact), rounds, previous, self.is_iterated)

    def all_samples(self) -> Iterator[View]:
        return (view for sampled in self.rounds for view in sampled() if view is not None)

    def worst_errors(
        self, formula: Callable[[View], Array], scale: Array | float
    ) -> Iterator[Array]:
        """Of each entry of the formula, after each round. `scale` is the size of the result."""
        value = formula(self.exact)[0]
        worst = np.zeros(np.shape(value))
        for sampled in self.rounds:
            runs, in_norm, _ = sampled()
            worst = np.maximum(worst, _worst(formula(runs), value))
            if in_norm is not None:
                allowed = np.minimum(_worst(formula(in_norm), value), MOST_IN_NORM * scale)
                worst = np.maximum(worst, allowed)
            yield worst

    def errors_of_collapse(self, formula: Callable[[View], Array]) -> list[Array]:
        """Of each entry of the formula, for each round that had runs with parallel vectors."""
        value, views = formula(self.exact)[0], (sampled().collapsed for sampled in self.rounds)
        return [_worst(formula(view), value) for view in views if view is not None]


def _worst(runs: Array, value: Array) -> Array:
    """A run that broke down has an infinite error."""
    errors = np.abs(runs - value).max(axis=0)
    return np.where(np.isnan(errors), np.inf, errors)


@lru_cache(maxsize=32)
def noise(seed: int, *shape: int) -> Array:
    """Uniform between −1 and 1, and the same on every call."""
    return np.random.default_rng(seed).uniform(-1, 1, shape)


def moved(values: Array, error: Array | float, seed: int, count: int) -> Array:
    """So many copies, with each entry moved at random within its error."""
    copies: Array = values + error * noise(seed, count, *values.shape)
    return copies
