"""The cases on which a sound code may miss the answer. docs/verdicts.md has the same table.

A row looks at the case. It turns a failure into an undecided case.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import GROSS, Setting
from csp_oracle.judging.comparison import right_answer
from csp_oracle.judging.finding import Finding
from csp_oracle.quantities.record import Quantity
from csp_oracle.truth.of_cases.roots import (
    converges_slowly,
    is_hard_for_zero_derivative,
    is_reached,
    roots,
    true_root,
)
from csp_oracle.truth.of_cases.spectrum import spectrum_of
from csp_oracle.verdicts.reasons import Reason
from csp_reference import NoAnswer

ANY_FAILURE, NO_NUMBERS = ("wrong", "raised", "not-finite"), ("raised", "not-finite")


class Exemption(NamedTuple):
    detail: str
    kinds: tuple[str, ...]  # of failure
    covers: Callable[[Quantity], bool]
    holds: Callable[[Case, Quantity, Setting], bool]


def _is_on_a_kink(case: Case, quantity: Quantity, setting: Setting) -> bool:
    return case.is_on_a_kink


def _can_collapse(case: Case, quantity: Quantity, setting: Setting) -> bool:
    return (
        setting.uses_eigenvalues
        and quantity.state == "x"
        and spectrum_of(case, setting).can_collapse
    )


def _leaves_no_digit(case: Case, quantity: Quantity, setting: Setting) -> bool:
    if _can_collapse(case, quantity, setting):  # a code may find all its modes, whatever is asked
        return True
    if not quantity.axes:  # any set of modes gives such a number, however inexact
        return False
    return not any(part.has_some_digits for part in right_answer(case, quantity, setting))


def _may_turn_complex(case: Case, quantity: Quantity, setting: Setting) -> bool:
    if not setting.declaration.real_spectra:
        return False
    return any(view.values.imag.any() for view in spectrum_of(case, setting).truth.all_samples())


def _needs_a_guess(case: Case, quantity: Quantity, setting: Setting) -> bool:
    if setting.declaration.guess:
        return False
    [root] = true_root(case, setting).exact
    if not is_reached(case, setting, 0 * root, root):
        return True
    try:
        return not np.allclose(roots(case, setting, np.ones(len(root)))[-1], root, GROSS, 0)
    except NoAnswer:
        return False


def _converges_slowly(case: Case, quantity: Quantity, setting: Setting) -> bool:
    if setting.method == "zero-derivative" and setting.order:
        return is_hard_for_zero_derivative(case, setting)
    has_moving_rows = setting.iteration.own_point if setting.iterates else setting.method == "ildm"
    return has_moving_rows and converges_slowly(case, setting)


EXEMPTIONS = {
    Reason.KINK: Exemption(
        "the field is not smooth at the state, so either side may be meant",
        ANY_FAILURE,
        lambda quantity: quantity.name != "rhs",
        _is_on_a_kink,
    ),
    Reason.BREAKDOWN: Exemption(
        "it gave no numbers where sound algorithms lose their digits too",
        NO_NUMBERS,
        lambda quantity: "model" not in quantity.needs,
        _leaves_no_digit,
    ),
    Reason.PARALLEL_VECTORS: Exemption(
        "LAPACK may give the repeated eigenvalue parallel vectors here, whose inverse is worthless",
        ANY_FAILURE,
        lambda quantity: "vectors" in quantity.needs,
        _can_collapse,
    ),
    Reason.NEARLY_COMPLEX: Exemption(
        "rounding can make a complex pair of a repeated eigenvalue here",
        ANY_FAILURE,
        lambda quantity: "model" not in quantity.needs,
        _may_turn_complex,
    ),
    Reason.NO_GUESS: Exemption(
        "the root depends on where its search begins; take a `guess`",
        ANY_FAILURE,
        lambda quantity: quantity.name == "manifold",
        _needs_a_guess,
    ),
    Reason.SLOW_ITERATION: Exemption(
        "the plain iteration for this root converges slowly, if at all",
        ANY_FAILURE,
        lambda quantity: quantity.name == "manifold",
        _converges_slowly,
    ),
}


def exemption(case: Case, quantity: Quantity, setting: Setting, failure: Finding) -> Finding | None:
    """What stands in place of this failure, if it is not held against the code."""
    for reason, row in EXEMPTIONS.items():
        if reason is Reason.PARALLEL_VECTORS and failure.is_beyond_collapse:
            continue
        is_of_the_values = failure.kind == "wrong" and "vectors" not in quantity.needs
        if reason is Reason.NEARLY_COMPLEX and is_of_the_values:
            continue  # to drop so small an imaginary part spoils the vectors, but no eigenvalue
        if (
            failure.kind in row.kinds
            and row.covers(quantity)
            and row.holds(case, quantity, setting)
        ):
            return Finding.undecided(reason, row.detail)
    return None
