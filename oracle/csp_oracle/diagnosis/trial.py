"""A hypothesis: the reference with one wrong ingredient.

It changes the case, the setting, the quantity's formula or the way that the answer is read, and the
judge does the rest. So a hypothesis needs no tolerance of its own.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from csp_oracle.candidates.answer import Answer, BadReply, Reading
from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import PRINTED, Setting
from csp_oracle.diagnosis.supposed import Supposed
from csp_oracle.judging.comparison import Comparison, compared
from csp_oracle.judging.context import as_judged
from csp_oracle.judging.conventions import open_conventions
from csp_oracle.judging.judge import answer_to
from csp_oracle.judging.tally import Observation
from csp_oracle.quantities import QUANTITIES
from csp_oracle.quantities.by_mode import undecided
from csp_oracle.quantities.record import Part, Quantity
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive
from csp_oracle.support.stored import Message
from csp_reference import NoAnswer

# What a hypothesis raises on a case whose sizes or values leave it no meaning.
INAPPLICABLE = (Inconclusive, NoAnswer, ValueError, LookupError, ArithmeticError)


class Trial(NamedTuple):
    """All that the judge needs for one answer."""

    reply: Message
    case: Case
    quantity: Quantity
    setting: Setting

    @staticmethod
    def of(seen: Observation, setting: Setting) -> Trial:
        case, setting = as_judged(seen.case, setting, seen.finding)
        quantity = QUANTITIES[seen.quantity]
        return Trial(seen.finding.reply, case.loosened(setting) or case, quantity, setting)

    @property
    def answer(self) -> Answer:
        return answer_to(self.case, self.quantity.name, self.reply)

    @property
    def exact(self) -> Any:
        """The true view, to which the formula of a part applies."""
        return self.quantity.truth(self.case, self.setting).exact

    def under_each_convention(self) -> list[Trial]:
        options = open_conventions(self.case, self.quantity, self.setting)
        return [self._replace(setting=option) for option in options]

    def with_setting(self, **fields: Any) -> Trial:
        return self._replace(setting=replace(self.setting, **fields))

    def declaring(self, **keys: Any) -> Trial:
        return self._replace(setting=self.setting.declaring(**keys))

    def supposing(self, **fields: Any) -> Trial:
        return self._replace(case=Supposed.of(self.case, **fields))

    def with_arrays(self, **arrays: Reading) -> Trial:
        left_out = [key for key in self.quantity.arrays if key in self.reply.get("left_out", ())]
        return self._replace(reply={**self.answer, **arrays, "left_out": left_out})

    def without(self, key: str) -> Trial:
        """The trial of the other array alone."""
        kept = {name: array for name, array in self.answer.items() if name != key}
        return self._replace(reply={**kept, "left_out": [key]})

    def with_record(self, **fields: Any) -> Trial:
        """The trial with these attributes of its quantity replaced."""
        quantity = copy(self.quantity)
        vars(quantity).update(fields)
        return self._replace(quantity=quantity)

    def with_parts(self, change: Callable[[Part], Part]) -> Trial:
        def readings(*given: Any) -> Iterator[list[Part]]:
            return (list(map(change, parts)) for parts in self.quantity.readings(*given))

        return self.with_record(readings=readings)

    def with_truth(self, transform: Callable[[Array], Array], is_linear: bool = False) -> Trial:
        """The rows of a cluster are summed, which only a linear transform survives."""

        def changed(part: Part) -> Part:
            if len(part.modes) > 1 and not is_linear:
                return replace(undecided(), modes=part.modes)
            return replace(part, formula=lambda view: transform(part.formula(view)))

        return self.with_parts(changed)

    def compared(self) -> list[Comparison]:
        """The parts of the answer against the truth, under the first open convention."""
        trial = self.under_each_convention()[0]
        return compared(trial.answer, trial.case, trial.quantity, trial.setting)

    def miss(self, modes: Iterable[int] = ()) -> float:
        """The relative error in the fairest reading, of these modes if any are given. It takes no
        samples, so it is quick."""
        misses, chosen, answer = [], set(modes), self.answer
        for trial in self.under_each_convention():
            with suppress(Inconclusive):
                exact = trial.exact
                for parts in trial.quantity.readings(answer, trial.case, trial.setting):
                    counted = [part for part in parts if _counts(part, chosen)]
                    misses += [max(_miss(part, exact) for part in counted)] if counted else []
        if not misses:
            raise Inconclusive("nothing of the answer can be compared")
        return min(misses)


def _counts(part: Part, modes: set[int]) -> bool:
    is_chosen = not (modes and part.modes) or not modes.isdisjoint(part.modes)
    return is_chosen and bool(np.isfinite(part.arithmetic).all())


def _miss(part: Part, exact: Any) -> float:
    true = part.formula(exact)[0]
    error = np.abs(part.stated.values - true) - PRINTED * part.stated.rounding - part.leeway
    size = max(np.max(np.abs(true) / part.units), part.scale) or 1
    relative = np.nan_to_num(np.max(np.maximum(error, 0) / part.units) / size, nan=np.inf)
    return np.inf if part.flaw else float(relative)


Change: TypeAlias = Callable[[Trial], Trial]


def closest(changes: Iterable[Change], trial: Trial) -> Trial:
    """The trial under the one of these changes that comes nearest to its answer."""
    found = []
    for change in changes:
        with suppress(BadReply, *INAPPLICABLE):
            changed = change(trial)
            found.append((changed.miss(), changed))
    return min(found, key=lambda item: item[0])[1]


@dataclass(frozen=True)
class Hypothesis:
    cause_id: str
    text: str
    change: Change
    advice: str = ""
    declare: Mapping[str, Any] | None = None  # what would make it no fault
    # Hypotheses with the same topic say one thing in several ways, so they are no rivals.
    topic: str = ""

    def then(self, other: Hypothesis) -> Hypothesis:
        """Both at once."""
        declare = {**self.declare, **other.declare} if self.declare and other.declare else None
        return Hypothesis(
            f"{self.cause_id}+{other.cause_id}",
            f"{self.text}, and {other.text}",
            lambda trial: other.change(self.change(trial)),
            self.advice or other.advice,
            declare,
            self.topic and f"{self.topic}+{other.topic or other.cause_id}",
        )


def declared(text: str, topic: str = "", **keys: Any) -> Hypothesis:
    """The hypothesis that the code follows a convention which it could declare."""
    return Hypothesis(declared_id(keys), text, lambda t: t.declaring(**keys), "", keys, topic)


def declared_id(declare: Mapping[str, Any]) -> str:
    """Such as `start-order-0`. Numbers and names are left out, since they vary from code to code."""

    def word(key: str, value: Any) -> str:
        if isinstance(value, str):
            return f"{key}-{value}"
        return f"no-{key}" if value is False or value is None else key

    return "+".join(word(*item) for item in declare.items()).replace("_", "-").lower()
