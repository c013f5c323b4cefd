"""The report of a check or an audit, said once for the terminal and the page."""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path

from csp_oracle.cases.answer import BadReply
from csp_oracle.cases.setting import THRESHOLD, Setting
from csp_oracle.diagnosis.diagnose import Cause
from csp_oracle.judging.comparison import LARGEST_RATIO, Verdict, compared
from csp_oracle.judging.judge import answer_to, reference_at_work
from csp_oracle.judging.tally import Observation, Tally
from csp_oracle.judging.wording import ratio_map
from csp_oracle.quantities import QUANTITIES
from csp_oracle.reports.document import (
    Block,
    Code,
    Document,
    Heading,
    Paragraph,
    RatioMap,
    RatioPlot,
    Table,
)
from csp_oracle.reports.pages import as_page
from csp_oracle.reports.terminal import as_text
from csp_oracle.support.errors import Inconclusive
from csp_oracle.support.files import write_file

LONGEST_INPUT = 30  # lines


class Described(ABC):
    """A result that is true only on a pass, and that prints and saves its one document."""

    @property
    @abstractmethod
    def verdict(self) -> Verdict: ...

    @abstractmethod
    def document(self) -> Document: ...

    def __bool__(self) -> bool:
        return self.verdict == "pass"

    def __str__(self) -> str:
        return as_text(self.document())

    def save(self, path: str | PathLike[str]) -> None:
        """As one self-contained HTML page."""
        write_file(Path(path), as_page(self.document()))


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def unresolved(tally: Tally) -> list[str]:
    """The modes that could not be judged in answers that passed."""
    counts = [f"{n} in {q}" for q in QUANTITIES if (n := tally.total("blurred", q))]
    return (
        [f"modes that rounding leaves unresolved, over all cases {', '.join(counts)}"]
        if counts
        else []
    )


def described(
    title: str,
    verdict: Verdict,
    doubt: str | None,
    notes: Mapping[str, str],
    setting: Setting,
    tally: Tally,
    causes: Sequence[Cause],
    failures: Sequence[Observation],
    saved: Sequence[str] = (),
    summary: Table | None = None,
) -> Document:
    """The verdict and its scope, then one finding at a time, then what passed."""
    blocks: list[Block] = [Paragraph(f"{text}.", label) for label, text in notes.items() if text]
    if stated := setting.declaration.stated():
        blocks.append(Paragraph(json.dumps(stated, ensure_ascii=False), "Declared"))
    for number, cause in enumerate(causes, 1):
        blocks.append(Heading(f"Finding {number} of {len(causes)}: {', '.join(cause.quantities)}"))
        blocks += _finding(cause, failures, setting)
    for seen in failures:
        if seen.finding.kind == "timeout":
            blocks += [Heading(f"No answer for {seen.quantity}"), *_input(seen)]
    blocks += skipped_output(tally)
    blocks += [Heading("Error ratios"), *_summary(tally, summary, setting)]
    blocks += [Paragraph(path, "Saved") for path in saved]
    headline = closing = verdict.upper()
    if len(causes) == 1:
        headline = closing = f"FAIL: {causes[0].line}"
    elif causes:
        where = ", ".join(dict.fromkeys(q for cause in causes for q in cause.quantities))
        headline = closing = f"FAIL: {len(causes)} findings, in {where}"
    elif doubt:
        headline = closing = f"{headline}: {doubt}"
    return Document(title, headline, blocks, verdict, closing)


def skipped_output(tally: Tally) -> Iterator[Block]:
    if stray := tally.stray:
        text = f"{counted(stray.count, 'line')} on standard output, beside the replies"
        yield Paragraph(text + (", such as:" if stray.lines else ", all blank."), "Skipped")
        if stray.lines:
            yield Code("\n".join(stray.lines))


def _finding(cause: Cause, failures: Sequence[Observation], setting: Setting) -> Iterator[Block]:
    shrunk = (
        o
        for o in failures
        if o.quantity in cause.quantities and o.finding.kind == cause.witness.finding.kind
    )
    seen = next(shrunk, cause.witness)
    lines = {
        "What": seen.finding.message,
        "When": cause.extent,
        "Cause": cause.text if cause.text != cause.witness.finding.message else "",
        "Also": cause.consequence,
        "To do": cause.advice,
    }
    yield from (Paragraph(text, label) for label, text in lines.items() if text)
    if seen.case.family == "stored":
        yield Paragraph(seen.case.text.splitlines()[0], "Where")
    else:
        yield from _input(seen)
    if seen.finding.kind == "wrong" and setting.declaration.start != "order-0":
        with suppress(Inconclusive, BadReply), reference_at_work():
            answer = answer_to(seen.case, seen.quantity, seen.finding.reply)
            parts = compared(answer, seen.case, QUANTITIES[seen.quantity], setting)
            rows, columns, ratios = ratio_map(parts, QUANTITIES[seen.quantity], seen.case)
            if ratios.size > 1:
                title = f"The wrong entries of {seen.quantity} on this input"
                yield RatioMap(title, rows, columns, ratios.tolist(), THRESHOLD)


def _input(seen: Observation) -> Iterator[Block]:
    lines = [line for line in seen.case.text.splitlines() if line]
    if len(lines) > LONGEST_INPUT:
        lines[LONGEST_INPUT:] = [
            f"# … and {len(lines) - LONGEST_INPUT} more lines, which --json has"
        ]
    yield from (Paragraph(f"of the family {seen.family}", "Smallest input"), Code("\n".join(lines)))
    if seen.finding.stderr:
        yield from (Paragraph("It printed:"), Code(seen.finding.stderr))


def _ratio(ratio: float | None) -> str:
    if ratio is None or ratio == LARGEST_RATIO:  # a wrong count has no ratio
        return "-"
    return f"{ratio:.1f}" if ratio < THRESHOLD else f"{ratio:.0e}"


def _summary(tally: Tally, table: Table | None, setting: Setting) -> Iterator[Block]:
    rows, decades = [], {}
    for quantity in [q for q in QUANTITIES if tally.total("verdict", q)]:
        counts = [
            tally.total("verdict", quantity, None, v)
            for v in ("pass", "fail", "inconclusive", "expected")
        ]
        ratios = [
            o.finding.ratio
            for o in tally.observations("worst")
            if o.quantity == quantity and o.family not in setting.declaration.expected_failures
        ]
        rows.append([quantity, *counts, _ratio(max(ratios, default=None))])
        decades[quantity] = {
            int(key[2]): n for key, n in tally.counts.items() if key[:2] == ("decade", quantity)
        }
    yield table or Table(
        ["checked", "pass", "fail", "inconclusive", "expected", "worst ratio"], rows
    )
    yield Paragraph(
        f"an entry's error over what rounding explains in it. Above {THRESHOLD:g} fails.", "Ratio"
    )
    # A reason may name a state, so there can be as many as there are states.
    reasons = Counter({key[1]: n for key, n in sorted(tally.counts.items()) if key[0] == "reason"})
    for reason, count in sorted(shown := reasons.most_common(12)):
        yield Paragraph(f"{reason}.", f"Inconclusive ({count})")
    if rest := reasons.total() - sum(count for _, count in shown):
        yield Paragraph("for other reasons, which the JSON lists.", f"Inconclusive ({rest})")
    if any(decades.values()):
        yield RatioPlot(
            "The worst ratio of each case", {q: d for q, d in decades.items() if d}, THRESHOLD
        )
