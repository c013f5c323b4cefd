"""The true modes of a Jacobian, in groups that rounding cannot mix with each other."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from csp_oracle.cases.case import Case, floats
from csp_oracle.cases.truth.rounding import matched
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive
from csp_reference import Balls
from csp_reference.numbers.eigensystem import Eigensystem
from csp_reference.numbers.splitting.tables import clusters

# Eigenvalues are probed with this many roundings, since in a Jordan block they move by a root.
AMPLIFIED = 30


@dataclass(frozen=True)
class Group:
    """A real mode, a complex pair, or more that cannot be told apart. Its projector is R L."""

    members: list[int]
    values: Array
    R: Array
    L: Array
    reach: float  # of rounding in its eigenvalues
    is_defective: bool  # they move far more than the matrix does


def as_one(groups: list[Group]) -> Group:
    return Group(
        [member for group in groups for member in group.members],
        np.concatenate([group.values for group in groups]),
        np.hstack([group.R for group in groups]),
        np.vstack([group.L for group in groups]),
        max(group.reach for group in groups),
        any(group.is_defective for group in groups),
    )


def _complexes(matrix: object) -> Array:
    return np.array([[complex(v) for v in row] for row in matrix.tolist()])  # type: ignore[attr-defined]


class _Grouper:
    def __init__(self, case: Case, system: Eigensystem, error: Array) -> None:
        self.J, self.units, self.error = case.jacobian.values, case.units, error
        self.system, self.values = system, np.array([complex(v) for v in system.values])
        self.R, self.L = _complexes(system.R), _complexes(system.L)
        self.changes = (
            AMPLIFIED * error * np.random.default_rng(0).uniform(-1, 1, (3, *error.shape))
        )

    def _single(self, i: int) -> Group:
        phase = self.R[np.abs(self.R[:, i] / self.units).argmax(), i]
        r, l = (self.R[:, i] / phase).real, (self.L[i] * phase).real
        reach = float(np.hypot.reduce((l[:, None] * self.error * r).ravel(), initial=0))
        return Group([i], self.values[[i]].real + 0j, r[:, None], l[None], reach, False)

    def group(self, members: list[int]) -> Group:
        if len(members) == 1:
            return self._single(members[0])
        R, L = self.R[:, members] / self.units[:, None], self.L[members] * self.units
        P = (R @ L).real
        if not (np.abs(R) @ np.abs(L)).max() < 4 * np.abs(P).max():  # nearly parallel vectors
            P = floats(self.system.projector(members)) * self.units / self.units[:, None]
        basis = np.linalg.svd(P)[0][:, : len(members)]
        R, L, values = self.units[:, None] * basis, basis.T @ P / self.units, self.values[members]
        changes = L @ self.changes @ R
        moved = np.linalg.eigvals(L @ self.J @ R + changes)
        spread = max(float(np.abs(found[matched(values, found)] - values).max()) for found in moved)
        change = float(np.linalg.norm(changes, axis=(1, 2)).max())
        return Group(members, values, R, L, max(spread, change) / AMPLIFIED, spread > 100 * change)

    def is_known(self, group: Group) -> bool:
        """Whether the balls of the truth are far narrower than what rounding does."""
        radius = max(float(self.system.values[i].rad()) for i in group.members)
        widths = [
            float(self.system.R[j, i].rad()) for i in group.members for j in range(len(self.R))
        ]
        lengths = np.abs(self.R[:, group.members].T / self.units).max(axis=1, keepdims=True)
        vectors = np.reshape(widths, (len(lengths), -1)) / self.units / lengths
        # Nothing moves the zero of an inert species, so no ball is narrow beside its reach.
        is_inert = group.reach == 0 and not group.values.any()
        return (is_inert or radius <= group.reach / 100) and bool(vectors.max() < 1e-25)

    def joined(self, margin: float) -> list[Group]:
        upper = self.values.real + 1j * np.abs(self.values.imag)
        same = np.abs(upper[:, None] - upper) <= 1e-15 * np.abs(upper)
        groups = list(map(self.group, clusters(len(upper), lambda i, j: same[i, j])))
        while pair := self._closest_overlap(groups, margin):
            both = self.group(groups[pair[0]].members + groups[pair[1]].members)
            groups = [both, *(group for k, group in enumerate(groups) if k not in pair)]
        return groups

    def _closest_overlap(self, groups: list[Group], margin: float) -> tuple[int, int] | None:
        ranks = [len(group.members) for group in groups]
        owner = np.repeat(np.arange(len(groups)), ranks)
        spreads = margin * np.repeat([group.reach for group in groups], ranks)
        values = np.concatenate([group.values for group in groups])
        gaps = np.abs(values[:, None] - values)
        gaps[(gaps > spreads[:, None] + spreads) | (owner[:, None] == owner)] = np.inf
        i, j = np.unravel_index(gaps.argmin(), gaps.shape)
        return (int(owner[i]), int(owner[j])) if np.isfinite(gaps[i, j]) else None


@lru_cache(maxsize=3)
def _eigensystem(case: Case, bits: int) -> Eigensystem:
    with Balls(bits=bits) as numbers:
        return Eigensystem.of(case.exact_jacobian(numbers))


def grouped(case: Case, error: Array, margin: float) -> list[Group]:
    """Two groups are joined if `margin` times this error of the Jacobian can make them meet.

    The closest go first: a nearly defective mode seems to reach everywhere until it has its partner.
    """
    for bits in 128, 384, 1280:
        with Balls(bits=bits):
            grouper = _Grouper(case, _eigensystem(case, bits), error)
            groups = grouper.joined(margin)
            if all(map(grouper.is_known, groups)):
                return groups
    raise Inconclusive("the reference cannot tell the modes apart")
