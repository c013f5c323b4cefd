"""The progress of a campaign, and its file."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Protocol

from csp_oracle.campaigns.interrupts import uninterrupted
from csp_oracle.support.errors import InputError, located
from csp_oracle.support.stored import Message, reading, write_record


class Total(Protocol):
    """The sum of shards' results. It must not depend on their order."""

    def absorb(self, result: Message) -> None: ...
    def to_json(self) -> Message: ...
    @property
    def failed(self) -> bool: ...
    @property
    def broke_down(self) -> bool: ...


class Subject:
    """What a campaign tries. Results count only if they are results of this; here all do."""

    def digests(self) -> dict[str, str]:
        """Of the files that it is made of."""
        return {}

    def validate_shard(self, result: Message) -> None:
        """Raise `InputError` if the result is of something else."""

    def keeps(self, total: Message) -> bool:
        """Whether to build on a stored total, or do its shards again. It may raise as `validate_shard`."""
        return True


class Progress:
    """Which shards are in the total: all below `reached`, and those in `ahead`."""

    def __init__(self, of: Message, total: Total, subject: Subject) -> None:
        self.of, self.total, self.subject = json.loads(json.dumps(of)), total, subject
        self.reached, self.ahead = 0, set[int]()

    @property
    def count(self) -> int:
        return self.reached + len(self.ahead)

    def has(self, number: int) -> bool:
        return number < self.reached or number in self.ahead

    def add(self, number: int, result: Message) -> None:
        with uninterrupted():  # or a shard could count as done without its failures
            self.ahead.add(number)
            self.total.absorb(result)
            while self.reached in self.ahead:
                self.ahead.remove(self.reached)
                self.reached += 1

    def save(self, file: Path) -> None:
        content = {
            "of": self.of,
            "files": self.subject.digests(),
            "reached": self.reached,
            "ahead": sorted(self.ahead),
            "total": self.total.to_json(),
        }
        write_record(file, "campaign", content)

    def load(self, file: Path) -> None:
        with reading(file, "campaign") as stored:
            if changed := [key for key in self.of if stored["of"].get(key) != self.of[key]]:
                raise InputError(f"it is of another campaign: its {changed[0]} differs")
            with located("it is of another campaign"):
                now = self.subject.digests()
                then = stored.get("files", now)  # the first release recorded none
                if changed := [name for name in now | then if now.get(name) != then.get(name)]:
                    raise InputError(f"its candidate differs in {changed[0]}")
                if not self.subject.keeps(stored["total"]):
                    return
            self.reached, self.ahead = int(stored["reached"]), set(map(int, stored["ahead"]))
            self.total.absorb(stored["total"])
