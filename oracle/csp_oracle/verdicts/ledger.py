"""The count of right, wrong and undecided cases, and the one function that decides on it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, TypeAlias

from csp_oracle.support.stored import Message
from csp_oracle.support.text import counted
from csp_oracle.verdicts.reasons import Effect, Reason

Verdict: TypeAlias = Literal["pass", "fail", "inconclusive"]

SHARE = 1 / 4  # of its cases must be right for a pass
ENOUGH = 3  # right cases make up for any number of void ones


@dataclass
class Account:
    """The cases of one subject: a quantity, a law, or a demand on an approximation."""

    right: int = 0
    wrong: int = 0
    undecided: Counter[tuple[Reason, str]] = field(default_factory=Counter)  # with the detail
    withheld: tuple[Reason, str] | None = None  # what bars a pass, though it is no case
    seconds: float = field(default=0.0, compare=False)

    @property
    def cases(self) -> int:
        return self.right + self.wrong + self.undecided.total()

    def leave(self, reason: Reason, detail: str, count: int = 1) -> None:
        """Count a case as undecided."""
        self.undecided[reason, detail] += count

    def by_reason(self) -> dict[Reason, int]:
        """The undecided cases, with the commonest reason first."""
        counts: Counter[Reason] = Counter()
        for (reason, _), count in sorted(self.undecided.items()):
            counts[reason] += count
        return dict(counts.most_common())

    def count(self, *effects: Effect) -> int:
        return sum(n for (reason, _), n in self.undecided.items() if reason.effect in effects)

    def commonest(self, *effects: Effect) -> str:
        """The detail that most of the undecided cases with these effects share, or of all."""
        details = [key for key in sorted(self.undecided) if key[0].effect in (effects or Effect)]
        return max(details, key=self.undecided.__getitem__)[1] if details else ""

    def to_json(self) -> Message:
        undecided = {str(reason): count for reason, count in self.by_reason().items()}
        return {
            "cases": self.cases,
            "right": self.right,
            "wrong": self.wrong,
            "undecided": undecided,
        }

    def __str__(self) -> str:
        return f"right on {self.right} of {counted(self.cases, 'case')}"


class Ledger(dict[str, Account]):
    """A ledger has an account for each subject."""

    def __missing__(self, subject: str) -> Account:
        self[subject] = Account()
        return self[subject]

    def of(self, subjects: Iterable[str]) -> Ledger:
        """A copy with just these subjects, including those that have no case."""
        return Ledger({name: replace(self.get(name, Account())) for name in subjects})

    def withhold(self, reason: Reason, detail: str) -> None:
        """Bar every pass, for a reason that holds of the whole run."""
        for account in list(self.values()) or [self["run"]]:
            account.withheld = reason, detail

    def to_json(self) -> Message:
        return {subject: account.to_json() for subject, account in self.items()}


class Decision(NamedTuple):
    verdict: Verdict
    doubt: str | None  # why the absence of wrong cases would be no pass


def decide(ledger: Ledger) -> Decision:
    """A run fails on one wrong case, and passes if no subject is in doubt."""
    doubts = (_doubt(subject, account) for subject, account in ledger.items())
    doubt = next(filter(None, doubts), None) if ledger else "nothing was judged"
    if any(account.wrong for account in ledger.values()):
        return Decision("fail", doubt)
    return Decision("inconclusive" if doubt else "pass", doubt)


def _doubt(subject: str, account: Account) -> str | None:
    right = account.right
    if account.withheld:
        return account.withheld[1]
    if account.count(Effect.BARRING):
        return account.commonest(Effect.BARRING)
    if not right:
        why = account.commonest()
        return f"no case could decide whether `{subject}` is right" + (why and f": {why}")
    if right < account.count(Effect.EXCUSED):
        return f"`{subject}` is more often excused than right: {account.commonest(Effect.EXCUSED)}"
    too_few = f"`{subject}` is {account}, which is too few"
    if right < SHARE * (account.cases - account.count(Effect.VOID)):
        return f"{too_few}: {account.commonest(Effect.UNCLEAR, Effect.EXCUSED)}"
    if right < min(ENOUGH, SHARE * account.cases):
        return f"{too_few}: {account.commonest()}"
    return None
