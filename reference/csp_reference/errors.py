"""The ways in which an equation can have no answer."""

from typing import Any


class NoAnswer(ArithmeticError):
    """The quantity does not exist at this point, or cannot be found from it."""


class Singular(NoAnswer):
    """A matrix that must be inverted is singular, as far as the arithmetic can tell."""


class NoConvergence(NoAnswer):
    """An iteration did not settle."""


class NoSpectralGap(NoAnswer):
    """The eigenvalues do not fall into a fast and a slow group of the sizes asked for."""


class Undefined(NoAnswer):
    """A formula has no real value here, or none in this kind of number."""

    place: tuple[Any, Any] | None = None  # the field and the state, if a field was evaluated

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self.args  # a field does not pickle


class NotSmooth(Undefined):
    """A real power of exactly zero lacks a derivative that is needed. No precision can help."""
