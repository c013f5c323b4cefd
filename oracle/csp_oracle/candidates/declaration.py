"""What a candidate says about itself."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any

from csp_oracle.models.methods import MANIFOLDS, WITH_A_BASIS
from csp_oracle.support.errors import InputError, quoted, require_choice
from csp_properties.drawing.realistic import REALISTIC
from csp_properties.drawing.spectra import FAMILIES

ALL_FAMILIES = (*FAMILIES, *REALISTIC)
METHODS = (*WITH_A_BASIS, "eigen")
APPROXIMATIONS = tuple(name for name in MANIFOLDS if name not in WITH_A_BASIS)
ALL_METHODS = (*METHODS, *APPROXIMATIONS)
BITS = {"float64": 53, "float32": 24}
_CHOICES = {
    "condition": ("held", "own-point"),
    "start": ("standard", "order-0", "eigen-held", "eigen-moving"),
    "ordering": ("either", "modulus", "real-part", "abs-real-part"),
    "indices": ("raw", "normalised"),
    "reactions": ("net", "forward-then-reverse", "interleaved"),
    "pair_pointers": ("whole", "re-im"),
    "stretching": ("slow-modes", "all-modes"),
    "time_scale": ("modulus", "real-part"),
    "first_modes": ("fast", "slow"),
    "A": ("columns", "rows"),
    "B": ("rows", "columns"),
    "mass_sum": ("free", "normalised", "other"),
    "precision": tuple(BITS),
}


@dataclass(frozen=True)
class Declaration:
    """The keys are described in docs/reference/candidates.md. The defaults are the paper's."""

    methods: tuple[str, ...] = METHODS
    condition: str = "held"
    sequential: bool = False
    time_derivative: bool = True
    start: str = "standard"
    ordering: str = "either"
    time_scale: str = "modulus"
    first_modes: str = "fast"
    A: str = "columns"
    B: str = "rows"
    precision: str = "float64"
    accuracy: float = 0.0
    max_slow: int = 4
    max_fast: int = 4
    max_order: int | None = None
    guess: bool = False
    well_scaled: bool = False
    real_spectra: bool = False
    steps_before: str = ""
    steps_after: str = ""
    relaxation_time: str | float | None = None
    conserved: int = 0
    indices: str = "raw"
    reactions: str = "net"
    pair_pointers: str = "whole"
    variables: tuple[str, ...] = ()
    omitted: tuple[str, ...] = ()
    mass_sum: str = "free"
    expected_failures: Mapping[str, str] = field(default_factory=dict, hash=False)
    stretching: str = "slow-modes"
    size: int | None = None
    slow_time: bool = False

    @staticmethod
    def read(stated: object) -> Declaration:
        if not isinstance(stated, Mapping):
            raise InputError("the declaration must be a table of keys and values")
        for key, value in stated.items():
            require_choice("key in the declaration", key, (f.name for f in fields(Declaration)))
            if wanted := _objection(key, value):
                raise InputError(f"declaration: `{key}` must be {wanted}, not {quoted(value)}")
        lists = {
            key: tuple(stated[key]) for key in ("methods", "variables", "omitted") if key in stated
        }
        return Declaration(**{**stated, **lists})

    def allows(self, method: str) -> bool:
        """The default list stands for every method."""
        return method in self.methods or self.methods == METHODS

    def stated(self) -> dict[str, Any]:
        """The keys that differ from their defaults."""
        default = asdict(Declaration())
        return {key: value for key, value in asdict(self).items() if value != default[key]}


def _objection(key: str, value: Any) -> str | None:
    if key in _CHOICES:
        return None if value in _CHOICES[key] else " or ".join(f'"{c}"' for c in _CHOICES[key])
    if key == "methods":
        valid = (
            isinstance(value, list | tuple)
            and value
            and all(method in ALL_METHODS for method in value)
        )
        return None if valid else f"a list out of {', '.join(ALL_METHODS)}"
    if key in ("variables", "omitted"):
        valid = isinstance(value, list | tuple) and all(isinstance(name, str) for name in value)
        return None if valid else "a list of names"
    if key == "expected_failures":
        valid = isinstance(value, Mapping) and all(
            family in ALL_FAMILIES and isinstance(why, str) and why for family, why in value.items()
        )
        return None if valid else f"a table from families ({', '.join(ALL_FAMILIES)}) to reasons"
    if key.startswith("steps_"):
        valid = isinstance(value, str) and len(value) <= 8 and set(value) <= {"A", "B"}
        return None if valid else 'up to eight of the letters A and B, such as "B"'
    if key == "relaxation_time":
        is_a_time = type(value) in (int, float) and 0 < value < 1e300
        valid = is_a_time or value in ("modulus", "real-part")
        return None if valid else '"modulus", "real-part" or a time above 0'
    if key == "accuracy":
        valid = type(value) in (int, float) and 0 <= value < 1
        return None if valid else "a number from 0 to below 1"
    if key.startswith("max_") or key in ("conserved", "size"):
        least = 0 if key in ("max_order", "conserved") else 1
        return None if type(value) is int and value >= least else f"a whole number from {least} up"
    return None if isinstance(value, bool) else "true or false"
