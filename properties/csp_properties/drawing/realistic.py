"""The families that are as hard as real kinetics."""

from csp_properties.drawing.cases import Case
from csp_properties.drawing.choices import Draw
from csp_properties.drawing.coupled import graded_case, units_case
from csp_properties.drawing.networks import large_case, network_case
from csp_properties.drawing.rescaling import Extent

_RECIPES = {
    "units": units_case,
    "graded": graded_case,
    "networks": network_case,
    "large": large_case,
}
REALISTIC = tuple(_RECIPES)
REAL_SCALES = Extent()


def realistic_case(
    draw: Draw,
    family: str,
    *,
    max_slow: int = 4,
    max_fast: int = 4,
    extent: Extent = REAL_SCALES,
    explosive: bool = False,
) -> Case:
    """Every number is a float64. Only `large` goes beyond four slow and four fast variables.

    The first draw picks the variety, so a sweep can take the varieties in turn.
    """
    return _RECIPES[family](draw, max_slow, max_fast, extent, explosive)
