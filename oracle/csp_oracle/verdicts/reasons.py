"""Every reason to leave a case undecided. docs/verdicts.md has the same table."""

from __future__ import annotations

from enum import StrEnum
from typing import Self

from csp_oracle.support.errors import Inconclusive


class Effect(StrEnum):
    """What an undecided case does to the verdict."""

    VOID = "void"  # the case has no right answer, so it says nothing of the code
    UNCLEAR = "unclear"  # it has one, but the code's answer can be neither confirmed nor refuted
    EXCUSED = "excused"  # the code missed the answer, as a sound code may
    BARRING = "barring"  # there is no pass while it holds


class Reason(StrEnum):
    """A reason is stored by its identifier, and shown by its `words`."""

    effect: Effect
    words: str

    def __new__(cls, identifier: str, effect: Effect = Effect.VOID, words: str = "") -> Self:
        reason = str.__new__(cls, identifier)
        reason._value_, reason.effect, reason.words = identifier, effect, words
        return reason

    NOT_ASKED = "not-asked", Effect.VOID, "not asked"
    NO_GAP = "no-gap", Effect.VOID, "no spectral gap"
    UNDEFINED = "undefined", Effect.VOID, "not defined there"
    NO_REFERENCE = "no-reference", Effect.VOID, "the reference has no answer"

    ILL_CONDITIONED = "ill-conditioned", Effect.UNCLEAR, "ill-conditioned"
    OWN_CHOICE = "own-choice", Effect.UNCLEAR, "depends on the code's own vectors"

    LOST_DIGITS = "lost-digits", Effect.EXCUSED, "far off, but ill-conditioned"
    BREAKDOWN = "breakdown", Effect.EXCUSED, "no numbers, but ill-conditioned"
    DECLINED = "declined", Effect.EXCUSED, "declined by the code"
    KINK = "kink", Effect.EXCUSED, "on a kink"
    PARALLEL_VECTORS = "parallel-vectors", Effect.EXCUSED, "parallel eigenvectors"
    NEARLY_COMPLEX = "nearly-complex", Effect.EXCUSED, "nearly a complex pair"
    NO_GUESS = "no-guess", Effect.EXCUSED, "the root needs a guess"
    SLOW_ITERATION = "slow-iteration", Effect.EXCUSED, "slow convergence"
    EXPECTED_FAILURE = "expected-failure", Effect.EXCUSED, "declared to fail"

    NO_ANSWER = "no-answer", Effect.BARRING, "no answer"
    UNCERTAIN = "uncertain", Effect.BARRING, "too close to call"
    LOWER_ORDER = "lower-order", Effect.BARRING, "the order below would pass too"
    UNFINISHED = "unfinished", Effect.BARRING, "unfinished"


class Undecided(Inconclusive):
    """A case decides nothing. The detail tells a person why, and what would cure it."""

    def __init__(self, reason: Reason, detail: str) -> None:
        super().__init__(reason, detail)
        self.reason, self.detail = reason, detail

    def __str__(self) -> str:
        return self.detail


def reason_of(error: Inconclusive) -> Reason:
    """An error that gives no reason comes from the reference's own work."""
    return error.reason if isinstance(error, Undecided) else Reason.NO_REFERENCE
