"""The exact statements that laws are made of. None has a tolerance."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

from csp_reference import Jet, Matrix
from csp_reference.numbers.arithmetic import Arithmetic, Number

Quantity: TypeAlias = Jet | Matrix | Sequence[Any]


class Claim(NamedTuple):
    text: str
    holds: bool
    telling: bool = True  # False if it holds for a trivial reason, such as 0 = 0


def entries(quantity: Quantity) -> list[Number]:
    """The numbers in a quantity, at the point itself."""
    if isinstance(quantity, Jet):
        return quantity.value.entries
    return quantity.entries if isinstance(quantity, Matrix) else list(quantity)


def difference(a: Quantity, b: Quantity) -> list[Number]:
    return [p - q for p, q in zip(entries(a), entries(b), strict=True)]


def is_zero(numbers: Arithmetic, quantity: Quantity) -> bool:
    return all(map(numbers.is_zero, entries(quantity)))


def equal(numbers: Arithmetic, text: str, a: Quantity, b: Quantity) -> Claim:
    return Claim(text, is_zero(numbers, difference(a, b)), not is_zero(numbers, a))
