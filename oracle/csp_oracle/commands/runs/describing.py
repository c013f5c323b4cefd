"""What the reports of a check and of an audit share, said once for the terminal and the page."""

from __future__ import annotations

import json
from abc import abstractmethod
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from csp_oracle.candidates.answer import BadReply
from csp_oracle.cases.setting import THRESHOLD, Setting
from csp_oracle.commands.runs.findings import example_of, row_of
from csp_oracle.diagnosis.diagnose import Cause, in_one_line
from csp_oracle.judging.comparison import LARGEST_RATIO, compared
from csp_oracle.judging.context import as_judged
from csp_oracle.judging.conventions import followed
from csp_oracle.judging.judge import answer_to, reference_at_work
from csp_oracle.judging.tally import Observation, Tally
from csp_oracle.judging.wording import ratio_map
from csp_oracle.quantities import QUANTITIES
from csp_oracle.reports.document import (
    Block,
    Code,
    Heading,
    Paragraph,
    RatioMap,
    RatioPlot,
    Table,
)
from csp_oracle.reports.pages import report_as_page, report_for_a_notebook
from csp_oracle.reports.report import Note, Report
from csp_oracle.reports.summary import report_as_text
from csp_oracle.support.errors import Inconclusive
from csp_oracle.support.files import File, as_path
from csp_oracle.support.text import counted, sentence
from csp_oracle.verdicts.ledger import Account, Ledger, Verdict, decide
from csp_oracle.verdicts.ledger_views import ledger_table
from csp_oracle.verdicts.reasons import Reason
from csp_oracle.verdicts.result import Result

MOST_LISTED = 6  # quantities, where they are all the rest
LONGEST_INPUT = 30  # lines
WIDTH_OF_A_FILE = 100  # it must not depend on the terminal


class Described(Result):
    """The result of judging a code. It prints and saves its one document."""

    tally: Tally
    causes: list[Cause]

    @property
    @abstractmethod
    def ledger(self) -> Ledger: ...

    @abstractmethod
    def document(self) -> Report: ...

    @property
    def verdict(self) -> Verdict:
        return decide(self.ledger).verdict

    @property
    def doubt(self) -> str | None:
        """Why the absence of failures is not a pass."""
        return decide(self.ledger).doubt

    def doubt_about(self, quantity: str) -> str | None:
        return decide(self.ledger.of([quantity])).doubt

    @property
    def diagnosis(self) -> str | None:
        return in_one_line(self.causes, self.tally)

    def text(self, verbose: bool = False, width: int | None = None) -> str:
        """The summary, and with `verbose` all the rest. It is wrapped to the terminal's width."""
        return report_as_text(self.document(), verbose, width)

    def save(self, path: File) -> None:
        """As any result; and under any other name, as one self-contained HTML page."""
        write = self._formats().get(as_path("the output", path).suffix.lower())
        self._write(path, write() if write else report_as_page(self.document()))

    def _repr_html_(self) -> str:
        return report_for_a_notebook(self.document(), ledger_table(self.ledger))

    def _text_of_a_file(self) -> str:
        return self.text(width=WIDTH_OF_A_FILE)

    def _fault(self, subject: str) -> str:
        """A quantity with no cause of its own is wrong through another."""
        own = [cause for cause in self.causes if subject in cause.quantities]
        return "; ".join(cause.line for cause in own or self.causes)


def grounds(ledger: Mapping[str, Account]) -> list[Note]:
    """What a pass rests on. Quantities that were right equally often are named together."""
    groups: dict[str, list[str]] = {}
    for name, account in sorted(ledger.items(), key=lambda item: item[1].right):
        groups.setdefault(str(account), []).append(name)
    *fewer, (most, names) = groups.items()
    if len(names) > MOST_LISTED:
        names = [f"each of the {'other ' * bool(fewer)}{len(names)} quantities"]
    right = [f"{count} ({', '.join(names)})" for count, names in [*fewer, (most, names)]]
    undecided = Counter[Reason]()
    for account in ledger.values():
        undecided.update(account.by_reason())
    reasons = [f"{reason.words} ({count})" for reason, count in undecided.most_common()]
    return [Note("Decided", "; ".join(right), least=3), *noted({"Undecided": "; ".join(reasons)})]


def on_the_mode_of_energy(tally: Tally) -> str:
    """Which explosive mode the answers have, if they show it. People compare it between codes."""
    values = followed(tally).get("mode of energy")
    if not values or ("kept" in values and "set aside" in values):
        return ""
    if "kept" in values:
        return "the mode of energy is kept, so burnt gas may seem explosive"
    return "the mode of energy is set aside, as in published CEMA"


def unresolved(tally: Tally) -> list[str]:
    """The modes that could not be judged in answers that passed."""
    counts = [f"{n} for {q}" for q in QUANTITIES if (n := tally.total("blurred", q))]
    if not counts:
        return []
    return [f"modes that rounding leaves unresolved ({', '.join(counts)}, summed over the cases)"]


