"""FLINT's matrices, real for as long as they can be, and groups of their indices."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import combinations
from typing import Any, TypeAlias

import flint

from csp_reference.errors import NoConvergence

Ball: TypeAlias = Any  # arb or acb
Table: TypeAlias = Any  # arb_mat or acb_mat
Rows: TypeAlias = list[list[Ball]]
Groups: TypeAlias = list[list[int]]

ZERO, ONE = flint.arb(0), flint.arb(1)


def table(rows: Rows) -> Table:
    try:
        return flint.arb_mat(rows)
    except TypeError:
        return flint.acb_mat(rows)


def diagonal(values: Sequence[Ball]) -> Rows:
    rows = [[ZERO] * len(values) for _ in values]
    for i, value in enumerate(values):
        rows[i][i] = value
    return rows


@lru_cache(maxsize=64)
def identity(size: int) -> Table:
    return flint.arb_mat(diagonal([ONE] * size))


def inverse(matrix: Table) -> Table:
    """Plain elimination in balls would lose several times the bits of the condition number."""
    return matrix.solve(type(matrix)(identity(matrix.nrows())), algorithm="precond")


def block(rows: Rows, group: Sequence[int]) -> Table:
    return table([[rows[i][j] for j in group] for i in group])


def multiply_columns(rows: Rows, group: Sequence[int], factor: Table) -> None:
    """Replaces these columns by their product with `factor`."""
    product = table([[row[j] for j in group] for row in rows]) * factor
    for row, entries in zip(rows, product.tolist(), strict=True):
        for j, entry in zip(group, entries, strict=True):
            row[j] = entry


def norm(matrix: Table) -> Ball:
    """A bound on every entry."""
    return max(x.abs_upper() for x in matrix.entries())


def blur(matrix: Table) -> Ball:
    """The largest radius."""
    return max(x.rad() for x in matrix.entries())


def around(x: Ball, radius: Ball) -> Ball:
    """The ball, wider by `radius` along each axis that it has."""
    error = flint.arb(0, radius.abs_upper())
    return x + (flint.acb(error, error) if isinstance(x, flint.acb) else error)


def exponent(x: Ball) -> float:
    """The least e with |x| < 2^e, which float64 holds even where it does not hold x."""
    if not x.is_finite():
        raise NoConvergence("the iteration for the eigenvectors diverged")
    mantissa, shift = x.abs_upper().man_exp()
    return float(shift + mantissa.bit_length()) if mantissa else float("-inf")


def power_of_two(e: float) -> Ball:
    return flint.arb((1, int(e)))


def clusters(count: int, together: Callable[[int, int], bool]) -> Groups:
    """The indices below `count`, joined wherever `together` holds."""
    home = [[i] for i in range(count)]
    for i, j in combinations(range(count), 2):
        if home[i] is not home[j] and together(i, j):
            joined = sorted(home[i] + home[j])
            home = [joined if k in joined else group for k, group in enumerate(home)]
    return [group for i, group in enumerate(home) if group[0] == i]
