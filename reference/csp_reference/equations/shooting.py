"""A point of the slow manifold from the flow alone, with no series and no derivative along it.

Trajectories forget where their fast variables began. So one that moves slowly through a long
interval of the past, and ends at y, ends on the manifold. It is sought as a polynomial in time
that meets x′ = g at Gauss's nodes. The fast variables get one degree less than the slow ones,
which leaves no room for a fast transient and stands in for their start (as in Levin's method for
oscillatory integrals). If fast modes grow, the interval reaches into the future as well.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from csp_reference.equations.estimates import Estimate, relative, trace_in
from csp_reference.equations.planes import Plane
from csp_reference.errors import NoConvergence
from csp_reference.numbers.arithmetic import Matrix, Number, Vector
from csp_reference.numbers.balls import Balls
from csp_reference.numbers.collocation import Nodes, gauss_points
from csp_reference.systems.system import Field

NEWTON_STEPS = 10
CLOSE = 1e-4  # after a relative step this small, the Jacobian is kept


@dataclass(frozen=True)
class Shot:
    """A slow trajectory over an interval of time. Its first node is the time 0."""

    nodes: Nodes
    interval: tuple[float, float]
    states: Matrix
    times: Any  # of the other nodes
    jacobians: Sequence[Matrix]  # at those
    end: Estimate  # z at the time 0, as uncertain as Newton's last step

    @cached_property
    def rates(self) -> Matrix:
        """x′ at the nodes."""
        pace = 2 / self.nodes.numbers.number(self.interval[1] - self.interval[0])
        slopes: Matrix = self.nodes.derivative @ self.states * pace
        return slopes.centre()


@lru_cache(maxsize=64)
def _scheme(bits: int, count: int, now: float) -> tuple[Nodes, Matrix, Matrix]:
    """The node `now` and then Gauss's; the matrix from the values at all of these to the slopes at
    Gauss's; and the row from the values at Gauss's to that at `now`."""
    numbers = Balls(bits=bits)
    gauss, origin = Nodes(numbers, gauss_points(count)), numbers.number(now)
    nodes = Nodes(numbers, [origin, *gauss.points])
    return nodes, nodes.derivative.block(range(1, count + 1), range(count + 1)), gauss.at([origin])


def _linear_part(slopes: Matrix, to_now: Matrix, within: Matrix) -> list[list[Number]]:
    """The derivative of x′ at the nodes in the states there. `within` is ∂x/∂z in the plane."""
    (size, n_fast), count = within.shape, to_now.shape[1]
    through_now = (slopes.block(range(count), range(1)) @ to_now).rows
    rows = []
    for (_, *direct), indirect in zip(slopes.rows, through_now, strict=True):
        for i, moves in enumerate(within.rows):
            row: list[Number] = [0] * (count * size)
            row[i::size] = direct
            for j, move in enumerate(moves, size - n_fast):
                if not move.is_zero():
                    row[j::size] = [
                        a + move * b for a, b in zip(row[j::size], indirect, strict=True)
                    ]
            rows.append(row)
    return rows


def _less_blocks(rows: Sequence[Vector], blocks: Sequence[Matrix]) -> list[list[Number]]:
    """The matrix less these blocks on its diagonal."""
    found, size = [list(row) for row in rows], blocks[0].shape[0]
    for k, block in enumerate(blocks):
        for i, entries in enumerate(block.rows, k * size):
            for j, entry in enumerate(entries, k * size):
                found[i][j] -= entry
    return found


def shot(
    field: Field,
    plane: Plane,
    interval: tuple[float, float],
    accuracy: Number,
    count: int,
    start: Shot | Vector,
) -> Shot:
    """The trajectory with so many nodes that lies in the plane at the time 0.

    Newton's method starts from another shot or from a guess for z, and gets z to that relative `accuracy`.
    """
    numbers, n_fast = field.numbers, len(plane.z)
    assert isinstance(numbers, Balls)
    half, size = (interval[1] - interval[0]) / 2, len(plane.y) + n_fast
    now = -(interval[0] + interval[1]) / 2 / half
    nodes, slopes, to_now = _scheme(numbers.bits, count, now)
    slopes *= 1 / numbers.number(half)
    linear = _linear_part(slopes, to_now, plane.restricted(numbers.identity(size)))
    if isinstance(start, Shot):
        X = (start.nodes.at(nodes.points[1:]) @ start.states).centre()
    else:
        X = numbers.matrix([plane.point(start)] * count).centre()
    is_close = False
    for _ in range(NEWTON_STEPS):
        states = X.rows
        if not is_close:
            jacobians = [field.Dg(x) for x in states]
            matrix = numbers.matrix(_less_blocks(linear, jacobians))
        x = plane.point((to_now @ X).entries[-n_fast:])
        defect = slopes @ numbers.matrix([x, *states]) - numbers.matrix(list(map(field.g, states)))
        flat = numbers.rough_solution(matrix, defect.entries)
        step = numbers.matrix([flat[k : k + size] for k in range(0, len(flat), size)])
        X = (X - step).centre()
        moves, sizes = (
            [max(abs(v).mid() for v in column) for column in M.T.rows] for M in (step, X)
        )
        is_close = relative(moves, sizes, trace_in(sizes)) < CLOSE
        z, last = ((to_now @ M).centre().entries[-n_fast:] for M in (X, step))
        if is_close and relative(last, z, trace_in(states[0])) < accuracy:
            break
    if not is_close:
        raise NoConvergence("no slow trajectory is found that ends here")
    times = half * (np.array([float(t) for t in nodes.points[1:]]) - now)
    whole = numbers.matrix([plane.point(z), *X.rows]).centre()
    return Shot(nodes, interval, whole, times, jacobians, Estimate(z, [abs(v) for v in last]))
