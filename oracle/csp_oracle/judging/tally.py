"""The sum of many findings, in constant memory. Tallies of shards add up in any order."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from math import ceil, inf, log10
from zlib import crc32

from csp_oracle.candidates.requests import OF_THE_MODEL
from csp_oracle.candidates.stray import Stray
from csp_oracle.cases.case import Case
from csp_oracle.cases.drawn_case import DrawnCase
from csp_oracle.cases.setting import Setting
from csp_oracle.judging.finding import FATAL, TWO_ANSWERS, Finding
from csp_oracle.judging.released import read_counts, read_finding
from csp_oracle.support.errors import Inconclusive
from csp_oracle.support.stored import Message
from csp_oracle.truth.of_cases.traits import traits_of
from csp_oracle.verdicts.ledger import Account, Ledger
from csp_oracle.verdicts.reasons import Reason
from csp_properties.drawing.realistic import REALISTIC
from csp_properties.drawing.search import Tape
from csp_properties.drawing.spectra import FAMILIES

RATIO_BINS = {**{10.0**k: f"≤ 1e{k}" for k in (0, 1, 2, 3, 6, 9, 12)}, inf: "more"}
WITNESSES = 8  # that are kept against each value of a convention
SAMPLE = 16  # failures of each quantity and kind, that are kept to test a cause on
_EXPECTED = "it fails on most cases, though in families that are declared to fail"


@dataclass(frozen=True)
class Observation:
    quantity: str
    family: str
    case: Case
    finding: Finding
    drawn: tuple[str, Tape] = ("", ())  # its recipe and tape, unless it came from a file
    primed: bool = False

    @property
    def size(self) -> tuple[int, str]:
        return len(self.case.text), self.case.text


def filed_under(case: Case, setting: Setting, failed: bool) -> str:
    """The family that the case turned out to be of, unless another excuses its failure."""
    if not (failed or case.family in FAMILIES):
        return case.family
    excuses = [case.family]
    if case.family in REALISTIC:
        excuses += traits_of(case).plain_families
    for family in excuses:
        if failed and family in setting.declaration.expected_failures:
            return family
    return traits_of(case).family


def _is_declared_to_fail(case: Case, setting: Setting) -> bool:
    expected = setting.declaration.expected_failures
    return bool(expected) and filed_under(case, setting, True) in expected


def _digest(case: Case) -> str:
    return f"{crc32(case.text.encode()):08x}"


@dataclass
class Tally:
    cases: int = 0
    # The keys are tuples of text that begin with their topic; see `record`.
    counts: Counter[tuple[str, ...]] = field(default_factory=Counter)
    # Of each quantity and family: the worst ratio, the largest case passed, and of each kind of
    # failure the smallest case, to show, and the largest, on which few variants coincide.
    # Of each quantity also a sample of all its failures.
    kept: dict[tuple[str, ...], Observation] = field(default_factory=dict)

    read: Callable[[Message], Case] = DrawnCase.from_json
    stray: Stray = field(default_factory=Stray)
    seconds: dict[str, float] = field(default_factory=dict, compare=False)  # for each quantity
    # Conditions take time to find, and matter only once a case has failed.
    _waiting: deque[tuple[Case, dict[str, str]]] = field(default_factory=lambda: deque(maxlen=100))

    def record(
        self,
        case: Case,
        findings: dict[str, Finding],
        setting: Setting,
        drawn: tuple[str, Tape] = ("", ()),
        primed: bool = False,
        steered: bool = False,
    ) -> None:
        self.cases += 1
        if not steered:
            self.counts["drawn", drawn[0]] += 1
        try:
            failed = any(finding.verdict == "fail" for finding in findings.values())
            family = filed_under(case, setting, failed)
        except Inconclusive:  # the model has no Jacobian there
            family = case.family
        decided = {}
        for quantity, finding in findings.items():
            verdict: str = finding.verdict
            if finding.reason:
                self.counts["undecided", quantity, finding.message, finding.reason] += 1
            if finding.reason is Reason.NOT_ASKED:
                continue
            # A weakness on a kind of spectrum cannot excuse a wrong model, or two answers.
            excusable = quantity not in OF_THE_MODEL and finding.kind != TWO_ANSWERS
            if verdict == "fail" and excusable and family in setting.declaration.expected_failures:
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
                self._add(Observation(quantity, family, case, finding, drawn, primed))
                if finding.refutes and not _is_declared_to_fail(case, setting):
                    self._refute(Observation(quantity, family, case, finding, drawn, primed))
                if verdict != "inconclusive":
                    # Steered cases resemble each other, so they are no evidence for a condition.
                    decided[quantity] = f"steered {verdict}" if steered else verdict
        self._waiting.append((case, decided))
        while self._waiting and self.failed:
            self._count_conditions(*self._waiting.pop())

    def leave_out(self, quantities: Iterable[str], count: int, why: str) -> None:
        """Count cases that were at hand, but were not asked."""
        for quantity in quantities if count else ():
            self.counts["undecided", quantity, why, Reason.NOT_ASKED] += count

    def revise(self, seen: Observation, finding: Finding, setting: Setting) -> None:
        """Count another finding in place of one that was no failure."""
        old = seen.finding
        self.counts["verdict", seen.quantity, seen.family, old.verdict] -= 1
        if old.reason:
            self.counts["undecided", seen.quantity, old.message, old.reason] -= 1
            self.counts["reason", old.message] -= 1
        self.counts = +self.counts
        self.cases -= 1
        self.record(seen.case, {seen.quantity: finding}, setting, seen.drawn, steered=True)

    def _count_conditions(self, case: Case, verdicts: Mapping[str, str]) -> None:
        conditions = [""]
        with suppress(Inconclusive):
            conditions += traits_of(case).conditions() if verdicts else []
        self.counts.update(
            ("when", q, c, verdict) for q, verdict in verdicts.items() for c in conditions
        )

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
            if finding.warning:
                self.counts["warning", seen.quantity, finding.warning] += 1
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
            if seen.family != "large":
                self._keep(("sample", seen.quantity, finding.kind, _digest(case)), seen)

    def _refute(self, seen: Observation) -> None:
        """Several cases are kept, since an exemption may cover any one of them."""
        place = str(crc32(seen.case.text.encode()) % WITNESSES)
        seen = replace(seen, finding=replace(seen.finding, parts=()))
        for convention in seen.finding.refutes:
            self.counts["refutes", seen.quantity, *convention] += 1
            self._keep(("refutes", seen.quantity, *convention, place), seen)

    def _keep(self, key: tuple[str, ...], seen: Observation) -> None:
        rivals = seen, self.kept.get(key, seen)
        if key[0] == "worst":
            self.kept[key] = max(rivals, key=lambda o: (o.finding.ratio, o.size))
        else:
            self.kept[key] = (min if key[0] in ("smallest", "refutes") else max)(
                rivals, key=lambda o: o.size
            )
        if key[0] == "sample":  # the least digests, whatever the order in which they come
            for other in sorted(other for other in self.kept if other[:-1] == key[:-1])[SAMPLE:]:
                del self.kept[other]

    def merge(self, other: Tally) -> None:
        self.cases += other.cases
        self.counts += other.counts
        self.stray += other.stray
        self.spend(other.seconds)
        for key, seen in other.kept.items():
            self._keep(key, seen)

    def spend(self, seconds: Mapping[str, float]) -> None:
        for quantity, spent in seconds.items():
            self.seconds[quantity] = self.seconds.get(quantity, 0) + spent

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
                "decoys": seen.primed,
            }
            for key, seen in self.kept.items()
        ]
        return {
            "cases": self.cases,
            "counts": list(self.counts.items()),
            "kept": kept,
            "stray": vars(self.stray),
            "seconds": self.seconds,
        }

    def absorb(self, result: Message) -> None:
        """Merge a tally that comes as JSON."""
        other = Tally(
            result["cases"], read_counts(result["counts"]), seconds=result.get("seconds", {})
        )
        for item in result["kept"]:
            other.kept[tuple(item["key"])] = Observation(
                item["quantity"],
                item["family"],
                self.read(item["case"]),
                read_finding(item["finding"]),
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

    def ledger(self, quantities: Iterable[str]) -> Ledger:
        """The cases of these quantities, as the verdict counts them."""
        ledger = Ledger({q: Account(seconds=self.seconds.get(q, 0)) for q in quantities})
        for key, count in self.counts.items():
            match key:
                case ("verdict", quantity, _, "pass") if quantity in ledger:
                    ledger[quantity].right += count
                case ("verdict", quantity, _, "fail") if quantity in ledger:
                    ledger[quantity].wrong += count
                case ("verdict", quantity, _, "expected") if quantity in ledger:
                    ledger[quantity].leave(Reason.EXPECTED_FAILURE, _EXPECTED, count)
                case ("undecided", quantity, detail, reason) if quantity in ledger:
                    ledger[quantity].leave(Reason(reason), detail, count)
        return ledger

    @property
    def failed(self) -> bool:
        return any(key[0] == "verdict" and key[3] == "fail" for key in self.counts)

    @property
    def broke_down(self) -> bool:
        return any(key[0] == "kind" and key[-1] in FATAL for key in self.counts)
