"""The weights of the modes in a stretching rate, under each convention that codes follow."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from csp_oracle.cases.setting import THRESHOLD
from csp_oracle.support.arrays import Array
from csp_oracle.truth.of_cases.modes import Modes

# Within a cluster a code's own vectors may be oblique, and their parts of the field that much larger.
OBLIQUE = 1e3


class Weighted(NamedTuple):
    """One cluster's term in a mean, for each run: the bounds on its rate, and on its weight."""

    lowest: Array
    highest: Array
    least: Array
    most: Array

    @property
    def negated(self) -> Weighted:
        return self._replace(lowest=-self.highest, highest=-self.lowest)

    @property
    def unsigned(self) -> Weighted:
        return self._replace(highest=np.maximum(abs(self.lowest), abs(self.highest)))


def _squared(vectors: Array) -> Array:
    squares: Array = (np.abs(vectors) ** 2).sum(axis=1)
    return squares


def _dot(a: Array, b: Array) -> Array:
    products: Array = (a * b).sum(axis=1)
    return products


def field_part(modes: Modes, members: Array) -> Array:
    """P g, with one run a row. It is complex for one mode of a pair."""
    amplitudes = (modes.B[:, members] * modes.g.T[:, None]).sum(axis=2)
    part: Array = (modes.A[:, :, members] * amplitudes[:, None]).sum(axis=2)
    return part


def _real_parts(modes: Modes, pair: Array) -> tuple[Array, Array]:
    """The parts of g along Re a and Im a, where a has a real largest entry, as LAPACK makes it."""
    a = modes.A[:, :, pair[0]]
    largest = np.take_along_axis(a, np.abs(a).argmax(axis=1)[:, None], 1)
    a, f = a / largest, _dot(modes.B[:, pair[0]], modes.g.T)[:, None] * largest
    return 2 * f.real * a.real, -2 * f.imag * a.imag


def _of_complex_vectors(factor: int) -> Callable[[Modes, Array], Array]:
    return lambda modes, pair: factor * _squared(field_part(modes, pair[:1]))


# The weight of a pair among the slow modes. With |a| = 1, |a f|² is |f|², and the two real
# amplitudes of a pair are 2 Re f and −2 Im f.
PAIR_WEIGHTS: dict[str, Callable[[Modes, Array], Array]] = {
    "its part of the field": lambda modes, pair: _squared(field_part(modes, pair)),
    "each complex vector": _of_complex_vectors(2),
    "both real amplitudes": _of_complex_vectors(4),
    "both real amplitudes, twice": _of_complex_vectors(8),
    "each real vector": lambda modes, pair: np.add(*map(_squared, _real_parts(modes, pair))),
}
# What a pair adds to the sum of moduli by which the weights of all modes are scaled.
PAIR_MODULI: dict[str, Callable[[Modes, Array], Array]] = {
    "its part of the field": lambda modes, pair: abs(_dot(modes.g.T, field_part(modes, pair))),
    "each complex vector": lambda modes, pair: (
        2 * abs(_dot(modes.g.T, field_part(modes, pair[:1])))
    ),
    "each real vector": lambda modes, pair: np.add(
        *(abs(_dot(modes.g.T, part)) for part in _real_parts(modes, pair))
    ),
}


def of_a_slow_cluster(modes: Modes, exact: Modes, members: Array, pair_weight: str | None) -> Array:
    """|P g|², or the weight of a pair."""
    part = field_part(modes, members)
    weight = PAIR_WEIGHTS[pair_weight](modes, members) if pair_weight else _squared(part)
    # An error that is a thousand times the sampled one has a million times its square.
    with_its_square: Array = weight + (THRESHOLD - 1) * _squared(part - field_part(exact, members))
    return with_its_square


def greatest_mean(terms: Sequence[Weighted]) -> Array:
    """It has the most weight on all rates above some rate, and the least on the others."""
    _, rates, least, most = map(np.array, zip(*terms, strict=True))
    turnings = [term.highest for term in terms if term.most is not term.least]
    weightings = [least, *(np.where(rates >= turning, most, least) for turning in turnings)]
    greatest: Array = np.fmax.reduce([(w * rates).sum(axis=0) / w.sum(axis=0) for w in weightings])
    return greatest