def undecided(tally: Tally, quantity: str) -> str:
    """The commonest reason why no case decided it, or nothing if one did."""
    account = tally.ledger([quantity])[quantity]
    if account.right or account.wrong or Reason.EXPECTED_FAILURE in account.by_reason():
        return ""
    return account.commonest() or "the run ended before it was asked"


def with_reasons(reasons: Mapping[str, str]) -> list[str]:
    """Quantities that share a reason are named together."""
    return [
        f"{', '.join(name for name in reasons if reasons[name] == reason)} ({reason})"
        for reason in dict.fromkeys(filter(None, reasons.values()))
    ]


def noted(texts: Mapping[str, str]) -> list[Note]:
    return [Note(label, text) for label, text in texts.items() if text]


def allowance(setting: Setting) -> str:
    """What a pass is held to."""
    if accuracy := setting.declaration.accuracy:
        return f"within the declared accuracy of {accuracy:g}"
    return f"within {setting.declaration.precision} rounding"


def details(
    scope: Mapping[str, str],
    setting: Setting,
    tally: Tally,
    causes: Sequence[Cause],
    failures: Sequence[Observation],
    summary: Table | None = None,
) -> list[Block]:
    """All that the summary leaves out: each finding's input, what passed, and the scope."""
    blocks: list[Block] = []
    for number, cause in enumerate(causes, 1):
        blocks.append(Heading(f"Finding {number} in detail: {', '.join(cause.quantities)}"))
        blocks += _finding(cause, example_of(cause, failures), setting)
    for seen in failures:
        if seen.finding.kind == "timeout":
            blocks += [Heading(f"No answer for {seen.quantity}"), *_input(seen)]
    blocks += [Heading("Each quantity"), *_summary(tally, summary, setting)]
    blocks.append(Heading("Scope of this run"))
    blocks += [Paragraph(text, label) for label, text in scope.items() if text]
    if stated := setting.declaration.stated():
        blocks.append(Paragraph(json.dumps(stated, ensure_ascii=False), "Declared"))
    return [*blocks, *skipped_output(tally)]


def skipped_output(tally: Tally) -> Iterator[Block]:
    if stray := tally.stray:
        text = f"{counted(stray.count, 'line')} on standard output, beside the replies"
        yield Paragraph(text + (", such as:" if stray.lines else ", all blank."), "Skipped")
        if stray.lines:
            yield Code("\n".join(stray.lines))


def _finding(cause: Cause, seen: Observation, setting: Setting) -> Iterator[Block]:
    if cause.extent:
        yield Paragraph(sentence(f"it fails {cause.extent}"))
    if seen.case.family == "stored":
        yield Paragraph(seen.case.text.splitlines()[0], "Where")
    else:
        yield from _input(seen)
    if seen.finding.kind == "wrong" and setting.declaration.start != "order-0":
        with suppress(Inconclusive, BadReply), reference_at_work():
            case, setting = as_judged(seen.case, setting, seen.finding)
            answer = answer_to(case, seen.quantity, seen.finding.reply)
            parts = compared(answer, case, QUANTITIES[seen.quantity], setting)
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
    row = row_of(seen)
    which = f"Row {row} of the table" if row else f"The smallest input, of the family {seen.family}"
    yield from (Paragraph(f"{which}:"), Code("\n".join(lines)))
    if seen.finding.stderr and seen.finding.kind == "wrong":  # or else the summary has it
        yield from (Paragraph("It printed:"), Code(seen.finding.stderr))


def _worst(tally: Tally, quantity: str, ratio: float | None) -> str:
    """A ratio that would pass never stands beside failures, since it says nothing of them."""
    if ratio is not None and THRESHOLD < ratio < LARGEST_RATIO:
        return f"{ratio:.1e}"
    if sources := [q for q in QUANTITIES if tally.total("follows", q, quantity)]:
        return f"follows {sources[0]}"
    has_failures = any(tally.total("verdict", quantity, None, v) for v in ("fail", "expected"))
    return "-" if ratio is None or has_failures else f"{ratio:.1f}"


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
        rows.append([quantity, *counts, _worst(tally, quantity, max(ratios, default=None))])
        decades[quantity] = {
            int(key[2]): n for key, n in tally.counts.items() if key[:2] == ("decade", quantity)
        }
    yield table or Table(
        ["checked", "pass", "fail", "inconclusive", "expected", "worst ratio"], rows
    )
    yield Paragraph(
        "A ratio is the error of an entry over the estimated error of a sound code."
        f" Up to {THRESHOLD:g} is allowed."
    )
    for quantity, account in tally.ledger(decades).items():
        if undecided := account.by_reason():
            said = "; ".join(f"{reason.words} ({count})" for reason, count in undecided.items())
            yield Paragraph(f"{account}. Undecided: {said}.", quantity)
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
