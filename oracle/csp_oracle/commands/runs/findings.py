"""A finding in the user's terms: what is wrong, where, and what to do."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from csp_oracle.candidates.requests import OF_THE_MODEL
from csp_oracle.cases.model_case import ModelCase
from csp_oracle.commands.runs.model_states import ModelStates
from csp_oracle.diagnosis.diagnose import Cause
from csp_oracle.judging.tally import Observation, Tally
from csp_oracle.quantities import QUANTITIES
from csp_oracle.reports.report import Entry, Point, Verbatim
from csp_oracle.support.text import counted, listed, sentence

MOST_NAMED = 4  # variables of a state, or quantities in a headline
_BREAKDOWNS = {"crashed": "the program died", "rubbish": "the program does not speak the protocol"}
_DECLARATION = re.compile(
    r"""((?:DECLARATION = |"declaration": |--declare '|problem\(case, declaration=)\{.*\}['\)]?)[.,;]?"""
)


def row_of(seen: Observation) -> int | None:
    return seen.case.row if isinstance(seen.case, ModelCase) else None


def example_of(cause: Cause, failures: Sequence[Observation]) -> Observation:
    """A row of the user's table if one fails, or else the smallest input."""
    alike = [
        seen
        for seen in failures
        if seen.quantity in cause.quantities and seen.finding.kind == cause.witness.finding.kind
    ]
    return min(
        [*alike, cause.witness],
        key=lambda seen: (row_of(seen) is None, seen.quantity != cause.witness.quantity),
    )


def finding(cause: Cause, seen: Observation, tally: Tally, states: ModelStates | None) -> Point:
    message = seen.finding.message
    # Where no cause was found, its text is only what was seen.
    text = "" if cause.text in (message, cause.witness.finding.message) else cause.text
    entry = Entry(*seen.finding.entry) if seen.finding.entry else None
    if not (text or entry):
        text = message
    evidence = [] if entry or message in text else [message]
    if not seen.finding.at_the_greeting:  # then no input is to blame
        evidence.append(place(seen, states) + _how_often(seen, tally))
        evidence += filter(None, [cause.when])
    advice = [*_advice(cause.advice), *filter(None, [sentence(cause.consequence)])]
    printed = "" if seen.finding.kind == "wrong" else seen.finding.stderr
    return Point(_headline(cause, seen, text), entry, evidence, printed, advice)


def _headline(cause: Cause, seen: Observation, text: str) -> str:
    names = [QUANTITIES[q].what if q in OF_THE_MODEL else f"`{q}`" for q in cause.quantities]
    is_one = len(names) == 1
    if len(names) > MOST_NAMED:
        names[MOST_NAMED - 1 :] = [f"{len(names) - MOST_NAMED + 1} more quantities"]
    if seen.finding.kind in _BREAKDOWNS:
        opening = _BREAKDOWNS[seen.finding.kind]
    elif seen.finding.kind == "wrong":
        opening = f"{listed(names)} {'is' if is_one else 'are'} wrong"
    else:
        opening = f"{listed(names)} {'fails' if is_one else 'fail'}"
    if text.startswith("wrong ") and opening.endswith(" wrong"):
        return sentence(opening + text.removeprefix("wrong"))
    if not text:
        return sentence(f"{opening}, and no cause was found")
    return sentence(text if text.startswith((opening, f"{names[0]} ")) else f"{opening}: {text}")


def place(seen: Observation, states: ModelStates | None) -> str:
    case = seen.case
    if case.family == "stored":
        return f"at {case.text.splitlines()[0]}"
    if not isinstance(case, ModelCase):
        return f"on a random system of {case.n_slow} slow and {case.n_fast} fast variables"
    values = dict(zip(case.names, case.x.tolist(), strict=True))
    if case.model.medium.temperature in values:
        state = f" (T = {values['T']:.5g} K)"
    elif len(values) <= MOST_NAMED:
        state = f" ({', '.join(f'{name} = {value:.4g}' for name, value in values.items())})"
    else:
        state = ""
    if case.row:
        table = Path(states.source.removeprefix("from ")).name if states and states.table else ""
        return f"at row {case.row} of {table or 'your table'}{state}"
    if case.family != "given":
        return f"at a state that csp-oracle made from yours{state}"
    is_the_start = states and any(s.x == tuple(case.x) for s in states.states[:1])
    return f"at {'the starting state' if is_the_start else 'a state of the model'}{state}"


def _how_often(seen: Observation, tally: Tally) -> str:
    others = tally.total("verdict", seen.quantity) - 1
    failed = tally.total("kind", seen.quantity, None, seen.finding.kind) - 1
    if others < 1:
        return ""
    word, noun = ("on", "other system") if seen.case.is_drawn else ("at", "other state")
    if failed == others:
        return f", and {word} the {noun if others == 1 else counted(others, noun)}"
    if failed < 1:
        return f", the only such failure in {others + 1} {noun.removeprefix('other ')}s"
    return f", and {word} {failed} of the {counted(others, noun)}"


def _advice(text: str) -> Iterator[str | Verbatim]:
    """A declaration is to be copied, so it gets a line of its own."""
    before, *rest = _DECLARATION.split(text, maxsplit=1)
    if before.strip():
        yield sentence(before, ":" if rest else ".")
    if rest:
        yield Verbatim(rest[0])
        yield from filter(None, [sentence(rest[1])])
