"""What kind of case this is, going by its Jacobian rather than by how it was drawn."""

from __future__ import annotations

from functools import cached_property, lru_cache

import numpy as np

from csp_oracle.cases.case import Case
from csp_oracle.support.arrays import Array
from csp_properties.drawing.realistic import REALISTIC
from csp_properties.drawing.spectra import DEGENERATE


class Traits:
    def __init__(self, case: Case) -> None:
        self.case, units = case, case.units
        self.J = case.jacobian.values * units / units[:, None]
        values, vectors = np.linalg.eig(self.J)
        order = np.argsort(-np.abs(values), kind="stable")
        self.eigenvalues, self._vectors = values[order], vectors[:, order]

    def _close(self, values: Array, share: float) -> Array:
        """Which two of them differ by no more than this share, or than rounding."""
        gaps = np.abs(values[:, None] - values)
        near: Array = gaps <= share * np.abs(values) + 1e-14 * np.abs(self.J).max()
        return near & ~np.eye(len(values), dtype=bool)

    @cached_property
    def defective(self) -> bool:
        """Or nearly so: some eigenvectors with close eigenvalues are nearly dependent."""
        tiny = np.abs(self.eigenvalues) < 1e-5 * np.abs(self.J).max()  # as a zero block splits
        for near in self._close(self.eigenvalues, 0.1) | np.diag(~tiny) | np.outer(tiny, tiny):
            if (
                near.sum() > 1
                and np.linalg.svd(self._vectors[:, near], compute_uv=False)[-1] < 1e-3
            ):
                return True
        return False

    @cached_property
    def repeated(self) -> bool:
        return bool(self._close(self.eigenvalues, 1e-6).any())

    @cached_property
    def equal_moduli(self) -> bool:
        upper = self.eigenvalues[self.eigenvalues.imag >= 0]
        return bool((self._close(np.abs(upper), 1e-6) & ~self._close(upper, 1e-6)).any())

    @property
    def family(self) -> str:
        if self.case.family == "graded":  # float64 cannot tell its small eigenvalues apart
            return "graded"
        if self.defective:
            return "defective"
        if self.equal_moduli and self.case.family not in REALISTIC:
            return "equal-moduli"
        if self.case.family in ("real", "complex", *DEGENERATE):
            if self.repeated:
                return "repeated"
            if self.case.family in DEGENERATE:  # coupling has healed it
                return "complex" if self._is_complex[: self.case.n_fast].any() else "real"
        return self.case.family

    @property
    def plain_families(self) -> list[str]:
        """Those whose spectrum a realistic case has, and whose declared weaknesses it shares."""
        found = ["complex" if self._is_complex[: self.case.n_fast].any() else "real"]
        if self.case.family != "graded":
            found += [name for name in DEGENERATE if getattr(self, name.replace("-", "_"))]
        return found

    @property
    def _is_complex(self) -> Array:
        is_complex: Array = np.abs(self.eigenvalues.imag) > 1e-12 * np.abs(self.eigenvalues)
        return is_complex

    def orderings_agree(self, within_sides: bool) -> bool:
        """Whether the modes by modulus are those by real part."""
        re, n = self.eigenvalues.real, self.case.n_fast
        if within_sides or not n:
            return bool((np.diff(re) >= 0).all())
        return bool(re[:n].max() < re[n:].min())

    def conditions(self) -> list[str]:
        """Those that hold, each worded to follow "wrong only when"."""
        m, n, x = self.case.n_slow, self.case.n_fast, self.case.x
        block = np.linalg.eigvals(self.J[m:, m:])
        complex_block = (np.abs(block.imag) > 1e-12 * np.abs(block)).any()
        degenerate = self.defective or self.repeated or self.equal_moduli
        found = {
            "the fast block has complex eigenvalues": complex_block,
            "the fast block has real eigenvalues": n and not complex_block,
            "the fast modes have complex eigenvalues": self._is_complex[:n].any(),
            "the slow modes have complex eigenvalues": n and self._is_complex[n:].any(),
            "the Jacobian has complex eigenvalues": self._is_complex.any(),
            "a mode is explosive": (self.eigenvalues.real > 1e-12 * np.abs(self.J).max()).any(),
            "the Jacobian is defective or nearly so": self.defective,
            "eigenvalues are repeated": self.repeated,
            "different eigenvalues have equal moduli": self.equal_moduli,
            "the spectrum is degenerate (defective, repeated or of equal moduli)": degenerate,
            "a coordinate of the state is negative": (x < 0).any(),
            "a coordinate of the state is zero": (x == 0).any(),
            "the state needs more than 24 bits": (np.frexp(x)[0] * 2**24 % 1).any(),
            **self.case.conditions(),
        }
        return [condition for condition, holds in found.items() if holds]


traits_of = lru_cache(maxsize=8)(Traits)
