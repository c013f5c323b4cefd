"""The states of a model that `check` asks after its planned cases."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

from csp_oracle.candidates.protocol import Candidate
from csp_oracle.commands.runs.asking import Question, ask
from csp_oracle.commands.runs.plan import Plan
from csp_oracle.judging.tally import Tally
from csp_oracle.verdicts.ledger import ENOUGH, decide

FURTHER_STATES, ON_A_LARGE_MODEL = 150, 12


def ask_further_states(candidate: Candidate, plan: Plan, tally: Tally) -> None:
    """These states count in the ledger, but not as cases that the run would have to repeat."""
    planned = tally.cases
    for question in chain(_other_rows(candidate, plan, tally), _in_doubt(candidate, plan, tally)):
        if tally.failed or tally.broke_down:
            return
        ask(question, plan.setting, tally)
        tally.cases = planned


def _other_rows(candidate: Candidate, plan: Plan, tally: Tally) -> Iterator[Question]:
    """Every row of a table is asked if the table is no longer than the run."""
    states = plan.states
    if not (states and states.table and "given" in plan.families) or states.from_user > tally.cases:
        return
    for turn in range(tally.total("drawn", "given"), states.from_user):
        if not (drawn := plan.given(turn)):
            return
        yield Question(candidate, drawn.case, plan.quantities, ("given", drawn.tape))


def _in_doubt(candidate: Candidate, plan: Plan, tally: Tally) -> Iterator[Question]:
    """A quantity that too few states have decided, such as an explosive mode, gets more of them."""
    count = ON_A_LARGE_MODEL if plan.is_large else FURTHER_STATES
    for family, drawn in plan.cases(tally.cases, count):
        ledger = tally.ledger(q for q in plan.quantities if tally.total("verdict", q))
        wanted = [q for q in ledger if ledger[q].right < ENOUGH and decide(ledger.of([q])).doubt]
        if not wanted:
            return
        names = list(dict.fromkeys(q for name in wanted for q in plan.with_its_base(name)))
        yield Question(candidate, drawn.case, names, (family, drawn.tape), steered=True)
