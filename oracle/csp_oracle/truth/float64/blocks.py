"""The way into the float64 engine: the states of a model, block by block."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import TypeVar

import numpy as np

from csp_oracle.models.conservation import Law
from csp_oracle.models.model import Model
from csp_oracle.support import limits
from csp_oracle.support.progress import within_a_step
from csp_oracle.truth.float64.formulas import Formulas
from csp_oracle.truth.float64.spectra import Spectra
from csp_reference.equations.eigenspaces import Ordering

T = TypeVar("T")

BLOCK_ENTRIES = 1_200_000  # in the Jacobians and the tables of reactions
MOST_STATES = 250  # of a block


def in_float64(
    answer: Callable[[Spectra], Iterable[T | None]],
    formulas: Formulas,
    states: Sequence[Model],
    ordering: Ordering,
    laws: Sequence[Law],
    is_brief: bool = False,
) -> Iterator[T | None]:
    """The answer at each of these states of the model, or None where float64 is not enough."""
    size = block_size(formulas.model)
    for block in (states[first : first + size] for first in range(0, len(states), size)):
        found: list[T | None] = [None] * len(block)
        with suppress(ArithmeticError, np.linalg.LinAlgError), np.errstate(all="ignore"):
            values = formulas.at(block)
            within_a_step(0.3)
            spectra = Spectra(values, ordering, laws, is_brief)
            within_a_step(0.7)
            found = list(answer(spectra))
        yield from found


def block_size(model: Model) -> int:
    """So many states share the cost of NumPy's calls, and their arrays still fit the cache."""
    size = len(model.start)
    if size > limits.LARGE:
        return 1
    return min(1 + BLOCK_ENTRIES // (size * (size + len(model.reactions))), MOST_STATES)
