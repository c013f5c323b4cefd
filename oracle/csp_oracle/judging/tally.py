"""The sum of many findings, in constant memory. Tallies of shards add up in any order."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import ceil, inf, log10

from csp_oracle.candidates.stray import Stray
from csp_oracle.cases.case import Case
from csp_oracle.cases.drawn_case import DrawnCase
from csp_oracle.cases.setting import Setting
from csp_oracle.cases.traits import traits_of
from csp_oracle.judging.finding import FATAL, Finding
from csp_oracle.quantities import OF_THE_MODEL
from csp_oracle.support.errors import Inconclusive
from csp_oracle.support.stored import Message
from csp_properties.drawing.realistic import REALISTIC
from csp_properties.drawing.search import Tape

RATIO_BINS = {**{10.0**k: f"≤ 1e{k}" for k in (0, 1, 2, 3, 6, 9, 12)}, inf: "more"}


@dataclass(frozen=True)
class Observation:
    quantity: str
    family: str
    case: Case
    finding: Finding
    drawn: tuple[str, Tape] = ("", ())  # its recipe and tape, unless it came from a file
    decoys: bool = False

    @property
    def size(self) -> tuple[int, str]:
        return len(self.case.text), self.case.text


def filed_under(case: Case, setting: Setting, failed: bool) -> str:
    """The family that the case turned out to be of, unless another excuses its failure."""
    excuses = [case.family]
    if case.family in REALISTIC:
        excuses += traits_of(case).plain_families
    for family in excuses:
        if failed and family in setting.declaration.expected_failures:
            return family
    return traits_of(case).family


@dataclass
class Tally:
    cases: int = 0
    # The keys are tuples of text that begin with their topic; see `record`.
    counts: Counter[tuple[str, ...]] = field(default_factory=Counter)
    # Of each quantity and family: the worst ratio, the largest case passed, and of each kind of
    # failure the smallest case, to show, and the largest, on which few variants coincide.
    kept: dict[tuple[str, ...], Observation] = field(default_factory=dict)

    read: Callable[[Message], Case] = DrawnCase.from_json
    stray: Stray = field(default_factory=Stray)

    def record(
        self,
        case: Case,
        findings: dict[str, Finding],
        setting: Setting,
        drawn: tuple[str, Tape] = ("", ()),
        decoys: bool = False,
        steered: bool = False,
    ) -> None:
        self.cases += 1
        if not steered:
            self.counts["drawn", drawn[0]] += 1
        try:
            failed = any(finding.verdict == "fail" for finding in findings.values())
            family = filed_under(case, setting, failed)
            conditions = ["", *traits_of(case).conditions()]
        except Inconclusive:  # the model has no Jacobian there
            family, conditions = case.family, [""]
        for quantity, finding in findings.items():
            verdict: str = finding.verdict
            # A weakness on a kind of spectrum cannot excuse a wrong model.
            excusable = verdict == "fail" and quantity not in OF_THE_MODEL
            if excusable and family in setting.declaration.expected_failures:
                verdict = "expected"
            self.counts["verdict", quantity, family, verdict] += 1
            if verdict == "pass" or (verdict == "fail" and finding.kind == "wrong"):
                decade = min(16, ceil(log10(max(finding.ratio, 1))))
                self.counts["decade", quantity, str(decade)] += 1
            if finding.follows:
                if verdict == "fail":
                    self.counts[
                        "follows", finding.follows, quantity, str(finding.right_for_own)
                    ] += 1
            elif verdict != "expected":
                self._add(Observation(quantity, family, case, finding, drawn, decoys))
                if verdict != "inconclusive":
                    # Steered cases resemble each other, so they are no evidence for a condition.
                    label = f"steered {verdict}" if steered else verdict
                    self.counts.update(("when", quantity, c, label) for c in conditions)

    def _add(self, seen: Observation) -> None:
        finding, case, place = seen.finding, seen.case, (seen.quantity, seen.family)
        if finding.verdict == "inconclusive":
            self.counts["reason", finding.message] += 1
        else:
            self.counts["sizes", str(case.n_slow), str(case.n_fast)] += 1
        if finding.verdict == "pass":
            seen = replace(seen, finding=replace(finding, parts=()))
            self._keep(("passed", *place), seen)
            self.counts["blurred", seen.quantity] += finding.blurred
        if finding.resolves_order:
            self.counts["resolves order", seen.quantity] += 1
        if finding.verdict == "pass" or finding.kind == "wrong":
            band = next(name for most, name in RATIO_BINS.items() if finding.ratio <= most)
            self.counts["ratio", seen.family, band] += 1
            self._keep(("worst", *place), seen)
        if finding.kind:
            self.counts["kind", *place, finding.kind] += 1
            self._keep(("smallest", *place, finding.kind), seen)
            self._keep(("largest", *place, finding.kind), seen)

    def _keep(self, key: tuple[str, ...], seen: Observation) -> None:
        rivals = seen, self.kept.get(key, seen)
        if key[0] == "worst":
            self.kept[key] = max(rivals, key=lambda o: (o.finding.ratio, o.size))
        else:
            self.kept[key] = (min if key[0] == "smallest" else max)(rivals, key=lambda o: o.size)

    def merge(self, other: Tally) -> None:
        self.cases += other.cases
        self.counts += other.counts
        self.stray += other.stray
        for key, seen in other.kept.items():
            self._keep(key, seen)

    def to_json(self) -> Message:
        kept = [
            {
                "key": key,
                "quantity": seen.quantity,
                "family": seen.family,
                "case": seen.case.to_json(),
                "finding": vars(seen.finding),
                "recipe": seen.drawn[0],
                "tape": seen.drawn[1],
                "decoys": seen.decoys,
            }
            for key, seen in self.kept.items()
        ]
        counts = list(self.counts.items())
        return {"cases": self.cases, "counts": counts, "kept": kept, "stray": vars(self.stray)}

    def absorb(self, result: Message) -> None:
        """Merge a tally that comes as JSON."""
        other = Tally(
            result["cases"], Counter({tuple(key): count for key, count in result["counts"]})
        )
        for item in result["kept"]:
            other.kept[tuple(item["key"])] = Observation(
                item["quantity"],
                item["family"],
                self.read(item["case"]),
                Finding(**item["finding"]),
                (item.get("recipe", item["case"]["family"]), tuple(item["tape"])),
                item["decoys"],
            )
        other.stray = Stray(**result.get("stray", {}))
        self.merge(other)

    def total(self, topic: str, *pattern: str | None) -> int:
        """The count of the keys that match; None matches anything."""
        return sum(
            count
            for key, count in self.counts.items()
            if all(
                wanted in (None, part) for wanted, part in zip((topic, *pattern), key, strict=False)
            )
        )

    def observations(self, topic: str) -> list[Observation]:
        return sorted(
            (o for key, o in self.kept.items() if key[0] == topic),
            key=lambda o: (o.size, o.quantity, o.finding.kind),
        )

    @property
    def failed(self) -> bool:
        return bool(self.total("verdict", None, None, "fail"))

    @property
    def broke_down(self) -> bool:
        return any(key[0] == "kind" and key[-1] in FATAL for key in self.counts)
