"""Random fast-slow systems for Hypothesis, and the laws that they must obey."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from csp_properties.drawing.cases import Case
    from csp_properties.drawing.realistic import REALISTIC
    from csp_properties.drawing.spectra import FAMILIES
    from csp_properties.drawing.strategies import cases, float64_cases, realistic_cases, starts
    from csp_properties.laws.registry import LAWS, Law

__all__ = [
    "FAMILIES",
    "LAWS",
    "REALISTIC",
    "Case",
    "Law",
    "cases",
    "float64_cases",
    "realistic_cases",
    "starts",
]

_HOMES = {
    "Case": "drawing.cases",
    "FAMILIES": "drawing.spectra",
    "REALISTIC": "drawing.realistic",
    "LAWS": "laws.registry",
    "Law": "laws.registry",
}


def __getattr__(name: str) -> Any:
    """Import on first use: Hypothesis is slow to load, and many callers need only the cases."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES.get(name, 'drawing.strategies')}"), name)
