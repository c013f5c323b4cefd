"""A shard of `check` as work that can be sent to another process or machine."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from csp_oracle.campaigns.executors import Pulse
from csp_oracle.candidates.opening import open_candidate
from csp_oracle.candidates.protocol import Candidate, Message
from csp_oracle.checking.shards import SHARD, Plan, run_shard
from csp_oracle.checking.tally import Tally


@dataclass(frozen=True)
class CheckJob:
    candidate: Candidate | str
    plan: Plan
    examples: int
    timeout: float
    content: bytes | None = None  # of the candidate's file, for a machine that lacks it

    @contextmanager
    def _opened(self) -> Iterator[Candidate]:
        """Afresh for each shard, so that it does not matter which worker gets which."""
        if self.content is None:
            with open_candidate(self.candidate, self.timeout) as candidate:
                yield candidate
            return
        with TemporaryDirectory() as folder:
            file = Path(folder, os.path.basename(str(self.candidate)))
            file.write_bytes(self.content)
            file.chmod(0o700)
            with open_candidate(file, self.timeout) as candidate:
                yield candidate

    def __call__(self, number: int, pulse: Pulse) -> Message:
        tally, count, interrupted = Tally(), min(SHARD, self.examples - number * SHARD), False
        try:
            with self._opened() as candidate:
                run_shard(candidate, self.plan, number, count, tally, pulse)
        except KeyboardInterrupt:
            interrupted = True
        return {
            **tally.to_json(),
            "complete": tally.cases == count or (tally.broke_down and not interrupted),
            "interrupted": interrupted,
        }
