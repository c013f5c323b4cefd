"""A Cantera `Solution` as a YAML or Chemkin file that gives the same rates."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from csp_oracle.models.gas.mechanism_file import as_input_errors, cause_of
from csp_oracle.support.errors import InputError, extra, located, quoted


@contextmanager
def by_cantera() -> Iterator[None]:
    with located("Cantera cannot write the mechanism"), as_input_errors():
        yield


def yaml_of(solution: Any, digits: int = 15) -> str:
    with by_cantera():
        return str(solution.write_yaml(precision=digits))


def chemkin_of(solution: Any) -> str:
    """One file, with the thermodynamic and any transport data."""
    writer = extra("cantera.yaml2ck", "cantera")
    with TemporaryDirectory() as folder, by_cantera():
        try:
            path, *_ = writer.convert(solution, mechanism_path=Path(folder, "chem.inp"))
        except (ValueError, IndexError) as error:
            raise InputError(cause_of(error)) from None
        return str(path.read_text()) + "\n"


def require_same_rates(whole: Any, written: Any, places: Sequence[int], rtol: float = 1e-9) -> None:
    """Cantera's writers do not keep every kind of rate. `written` has the reactions at `places`."""
    before = whole.state
    if not places:
        return
    try:
        for solution in whole, written:
            solution.TPY = 1200, 2e5, dict.fromkeys(written.species_names, 1.0)
        for rates in "forward_rates_of_progress", "reverse_rates_of_progress":
            same = np.isclose(getattr(written, rates), getattr(whole, rates)[places], rtol, 0)
            if not same.all():
                equation = quoted(written.reaction(int(same.argmin())).equation, 200)
                raise InputError(f"Cantera's writer would change the rate of {equation}")
    finally:
        whole.state = before
