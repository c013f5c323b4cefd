"""The outcome of a check whose candidate never answered the greeting."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Self

from csp_oracle.candidates.protocol import Candidate, NoGreeting
from csp_oracle.cases.setting import Setting
from csp_oracle.commands.runs.describing import skipped_output
from csp_oracle.commands.runs.plan import Plan
from csp_oracle.commands.runs.result import CheckResult
from csp_oracle.judging.tally import Tally
from csp_oracle.reports.report import Point, Report, Verbatim


@dataclass(frozen=True, repr=False)
class Unanswered(CheckResult):
    stderr: str = ""

    @classmethod
    def of(cls, candidate: Candidate, setting: Setting, error: NoGreeting) -> Self:
        plan, tally = Plan(setting, (), (), 0), Tally(stray=candidate.take_stray())
        printed = candidate.stderr()
        return cls(candidate.name, plan, tally, unfinished=str(error), seeded=False, stderr=printed)

    def to_json(self) -> dict[str, Any]:
        return {**super().to_json(), "stderr": self.stderr}

    def document(self) -> Report:
        what, _, advice = str(self.unfinished).partition("\n")
        evidence = [
            f"in place of a reply it printed: {line}" for line in self.tally.stray.lines[:3]
        ]
        headline = f"The program hangs, or does not speak the protocol: {what}."
        point = Point(headline, None, evidence, self.stderr, [Verbatim(advice)])
        subject = f"{self.candidate} (nothing was checked)"
        return Report(self.verdict, subject, [point], (), list(skipped_output(self.tally)))
