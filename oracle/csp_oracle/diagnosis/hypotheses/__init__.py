"""Every hypothesis, in rounds. A later round takes more from the answers themselves, so it explains
less: its hypotheses are no rivals of an earlier one, and are tried only if none of those holds."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain, permutations

from csp_oracle.candidates.answer import BadReply
from csp_oracle.candidates.declaration import APPROXIMATIONS
from csp_oracle.candidates.requests import OF_THE_MODEL
from csp_oracle.cases.model_case import ModelCase
from csp_oracle.cases.setting import Setting
from csp_oracle.diagnosis.evidence import Evidence
from csp_oracle.diagnosis.hypotheses import (
    answers,
    derivatives,
    exhaustion,
    formulas,
    inputs,
    iteration,
    modes,
    patterns,
    questions,
    variants,
)
from csp_oracle.diagnosis.hypotheses.gas import GasMistakes
from csp_oracle.diagnosis.hypotheses.model import OwnModel
from csp_oracle.diagnosis.trial import Hypothesis, Trial, declared
from csp_oracle.judging.judge import judge
from csp_oracle.quantities import QUANTITIES
from csp_oracle.support import limits


def mistakes(quantity: str, setting: Setting) -> Iterator[Hypothesis]:
    """Those in the formula of a quantity and in the iteration behind it, the commonest first."""
    yield from formulas.mistakes(quantity, setting)
    if setting.iterates:
        yield from iteration.mistakes()


def _is_right(trial: Trial) -> bool:
    return judge(trial.case, trial.quantity, trial.setting, trial.reply).verdict != "fail"


def _in_one_index(right: str, wrong: str, hypothesis: Hypothesis, trial: Trial) -> Trial:
    if not _is_right(trial.without(wrong)):
        raise BadReply("wrong", "the other index is wrong too")
    return hypothesis.change(trial.without(right))


class Rounds:
    def __init__(self, evidence: Evidence) -> None:
        self.evidence, self.setting = evidence, evidence.setting
        self.name, self.quantity = evidence.quantity, QUANTITIES[evidence.quantity]
        self.trials = evidence.trials(3)

    @cached_property
    def _model(self) -> OwnModel | None:
        """A code that has shown its Jacobian has been judged on its model already."""
        is_shown = self.name not in OF_THE_MODEL and self.evidence.tally.total(
            "verdict", "jacobian"
        )
        is_own = isinstance(self.trials[0].case, ModelCase) and not is_shown
        is_worth_it = self.name != "exhausted_modes" and self.trials[0].case.size <= limits.HUGE
        return OwnModel(self.trials) if is_own and is_worth_it else None

    @cached_property
    def _gas(self) -> GasMistakes | None:
        return GasMistakes(self._model) if self._model and self._model.case.is_a_gas else None

    @property
    def _is_of_the_jacobian_alone(self) -> bool:
        total = partial(self.evidence.tally.total, "verdict", "rhs", None)
        return self.name == "jacobian" and bool(total("pass")) and not total("fail")

    @property
    def _is_one_number(self) -> bool:
        """Whether a single state has a single wrong entry or rate, which any factor would fit."""
        if len(self.evidence.failing) > 1:
            return False
        if self._model and self._model.place:
            return bool(self._model.place.columns.sum() == 1)
        return sum(entries.wrong.sum() for entries in self.evidence.entries) == 1

    def _of_the_method(self) -> Iterator[Hypothesis]:
        if self.name in OF_THE_MODEL:
            return
        yield from variants.variants(self.setting, self.name)
        if self.name == "manifold" and self.setting.method not in APPROXIMATIONS:
            yield from variants.other_approximations(self.setting)
        if "conserved" in self.quantity.needs:
            yield from variants.conserved_counts(self.trials[0].case, self.setting)
        yield from mistakes(self.name, self.setting)

    @property
    def layouts(self) -> list[Hypothesis]:
        return variants.layouts(self.setting, self.name)

    def stated(self) -> Iterator[Hypothesis]:
        """Those that take nothing from the answers."""
        yield from chain(self.layouts, self._of_the_method())
        if self.name == "exhausted_modes":
            yield from exhaustion.mistakes()
            return
        yield from questions.other_questions(self.quantity, self.setting)
        yield from modes.mistakes(self.quantity, self.setting)
        yield from answers.transforms(self.quantity)
        yield from inputs.other_inputs(self.quantity, self.setting)
        if self._model:
            yield from chain(derivatives.mistakes(self._model), self._model.exchanges())
            yield from self._model.short_constants()
        if self._gas:
            yield from self._gas.mistakes()

    def _of_one_index(self) -> Iterator[Hypothesis]:
        """The stated ones in the fast or in the slow importance, while the other is right."""
        if self.name != "importance" or len(self.trials[0].answer) < 2:
            return
        for right, wrong in permutations(self.quantity.arrays):
            if all(_is_right(trial.without(wrong)) for trial in self.trials):
                for hypothesis in self.stated():
                    text = f"in `{wrong}` alone, {hypothesis.text}"
                    change = partial(_in_one_index, right, wrong, hypothesis)
                    yield replace(hypothesis, text=text, change=change, declare=None)

    def fitted(self) -> Iterator[Iterable[Hypothesis]]:
        """Those with one number for the whole run, and then those with choices on each case."""
        # Many counts are right, so any fit would do.
        if self.name == "exhausted_modes" or self._is_one_number:
            return
        every = self.evidence.entries
        yield self._of_one_index()
        yield chain(inputs.floors(self.quantity, self.setting), patterns.thresholds(every))
        model, factor = self._model, list(patterns.one_factor(self.trials))
        if model and factor:  # such as a volume, which says more than the factor
            yield model.parameters()
        yield factor
        if model:
            yield model.factors(only_round=True)
            yield chain(model.orders(), model.exponents())
            if self._is_of_the_jacobian_alone:  # a wrong parameter would hardly spare the rhs
                yield model.lines()
            yield chain(
                model.factors(only_round=False),
                model.parameters(),
                self._gas.parameters() if self._gas else (),
            )
            yield model.lines()
            yield model.several_reactions()
        if self.name in OF_THE_MODEL:
            return
        yield patterns.one_offset(self.trials)
        yield patterns.one_left_out(self.trials[0], every)
        yield (first.then(layout) for first in self._of_the_method() for layout in self.layouts)
        if self.name == "basis" and self.setting.iterates and self.evidence.run.candidate.live:
            yield [declared("equals CSP from its own starting basis", start="order-0")]
        yield chain(questions.other_orders(self.quantity), patterns.few_choices(self.quantity))

    def loosest(self) -> Iterator[Hypothesis]:
        """Those with any factors on each case. They would fit many a layout too."""
        if self.name not in (*OF_THE_MODEL, "exhausted_modes"):
            yield from patterns.any_factors(self.quantity)
