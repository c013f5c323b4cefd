"""What one answer is worth."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

from csp_oracle.support.errors import Inconclusive
from csp_oracle.support.stored import Message
from csp_oracle.verdicts.ledger import Verdict
from csp_oracle.verdicts.reasons import Effect, Reason, reason_of

FATAL = ("crashed", "rubbish", "timeout")  # each costs a new process, so the run stops at the first
TWO_ANSWERS = "two-answers"


@dataclass(frozen=True)
class Finding:
    """Campaigns store it under the names of its fields."""

    verdict: Verdict
    kind: str = ""  # of failure
    message: str = ""  # what is wrong, or why it is undecided
    ratio: float = 0.0  # of the error to its estimate
    resolves_order: bool = False
    reply: Message = field(default_factory=dict)
    stderr: str = ""
    relative: float = 0.0  # the error over the size of its part of the answer
    parts: Sequence[Message] = ()  # a verdict and digits for each cluster, or for the whole
    blurred: int = 0  # unresolved or undecided modes in a pass, by their released name
    follows: str = ""  # the quantity whose fault this failure follows from
    right_for_own: bool = False  # it is right for the candidate's own Jacobian
    # The code's own Jacobian and right-hand side, as replies, if it was judged against those.
    own: Message = field(default_factory=dict)
    refutes: Sequence[tuple[str, str]] = ()  # the open conventions under which it would fail
    warning: str = ""
    reason: Reason | None = None  # why it is undecided
    entry: Sequence[str] = ()  # the wrong number that the message is about, as an `Entry`
    at_the_greeting: bool = False  # the code broke down before it was given any input
    is_beyond_collapse: bool = False  # a part is far off that parallel vectors leave unharmed

    @classmethod
    def undecided(cls, reason: Reason, detail: str) -> Self:
        return cls("inconclusive", message=detail, reason=reason)

    @classmethod
    def of(cls, error: Inconclusive) -> Self:
        return cls.undecided(reason_of(error), str(error))

    @property
    def is_excused(self) -> bool:
        """Whether the code gave no answer or a wrong one, where a sound code may."""
        return self.reason is not None and self.reason.effect is Effect.EXCUSED
