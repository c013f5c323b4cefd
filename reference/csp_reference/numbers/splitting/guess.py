"""A basis that makes a matrix as nearly diagonal as float64 can."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import flint
import numpy as np

from csp_reference.errors import NoConvergence
from csp_reference.numbers.splitting.frame import Frame
from csp_reference.numbers.splitting.tables import (
    Ball,
    Groups,
    Rows,
    Table,
    blur,
    clusters,
    diagonal,
    exponent,
    identity,
    norm,
    power_of_two,
    table,
)

CLEARANCE = 8  # Gershgorin's discs are apart if they still are at this many times their size
NUDGE = 2.0**-44  # makes a defective matrix diagonalisable, with vectors that float64 tells apart
WORST_CONDITION = 2.0**36


@dataclass(frozen=True)
class Guess:
    """A basis V, and the groups of overlapping discs in it. If there is but one group, no
    eigenvalue is further than `radius` from the mean of all."""

    V: Table
    groups: Groups
    radius: Ball


def guess(matrix: Table, depth: int) -> Guess:
    """Diagonalises in float64, up to `depth` times, until the discs part or only radii are left.

    Each round shrinks a defective cluster, so that the next one sees further into it.
    """
    size = matrix.nrows()
    V, D, groups = identity(size), _centred(matrix), [list(range(size))]
    if (radius := _radius_if_nilpotent(D)) is not None:
        return Guess(V, groups, radius)
    radius = (2 * size * norm(D)).abs_upper()
    negligible = radius * power_of_two(-4 * flint.ctx.prec)
    for _ in range(depth):
        if not radius > negligible:
            break
        turn, D, groups = _diagonalise(D)
        V = (V * turn).mid()
        if len(groups) > 1:
            break
        # The eigenvalues and their mean all lie within half of this.
        radius = min(radius, (2 * size * norm(D)).abs_upper())
        off = D.mid() - table(diagonal([D[i, i].mid() for i in range(size)]))
        if not norm(off) > blur(D):
            break
        D = _centred(D)
    return Guess(V, groups, radius)


def _radius_if_nilpotent(D: Table) -> Ball | None:
    """Twice a bound on the eigenvalues, ρ ≤ ‖Dᵖ‖^(1/p), if some power cannot be told from zero."""
    size, power = D.nrows(), D
    for p in range(1, size + 1):
        if not power.trace().contains(0):
            break
        if all(x.contains(0) for x in power.entries()):
            bound = size * norm(power)  # FLINT has no odd root of zero
            return bound if bound.is_zero() else (2 * bound.root(p)).abs_upper()
        power *= D
    return None


def _diagonalise(matrix: Table) -> tuple[Table, Table, Groups]:
    """V, V⁻¹ matrix V and its groups, by LAPACK on the matrix or else on one nearby."""
    balanced, scales = _balanced(matrix.tolist())
    floats = _floats(balanced)

    def in_basis(vectors: Any) -> tuple[Table, Table, Groups]:
        V = table(vectors.tolist())
        D = Frame.of(V, balanced, []).similar(balanced)
        rows = [[x * scale for x in row] for row, scale in zip(V.tolist(), scales, strict=True)]
        return table(rows), D, _overlapping_discs(D)

    with suppress(np.linalg.LinAlgError, ZeroDivisionError):
        vectors = np.linalg.eig(floats)[1]
        if np.linalg.cond(vectors, 1) < WORST_CONDITION:
            V, D, groups = in_basis(vectors)
            if len(groups) > 1:
                return V, D, groups
    for seed in range(3):
        nudge = NUDGE * np.random.default_rng(seed).uniform(-1, 1, floats.shape)
        with suppress(np.linalg.LinAlgError, ZeroDivisionError):
            return in_basis(np.linalg.eig(floats + nudge)[1])
    raise NoConvergence("no first guess at the eigenvectors was found")


def _centred(matrix: Table) -> Table:
    size = matrix.nrows()
    return matrix - identity(size) * (matrix.trace() / size).mid()


def _overlapping_discs(D: Table) -> Groups:
    sizes, centres = [], []
    for i, row in enumerate(D.tolist()):
        sizes.append([x.abs_upper() for x in row])
        sizes[i][i] = row[i].rad()
        centres.append(row[i].mid())
    radii = [
        CLEARANCE * sum(row + list(column))
        for row, column in zip(sizes, zip(*sizes, strict=True), strict=True)
    ]
    return clusters(len(radii), lambda i, j: not abs(centres[i] - centres[j]) > radii[i] + radii[j])


def _balanced(rows: Rows) -> tuple[Table, list[Any]]:
    """S⁻¹ rows S and S's diagonal, so that no entry is much above the largest geometric mean
    along a cycle. Unlike LAPACK's balancing, this also tames reducible matrices."""
    size = len(rows)
    weights = np.array([[exponent(x) for x in row] for row in rows])
    level = _largest_cycle_mean(weights)
    heights = np.zeros(size)
    for _ in range(size):
        heights = np.maximum(heights, (weights - level + heights).max(axis=1))
    scales = [power_of_two(height) for height in heights]
    scaled = [
        [x * (right / left) for x, right in zip(row, scales, strict=True)]
        for row, left in zip(rows, scales, strict=True)
    ]
    return table(scaled), scales


def _largest_cycle_mean(weights: Any) -> float:
    """Karp's formula. With no cycle any level can be reached, so a negligible one is given."""
    size = len(weights)
    walks = np.zeros((size + 1, size))
    for k in range(size):
        walks[k + 1] = (weights + walks[k]).max(axis=1)
    walks = walks[:, np.isfinite(walks[size])]
    if not walks.size:
        return float(weights[np.isfinite(weights)].min(initial=0) - flint.ctx.prec)
    means = (walks[size] - walks[:size]) / np.arange(size, 0, -1)[:, None]
    return float(means.min(axis=0).max())


def _floats(matrix: Table) -> Any:
    """The matrix at unit size, and real if it is so to float64."""
    size = norm(matrix)
    scaled = matrix / size if size > 0 else matrix
    floats = np.array([[complex(x) for x in row] for row in scaled.tolist()])
    return floats.real if np.abs(floats.imag).max() < NUDGE**2 else floats
