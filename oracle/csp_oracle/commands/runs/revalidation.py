"""Whether results from an earlier run, or from another machine, are those of this candidate."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from csp_oracle.campaigns.progress import Subject
from csp_oracle.candidates.protocol import Candidate
from csp_oracle.candidates.sources import digest, sources
from csp_oracle.commands.runs.conclusion import retry
from csp_oracle.commands.runs.failures import SavedFailure
from csp_oracle.commands.runs.plan import Plan
from csp_oracle.commands.runs.shards import timed_out
from csp_oracle.judging.tally import Observation, Tally
from csp_oracle.support.errors import InputError
from csp_oracle.support.stored import Message


class Revalidation(Subject):
    def __init__(self, candidate: Candidate, plan: Plan, on_a_cluster: bool) -> None:
        self.candidate, self.plan, self.on_a_cluster = candidate, plan, on_a_cluster
        self.files: dict[str, Path] = sources(candidate)
        self._digests = {name: digest(file) for name, file in self.files.items()}

    def digests(self) -> dict[str, str]:
        return self._digests

    def validate_shard(self, result: Message) -> None:
        if self.on_a_cluster:
            self._validate_errors(self._read(result))
            return
        for name, file in self.files.items():
            if digest(file) != self._digests[name]:
                raise InputError(f"{file}: it changed during the run")

    def _validate_errors(self, shard: Tally) -> None:
        """A worker may lack a library or a file that is first needed in a call."""
        for seen in _failures(shard):
            never_worked = not shard.total("verdict", seen.quantity, None, "pass")
            if seen.finding.kind in ("raised", "crashed") and never_worked:
                if self._asked_again([seen]).failed:
                    return
                raise InputError(
                    f"{self.candidate.name}: it runs here, but not on a worker: {seen.finding.message}"
                )

    def keeps(self, total: Message) -> bool:
        stored = self._read(total)
        if timed_out(stored):  # the first release counted such a shard as done
            return False
        # Verdicts are compared, not replies: rounding may differ between threads and machines.
        if failures := _failures(stored):
            tries = (self._asked_again([seen]) for seen in failures)
            if not any(again.failed or again.broke_down for again in tries):
                raise InputError("its candidate differs: the cases that failed do not fail again")
        else:
            kept = stored.observations("passed") + stored.observations("worst")
            passed = [seen for seen in kept if seen.finding.verdict == "pass"]
            again = self._asked_again(passed, primed=False)
            if timed_out(again):
                raise InputError("a case that had passed times out; raise --timeout")
            if again.failed or 2 * again.total("verdict", None, None, "pass") < again.cases:
                raise InputError("its candidate differs: cases that had passed do not pass again")
        return True

    def _read(self, result: Message) -> Tally:
        tally = self.plan.tally()
        tally.absorb(result)
        return tally

    def _asked_again(self, kept: Sequence[Observation], primed: bool = True) -> Tally:
        name, setting = self.candidate.name, self.plan.setting
        cases = dict.fromkeys((seen.quantity, seen.case) for seen in kept)
        saved = [SavedFailure(name, setting, *case, {}) for case in cases]
        with self.candidate:  # the next shard starts afresh
            return retry(self.candidate, self.plan, saved, primed=primed)


def _failures(tally: Tally) -> list[Observation]:
    kept = tally.observations("smallest") + tally.observations("largest")
    return [seen for seen in kept if seen.finding.verdict == "fail"]
