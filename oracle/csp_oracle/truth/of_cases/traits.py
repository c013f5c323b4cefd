"""What kind of case this is, going by its Jacobian rather than by how it was drawn."""

from __future__ import annotations

from functools import cached_property, lru_cache

import numpy as np

from csp_oracle.cases.case import Case
from csp_oracle.support.arrays import Array
from csp_oracle.truth.of_cases.spectrum import FLOAT64, spectrum_of
from csp_properties.drawing.realistic import REALISTIC
from csp_properties.drawing.spectra import DEGENERATE

# Two conditions that the diagnosis asks for by name.
IS_COMPLEX, IS_REPEATED = "the Jacobian has complex eigenvalues", "eigenvalues are repeated"
NEARLY_DEFECTIVE = 1e3  # the condition number of eigenvectors whose eigenvalues are close


class Traits:
    def __init__(self, case: Case) -> None:
        self.case, self._spectrum = case, spectrum_of(case)
        self._order = self._spectrum.order(FLOAT64)
        self.eigenvalues = self._spectrum.values[self._order]
        self._is_complex = self._spectrum.is_complex[self._order]

    def _close(self, values: Array, share: float) -> Array:
        """Which two of them differ by no more than this share."""
        near: Array = np.abs(values[:, None] - values) <= share * np.abs(values)
        return near & ~np.eye(len(values), dtype=bool)

    @cached_property
    def defective(self) -> bool:
        """Or nearly so."""
        vectors = self._spectrum.exact.A[0][:, self._order] / self.case.scales[:, None]
        vectors = vectors / np.linalg.norm(vectors, axis=0)
        close = self._close(self.eigenvalues, 0.1) | np.eye(self.case.size, dtype=bool)
        conditions = (np.linalg.cond(vectors[:, near]) for near in close if near.sum() > 1)
        return bool(max([self._spectrum.dependence, *conditions]) > NEARLY_DEFECTIVE)

    @cached_property
    def repeated(self) -> bool:
        return bool(self._close(self.eigenvalues, 1e-6).any())

    @cached_property
    def equal_moduli(self) -> bool:
        upper = self.eigenvalues[self.eigenvalues.imag >= 0]
        return bool((self._close(np.abs(upper), 1e-6) & ~self._close(upper, 1e-6)).any())

    @property
    def family(self) -> str:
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
        return found + [name for name in DEGENERATE if getattr(self, name.replace("-", "_"))]

    def conditions(self) -> list[str]:
        """Those that hold, each worded to follow "wrong only when"."""
        m, n, x = self.case.n_slow, self.case.n_fast, self.case.x
        complex_block = np.iscomplexobj(np.linalg.eigvals(self.case.jacobian.values[m:, m:]))
        degenerate = self.defective or self.repeated or self.equal_moduli
        found = {
            "the fast block has complex eigenvalues": complex_block,
            "the fast block has real eigenvalues": n and not complex_block,
            "the fast modes have complex eigenvalues": self._is_complex[:n].any(),
            "the slow modes have complex eigenvalues": n and self._is_complex[n:].any(),
            IS_COMPLEX: self._is_complex.any(),
            "a mode is explosive": (self._spectrum.values.real > self._spectrum.tolerances).any(),
            "an eigenvalue is zero": (
                abs(self._spectrum.values) <= self._spectrum.tolerances
            ).any(),
            "the Jacobian is defective or nearly so": self.defective,
            IS_REPEATED: self.repeated,
            "different eigenvalues have equal moduli": self.equal_moduli,
            "the spectrum is degenerate (defective, repeated or of equal moduli)": degenerate,
            "a coordinate of the state is negative": (x < 0).any(),
            "a coordinate of the state is zero": (x == 0).any(),
            "the state needs more than 24 bits": (np.frexp(x)[0] * 2**24 % 1).any(),
            **self.case.conditions(),
        }
        return [condition for condition, holds in found.items() if holds]


traits_of = lru_cache(maxsize=8)(Traits)
