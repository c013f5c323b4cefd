"""Error against q at fixed ε. The series diverges in general, so there is a best q."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from csp_oracle.commands.comparing.approximations import Approximation, Code, Method
from csp_oracle.commands.comparing.orders import Rung, ladder
from csp_oracle.commands.comparing.outcome import text
from csp_oracle.commands.studies.subject import Eps, Row, Study, Subject, Summary, distance, label
from csp_oracle.truth.digits import lg, size
from csp_oracle.truth.manifold import Reference
from csp_reference import Balls


def rows(subject: Subject) -> Iterator[Row]:
    """One row for each ε and q, with the change to the next iterate and the error."""
    order, reference = subject.order, Reference()

    def measured(approximation: Approximation, eps: Eps) -> Rung | None:
        rungs = ladder(approximation, [subject.model], [eps], reference) if eps else []
        return next(iter(rungs), None)

    for eps in subject.eps:
        digits = subject.digits(eps, order + 4)
        with Balls(digits) as numbers:
            psi = subject.manifolds(numbers, eps, order + 1)
        for q in range(order + 1):
            change = distance(psi[q], psi[q + 1]) if q + 1 < len(psi) else None
            if change and change * 10 ** (digits - 40) <= size(psi[q]):
                change = Fraction(0)  # it is rounding
            own = measured(Method("csp", "csp", q), eps)
            row = {
                "eps": label(eps),
                "order": q,
                "change": text(change),
                "error": own and text(own.error),
                "uncertainty": own and text(own.uncertainty),
                "status": "no answer" if change is None else "ok",
            }
            if subject.candidate:
                its = measured(Code("candidate", subject.candidate, q), eps)
                row["candidate error"] = its and text(its.error)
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
