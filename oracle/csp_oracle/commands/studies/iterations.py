"""Error against q at fixed ε. The series diverges in general, so there is a best q."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from csp_oracle.commands.comparing.outcome import text
from csp_oracle.commands.comparing.truth import lg, size, truth
from csp_oracle.commands.studies.subject import Row, Study, Subject, Summary, distance, label
from csp_reference import Balls


def rows(subject: Subject) -> Iterator[Row]:
    order, terms = subject.order, subject.order + 4
    most = max(subject.digits(eps, terms) for eps in subject.eps)
    series = subject.series(most, terms) if subject.model.marked else None
    for eps in subject.eps:
        digits = subject.digits(eps, terms)
        with Balls(digits) as numbers:
            psi = subject.manifolds(numbers, eps, order + 1)
        h, uncertainty = truth(series, eps, digits) if series and eps else (None, None)
        for q in range(order + 1):
            known = q + 1 < len(psi)
            change = distance(psi[q], psi[q + 1]) if known else None
            row = {
                "eps": label(eps),
                "order": q,
                "change": text(
                    change
                    if change is None or change * 10 ** (digits - 40) > size(psi[q])
                    else Fraction(0)
                ),
                "error": text(distance(psi[q], h) if h and q < len(psi) else None),
                "uncertainty": text(uncertainty),
                "status": "ok" if known else "no answer",
            }
            if subject.candidate:
                z = subject.candidate.ask("manifold", subject.at(eps), q)
                row["candidate error"] = text(distance(z, h) if z and h else None)
            yield row


def summary(subject: Subject, found: list[Row]) -> Summary:
    """The best q is where the next two iterations change least; one change can be small by chance."""
    table, parts = [], []
    for eps in dict.fromkeys(row["eps"] for row in found):
        known = [r for r in found if r["eps"] == eps and r["change"]]
        where = f"At eps = {eps}" if eps else "Here"
        if not known:
            parts.append(f"{where} the iteration has no answer.")
            continue
        best = min(
            range(len(known)),
            key=lambda q: sum(Fraction(r["change"]) for r in (known + known[-1:])[q : q + 2]),
        )
        row = known[best]
        table.append(
            {
                "eps": eps,
                "best order": best,
                **{key: row[key] for key in ("change", "error", "uncertainty")},
            }
        )
        if row["change"] == "0":
            parts.append(f"{where} nothing changes after q = {best}.")
        elif best >= subject.order - 1:
            parts.append(f"{where} it still improves at q = {subject.order}.")
        else:
            parts.append(
                f"{where} stop at q = {best}, where the next change is about 1e{round(lg(row['change']))}."
            )
    return Summary(table, " ".join(parts))


STUDY = Study(rows, summary, 14, lambda own: [own, Fraction(1, 4), Fraction(1)])
