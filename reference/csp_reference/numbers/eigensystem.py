"""All eigenvalues and eigenvectors of a real matrix, enclosed in balls."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from math import inf, isfinite
from typing import Any

import flint

from csp_reference.errors import NoConvergence, NoSpectralGap
from csp_reference.numbers.arithmetic import Matrix, Rounded
from csp_reference.numbers.splitting.split import Cluster, Progress, split
from csp_reference.numbers.splitting.tables import (
    Ball,
    Groups,
    Rows,
    Table,
    around,
    blur,
    exponent,
    inverse,
    multiply_columns,
    norm,
    table,
)

GUARD_BITS = 64
SPARE_BITS = 16  # a result that falls short by more is computed again
WIDEST_RANGE = 8000  # bits spent on the ratio of the largest entry to the smallest


@dataclass(frozen=True)
class Eigensystem:
    """L matrix R is block diagonal and L = R⁻¹, for every matrix in the balls and some R and L in
    theirs. Use it in a `Balls` block.

    `blocks` holds each index once. A block of several is a cluster that the precision does not
    separate. Its members have one ball in `values`, which holds them all, and a tight one in
    `means`, about the same midpoint. A mean that is real has no imaginary part at all, and a part
    that cannot be told from zero has the midpoint zero.
    """

    numbers: Rounded
    values: Sequence[Ball]
    means: Sequence[Ball]
    blocks: Groups
    R: Table
    L: Table

    @staticmethod
    def of(matrix: Matrix) -> Eigensystem:
        """Raises `NoConvergence` if the result cannot be proved."""
        numbers, J = matrix.numbers, flint.arb_mat(matrix.rows)
        assert isinstance(numbers, Rounded)
        bits = numbers.bits + GUARD_BITS + _range_in_bits(J)
        found = None
        for working in (bits, 2 * bits, 4 * bits):
            with suppress(NoConvergence, ZeroDivisionError), flint.ctx.workprec(working):
                found = Eigensystem._assemble(numbers, *split(J))
                # More bits cannot make up for the radii of the input.
                if found._is_tight(J) or _accuracy(J.entries()) < working:
                    break
        if found is None:
            raise NoConvergence("the eigenvalues could not be enclosed")
        return found

    @staticmethod
    def in_one_pass(matrix: Matrix, progress: Progress = lambda _: None) -> Eigensystem:
        """As true as `of`, but with no spare bits: for a caller that looks at the balls itself."""
        assert isinstance(matrix.numbers, Rounded)
        try:
            found = split(flint.arb_mat(matrix.rows), progress)
            return Eigensystem._assemble(matrix.numbers, *found)
        except (NoConvergence, ZeroDivisionError):
            return Eigensystem.of(matrix)

    @staticmethod
    def _assemble(numbers: Rounded, R: Table, L: Table, found: list[Cluster]) -> Eigensystem:
        found = _in_conjugate_pairs(found)
        right, left = R.tolist(), L.transpose().tolist()
        values, means = [None] * len(right), [None] * len(right)
        for cluster in found:
            if len(cluster.indices) > 1:
                _normalise(right, left, cluster.indices)
            for i in cluster.indices:
                values[i], means[i] = _disc(cluster), cluster.mean
        blocks = sorted(sorted(cluster.indices) for cluster in found)
        R, L = flint.acb_mat(right), flint.acb_mat(left).transpose()
        return Eigensystem(numbers, values, means, blocks, R, L)

    def _is_tight(self, J: Table) -> bool:
        """Whether the balls are narrow, and no block is seen to hold different eigenvalues."""
        if len(self.blocks) < J.nrows():
            squares = sum((mean * mean for mean in self.means), flint.acb(0))
            if not squares.real.overlaps((J * J).trace()):
                return False
        wanted = self.numbers.bits - SPARE_BITS
        entries = [*self.means, *self.R.entries(), *self.L.entries()]
        return _accuracy(entries) >= wanted and all(
            exponent(norm(vectors)) - exponent(blur(vectors)) >= wanted
            for vectors in (self.R, self.L)
        )

    @cached_property
    def _vectors(self) -> tuple[list[Any], list[Any]]:
        return self.R.transpose().tolist(), self.L.tolist()

    def projector(self, indices: Sequence[int]) -> Matrix:
        """Onto these modes, which must hold whole blocks and both members of each pair."""
        A, B = self.real_factors(indices)
        return A @ B

    def real_factors(self, indices: Sequence[int]) -> tuple[Matrix, Matrix]:
        """Real A and B, as narrow as come cheaply, whose product is that projector."""
        chosen = set(indices)
        if any(chosen & set(block) and not chosen >= set(block) for block in self.blocks):
            raise NoSpectralGap("no spectral gap: this precision does not separate these modes")
        columns, rows = [], []
        for i in indices:
            right, left = (vectors[i] for vectors in self._vectors)
            if (im := self.means[i].imag.mid()) < 0:
                continue  # its conjugate counts twice
            weight = 2 if im > 0 else 1
            is_real = all(v.imag.is_zero() for v in right)
            if not is_real and weight == 1 and [i] in self.blocks:
                phase = max(right, key=lambda v: v.abs_lower())
                right, left, is_real = [v / phase for v in right], [v * phase for v in left], True
            columns.append([weight * v.real for v in right])
            rows.append([v.real for v in left])
            if not is_real:
                columns.append([-weight * v.imag for v in right])
                rows.append([v.imag for v in left])
        return self.numbers.matrix(columns).T, self.numbers.matrix(rows)


def _range_in_bits(matrix: Table) -> int:
    """With this many more bits the smallest entry counts as much as the largest."""
    exponents = [e for x in matrix.entries() if isfinite(e := exponent(x))]
    return int(min(WIDEST_RANGE, max(exponents) - min(exponents))) if exponents else 0


def _accuracy(balls: Sequence[Ball]) -> float:
    """The fewest correct bits in those that are not zero."""
    return min((x.rel_accuracy_bits() for x in balls if not x.contains(0)), default=inf)


def _disc(cluster: Cluster) -> Ball:
    return around(flint.acb(cluster.mean), cluster.radius)


def _in_conjugate_pairs(found: list[Cluster]) -> list[Cluster]:
    """Joins clusters until each disc, and its mirror image, meets one disc only. That proves
    the clusters disjoint, and shows which are real and which are each other's conjugates."""
    discs = [_disc(cluster) for cluster in found]
    paired: list[Cluster] = []
    for i, (cluster, disc) in enumerate(zip(found, discs, strict=True)):
        for image in (disc, disc.conjugate()):
            met = [k for k, other in enumerate(discs) if image.overlaps(other)]
            if len(met) > 1:
                others = [c for k, c in enumerate(found) if k not in met]
                return _in_conjugate_pairs([*others, _joined([found[k] for k in met])])
        [mirror] = met
        mean, radius = flint.acb(cluster.mean), cluster.radius
        if mirror < i:
            mean, radius = paired[mirror].mean.conjugate(), paired[mirror].radius
        else:
            mean = flint.acb(_plain_zero(mean.real), 0 if mirror == i else mean.imag)
        paired.append(Cluster(cluster.indices, mean, radius))
    return paired


def _joined(parts: list[Cluster]) -> Cluster:
    indices = [i for part in parts for i in part.indices]
    mean = sum(part.mean * len(part.indices) for part in parts) / len(indices)
    radius = max((abs(part.mean - mean) + part.radius).abs_upper() for part in parts)
    return Cluster(indices, mean, radius)


def _plain_zero(x: Ball) -> Ball:
    return flint.arb(0, x.abs_upper()) if x.contains(0) else x


def _normalise(right: Rows, left: Rows, group: list[int]) -> None:
    """Gives the block's vectors the identity in their pivot rows. They are then far from
    dependent even in a Jordan block, and real if their span is."""
    columns = [[row[j].mid() for row in right] for j in group]
    pivots = []
    while columns:
        column = columns.pop()
        sizes = [x.abs_upper() for x in column]
        pivot = sizes.index(max(sizes))
        pivots.append(pivot)
        for k, other in enumerate(columns):
            ratio = other[pivot] / column[pivot]
            columns[k] = [(x - ratio * y).mid() for x, y in zip(other, column, strict=True)]
    factor = table([[right[i][j] for j in group] for i in sorted(pivots)]).mid()
    multiply_columns(right, group, inverse(factor))
    multiply_columns(left, group, factor.transpose())
