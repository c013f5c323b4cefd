"""What kind of case this is, going by its Jacobian rather than by how it was drawn."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from csp_oracle.candidates.problem import Array, Problem
from csp_oracle.judging.wire import system_table
from csp_properties.drawing.cases import Case


class Traits:
    def __init__(self, case: Case) -> None:
        self.case, self.m, self.n = case, len(case.y), len(case.z)
        self.x, self.problem = np.array(case.x, dtype=float), Problem(system_table(case))
        self.jacobian = self.problem.jacobian(self.x)
        values, vectors = np.linalg.eig(self.jacobian)
        self.eigenvalues = values[np.argsort(-np.abs(values))]
        singular_values = np.linalg.svd(vectors, compute_uv=False)
        self.defective = bool(singular_values[-1] < 1e-3 * singular_values[0])

    @cached_property
    def _ties(self) -> tuple[bool, bool]:
        """Whether two eigenvalues are equal, and whether two others only have equal moduli."""
        upper = self.eigenvalues[self.eigenvalues.imag >= 0]
        a, b = (upper[i] for i in np.triu_indices(len(upper), 1))
        equal, close = abs(a - b) <= 1e-6 * abs(a), abs(abs(a) - abs(b)) <= 1e-12 * abs(a)
        return bool(equal.any()), bool((close & ~equal).any())

    @property
    def family(self) -> str:
        """The family drawn, unless chance made an ordinary case a hard one."""
        if self.case.family not in ("real", "complex"):
            return self.case.family
        hard = zip(
            ("defective", "repeated", "equal-moduli"), (self.defective, *self._ties), strict=True
        )
        return next((family for family, found in hard if found), self.case.family)

    @property
    def orderings_agree(self) -> bool:
        fast, slow = self.eigenvalues[: self.n], self.eigenvalues[self.n :]
        return bool(fast.real.max() < slow.real.min())

    @property
    def eigensolver_loss(self) -> float:
        """The backward error of LAPACK's eigenvectors here, in round-offs, and at least 1.

        LAPACK balances a matrix first. On rows of size ε that costs up to a factor of 1/ε, which
        is no fault of the code that calls it. A defective block does not raise this figure.
        """

        def residual(J: Array) -> float:
            values, vectors = np.linalg.eig(J)
            return float(np.abs(J @ vectors - vectors * values).max() / np.abs(J).max())

        return max(1.0, max(map(residual, (self.jacobian, self.jacobian.T))) * 2**53 / 16)

    def conditions(self) -> list[str]:
        """Those that hold, each worded to follow "wrong only when"."""
        m, n, case = self.m, self.n, self.case
        complex_modes = np.abs(self.eigenvalues.imag) > 1e-12
        complex_block = (np.abs(np.linalg.eigvals(self.jacobian[m:, m:]).imag) > 1e-12).any()
        away = max(abs(z - h) for z, h in zip(case.z, case.h0, strict=True)) > 0.1
        coefficients = [c for g in case.g1 + case.g2 for c in g.terms.values()]
        found = {
            "the fast block has complex eigenvalues": complex_block,
            "the fast block has real eigenvalues": not complex_block,
            "the fast modes have complex eigenvalues": complex_modes[:n].any(),
            "the slow modes have complex eigenvalues": complex_modes[n:].any(),
            "the Jacobian has complex eigenvalues": complex_modes.any(),
            "the Jacobian is defective or nearly so": self.defective,
            "eigenvalues are repeated": self._ties[0],
            "different eigenvalues have equal moduli": self._ties[1],
            "the spectrum is degenerate (defective, repeated or of equal moduli)": self.defective
            or any(self._ties),
            "the state is off the manifold": away,
            "the state is next to the manifold": not away,
            "the numbers of slow and fast variables differ": m != n,
            "there are as many slow variables as fast ones": m == n,
            "there are more slow variables than fast ones": m > n,
            "there are more fast variables than slow ones": m < n,
            "there is one slow variable": m == 1,
            "there is one fast variable": n == 1,
            **{f"there are {k} or more slow variables": m >= k for k in (2, 3, 4)},
            **{f"there are {k} or more fast variables": n >= k for k in (2, 3, 4)},
            **{f"there are {k} or more variables": m + n >= k for k in range(3, 9)},
            **{f"ε is 2^-{k} or less": case.eps * 2**k <= 1 for k in (7, 14, 20)},
            "the slow rates depend on the fast variables": self.jacobian[:m, m:].any(),
            "a coordinate of the state is negative": (self.x < 0).any(),
            "a coordinate of the state is zero": (self.x == 0).any(),
            "the state needs more than 24 bits": (self.x != self.x.astype(np.float32)).any(),
            "a coefficient needs more than 24 bits": any(
                c.numerator.bit_length() > 24 for c in coefficients
            ),
        }
        return [condition for condition, holds in found.items() if holds]
