"""A basis of fast and slow modes, and the two-by-two blocks of matrices written in it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from csp_reference.errors import Singular
from csp_reference.numbers.jet import Jet


@dataclass(frozen=True)
class Split:
    """The modes of a space, the `n_fast` fast ones first."""

    size: int
    n_fast: int

    @property
    def fast(self) -> range:
        return range(self.n_fast)

    @property
    def slow(self) -> range:
        return range(self.n_fast, self.size)

    @property
    def every(self) -> Sequence[int]:
        return range(self.size)


@dataclass(frozen=True)
class Basis:
    """A = (A₁, A₂) with one mode a column, and its inverse B = (B¹; B²) with one a row."""

    A: Jet
    B: Jet
    split: Split

    @property
    def A1(self) -> Jet:
        return self.A.block(self.split.every, self.split.fast)

    @property
    def A2(self) -> Jet:
        return self.A.block(self.split.every, self.split.slow)

    @property
    def B1(self) -> Jet:
        return self.B.block(self.split.fast, self.split.every)

    @property
    def B2(self) -> Jet:
        return self.B.block(self.split.slow, self.split.every)

    @property
    def fast_projector(self) -> Jet:
        """A₁B¹, which does not depend on the scale or mixing of the vectors within a block."""
        return self.A1 @ self.B1


@dataclass(frozen=True)
class Blocks:
    """A matrix such as Λ in (3.10). Block 1 is fast and block 2 is slow."""

    whole: Jet
    split: Split

    def __getitem__(self, index: tuple[int, int]) -> Jet:
        """`Lambda[1, 2]` is Λ¹²."""
        ranges = {1: self.split.fast, 2: self.split.slow}
        return self.whole.block(ranges[index[0]], ranges[index[1]])

    @cached_property
    def inverse_11(self) -> Jet:
        try:
            return self[1, 1].inverse()
        except Singular:
            raise Singular("Λ₁₁ is singular, so the basis cannot be refined here") from None
