"""The quick way to the fast pointers and the importance: LAPACK, twice. Tests hold it to the balls."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from csp_oracle.support.arrays import Array
from csp_oracle.truth.of_cases.sampling import moved

ROUNDING = 1e-15  # by which the second run's input is moved
CLEAR = 1e-6  # a relative gap between speeds, and how well the runs must agree on a speed


class Split(NamedTuple):
    fast_modes: int
    pointers: Array  # summed over the fast modes
    importance: Array  # fast and slow. A row may have any scale


def two_runs(
    J: Array, terms: Array, tolerance: Array, asked: int | str, laws: int
) -> tuple[Split, Split] | None:
    """The second has rounded input and solves for the left vectors. None if the split is in doubt."""
    values, A = np.linalg.eig(J)
    [other] = moved(J, ROUNDING * np.abs(J), 1, 1)
    other_values, left = np.linalg.eig(other.T)
    other_terms = moved(terms, ROUNDING * np.abs(terms), 2, 1)[0]
    found, speeds = [], []
    for lambdas, right, B, parts in (
        (*_refined(J, values, A), terms),
        (*_refined(other, other_values, np.linalg.inv(left.T)), other_terms),
    ):
        order = np.argsort(-np.abs(lambdas), kind="stable")
        lambdas, right, B = lambdas[order], right[:, order], B[order]
        lambdas[len(J) - laws :] = 0
        count = asked
        if isinstance(count, str):
            count = _exhausted(lambdas, right * (B @ parts.sum(axis=1)), tolerance)
        elif not 0 < count < len(J):
            return None
        # A fast right vector is 0 in a variable whose rate depends on nothing.
        moves = J.any(axis=1, keepdims=True)
        onto_fast = (right[:, :count] @ B[:count]).real * moves
        onto_slow = np.where(moves, (right[:, count:] @ B[count:]).real, np.eye(len(J)))
        found.append(Split(count, onto_fast.diagonal(), np.array([onto_fast, onto_slow]) @ parts))
        speeds.append(np.abs(lambdas))
    (first, second), count = found, found[0].fast_modes
    # The count rests on the first slow mode, and on the time scale of the next.
    decisive = count + (2 if isinstance(asked, str) else 0)
    agree = np.allclose(speeds[0][:decisive], speeds[1][:decisive], rtol=CLEAR, atol=0)
    has_a_gap = not count or speeds[0][count] < (1 - CLEAR) * speeds[0][count - 1]
    return (first, second) if count == second.fast_modes and agree and has_a_gap else None


def _refined(J: Array, values: Array, A: Array) -> tuple[Array, Array, Array]:
    """The eigenvalues, A and B. LAPACK's vectors are right only in norm, which leaves a trace
    species no digit; Newton's steps mend each entry."""
    gaps = values - values[:, None]
    sizes = np.maximum(np.abs(values), np.abs(values[:, None]))
    B = np.linalg.inv(A)
    for _ in range(3):
        coupling = B @ (J @ A - A * values)
        is_apart = np.abs(gaps) > np.maximum(CLEAR * sizes, 100 * np.abs(coupling))
        A = A + A @ np.where(is_apart, coupling / gaps, 0)
        B = B + (np.eye(len(J)) - B @ A) @ B
        B = B + (np.eye(len(J)) - B @ A) @ B
    return values, A, B


def _exhausted(values: Array, parts: Array, tolerance: Array) -> int:
    """As `diagnostics.exhausted_modes`. `parts` has a column P g for each mode."""
    count = 0
    for end in range(1, len(values)):
        if values[end].imag and values[end] == values[end - 1].conjugate():
            continue
        rates = values[:end].real
        if not (rates[-1] < 0 and values[end]):
            break
        moves = parts[:, :end].real @ (np.expm1(rates / abs(values[end])) / rates)
        if not (np.abs(moves) < tolerance).all():
            break
        count = end
    return count
