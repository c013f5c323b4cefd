"""The conventions that a code need not declare. It may follow any of them, but only one in a run."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np

from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import Setting
from csp_oracle.judging.tally import Tally
from csp_oracle.quantities import QUANTITIES
from csp_oracle.quantities.record import Quantity
from csp_oracle.support.errors import Inconclusive
from csp_oracle.truth.of_cases.traits import traits_of

ORDERINGS = ("modulus", "real-part", "abs-real-part")


def open_values(quantity: Quantity, setting: Setting) -> dict[str, tuple[str, ...]]:
    values: Mapping[str, tuple[str, ...]] = quantity.conventions
    is_ordered = setting.uses_eigenvalues and bool({"split", "order"} & set(quantity.needs))
    if is_ordered and setting.declaration.ordering == "either":
        values = {"ordering": ORDERINGS, **values}
    return {key: choices for key, choices in values.items() if not setting.convention(key)}


def open_conventions(case: Case, quantity: Quantity, setting: Setting) -> list[Setting]:
    """The setting under each of them, as far as they differ on this case."""
    values = open_values(quantity, setting)
    if "ordering" in values and _orderings_agree(case, quantity):
        del values["ordering"]
    values = {key: values[key] for key in values if quantity.depends_on(key, case, setting)}
    choices = product(*([(key, value) for value in values[key]] for key in values))
    return [replace(setting, settled=(*setting.settled, *choice)) for choice in choices]


def _orderings_agree(case: Case, quantity: Quantity) -> bool:
    with suppress(Inconclusive):
        if quantity.state == "y":  # what counts is the point of the manifold
            case = case.at(np.concatenate([case.x[: case.n_slow], case.guess]))
        values, n = traits_of(case).eigenvalues, case.n_fast
        speeds = np.array([-values.real, np.abs(values.real)])
        if "order" in quantity.needs:
            return bool((np.diff(speeds) <= 0).all())
        slowest_fast = speeds[:, :n].min(axis=1, initial=np.inf)
        return bool((slowest_fast > speeds[:, n:].max(axis=1)).all())
    return True


def _refutations(tally: Tally, quantity: Quantity, key: str, value: str) -> int:
    """The answers that rule a value out. Quantities that share a convention must agree on it."""
    return tally.total(
        "refutes", None if key in quantity.conventions else quantity.name, key, value
    )


def settled_by_the_run(tally: Tally, setting: Setting) -> Setting:
    """With the best value of each convention whose every value some answer rules out."""
    for quantity in QUANTITIES.values():
        for key, values in open_values(quantity, setting).items():
            refuted = {value: _refutations(tally, quantity, key, value) for value in values}
            if all(refuted.values()):
                setting = replace(
                    setting, settled=(*setting.settled, (key, min(values, key=refuted.__getitem__)))
                )
    return setting


def followed(tally: Tally) -> dict[str, list[str]]:
    """For each convention that the answers tell anything of, the values that none rules out."""
    found = {}
    for quantity in QUANTITIES.values():
        for key, values in quantity.conventions.items():
            refuted = {value: _refutations(tally, quantity, key, value) for value in values}
            # In a run that does not fail, the few answers against the likeliest value were excused.
            least = 0 if tally.failed else min(refuted.values())
            if any(refuted.values()):
                found[key] = [value for value in values if refuted[value] == least]
    return found
