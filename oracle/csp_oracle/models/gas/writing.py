"""A Cantera `Solution` as YAML that gives the same rates."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from csp_oracle.models.gas.mechanism_file import as_input_errors, solution_of
from csp_oracle.support.errors import InputError, located, quoted


@contextmanager
def by_cantera() -> Iterator[None]:
    with located("Cantera cannot write the mechanism"), as_input_errors():
        yield


def yaml_of(solution: Any, digits: int = 15) -> str:
    with by_cantera():
        return str(solution.write_yaml(precision=digits))


def require_same_rates(whole: Any, text: str, places: Sequence[int]) -> None:
    """Cantera's writer does not keep every kind of rate. The text has the reactions at `places`."""
    written, before = solution_of(text, whole.name), whole.state
    if not places:
        return
    try:
        for solution in whole, written:
            solution.TPY = 1200, 2e5, dict.fromkeys(written.species_names, 1.0)
        for rates in "forward_rates_of_progress", "reverse_rates_of_progress":
            same = np.isclose(getattr(written, rates), getattr(whole, rates)[places], 1e-9, 0)
            if not same.all():
                equation = quoted(written.reaction(int(same.argmin())).equation, 200)
                raise InputError(f"Cantera's writer would change the rate of {equation}")
    finally:
        whole.state = before
