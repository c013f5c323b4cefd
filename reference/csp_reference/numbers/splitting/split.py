"""Guess, refine, prove; then the same within each block, until only the radii are left."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import TypeAlias

import flint

from csp_reference.errors import NoConvergence
from csp_reference.numbers.splitting.frame import Frame
from csp_reference.numbers.splitting.guess import Guess, guess
from csp_reference.numbers.splitting.proof import Decoupling, inverse_near_identity
from csp_reference.numbers.splitting.tables import (
    ZERO,
    Ball,
    Groups,
    Table,
    around,
    block,
    blur,
    exponent,
    identity,
    multiply_columns,
    norm,
    table,
)

Progress: TypeAlias = Callable[[float], None]

FIRST_BITS = 128
SLACK = 16


@dataclass(frozen=True)
class Cluster:
    """Eigenvalues within `radius` of their mean."""

    indices: list[int]
    mean: Ball
    radius: Ball


def split(matrix: Table, progress: Progress = lambda _: None) -> tuple[Table, Table, list[Cluster]]:
    """R, L = R⁻¹ and the blocks of L matrix R. `progress` is told the share of the bits found."""
    size = matrix.nrows()
    first = guess(matrix, depth=flint.ctx.prec)
    if len(first.groups) == 1:
        mean = matrix.trace() / size
        return identity(size), identity(size), [Cluster(first.groups[0], mean, first.radius)]
    try:
        R, L, blocks, groups = _separate(matrix, first, progress, hasty=True)
    except (NoConvergence, ZeroDivisionError):
        R, L, blocks, groups = _separate(matrix, first, progress, hasty=False)
    right, left = R.tolist(), L.transpose().tolist()
    rows, found = blocks.tolist(), []
    for group in groups:
        if len(group) == 1:
            found.append(Cluster(group, rows[group[0]][group[0]], ZERO))
            continue
        R, L, parts = split(block(rows, group))
        multiply_columns(right, group, R)
        multiply_columns(left, group, L.transpose())
        found += [Cluster([group[i] for i in p.indices], p.mean, p.radius) for p in parts]
    return table(right), table(left).transpose(), found


def _separate(
    matrix: Table, first: Guess, progress: Progress, *, hasty: bool
) -> tuple[Table, Table, Table, Groups]:
    """R, L = R⁻¹, L matrix R and its blocks: Newton's method, V ← V (I + E), then the proof.

    In haste the early steps take fewer bits, and blocks are parted on the way. While the error
    falls, the steps before the last are also rough: they have no bounds, and are taken to lose
    as many bits as the last step that had.
    """
    full, middle, exact = flint.ctx.prec, matrix.mid(), blur(matrix).is_zero()
    bits = min(full, FIRST_BITS) if hasty else full
    groups, least, idle, lost, rough = first.groups, inf, 0, 0.0, False
    frame = Frame.of(first.V, matrix, groups) if hasty else Frame(first.V, [])
    while True:
        with flint.ctx.workprec(bits):
            D = frame.roughly_similar(middle) if rough else frame.similar(middle)
            equation = Decoupling(D, groups)
            E = equation.over_gaps(equation.F)
            error = exponent(norm(E))
            lost = lost if rough else bits + exponent(blur(E))
            # The proof is as good as one more step, which leaves this error.
            left = error + max(error, exponent(equation.drag()))
            is_near = 2 * left <= -full  # the next step may be the last
            progress(min(1, max(0, -left / full)))
            idle = 0 if error < least else idle + 1
            least = min(least, error)
            if left < -full or error <= lost - bits + 4 or idle > 4 + 2 * max(map(len, groups)):
                needed = int(min(4 * full, max(full, lost + full)))
                if bits >= full and bits + SLACK >= needed and not rough:
                    break
                if bits < needed:
                    bits = needed if is_near else min(needed, 2 * bits)
                    least = inf
                rough = False
                continue
            change = frame.change(E)
            turning = hasty and len(groups) < D.nrows()
            parts = _inner_bases(D, E, groups) if turning else []
            if parts and (rough or not exact):  # the radii may join what the midpoints part
                parts = _inner_bases(frame.similar(matrix), E, groups)
        with flint.ctx.workprec(max(bits, full)):
            frame = Frame((frame.U + change).mid(), frame.pairs)
            if parts:
                V, groups = _turned(frame.V, groups, parts)
                frame, least = Frame.of(V, matrix, groups), inf
        rough = hasty and not (parts or idle or is_near)
        # Enough for the error after the next step, and for the bits that this one lost.
        bits = int(min(4 * full, max(bits, lost + min(full, SLACK - 4 * error))))
    with flint.ctx.workprec(bits):
        V, W = frame.V, frame.W
        if not exact:
            equation = Decoupling(D + frame.similar(matrix - middle), groups)
    E, blocks = equation.enclose()
    back = inverse_near_identity(E) - identity(E.nrows())
    with flint.ctx.workprec(int(max(FIRST_BITS, full + exponent(norm(E)) + SLACK))):
        dV, dW = V * E, back * W  # so small that their last bits do not count
    return V + dV, W + dW, blocks, groups


def _inner_bases(D: Table, E: Table, groups: Groups) -> list[tuple[list[int], Guess]]:
    """The blocks that can be parted already, because a wide one slows Newton's method."""
    parts = []
    for group in groups:
        if len(group) > 1:
            others = [k for k in range(D.nrows()) if k not in group]
            coupling = max(D[i, k].abs_upper() for i in group for k in others)
            doubt = len(others) * coupling * max(E[k, j].abs_upper() for j in group for k in others)
            found = guess(
                table([[around(_plain(D[i, j]), doubt) for j in group] for i in group]), 3
            )
            if len(found.groups) > 1:
                parts.append((group, found))
    return parts


def _turned(V: Table, groups: Groups, parts: list[tuple[list[int], Guess]]) -> tuple[Table, Groups]:
    vectors, parted = V.tolist(), list(groups)
    for group, found in parts:
        multiply_columns(vectors, group, found.V)
        parted.remove(group)
        parted += [[group[i] for i in part] for part in found.groups]
    return table(vectors).mid(), parted


def _plain(x: Ball) -> Ball:
    return x.real if x.imag.is_zero() else x
