"""The paper's names for blocks of the starting basis, and for the sum P of the updates."""

from functools import reduce
from operator import add
from typing import NamedTuple

from csp_reference import Basis, Iterate, Jet, Matrix


class StartBlocks(NamedTuple):
    A11: Matrix
    A12: Matrix
    A21: Matrix
    A22: Matrix
    B11: Matrix
    B12: Matrix
    B21: Matrix
    B22: Matrix


def start_blocks(basis: Basis) -> StartBlocks:
    """(3.7) and (3.9): variables run slow then fast, but modes run fast then slow."""
    split = basis.split
    variables = range(len(split.slow)), range(len(split.slow), split.size)
    modes = split.fast, split.slow
    return StartBlocks(
        *(basis.A.value.block(rows, columns) for rows in variables for columns in modes),
        *(basis.B.value.block(rows, columns) for rows in modes for columns in variables),
    )


def update_sum(steps: list[Iterate], q: int) -> Jet:
    """P_q = U_0 + … + U_q, (4.13)."""
    return reduce(add, (step.U for step in steps[: q + 1]))


def upper(whole: Jet, basis: Basis) -> Jet:
    return whole.block(basis.split.fast, basis.split.slow)


def identity(basis: Basis) -> Jet:
    return Jet.constant(basis.A.numbers.identity(basis.split.size))
