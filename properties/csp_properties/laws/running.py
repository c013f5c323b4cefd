"""Trying laws on numbered trials, and turning the counts into verdicts."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

from csp_properties.drawing.search import Drawn, Tape, shrink, sweep
from csp_properties.laws.lab import Lab
from csp_properties.laws.registry import Law
from csp_properties.laws.trials import Pool, Trial, trial, witness
from csp_reference import NoAnswer, Rationals, Singular

SHRINK_TRIES = 60


@dataclass(frozen=True)
class Record:
    """How a law has fared. A trial counts as an example only if a claim on it was not trivial."""

    examples: int = 0
    vacuous: int = 0
    broken: str | None = None  # a claim that failed
    tape: Tape = ()  # of the trial on which it did; empty for the witness

    def __add__(self, other: Record) -> Record:
        # Not simply the earlier one, so that the order of a sum does not matter.
        first = min(self, other, key=lambda r: (not r.broken, len(r.tape), r.tape))
        counts = self.examples + other.examples, self.vacuous + other.vacuous
        return Record(*counts, first.broken, first.tape)


def _try(law: Law, lab: Lab, tape: Tape = ()) -> Record:
    telling = False
    try:
        for claim in law.claims(lab):
            if not claim.holds:
                return Record(1, 0, claim.text, tape)
            telling = telling or claim.telling
    except NoAnswer as error:
        # A drawn state or start can make Λ₁₁ singular by chance. Nothing else may lack an answer.
        if lab.trial.generic or not isinstance(error, Singular):
            return Record(1, 0, f"the reference has no answer: {error}", tape)
    return Record(1, 0) if telling else Record(0, 1)


def try_law(law: Law, on: Trial) -> Record:
    with Rationals() as Q:
        return _try(law, Lab(on, Q))


def numbered_trial(pool: Pool, seed: int, number: int) -> Drawn[Trial]:
    """Trial 0 is the witness, on which orders must be sharp. The others are random."""
    if number == 0:
        return Drawn(witness(pool), ())
    return next(sweep(partial(trial, pool=pool), f"{seed}/{pool}/{number}"))


def try_laws(laws: Iterable[Law], seed: int, number: int) -> dict[str, Record]:
    """Each law on the trial with this number. Fixed identities need only trial 0."""
    labs: dict[Pool, tuple[Lab, Tape]] = {}
    records = {}
    with Rationals() as Q:
        for law in laws:
            if law.pool == "none" and number:
                continue
            if law.pool not in labs:
                drawn = numbered_trial(law.pool, seed, number)
                labs[law.pool] = Lab(drawn.case, Q), drawn.tape
            records[law.name] = _try(law, *labs[law.pool])
    return records


def counter_example(law: Law, record: Record) -> Trial:
    """The trial of a failure, shrunk."""
    if not record.tape:
        return witness(law.pool)
    recipe = partial(trial, pool=law.pool)
    return shrink(
        recipe, record.tape, lambda t: bool(try_law(law, t).broken), lambda t: t.size, SHRINK_TRIES
    )
