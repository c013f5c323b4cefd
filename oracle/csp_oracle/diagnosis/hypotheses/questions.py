"""The questions next to the one that was asked: another split, count, mode or quantity."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from csp_oracle.candidates.requests import OUTPUTS
from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import Setting
from csp_oracle.diagnosis.trial import Hypothesis, Trial, closest
from csp_oracle.quantities import DIAGNOSTICS, QUANTITIES
from csp_oracle.quantities.record import Quantity, set_aside
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive
from csp_oracle.truth.of_cases.spectrum import spectrum_of

MOST_MODES = 12  # that are tried in place of the explosive one


def _with_split(count: Callable[[Case], int], trial: Trial) -> Trial:
    fewest = 0 if trial.quantity.takes_no_fast_modes else 1
    if not fewest <= (n_fast := count(trial.case)) <= trial.case.size:
        raise Inconclusive("there is no such split")
    return trial.supposing(n_fast=n_fast)


def _splits() -> Iterator[Hypothesis]:
    # Each with its topic: a sum over the fast modes that stops early leaves the last one out.
    counts: dict[str, tuple[Callable[[Case], int], str]] = {
        "one fast mode more than asked": (
            lambda case: case.n_fast + 1,
            "without the first slow mode",
        ),
        "one fast mode fewer than asked": (
            lambda case: case.n_fast - 1,
            "without the last fast mode",
        ),
        "all modes taken as fast": (lambda case: case.size, ""),
        "all modes taken as slow": (lambda case: 0, "not-projected"),
        "only the fastest mode taken as fast": (lambda case: 1, ""),
        "as many fast modes as there are slow ones": (lambda case: case.n_slow, ""),
    }
    advice = "the fast modes are the first n_fast; look at the bounds of the slice or the loop"
    for text, (count, topic) in counts.items():
        change = partial(_with_split, count)
        yield Hypothesis(
            "other-split", f"it is the answer with {text}", change, advice, topic=topic
        )


def _with_laws(count: Callable[[int], int], trial: Trial) -> Trial:
    trial = trial.declaring(conserved=0).with_record(conventions={})
    return trial.supposing(law_count=max(0, count(trial.case.laws)))


def _of_rank(rank: int, trial: Trial) -> Trial:
    """The mode of that rank by its real part, among all."""
    if rank >= trial.case.size:
        raise Inconclusive("there is no such mode")
    return _with_laws(lambda _: 0, trial).with_record(rank=rank)


def _with_largest(score: Callable[[Array], Array], trial: Trial) -> Trial:
    values = spectrum_of(trial.case, trial.setting).values
    moving = values[np.argsort(np.abs(values))[set_aside(trial.case, trial.setting) :]]
    return _of_rank(int((values.real > moving[score(moving).argmax()].real).sum()), trial)


def _without_the_fastest(trial: Trial) -> Trial:
    """The mode of largest real part, once the fastest are set aside in place of the slowest."""
    values = spectrum_of(trial.case, trial.setting).values
    left = values[np.argsort(np.abs(values))[: trial.case.size - trial.case.laws]]
    return _of_rank(int((values.real > left.real.max()).sum()), trial)


def _modes() -> Iterator[Hypothesis]:
    advice = "leave out the `problem.conserved` slowest modes before you take the largest Re λ"
    for text, count in ("none", lambda _: 0), ("one too few", lambda laws: laws - 1):
        text, change = f"it sets aside {text} of the conserved modes", partial(_with_laws, count)
        yield Hypothesis("conserved-modes-kept", text, change, advice, topic="conserved")
    text = "it sets aside the fastest modes as conserved, not the slowest"
    yield Hypothesis("conserved-modes-kept", text, _without_the_fastest, advice)
    scores: dict[str, Callable[[Array], Array]] = {
        "largest |λ|": np.abs,
        "largest |Re λ|": lambda values: np.abs(values.real),
        "smallest |λ|": lambda values: -np.abs(values),
        "smallest Re λ": lambda values: -values.real,
    }
    for which, score in scores.items():
        text, change = f"it takes the mode of {which}", partial(_with_largest, score)
        yield Hypothesis("other-mode", text, change, "take the mode of largest Re λ")


def _as(other: Quantity, trial: Trial) -> Trial:
    if reason := other.lacks(trial.case, trial.setting):
        raise Inconclusive(reason)
    answer = trial.answer
    arrays = (answer[key] for key in trial.quantity.arrays if key in answer)
    return trial._replace(reply=dict(zip(other.arrays, arrays, strict=False)), quantity=other)


def _quantities(quantity: Quantity, setting: Setting) -> Iterator[Hypothesis]:
    for other in (QUANTITIES[name] for name in OUTPUTS if name != quantity.name):
        is_alike = [*other.arrays.values()] == [*quantity.arrays.values()]
        if is_alike and not other.arguments and setting.method in other.methods:
            text, advice = f"it is the answer to `{other.name}`", f"return {quantity.returns}"
            topic = "not-projected" if other.name == "rhs" else ""
            yield Hypothesis("other-quantity", text, partial(_as, other), advice, topic=topic)


def other_questions(quantity: Quantity, setting: Setting) -> Iterator[Hypothesis]:
    if "split" in quantity.needs and not setting.iterates and quantity.name in DIAGNOSTICS:
        yield from _splits()
    if "conserved" in quantity.needs:
        yield from _modes()
    yield from _quantities(quantity, setting)


def other_orders(quantity: Quantity) -> Iterator[Hypothesis]:
    """The modes are right, and each case may have them in an order of its own."""
    if "conserved" in quantity.needs:
        ranks = [partial(_of_rank, rank) for rank in (*range(MOST_MODES - 2), -2, -1)]
        yield Hypothesis(
            "other-mode",
            "it is right, but for another mode than the one asked",
            partial(closest, ranks),
            "rank the modes by Re λ, and use the index in the same array in which you found it",
        )
    elif "order" in quantity.needs and "split" not in quantity.needs:
        yield Hypothesis(
            "modes-unsorted",
            "each row is right for some mode, but the rows are not in the order of the modes",
            lambda trial: trial.with_record(needs=set(quantity.needs) - {"order"}),
            "sort the eigenvalues and both sets of vectors with one permutation, fastest first",
        )
