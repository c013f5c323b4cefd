"""`assert_right`: the judge of `check`, for the answers to one case in a user's own test."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import inf
from time import monotonic
from typing import Any, NoReturn

from csp_oracle.candidates.declaration import ALL_METHODS
from csp_oracle.candidates.python import reply_with
from csp_oracle.candidates.recorded import GivenAnswers
from csp_oracle.candidates.requests import OUTPUTS
from csp_oracle.commands.runs.asking import Question, ask, ledger_of
from csp_oracle.commands.runs.conclusion import concluded
from csp_oracle.commands.runs.describing import WIDTH_OF_A_FILE
from csp_oracle.commands.runs.plan import Plan, default_method, require_declared_order
from csp_oracle.commands.runs.posing import Problem
from csp_oracle.judging.tally import Tally
from csp_oracle.pytest_plugin import say_now
from csp_oracle.quantities import QUANTITIES
from csp_oracle.support.errors import Inconclusive, InputError, unknown
from csp_oracle.support.objects import not_accepted
from csp_oracle.support.stored import Message
from csp_oracle.support.text import counted, listed
from csp_oracle.support.under_hypothesis import is_in_a_test, is_still_searching, off_the_clock
from csp_oracle.verdicts.ledger import Ledger, decide

QUIET_SECONDS = 10
_ONE_CASE = "On one case several faults can give the same numbers. `check` tests a cause on many."


class UndecidedWarning(UserWarning):
    """An answer could be neither confirmed nor refuted, so Hypothesis draws another case."""


class _SignOfLife:
    """Hypothesis is silent while it shrinks a failure, which would look like a hang."""

    _last = -inf

    def give(self, problem: Problem) -> None:
        if monotonic() - self._last > QUIET_SECONDS:
            self._last = monotonic()
            say_now(
                f"csp-oracle: a wrong answer on {counted(len(problem.x), 'variable')};"
                " Hypothesis is looking for a smaller case"
            )


_SIGN_OF_LIFE = _SignOfLife()


def assert_right(problem: Problem, **answers: Any) -> None:
    """Raise `AssertionError` with the report if an answer is wrong, as in `eigenvalues=values`.

    An undecided answer raises `Inconclusive`. Under Hypothesis it warns and rejects the case
    instead, so that a pass rests on as many right answers as the test has examples.
    """
    __tracebackhide__ = True
    with off_the_clock():
        if not isinstance(problem, Problem):
            raise not_accepted("the problem", problem, "the result of `csp_oracle.problem`")
        replies = _replies(answers)
        candidate, plan = GivenAnswers(replies), _plan(problem, list(replies))
        tally = Tally()
        ask(Question(candidate, problem._case, plan.quantities), plan.setting, tally)
        ledger = ledger_of(tally, plan.quantities, None)
        verdict, doubt = decide(ledger)
        if verdict == "fail":
            raise AssertionError(_report(problem, candidate, plan, tally))
    if verdict == "inconclusive":
        _leave_undecided(ledger, str(doubt))


def _replies(answers: Mapping[str, Any]) -> dict[str, Message]:
    """By quantity. One of several arrays comes as a tuple, or with a keyword for each."""
    arrays = [key for keys in OUTPUTS.values() for key in keys]
    for name in answers:
        if name in ("method", "order", "declaration"):
            raise InputError(f"give `{name}` to `problem`, so that the code is asked the same")
        if name == "kept_species":
            raise InputError("`kept_species` needs targets that the oracle picks; use `check`")
        if name not in (*OUTPUTS, *arrays):
            raise InputError(unknown("quantity", name, OUTPUTS))
    replies, used = {}, set[str]()
    for name, keys in OUTPUTS.items():
        is_a_tuple = len(keys) > 1 and isinstance(answers.get(name), tuple)
        if answers.keys() >= {*keys} and not is_a_tuple:
            values: Any = [answers[key] for key in keys]
            used.update(keys)
        elif name in answers:
            values = answers[name] if len(keys) > 1 else [answers[name]]
            used.add(name)
        else:
            continue
        if not isinstance(values, tuple | list) or len(values) != len(keys):
            raise InputError(f"`{name}` must be the tuple ({', '.join(keys)})")
        replies[name] = reply_with(dict(zip(keys, values, strict=True)))
    if spare := [name for name in answers if name not in used]:
        needed = next(keys for keys in OUTPUTS.values() if spare[0] in keys)
        raise InputError(
            f"`{spare[0]}` is judged only with all of {listed(needed)}, each given once"
        )
    if not replies:
        raise InputError("give an answer to judge, as in assert_right(problem, eigenvalues=values)")
    return replies


def _plan(problem: Problem, quantities: Sequence[str]) -> Plan:
    """Every answer must be judged, or a pass would seem to cover it."""
    declared = problem._setting.declaration
    methods = (
        [problem.method] if problem.method else [default_method(quantities, declared), *ALL_METHODS]
    )
    fitting = [m for m in methods if all(m in QUANTITIES[q].methods for q in quantities)]
    if not (method := next(filter(declared.allows, fitting), None)):
        if problem.method and not fitting:
            other = next(q for q in quantities if problem.method not in QUANTITIES[q].methods)
            cause = f"the method {problem.method} has no `{other}`"
        else:
            cause = f"no declared method has {listed([f'`{q}`' for q in quantities])}"
        raise InputError(f"{cause}; pose a problem for each method")
    setting = replace(problem._setting, method=method)
    require_declared_order("the problem", setting)
    ordered = tuple(name for name in QUANTITIES if name in quantities)
    return Plan(setting, ordered, (problem._case.family,), 0, problem._states, ordered)


def _report(problem: Problem, candidate: GivenAnswers, plan: Plan, tally: Tally) -> str:
    """The cause takes far longer than the verdict, so it is sought only for the smallest case."""
    if is_still_searching():
        _SIGN_OF_LIFE.give(problem)
        return "; ".join(seen.finding.message for seen in tally.observations("smallest"))
    result = replace(concluded(candidate, plan, tally, shrink=False), seeded=False)
    text = f"{result.text(width=WIDTH_OF_A_FILE)}\n\n{_ONE_CASE}"
    if problem.method is None and plan.setting.has_order:
        text += '\nFor another method or order, say so, as in problem(case, "eigen").'
    return text


def _leave_undecided(ledger: Ledger, doubt: str) -> NoReturn:
    if not is_in_a_test():
        raise Inconclusive(doubt)
    import hypothesis

    for quantity, account in ledger.items():
        for reason in [account.withheld[0]] if account.withheld else account.by_reason():
            undecided = f"`{quantity}` is undecided: {reason.words}"
            hypothesis.event(undecided)
            warnings.warn(f"{undecided}; such cases do not count", UndecidedWarning, stacklevel=3)
    hypothesis.reject()
