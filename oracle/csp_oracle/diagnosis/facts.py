"""What can be said of a failure without knowing its cause."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from csp_oracle.candidates.protocol import Candidate
from csp_oracle.cases.setting import Setting
from csp_oracle.judging.asking import examine
from csp_oracle.judging.judge import answer_to, reference_at_work
from csp_oracle.judging.tally import Observation, Tally
from csp_oracle.quantities import QUANTITIES
from csp_oracle.quantities.basis import standard_layout
from csp_oracle.quantities.record import matrix_units
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive
from csp_oracle.truth.of_cases.traits import IS_COMPLEX, IS_REPEATED, traits_of
from csp_properties.drawing.spectra import FAMILIES

TRANSPOSE, NOT_INVERSE = "B is the transpose of A, not its inverse", "B is not the inverse of A"
CHANCE = 1e-4  # that the failures meet a condition by luck; some forty conditions are tried
SMALL = 1e-3  # a relative error below this reads as lost digits rather than as a wrong formula


def condition(tally: Tally, quantity: str) -> str:
    """The narrowest condition that every failure meets and that luck does not explain."""

    def count(when: str, *verdicts: str) -> int:
        return sum(tally.counts["when", quantity, when, verdict] for verdict in verdicts)

    judged, found = count("", "pass", "fail"), []
    for when in {key[2] for key in tally.counts if key[:2] == ("when", quantity)}:
        inside, failures = count(when, "pass", "fail"), count(when, "fail")
        always = count(when, "fail", "steered fail") == count("", "fail", "steered fail")
        if always and failures and judged - inside >= 5 and (inside / judged) ** failures < CHANCE:
            found.append((inside, len(when), when))
    return f"wrong only when {min(found)[2]}" if found else ""


def failing_families(tally: Tally, quantity: str) -> list[str]:
    return sorted({key[2] for key in tally.counts if key[:2] == ("kind", quantity)})


def is_only_where_defective(tally: Tally, seen: Observation) -> bool:
    """On a model whose every state is filed so, that sets no failure apart."""
    passes = [tally.total("verdict", seen.quantity, f, "pass") for f in (None, "defective")]
    is_decisive = seen.case.is_drawn or tally.cases == 1 or passes[0] > passes[1]
    return is_decisive and failing_families(tally, seen.quantity) == ["defective"]


def extent(tally: Tally, seen: Observation) -> str:
    kind = "kind", seen.quantity
    hits = {
        key[2]: n
        for key, n in sorted(tally.counts.items())
        if key[:2] == kind and key[3] == seen.finding.kind
    }
    text = f"on {sum(hits.values())} of {tally.total('verdict', seen.quantity)} cases"
    return (
        text
        if list(hits) == ["stored"]
        else f"{text} ({', '.join(f'{f} {n}' for f, n in hits.items())})"
    )


def consequence(tally: Tally, quantity: str) -> str:
    """What else fails where this does."""
    following = [q for q in QUANTITIES if tally.total("follows", quantity, q)]
    if not following:
        return ""
    if any(tally.total("follows", quantity, q, "True") for q in following):
        own = "Jacobian" if quantity == "jacobian" else "right-hand side"
        return f"the modes ({', '.join(following)}) are right for the code's own {own}, and wrong only through it"
    return f"{', '.join(following)} fail there too"


def is_for_real_spectra(tally: Tally, witnesses: Sequence[Observation]) -> bool:
    """Whether most cases with complex eigenvalues fail, and no other."""

    def count(when: str, verdict: str) -> int:
        return tally.total("when", witnesses[0].quantity, when, verdict)

    when = IS_COMPLEX
    failed, passed = count(when, "fail"), count(when, "pass")
    others = count("", "fail") - failed - count(IS_REPEATED, "fail") > 0
    is_likely = failed >= max(5, passed) and not others and count("", "pass") - passed >= 5
    traits = ({*traits_of(seen.case).conditions()} for seen in witnesses)
    return is_likely and all(found & {IS_COMPLEX, IS_REPEATED} for found in traits)


def is_common(tally: Tally, quantity: str) -> bool:
    """Whether a good part of the well-scaled cases fail."""
    failed, passed = (
        sum(tally.total("verdict", quantity, family, verdict) for family in FAMILIES)
        for verdict in ("fail", "pass")
    )
    return 3 * failed > passed


def _leak(projector: Array, vectors: Array) -> float:
    """How much of any column the projector keeps."""
    lengths = np.abs(vectors).max(axis=0) * np.abs(projector).max()
    return float((np.abs(projector @ vectors).max(axis=0) / lengths).max())


def subspaces(setting: Setting, witnesses: Sequence[Observation]) -> Iterator[str]:
    """Which parts of a wrong basis are wrong, by more than a sliver of the whole error."""
    wrong: set[str] = set()
    transposes = True
    for seen in witnesses:
        n, units = seen.case.n_fast, seen.case.units
        answer = answer_to(seen.case, "basis", seen.finding.reply)
        A, B = (part.values for part in standard_layout(answer, n, setting))
        transposes &= bool(np.array_equal(B, A.T))
        A, B = A / units[:, None], B * units
        with suppress(Inconclusive), reference_at_work():
            truth = QUANTITIES["basis"].truth(seen.case, setting)
            fast, slow = truth.exact[0] / matrix_units(seen.case)
            misses = {
                "the fast subspace (span A₁)": _leak(slow, A[:, :n]),
                "the slow subspace (span A₂)": _leak(fast, A[:, n:]),
                "B": np.abs(A @ B - np.eye(len(A))).max() / max(1, np.abs(fast).max()),
            }
            sliver = max(1e-12, 1e-3 * min(1, seen.finding.relative))
            wrong |= {name for name, miss in misses.items() if not miss <= sliver}
    if "B" in wrong:
        yield TRANSPOSE if transposes else NOT_INVERSE
    spans = sorted(wrong - {"B"})
    if spans:
        yield f"{' and '.join(spans)} {'are' if spans[1:] else 'is'} wrong"
    elif wrong:
        yield "the spans of A₁ and A₂ are right"


def first_order(
    candidate: Candidate, setting: Setting, witnesses: Sequence[Observation]
) -> tuple[int, list[Observation]]:
    """The lowest order that is wrong on these cases, with the failures there if it is a new one."""
    for order in range(setting.order):
        lower = replace(setting, order=order)
        again = [
            replace(o, finding=examine(candidate, o.case, [o.quantity], lower)[o.quantity])
            for o in witnesses
        ]
        if wrong := [seen for seen in again if seen.finding.kind == "wrong"]:
            return order, wrong
    return setting.order, []
