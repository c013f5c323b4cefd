"""A run is cut into shards, whose cases follow from the seed and the shard's number alone."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import partial
from math import log10
from pathlib import Path
from tempfile import TemporaryDirectory

from csp_oracle.campaigns.executors import Pulse
from csp_oracle.candidates.opening import introduce, open_candidate
from csp_oracle.candidates.protocol import AS_IT_IS, Breakdown, Candidate, Usage
from csp_oracle.candidates.sources import digest
from csp_oracle.cases.case import Case
from csp_oracle.commands.runs.asking import Question, ask
from csp_oracle.commands.runs.plan import Plan
from csp_oracle.judging.tally import Tally
from csp_oracle.support.errors import InputError, located
from csp_oracle.support.stored import Message
from csp_properties.drawing.search import Drawn, steer

SHARD = 100  # cases
STEERED = 5  # one case in this many is steered toward the largest ratio
SPARE = 10**9  # the number of the first case that no sweep reaches
PRIMED = 8  # one case in this many follows priming calls


def run_shard(
    candidate: Candidate, plan: Plan, number: int, count: int, tally: Tally, pulse: Pulse
) -> None:
    """Add `count` cases to an empty tally, unless the candidate breaks down or `pulse` says stop."""
    scores = dict[Drawn[Case], tuple[float, str]]()
    swept = count if plan.is_only_given else count - count // STEERED
    going = True
    setting = plan.setting

    def visit(family: str, drawn: Drawn[Case], steered: bool = False) -> float:
        nonlocal going
        if going and (drawn not in scores or plan.is_only_given):
            primed = tally.cases % PRIMED == PRIMED - 1 and not plan.is_only_given
            steered = steered or tally.cases >= swept
            question = Question(
                candidate, drawn.case, plan.quantities, (family, drawn.tape), primed, steered
            )
            findings = ask(question, setting, tally)
            ratio = max((finding.ratio for finding in findings.values()), default=0)
            # Steering toward a declared weakness teaches nothing, and among large cases it is slow.
            shunned = family in (*setting.declaration.expected_failures, "large")
            scores[drawn] = 0 if shunned else log10(1 + ratio), family
            going = pulse(1) and tally.cases < count and not tally.broke_down
        return scores[drawn][0] if drawn in scores else 0

    # Each sweep goes on where that of the last shard ended, so that no variety or row is left out.
    first = number * (SHARD if plan.is_only_given else SHARD - SHARD // STEERED)
    # Small cases first: a slow candidate then shows its faults before it runs out of time.
    for asked in sorted(plan.cases(first, swept), key=lambda item: item[1].case.size):
        visit(*asked)
    if going and swept < count:
        worst = max(scores, key=lambda drawn: scores[drawn][0])
        family, seed = scores[worst][1], f"{plan.seed}/{number}"
        steer(
            plan.recipe(family),
            worst.tape,
            partial(visit, family, steered=True),
            count - swept,
            seed,
        )
    spare = plan.cases(SPARE + number * SHARD, SHARD)  # in case steering ends early
    while going and (extra := next(spare, None)):
        visit(*extra)


def timed_out(tally: Tally) -> bool:
    return bool(tally.total("kind", None, None, "timeout"))


@dataclass(frozen=True)
class CheckJob:
    """A shard as work that can be sent to another process or machine."""

    candidate: Candidate | str
    plan: Plan
    examples: int
    timeout: float
    must_greet: bool = False  # it did at home, so a worker is to blame if it does not
    # For another machine: the digests of the candidate's files, and by `sources` their contents.
    digests: Mapping[str, str] = field(default_factory=dict)
    contents: Mapping[str, bytes] = field(default_factory=dict)
    usage: Usage = AS_IT_IS

    @contextmanager
    def _located(self) -> Iterator[Candidate | str]:
        """In its place if the worker has the same files, since it may read others beside them."""
        differing = [name for name, known in self.digests.items() if digest(Path(name)) != known]
        if not differing:
            yield self.candidate
            return
        if not self.contents:
            raise InputError(f"{differing[0]} is missing there, or differs")
        with TemporaryDirectory() as folder:
            own = os.path.basename(str(self.candidate))
            for name, content in self.contents.items():
                file = Path(folder, own if name == "." else name)
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_bytes(content)
                file.chmod(0o700)
            yield os.path.join(folder, own)

    @contextmanager
    def _opened(self) -> Iterator[Candidate]:
        """Afresh for each shard, so that it does not matter which worker gets which."""
        with ExitStack() as stack:
            with located("a worker cannot start the candidate"):
                source = stack.enter_context(self._located())
                candidate = stack.enter_context(open_candidate(source, self.timeout, self.usage))
                if isinstance(self.candidate, str):
                    candidate.name = self.candidate
                try:
                    if self.must_greet:
                        introduce(candidate)
                except Breakdown as error:
                    words = [candidate.name, str(error).splitlines()[0], candidate.stderr()[-300:]]
                    raise InputError(": ".join(filter(None, words))) from None
            yield candidate

    def __call__(self, number: int, pulse: Pulse) -> Message:
        tally = self.plan.tally()
        count = min(SHARD, self.examples - number * SHARD)
        interrupted = False
        try:
            with self._opened() as candidate:
                run_shard(candidate, self.plan, number, count, tally, pulse)
                tally.stray = candidate.take_stray()
        except KeyboardInterrupt:
            interrupted = True
        ended = tally.cases == count or (tally.broke_down and not interrupted)
        return {
            **tally.to_json(),
            "complete": ended and not timed_out(tally),  # a longer timeout may get further
            "broke_down": tally.broke_down,
            "interrupted": interrupted,
        }
