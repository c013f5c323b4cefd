"""Every hypothesis, in rounds. A later round takes more from the answers themselves, so it explains
less: its hypotheses are no rivals of an earlier one, and are tried only if none of those holds."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain

from csp_oracle.candidates.declaration import APPROXIMATIONS
from csp_oracle.candidates.requests import OF_THE_MODEL
from csp_oracle.cases.model_case import ModelCase
from csp_oracle.cases.setting import Setting
from csp_oracle.diagnosis.evidence import Evidence
from csp_oracle.diagnosis.hypotheses import (
    answers,
    derivatives,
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
from csp_oracle.diagnosis.trial import Hypothesis, declared
from csp_oracle.quantities import QUANTITIES


def mistakes(quantity: str, setting: Setting) -> Iterator[Hypothesis]:
    """Those in the formula of a quantity and in the iteration behind it, the commonest first."""
    yield from formulas.mistakes(quantity, setting)
    if setting.iterates:
        yield from iteration.mistakes()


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
        return OwnModel(self.trials) if is_own and self.name != "exhausted_modes" else None

    @cached_property
    def _gas(self) -> GasMistakes | None:
        return GasMistakes(self._model) if self._model and self._model.case.is_a_gas else None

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
            yield from questions.counts()
            return
        yield from questions.other_questions(self.quantity, self.setting)
        yield from modes.mistakes(self.quantity, self.setting)
        yield from answers.transforms(self.quantity)
        yield from inputs.other_inputs(self.quantity, self.setting)
        if self._model:
            yield from chain(derivatives.mistakes(self._model), self._model.exchanges())
        if self._gas:
            yield from self._gas.mistakes()

    def fitted(self) -> Iterator[Iterable[Hypothesis]]:
        """Those with one number for the whole run, and then those with choices on each case."""
        if self.name == "exhausted_modes":  # many counts are right, so any fit would do
            return
        every = self.evidence.entries
        yield chain(inputs.floors(self.quantity, self.setting), patterns.thresholds(every))
        model, factor = self._model, list(patterns.one_factor(self.trials))
        if model and factor:  # such as a volume, which says more than the factor
            yield model.parameters()
        yield factor
        if model:
            yield model.factors(only_round=True)
            yield model.orders()
            yield chain(
                model.factors(only_round=False),
                model.parameters(),
                self._gas.parameters() if self._gas else (),
            )
            yield model.lines()
            yield model.several_reactions()
        if self.name in OF_THE_MODEL:
            return
        yield patterns.one_left_out(self.trials[0], every)
        yield (first.then(layout) for first in self._of_the_method() for layout in self.layouts)
        if self.name == "basis" and self.setting.iterates and self.evidence.run.candidate.live:
            yield [declared("equals CSP from its own starting basis", start="order-0")]
        yield chain(questions.other_orders(self.quantity), patterns.few_choices(self.quantity))
        yield patterns.any_factors(self.quantity)
