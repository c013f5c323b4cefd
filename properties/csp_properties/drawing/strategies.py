"""The recipes as Hypothesis strategies, for users' own tests."""

from functools import cache, partial
from typing import TypeVar

from hypothesis import strategies as st

from csp_properties.drawing import recipes
from csp_properties.drawing.cases import Case
from csp_properties.drawing.choices import Recipe
from csp_properties.drawing.realistic import REALISTIC, realistic_case
from csp_properties.drawing.spectra import FAMILIES
from csp_reference import ConstantStart

T = TypeVar("T")


@cache
def indices(count: int) -> st.SearchStrategy[int]:
    # Keep counts at 100 or below. Hypothesis mixes larger integers from the source of whatever
    # is imported into its draws, so one seed would give other cases in another program.
    return st.integers(0, count - 1)


@st.composite
def following(draw: st.DrawFn, recipe: Recipe[T]) -> T:
    return recipe(lambda count: draw(indices(count)))


def _check(family: str | None, max_slow: int, max_fast: int) -> None:
    if family is not None and family not in FAMILIES:
        raise ValueError(f"unknown family {family!r}; the families are {', '.join(FAMILIES)}")
    least = FAMILIES[family or "real"]
    if max_slow < 1 or max_fast < least:
        raise ValueError(f"these cases need max_slow >= 1 and max_fast >= {least}")


def cases(
    family: str | None = None, *, planted: bool | None = None, max_slow: int = 4, max_fast: int = 4
) -> st.SearchStrategy[Case]:
    """Fast-slow polynomial systems, each with a state. See `recipes.case`."""
    _check(family, max_slow, max_fast)
    return following(
        partial(recipes.case, family=family, planted=planted, max_slow=max_slow, max_fast=max_fast)
    )


def float64_cases(
    family: str | None = None, *, max_slow: int = 4, max_fast: int = 4
) -> st.SearchStrategy[Case]:
    """Cases that float64 holds exactly. See `recipes.float64_case`."""
    if family in REALISTIC:
        return realistic_cases(family, max_slow=max_slow, max_fast=max_fast)
    _check(family, max_slow, max_fast)
    return following(
        partial(recipes.float64_case, family=family, max_slow=max_slow, max_fast=max_fast)
    )


def realistic_cases(
    family: str | None = None, *, max_slow: int = 50, max_fast: int = 50
) -> st.SearchStrategy[Case]:
    """Cases as hard as real kinetics, which float64 holds exactly. See `REALISTIC`."""
    if family is None:
        return st.one_of(
            [realistic_cases(f, max_slow=max_slow, max_fast=max_fast) for f in REALISTIC]
        )
    if family not in REALISTIC:
        raise ValueError(f"unknown family {family!r}; the families are {', '.join(REALISTIC)}")
    _check(None, max_slow, max_fast)
    return following(partial(realistic_case, family=family, max_slow=max_slow, max_fast=max_fast))


def starts(
    n_slow: int, n_fast: int, kind: recipes.StartKind = "triangular"
) -> st.SearchStrategy[ConstantStart]:
    """Starting bases. See `recipes.start`."""
    return following(partial(recipes.start, n_slow=n_slow, n_fast=n_fast, kind=kind))
