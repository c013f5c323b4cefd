"""`manifold`: the fast variables on a CSP manifold or the ILDM."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Context, Decimal
from typing import Any

from csp_oracle import limits
from csp_oracle.errors import Inconclusive, InputError, require_choice, require_range
from csp_oracle.models.loading import Source, load_model
from csp_oracle.models.model import Values
from csp_reference import Floats, Method, NoAnswer, csp_manifold, ildm


@dataclass(frozen=True)
class ManifoldResult:
    z: dict[str, Decimal]

    def to_json(self) -> dict[str, Any]:
        return {"version": 1, "z": {name: str(value) for name, value in self.z.items()}}

    def __str__(self) -> str:
        return "\n".join(f"{name} = {value}" for name, value in self.z.items())


def manifold(
    model: Source,
    method: str = "csp",
    order: int = 2,
    digits: int = 50,
    *,
    condition: str = "held",
    at: Values | None = None,
    parameters: Values | None = None,
) -> ManifoldResult:
    """The fast variables on the manifold, at the slow values of the model's start."""
    require_choice("method", method, ("csp", "one-step", "ildm"))
    require_choice("condition", condition, ("held", "own-point"))
    require_range("the order", order, 0, limits.ORDER)
    require_range("the number of digits", digits, 1, limits.DIGITS)
    loaded = load_model(model, at, parameters)
    if not loaded.marked:
        raise InputError(f"{loaded.source}: this needs [slow] and [fast]")
    numbers, m = Floats(digits + 30 + 2 * order), loaded.system.n_slow
    field = loaded.system.over(numbers)
    x = loaded.state(field)
    try:
        if method == "ildm":
            z = ildm(field, x[:m], x[m:])
        else:
            z = csp_manifold(
                field,
                x[:m],
                x[m:],
                order,
                Method(one_step=method == "one-step", own_point=condition == "own-point"),
            )
    except NoAnswer as error:
        raise Inconclusive(f"{loaded.source}: {error}") from None
    values = [Context(digits).divide(*numbers.fraction(v).as_integer_ratio()) for v in z]
    return ManifoldResult(dict(zip(loaded.system.variables[m:], values, strict=True)))
