"""`problem`: one case, as a user's own test gives it to a code."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from csp_oracle.candidates import problem as of_candidates
from csp_oracle.candidates.declaration import Declaration
from csp_oracle.candidates.model_problem import ModelProblem
from csp_oracle.candidates.python import is_posed_in_monomials
from csp_oracle.cases.case import Case
from csp_oracle.cases.drawn_case import DrawnCase
from csp_oracle.cases.model_case import ModelCase, in_codes_variables
from csp_oracle.cases.setting import Setting
from csp_oracle.commands.runs.model_states import ModelStates, fast_count, state_of
from csp_oracle.commands.runs.plan import checked_setting, with_split_rule
from csp_oracle.judging.judge import reference_at_work
from csp_oracle.models.loading import Source
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import InputError
from csp_oracle.support.objects import with_plain_numbers
from csp_oracle.support.text import counted
from csp_oracle.support.under_hypothesis import off_the_clock
from csp_oracle.tables.sources import States, is_given
from csp_oracle.tables.states import one_state
from csp_properties.drawing.cases import Case as PolynomialCase


class Problem(of_candidates.Posed):
    """What `check` gives a code as `problem`, together with the state and the other arguments."""

    _case: Case
    _setting: Setting
    _states: ModelStates | None  # of a model

    @property
    def x(self) -> Array:
        """The state, with the slow variables first. Each use makes a new array."""
        return self._case.x.copy()

    @property
    def y(self) -> Array:
        """The slow variables, at which the manifold is asked."""
        return self.x[: self.n_slow]

    @property
    def guess(self) -> Array:
        """Fast variables near the manifold. A code that has read them is held to that root."""
        self._setting = self._setting.declaring(guess=True)
        return self._case.guess.copy()

    @property
    def tolerances(self) -> tuple[float, float]:
        """The rtol and atol with which the exhausted modes are asked."""
        assert self._case.tolerances
        return self._case.tolerances

    def __repr__(self) -> str:
        return f"<Problem: {self.n_slow} slow and {counted(self.n_fast, 'fast variable')}>"


class _InMonomials(Problem, of_candidates.Problem):
    pass


class _OfAModel(Problem, ModelProblem):
    pass


@with_plain_numbers
def problem(
    case: Source,
    method: str | None = None,
    order: int | None = None,
    *,
    declaration: Mapping[str, Any] | None = None,
    at: States | None = None,
    fast_modes: int | str | None = None,
) -> Problem:
    """A drawn case, or one state of any model, for a code whose answer goes to `assert_right`.

    `method`, `order` and `declaration` are as in `check`. An order alone means the method csp.
    """
    with off_the_clock():
        method = "csp" if method is None and order is not None else method
        declared = Declaration.read(declaration or {})
        if declared.start == "order-0":
            raise InputError('the start "order-0" takes a second answer; use `check` for it')
        setting = with_split_rule(checked_setting(method or "eigen", order, declared), fast_modes)
        if isinstance(case, PolynomialCase) and not is_given(at) and fast_modes is None:
            return _posed(DrawnCase(case.in_float64()), setting, method, None)
        state = one_state(case, at, None)
        model = in_codes_variables(state, setting)
        n_fast, given = fast_count(model, fast_modes), (state_of(state, model),)
        states = ModelStates(model, given, n_fast, setting, "as given", 1)
        return _posed(states.given(0), setting, method, states)


def _posed(case: Case, setting: Setting, method: str | None, states: ModelStates | None) -> Problem:
    with reference_at_work():
        request = {"method": setting.method, "order": setting.order, "x": case.x.tolist()}
        request |= {"conserved": case.laws, **case.described()}
    posed: Problem
    if isinstance(case, ModelCase) and not is_posed_in_monomials(case.model, request):
        posed = _OfAModel(request, case.model)
    else:
        posed = _InMonomials(request)
    posed._case, posed._setting, posed._states = case, setting, states
    posed.method = method
    return posed
