"""The outcome of a check: its verdict, what that covers, and its JSON."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from csp_oracle.candidates.declaration import ALL_FAMILIES
from csp_oracle.candidates.opening import ADAPTERS
from csp_oracle.candidates.requests import OF_THE_MODEL
from csp_oracle.cases.setting import THRESHOLD
from csp_oracle.commands.runs.asking import ledger_of
from csp_oracle.commands.runs.describing import (
    Described,
    allowance,
    details,
    grounds,
    noted,
    on_the_mode_of_energy,
    undecided,
    unresolved,
    with_reasons,
)
from csp_oracle.commands.runs.findings import example_of, finding, place
from csp_oracle.commands.runs.plan import Plan, possible_quantities
from csp_oracle.commands.runs.repeating import is_a_command, replay_command
from csp_oracle.diagnosis.diagnose import Cause
from csp_oracle.judging.asking import request
from csp_oracle.judging.conventions import followed
from csp_oracle.judging.tally import RATIO_BINS, Observation, Tally
from csp_oracle.quantities import QUANTITIES
from csp_oracle.quantities.eigenvalues import UNSORTED
from csp_oracle.reports.document import Code, Paragraph
from csp_oracle.reports.report import Note, Point, Report, Verbatim
from csp_oracle.support.text import counted, listed, sentence
from csp_oracle.verdicts.ledger import Ledger

COLUMNS = ("pass", "fail", "inconclusive", "expected")


@dataclass(frozen=True, repr=False)
class CheckResult(Described):
    """`verdict`, `diagnosis`, `text()`, `to_json()` and `save()` are public. It is true only on a pass."""

    candidate: str
    plan: Plan
    tally: Tally
    failures: list[Observation] = field(default_factory=list)  # shrunk, one of each kind
    causes: list[Cause] = field(default_factory=list)
    saved: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    unfinished: str | None = None  # why not all cases were tried
    seeded: bool = True  # False if the cases came from a file
    replayed: str = ""  # the command, if this is the result of a replay
    must_be_named: bool = False  # `replay` would not call it on the word of a saved file

    @property
    def ledger(self) -> Ledger:
        is_one_case = self.tally.cases == 1 and not self.seeded  # as in a replay
        return ledger_of(self.tally, self.plan.quantities, self.unfinished, not is_one_case)

    @property
    def _command(self) -> str:
        return f"check {self.candidate}"

    @property
    def _gist(self) -> str:
        return counted(self.tally.cases, "case")

    def _families(self, *verdicts: str) -> list[str]:
        seen = sorted(
            {key[2] for key in self.tally.counts if key[0] == "verdict" and key[3] in verdicts}
        )
        return [family for family in dict.fromkeys([*self.plan.families, *seen]) if family in seen]

    def _sizes(self) -> tuple[list[int], list[int]]:
        """The numbers of slow and of fast variables in the cases that were judged."""
        pairs = [key[1:] for key in self.tally.counts if key[0] == "sizes"]
        pairs += [
            (str(o.case.n_slow), str(o.case.n_fast)) for o in self.tally.observations("passed")
        ]
        return sorted({int(m) for m, _ in pairs}), sorted({int(n) for _, n in pairs})

    @property
    def scope(self) -> str:
        """What the cases that were decided were like."""
        judged = [
            q
            for q in self.plan.quantities
            if any(self.tally.total("verdict", q, None, v) for v in ("pass", "fail"))
        ]
        if not judged:
            return "nothing"
        slow, fast = (f"{n[0]} to {n[-1]}" if n[1:] else str(n[0]) for n in self._sizes())
        families, states = ", ".join(self._families("pass", "fail")), self.plan.states
        if states:
            split = "1 fast mode" if fast == "1" else f"{fast} fast modes"
            where = f"states of {states.model.source} {states.source} ({families}), with {split}"
        else:
            where = f"systems of {slow} slow and {fast} fast variables ({families})"
        return f"{', '.join(judged)}, on {where}"

    @property
    def limits(self) -> list[str]:
        """What the declaration kept from being tried, and what would lift that."""
        declared, found = self.plan.setting.declaration, []
        if declared.real_spectra:
            found.append("complex eigenvalues, as it declares that it is for real spectra only")
        if self.plan.states:
            return found
        if declared.size:
            found.append(f"other sizes, as it is made for {declared.size} variables")
        elif self.seeded and max(declared.max_slow, declared.max_fast) <= 4:
            held = f"{declared.max_slow} + {declared.max_fast}"
            found.append(
                f"larger systems, as sizes were held to {held} (declare max_slow and max_fast)"
            )
        if declared.well_scaled:
            found.append("real scales, as it declares that it is for well-scaled problems only")
        if "manifold" in self.plan.quantities and not declared.guess:
            found.append("the manifold at real scales and on networks, as it takes no `guess`")
        return found

    def _rows_left_out(self) -> list[str]:
        states = self.plan.states
        count = states.from_user - self.tally.total("drawn", "given") if states else 0
        return [f"{count} of the given states (raise --examples)"] if count > 0 else []

    @property
    def not_checked(self) -> list[str]:
        plan, tally, setting = self.plan, self.tally, self.plan.setting
        possible = possible_quantities(setting.method, bool(plan.states))
        found = []
        if missing := [q for q in possible if not tally.total("verdict", q)]:
            found.append(", ".join(missing))
        if other := [q for q in plan.offered if q not in possible_quantities(setting.method, True)]:
            found.append(f"{', '.join(other)}, which {setting.method} does not use (see --method)")
        if plan.states:
            found += [*self._rows_left_out(), "other models"]
        else:
            if unmet := [
                f for f in ALL_FAMILIES if f not in self._families("pass", "fail", "expected")
            ]:
                found.append(f"the families {', '.join(unmet)}")
            for family in self._families("pass"):
                passed, undecided = (
                    tally.total("verdict", None, family, v) for v in ("pass", "inconclusive")
                )
                if undecided > passed:
                    found.append(f"most cases of the family {family}, which decided nothing")
            slow, fast = (max(counts, default=0) for counts in self._sizes())
            found.append(f"more than {slow} slow or {fast} fast variables")
        found += self.limits
        if setting.has_order:
            found.append("other orders")
        for family, why in setting.declaration.expected_failures.items():
            found.append(f"the family {family}, declared to fail ({why})")
            if not tally.total("verdict", None, family, "expected"):
                found[-1] += ", though it did not here"
        return found + unresolved(tally) + self.skipped

    @property
    def warnings(self) -> list[str]:
        """The order of the eigenvalues matters only beside a quantity that has one."""
        found = {key[2] for key in self.tally.counts if key[0] == "warning"}
        if not any("order" in QUANTITIES[q].needs or q == "basis" for q in self.plan.quantities):
            found.discard(UNSORTED)
        return sorted(found)

    @property
    def _about_the_table(self) -> tuple[str, ...]:
        return self.plan.states.warnings if self.plan.states else ()

    def _row(self, quantity: str | None, family: str) -> dict[str, Any]:
        worst = [o for o in self.tally.observations("worst") if o.family == family]
        ratios = [o.finding.ratio for o in worst if quantity in (None, o.quantity)]
        counts = {name: self.tally.total("verdict", quantity, family, name) for name in COLUMNS}
        verdict = next((v for v in ("fail", "expected", "pass") if counts[v]), "inconclusive")
        return {"verdict": verdict, **counts, "worst_ratio": max(ratios, default=None)}

    def _observation(self, seen: Observation) -> dict[str, Any]:
        asked = request(seen.case, seen.quantity, self.plan.setting)
        return {
            "quantity": seen.quantity,
            "family": seen.family,
            "kind": seen.finding.kind or None,
            "message": seen.finding.message,
            "ratio": seen.finding.ratio,
            "model": seen.case.text,
            "input": {key: value for key, value in asked.items() if key != "model"},
            "stderr": seen.finding.stderr,
        }

    def to_json(self) -> dict[str, Any]:
        setting, counts = self.plan.setting, self.tally.counts
        worst = max(self.tally.observations("worst"), key=lambda o: o.finding.ratio, default=None)
        return {
            "version": 1,
            "verdict": self.verdict,
            "diagnosis": self.diagnosis,
            "reason": self.doubt if self.verdict == "inconclusive" else self.unfinished,
            "candidate": self.candidate,
            "model": self.plan.states and self.plan.states.model.source,
            "method": setting.method,
            "order": setting.order if setting.has_order else None,
            "declaration": setting.declaration.stated(),
            "engine": setting.engine,
            "seed": self.plan.seed if self.seeded else None,
            "examples": self.tally.cases,
            "threshold": THRESHOLD,
            "ledger": self.ledger.to_json(),
            "conventions": followed(self.tally),
            "families": {
                family: {
                    **self._row(None, family),
                    "ratios": {name: counts["ratio", family, name] for name in RATIO_BINS.values()},
                    "quantities": {q: self._row(q, family) for q in self.plan.quantities},
                }
                for family in self._families(*COLUMNS)
            },
            "inconclusive": {key[1]: n for key, n in sorted(counts.items()) if key[0] == "reason"},
            "read": [self.plan.states.table] if self.plan.states and self.plan.states.table else [],
            "covered": self.scope,
            "not_checked": self.not_checked,
            "warnings": [*self._about_the_table, *self.warnings],
            "causes": [cause.to_json() for cause in self.causes],
            "failures": [self._observation(seen) for seen in self.failures],
            "worst": worst and self._observation(worst),
            "saved": self.saved,
            "stray_output": {"count": self.tally.stray.count, "lines": [*self.tally.stray.lines]},
        }

    @property
    def _subject(self) -> str:
        name, setting, states = self.candidate, self.plan.setting, self.plan.states
        if name in ADAPTERS:
            name = name.removesuffix("_gas")
        facts = [] if states and setting.method == "eigen" else [str(setting)]
        facts.append(counted(self.tally.cases, "state" if states else "system"))
        if self.seeded:
            facts.append(f"seed {self.plan.seed}")
        model = f" on {Path(states.model.source).name}" if states else ""
        return f"{name}{model} ({', '.join(facts)})"

    def _why_not_judged(self, quantity: str) -> str:
        plan = self.plan
        if quantity in plan.quantities:
            is_said = self.verdict == "inconclusive" and self.doubt_about(quantity) == self.doubt
            return "" if is_said else undecided(self.tally, quantity)
        if self.replayed:
            return ""
        if quantity not in possible_quantities(plan.setting.method, True):
            return f"the method {plan.setting.method} does not use it; see --method"
        if quantity in OF_THE_MODEL and not plan.states:
            return "it needs --model"
        return "left out by --only"

    def _points(self) -> list[Point]:
        states = self.plan.states
        if self.verdict == "fail":
            return [
                finding(c, example_of(c, self.failures), self.tally, states) for c in self.causes
            ]
        if self.verdict == "pass":
            names = self.plan.quantities
            right = listed(names) if len(names) <= 6 else f"all {len(names)} quantities"
            return [Point(f"No fault was found in {right}, {allowance(self.plan.setting)}.")]
        for seen in self.failures:
            if seen.finding.kind == "timeout":
                where = f"asked for {seen.quantity} {place(seen, states)}"
                evidence = [f"{where}, {seen.finding.message}"]
                return [Point(sentence(str(self.doubt)), None, evidence, seen.finding.stderr)]
        return [Point(sentence(str(self.doubt)))]

    def _repeats(self) -> list[Note]:
        """One command for each finding."""
        if self.verdict == "pass":
            return []
        if self.replayed:
            return [Note("Repeat", Verbatim(self.replayed))]
        failed = [seen for seen in self.failures if seen.finding.verdict == "fail"]
        files = {id(seen): file for seen, file in zip(failed, self.saved, strict=False)}
        candidate = [self.candidate] if self.must_be_named or is_a_command(self.candidate) else []
        notes = [
            Note(
                f"Repeat {number}" if self.causes[1:] else "Repeat",
                Verbatim(replay_command(file, *candidate)),
            )
            for number, cause in enumerate(self.causes, 1)
            if (file := files.get(id(example_of(cause, self.failures))))
        ]
        if self.seeded and len(notes) < max(1, len(self.causes)):
            notes.append(Note("Repeat", f"the same check with --seed {self.plan.seed}"))
        return notes

    def document(self) -> Report:
        plan, is_a_pass = self.plan, self.verdict == "pass"
        # What a program offers is not known if it died at once.
        offered = () if self.tally.broke_down else plan.offered
        reasons = {quantity: self._why_not_judged(quantity) for quantity in offered}
        excused = [
            f"the family {family}, which is declared to fail"
            for family in plan.setting.declaration.expected_failures
        ]
        read = plan.states.table if plan.states else ""
        # On a model these are the user's own states and modes, so a pass names them.
        gaps = (
            [*self._rows_left_out(), *unresolved(self.tally)] if plan.states and is_a_pass else []
        )
        notes = [Note("Warning", "; ".join(self.warnings), least=0)] if self.warnings else []
        notes += grounds(self.ledger) if is_a_pass else []
        notes += noted(
            {
                "Unfinished": (self.unfinished or "") if self.tally.failed else "",
                "Convention": on_the_mode_of_energy(self.tally),
                "Not judged": "; ".join([*with_reasons(reasons), *gaps]),
                "Left out": "; ".join(self.limits + excused) if is_a_pass else "",
                "Read": read if is_a_pass else "",
            }
        )
        scope = {
            "Method": str(plan.setting),
            "Read": "" if is_a_pass else read,
            "Covered": self.scope,
            "Not covered": "; ".join(self.not_checked),
        }
        rest = details(scope, plan.setting, self.tally, self.causes, self.failures)
        if self.saved:
            rest += [Paragraph("The failing cases are saved in:"), Code("\n".join(self.saved))]
        notes += self._repeats()
        return Report(
            self.verdict, self._subject, self._points(), notes, rest, self._about_the_table
        )
