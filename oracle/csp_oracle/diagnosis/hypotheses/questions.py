"""The questions next to the one that was asked: another split, count, mode, quantity or input."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from csp_oracle.candidates.answer import Reading
from csp_oracle.candidates.requests import OUTPUTS
from csp_oracle.cases.case import Case, Evaluated, JacobianCase
from csp_oracle.cases.setting import Setting
from csp_oracle.diagnosis.trial import Hypothesis, Trial
from csp_oracle.quantities import DIAGNOSTICS, QUANTITIES
from csp_oracle.quantities.record import Quantity
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive
from csp_oracle.truth.of_cases.modes import Modes, SeenOtherwise
from csp_reference import Balls, Matrix

USUAL_FLOORS = (1e-30, 1e-25, 1e-20, 1e-18, 1e-16, 1e-15, 1e-14, 1e-12, 1e-10, 1e-9, 1e-8, 1e-6)
MOST_MODES = 12  # that are tried in place of the explosive one


@dataclass(eq=False)
class Supposed(JacobianCase, SeenOtherwise):
    """The system of a case, as a code may have seen it."""

    system: Case
    is_exact: bool = True  # False if the Jacobian is another
    law_count: int | None = None
    change: Callable[[Modes], Modes] | None = None
    parts: Callable[[Array, Array], Array] | None = None  # from S and r

    @property
    def identity(self) -> object:
        return id(self)

    @property
    def unsplit(self) -> Case:
        return self.system.unsplit if self.is_exact else self

    def exact_jacobian(self, numbers: Balls) -> Matrix:
        if self.is_exact:
            return self.system.exact_jacobian(numbers)
        return super().exact_jacobian(numbers)

    @property
    def jacobian(self) -> Evaluated:
        return self.system.jacobian._replace(values=self.given.values)

    def jacobian_error(self, setting: Setting) -> Array:
        return self.system.jacobian_error(setting)

    def rhs_error(self, setting: Setting) -> Array:
        return self.system.rhs_error(setting)

    @property
    def sizes(self) -> Array | None:
        return self.system.sizes

    @property
    def laws(self) -> int:
        return self.system.laws if self.law_count is None else self.law_count

    @cached_property
    def reaction_parts(self) -> Evaluated:
        true = self.system.reaction_parts
        if self.parts is None:
            return true
        S = self.kinetics.by_reaction(self.kinetics.S.values)
        values = self.parts(S, np.nan_to_num((S * true.values).sum(axis=0) / (S * S).sum(axis=0)))
        return Evaluated(values, true.terms + np.abs(values))

    def as_seen(self, modes: Modes) -> Modes:
        return self.change(modes) if self.change else modes


def supposing(trial: Trial, **fields: Any) -> Trial:
    case = trial.case
    J, x = (Reading(array, 0 * array) for array in (case.jacobian.values, case.x))
    return trial._replace(
        case=replace(Supposed(J, None, x, case.n_fast, case.text, case), **fields)
    )


def _with_split(count: Callable[[Case], int], trial: Trial) -> Trial:
    fewest = 0 if trial.quantity.takes_no_fast_modes else 1
    if not fewest <= (n_fast := count(trial.case)) < trial.case.size:
        raise Inconclusive("there is no such split")
    return supposing(trial, n_fast=n_fast)


def _splits() -> Iterator[Hypothesis]:
    counts: dict[str, Callable[[Case], int]] = {
        "one fast mode more than asked": lambda case: case.n_fast + 1,
        "one fast mode fewer than asked": lambda case: case.n_fast - 1,
        "all modes taken as slow": lambda case: 0,
        "as many fast modes as there are slow ones": lambda case: case.n_slow,
    }
    advice = "the fast modes are the first n_fast; look at the bounds of the slice or the loop"
    for text, count in counts.items():
        change = partial(_with_split, count)
        yield Hypothesis("other-split", f"it is the answer with {text}", advice, [change])


def _with_laws(count: Callable[[int], int], trial: Trial) -> Trial:
    trial = trial._replace(setting=trial.setting.declaring(conserved=0))
    return supposing(trial, law_count=max(0, count(trial.case.laws)))


def _modes() -> Iterator[Hypothesis]:
    advice = "leave out the `problem.conserved` slowest modes before you take the largest Re λ"
    for text, count in ("none", lambda _: 0), ("one too few", lambda laws: laws - 1):
        text = f"it sets aside {text} of the conserved modes"
        yield Hypothesis("conserved-modes-kept", text, advice, [partial(_with_laws, count)])
    ranks = *range(MOST_MODES - 2), -2, -1
    yield Hypothesis(
        "other-mode",
        "it is right, but for another mode than the one asked",
        "rank the modes by Re λ, and use the index in the same array in which you found it",
        [partial(_of_rank, rank) for rank in ranks],
    )


def _of_rank(rank: int, trial: Trial) -> Trial:
    if rank >= trial.case.size:
        raise Inconclusive("there is no such mode")
    return _with_laws(lambda _: 0, trial).with_record(rank=rank)


def _as(other: Quantity, trial: Trial) -> Trial:
    if reason := other.lacks(trial.case, trial.setting):
        raise Inconclusive(reason)
    arrays = (trial.answer[key] for key in trial.quantity.arrays if key in trial.answer)
    return trial._replace(answer=dict(zip(other.arrays, arrays, strict=False)), quantity=other)


def _quantities(quantity: Quantity, setting: Setting) -> Iterator[Hypothesis]:
    for other in (QUANTITIES[name] for name in OUTPUTS if name != quantity.name):
        is_alike = [*other.arrays.values()] == [*quantity.arrays.values()]
        if is_alike and not other.arguments and setting.method in other.methods:
            text, advice = f"it is the answer to `{other.name}`", f"return {quantity.returns}"
            yield Hypothesis("other-quantity", text, advice, [partial(_as, other)])


def _with_tolerances(change: Callable[[float, float], tuple[float, float]], trial: Trial) -> Trial:
    if not (given := trial.setting.tolerances or trial.case.tolerances):
        raise Inconclusive("there are no tolerances")
    return trial._replace(setting=replace(trial.setting, tolerances=change(*given)))


def _shifted(by: int, trial: Trial) -> Trial:
    return trial._replace(
        answer={k: replace(v, values=v.values - by) for k, v in trial.answer.items()}
    )


def counts() -> Iterator[Hypothesis]:
    advice = "a mode is exhausted while it moves each variable by less than rtol·|x| + atol"
    changes: dict[str, Callable[[float, float], tuple[float, float]]] = {
        "rtol and atol are exchanged": lambda rtol, atol: (atol, rtol),
        "atol is ignored": lambda rtol, atol: (rtol, 1e-300),
        "rtol is ignored": lambda rtol, atol: (0, atol),
        "rtol is not multiplied by |x|": lambda rtol, atol: (0, rtol + atol),
    }
    for text, change in changes.items():
        yield Hypothesis("other-tolerances", text, advice, [partial(_with_tolerances, change)])
    for by, text in (1, "the count is one too high"), (-1, "the count is one too low"):
        yield Hypothesis(
            "off-by-one", text, "return a count, not an index", [partial(_shifted, by)]
        )


def other_questions(trial: Trial) -> Iterator[Hypothesis]:
    quantity = trial.quantity
    is_of_the_eigenspaces = not trial.setting.iterates and quantity.name in DIAGNOSTICS
    if "split" in quantity.needs and is_of_the_eigenspaces:
        yield from _splits()
    if "conserved" in quantity.needs:
        yield from _modes()
    elif "order" in quantity.needs and "split" not in quantity.needs:
        yield Hypothesis(
            "modes-unsorted",
            "each row is right for some mode, but the rows are not in the order of the modes",
            "sort the eigenvalues and both sets of vectors with one permutation, fastest first",
            [lambda t: t.with_record(needs=set(t.quantity.needs) - {"order"})],
        )
    yield from _quantities(quantity, trial.setting)


def _at(change: Callable[[Array], Array], trial: Trial) -> Trial:
    x = change(trial.case.x)
    return trial if (x == trial.case.x).all() else trial._replace(case=trial.case.at(x))


def _with_jacobian(change: Callable[[Array], Array], trial: Trial) -> Trial:
    J = change(trial.case.jacobian.values)
    if (J == trial.case.jacobian.values).all() or not np.isfinite(J).all():
        return trial
    return supposing(trial, given=Reading(J, 0 * J), is_exact=False)


def _in_float32(array: Array) -> Array:
    return array.astype(np.float32).astype(float)


def _without_entries_below(floor: float, is_relative: bool, J: Array) -> Array:
    return np.where(np.abs(J) < floor * (np.abs(J).max() if is_relative else 1), 0, J)


def other_inputs(trial: Trial) -> Iterator[Hypothesis]:
    """A threshold or a rounding in the state or in the Jacobian."""
    advice = "use the state as it is given; amounts that are tiny, zero or negative are valid"
    for floor in 0, *USUAL_FLOORS:
        text = f"it is the answer for the state with every variable raised to at least {floor:g}"
        yield Hypothesis("floor-on-state", text, advice, [partial(_at, partial(np.maximum, floor))])
    text, advice = "the state is rounded to single precision", "keep it in double precision"
    yield Hypothesis("state-float32", text, advice, [partial(_at, _in_float32)])
    if trial.setting.iterates or trial.quantity.state != "x" or trial.quantity.name == "rhs":
        return
    text = "the Jacobian is rounded to single precision (float32)"
    yield Hypothesis("jacobian-float32", text, advice, [partial(_with_jacobian, _in_float32)])
    text, advice = "only the diagonal of the Jacobian is used", "take the modes of the whole matrix"
    yield Hypothesis(
        "diagonal-only", text, advice, [partial(_with_jacobian, lambda J: np.diag(J.diagonal()))]
    )
    for is_relative in False, True:
        for floor in USUAL_FLOORS[5:]:
            text = f"entries of the Jacobian below about {floor:g}{' of the largest' * is_relative} are dropped"
            change = partial(_with_jacobian, partial(_without_entries_below, floor, is_relative))
            advice = "keep every entry: the slow modes rest on the small ones"
            yield Hypothesis("threshold-on-jacobian", text, advice, [change])
