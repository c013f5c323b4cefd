"""Encloses the similarity I + E that takes a nearly block diagonal matrix to a block diagonal one.

Write D = C + F with C diagonal, and let E be zero on the blocks. Then D (I + E) = (I + E) Λ holds
if Λ = C + blocks(F + F E) and, off the blocks, E_ij = (F + F E − E (Λ − C))_ij / (C_j − C_i).
If this map takes a box into itself, the box holds a solution (Brouwer), for each D in the balls.
"""

from __future__ import annotations

from csp_reference.errors import NoConvergence
from csp_reference.numbers.splitting.tables import (
    ZERO,
    Ball,
    Groups,
    Rows,
    Table,
    around,
    diagonal,
    identity,
    table,
)

MOST_INFLATIONS = 60


class Decoupling:
    """The equation for E."""

    def __init__(self, D: Table, groups: Groups) -> None:
        rows = D.tolist()
        self.groups = groups
        self.home = {i: k for k, group in enumerate(groups) for i in group}
        self.centres = [row[i].mid() for i, row in enumerate(rows)]
        for group in groups:
            if len(group) > 1:
                self._share_centre(rows, group)
        self.C = table(diagonal(self.centres))
        self.F = D - self.C

    def _share_centre(self, rows: Rows, group: list[int]) -> None:
        """About its mean a Jordan block is nilpotent, and then hardly slows the iteration."""
        mean = (sum((self.centres[i] for i in group), ZERO) / len(group)).mid()
        coupling = max(rows[i][j].abs_upper() for i in group for j in group if i != j)
        spread = max((self.centres[i] - mean).abs_upper() for i in group)
        if spread < 4 * len(group) * coupling and 8 * spread < self._gap(mean, group):
            for i in group:
                self.centres[i] = mean

    def _gap(self, point: Ball, group: list[int]) -> Ball:
        return min((c - point).abs_lower() for j, c in enumerate(self.centres) if j not in group)

    def over_gaps(self, matrix: Table) -> Table:
        rows, home, centres = matrix.tolist(), self.home, self.centres
        for i, row in enumerate(rows):
            for j, x in enumerate(row):
                row[j] = ZERO if home[i] == home[j] else x / (centres[j] - centres[i])
        return table(rows)

    def on_blocks(self, matrix: Table) -> Table:
        rows = diagonal([ZERO] * matrix.nrows())
        for group in self.groups:
            for i in group:
                for j in group:
                    rows[i][j] = matrix[i, j]
        return table(rows)

    def drag(self) -> Ball:
        """The share of an error that a step of Newton's method leaves, by ignoring F's blocks."""
        worst = ZERO
        for group in self.groups:
            if len(group) > 1:
                for i in group:
                    gap = self._gap(self.centres[i], group)
                    worst = max(worst, (sum(abs(self.F[i, j]) for j in group) / gap).mid())
        return worst

    def enclose(self) -> tuple[Table, Table]:
        """E and Λ."""
        E = self.over_gaps(self.F)
        for _ in range(MOST_INFLATIONS):
            box = type(E)([[around(0 * x, 2 * x) for x in row] for row in E.tolist()])
            image = self.F + self.F * box
            blocks = self.on_blocks(image)
            E = self.over_gaps(image - box * blocks)
            if all(x.is_finite() for x in box.entries()) and box.contains(E):
                return E, self.C + blocks
        raise NoConvergence("the eigenvectors could not be enclosed")


def inverse_near_identity(E: Table) -> Table:
    """(I + E)⁻¹ = I − E + E (I + E)⁻¹ E, with the last term bounded entry by entry."""
    sizes = [[x.abs_upper() for x in row] for row in E.tolist()]
    sums: list[Ball] = [sum(row) for row in sizes]
    if not all(2 * total < 1 for total in sums):
        raise NoConvergence("the eigenvectors could not be proved independent")
    largest = [2 * max(column) for column in zip(*sizes, strict=True)]
    rows = (identity(len(sizes)) - E).tolist()
    return table(
        [
            [around(x, total * most) for x, most in zip(row, largest, strict=True)]
            for row, total in zip(rows, sums, strict=True)
        ]
    )
