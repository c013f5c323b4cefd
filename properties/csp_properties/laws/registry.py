"""The one list of laws, behind pytest, the command line and Python alike."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeAlias

from csp_properties.laws.claims import Claim
from csp_properties.laws.lab import Lab
from csp_properties.laws.trials import Pool

Claims: TypeAlias = Callable[[Lab], Iterable[Claim]]


@dataclass(frozen=True)
class Law:
    name: str
    equation: str
    statement: str
    pool: Pool
    claims: Claims


LAWS: dict[str, Law] = {}


def law(equation: str, pool: Pool = "any") -> Callable[[Claims], Claims]:
    """Register a function that yields claims. Its name and docstring name and state the law."""

    def register(claims: Claims) -> Claims:
        name, statement = (
            claims.__name__.replace("_", "-"),
            " ".join((claims.__doc__ or "").split()),
        )
        LAWS[name] = Law(name, equation, statement, pool, claims)
        return claims

    return register
