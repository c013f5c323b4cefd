"""The sum of many findings, in constant memory. Tallies of shards add up in any order."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from math import inf

from csp_oracle.candidates.protocol import Message
from csp_oracle.judging.judge import FATAL, Finding
from csp_oracle.judging.traits import Traits
from csp_oracle.judging.wire import case_from_json, case_to_json
from csp_properties.drawing.cases import Case
from csp_properties.drawing.search import Tape

RATIO_BINS = {**{10.0**k: f"≤ 1e{k}" for k in (0, 1, 2, 3, 6, 9, 12)}, inf: "more"}


@dataclass(frozen=True)
class Observation:
    quantity: str
    family: str
    case: Case
    finding: Finding
    tape: Tape = ()  # empty for a case that came from a file
    decoys: bool = False
    follows_from_basis: bool = False  # a diagnostic that is wrong where the basis is wrong

    @property
    def size(self) -> tuple[int, str]:
        return self.case.size, self.case.model


@dataclass
class Tally:
    cases: int = 0
    # The keys are tuples of text that begin with their topic; see `add`.
    counts: Counter[tuple[str, ...]] = field(default_factory=Counter)
    # Of each quantity and family: the worst ratio, the largest case passed, and of each kind of
    # failure the smallest case, to show, and the largest, on which few variants coincide.
    kept: dict[tuple[str, ...], Observation] = field(default_factory=dict)

    def add(self, seen: Observation, traits: Traits, expected: bool, steered: bool) -> None:
        finding, place = seen.finding, (seen.quantity, seen.family)
        verdict = "expected" if expected and finding.verdict == "fail" else finding.verdict
        self.counts["verdict", *place, verdict] += 1
        if seen.follows_from_basis:
            return
        if verdict == "inconclusive":
            self.counts["reason", finding.message] += 1
        elif verdict != "expected":
            # Steered cases resemble each other, so they are no evidence for a condition.
            label = f"steered {verdict}" if steered else verdict
            self.counts.update(
                ("when", seen.quantity, c, label) for c in ["", *traits.conditions()]
            )
        if verdict == "pass":
            self._keep(("passed", *place), seen)
        if finding.resolves_order:
            self.counts["resolves order", seen.quantity] += 1
        if verdict == "pass" or (verdict == "fail" and finding.kind == "wrong"):
            self.counts[
                "ratio", seen.family, next(v for k, v in RATIO_BINS.items() if finding.ratio <= k)
            ] += 1
            self._keep(("worst", *place), seen)
        if finding.kind and verdict != "expected":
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
        for key, seen in other.kept.items():
            self._keep(key, seen)

    def to_json(self) -> Message:
        kept = [
            {
                **vars(seen),
                "key": key,
                "case": case_to_json(seen.case),
                "finding": vars(seen.finding),
            }
            for key, seen in self.kept.items()
        ]
        return {"cases": self.cases, "counts": list(self.counts.items()), "kept": kept}

    def absorb(self, result: Message) -> None:
        """Merge a tally that comes as JSON."""
        other = Tally(
            result["cases"], Counter({tuple(key): count for key, count in result["counts"]})
        )
        for item in result["kept"]:
            parts = {
                "case": case_from_json(item["case"]),
                "finding": Finding(**item["finding"]),
                "tape": tuple(item["tape"]),
            }
            other.kept[tuple(item["key"])] = Observation(
                **{k: v for k, v in (item | parts).items() if k != "key"}
            )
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
