"""What can be said of a failure without knowing its cause."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from math import ceil, floor, log10
from statistics import median

import numpy as np

from csp_oracle.candidates.problem import Array
from csp_oracle.candidates.protocol import Candidate
from csp_oracle.checking.tally import Observation, Tally
from csp_oracle.errors import Inconclusive
from csp_oracle.judging.judge import arrays_in, judge, observed
from csp_oracle.judging.quantities import QUANTITIES, standard_layout
from csp_oracle.judging.setting import Setting
from csp_oracle.judging.truth import values

CHANCE = 1e-4  # that the failures meet a condition by luck; some forty conditions are tried
SMALL = 1e-3  # a relative error below this reads as lost digits rather than as a wrong formula


def condition(tally: Tally, quantity: str) -> str | None:
    """The narrowest condition that every failure meets and that luck does not explain."""

    def count(when: str, *verdicts: str) -> int:
        return sum(tally.counts["when", quantity, when, verdict] for verdict in verdicts)

    judged, found = count("", "pass", "fail"), []
    for when in {key[2] for key in tally.counts if key[:2] == ("when", quantity)}:
        inside, failures = count(when, "pass", "fail"), count(when, "fail")
        always = count(when, "fail", "steered fail") == count("", "fail", "steered fail")
        if always and failures and judged - inside >= 5 and (inside / judged) ** failures < CHANCE:
            found.append((inside, len(when), when))
    return f"wrong only when {min(found)[2]}" if found else None


def families(tally: Tally, quantity: str) -> str | None:
    seen = sorted({key[2] for key in tally.counts if key[:2] == ("verdict", quantity)})
    failing = [family for family in seen if tally.total("verdict", quantity, family, "fail")]
    return None if failing == seen else f"failing families: {', '.join(failing)}"


def _relative_error(setting: Setting, seen: Observation) -> float:
    true = values(setting, seen.quantity, seen.case)[-1]
    answer = observed(setting, seen.quantity, seen.case, seen.finding.reply)
    error = QUANTITIES[seen.quantity].distance(answer, true)
    return float(error / max(1, np.abs(true).max()))


def lost_digits(
    setting: Setting, tally: Tally, witnesses: Sequence[Observation]
) -> tuple[str, dict[str, object]] | None:
    """If all errors are small: what to say, and what would declare it."""
    errors = []
    for seen in witnesses:
        with suppress(Inconclusive):
            errors.append(_relative_error(setting, seen))
    if not errors or not 0 < max(errors) < SMALL:
        return None
    arrays = [
        a for seen in witnesses for a in arrays_in(seen.finding.reply, seen.quantity, seen.case)
    ]
    stored_short = all((a == a.astype(np.complex64)).all() for a in arrays)
    # Single precision is 2²⁹ times coarser, and the reach overstates a typical error a few times.
    ratio = max(seen.finding.ratio for seen in witnesses) / 2**29
    failed, passed = (
        tally.total("verdict", witnesses[0].quantity, None, v) for v in ("fail", "pass")
    )
    single_errors = median(errors) > 4e-8 and ratio < 10 and failed > 2 * passed
    if setting.declaration.precision == "float64" and (stored_short or single_errors):
        return "right to single precision only", {"precision": "float32"}
    text = f"right to about {floor(-log10(max(errors)))} digits only, as with "
    text += (
        "a step in single precision, " * (1e-8 < max(errors) < 1e-5)
        + "finite differences or a loose tolerance"
    )
    return text, {"accuracy": float(f"1e{ceil(log10(max(errors)))}")}


def _leak(projector: Array, vectors: Array) -> float:
    """How much of any column the projector keeps."""
    lengths = np.abs(vectors).max(axis=0) * np.abs(projector).max()
    return float((np.abs(projector @ vectors).max(axis=0) / lengths).max())


def subspaces(setting: Setting, witnesses: Sequence[Observation]) -> Iterator[str]:
    """Which parts of a wrong basis are wrong, by more than a sliver of the whole error."""
    wrong: set[str] = set()
    transposes = True
    for seen in witnesses:
        n = len(seen.case.z)
        A, B = standard_layout(
            arrays_in(seen.finding.reply, "basis", seen.case), setting.declaration, n
        )
        with suppress(Inconclusive), np.errstate(all="ignore"):
            fast, slow = values(setting, "basis", seen.case)[-1]
            misses = {
                "the fast subspace (span A₁)": _leak(slow, A[:, :n]),
                "the slow subspace (span A₂)": _leak(fast, A[:, n:]),
                "B": np.abs(A @ B - np.eye(len(A))).max() / max(1, np.abs(fast).max()),
            }
            sliver = max(1e-12, 1e-3 * min(1, _relative_error(setting, seen)))
            wrong |= {name for name, miss in misses.items() if not miss <= sliver}
        transposes &= bool(np.array_equal(B, A.T))
    if "B" in wrong:
        yield (
            "B is the transpose of A, not its inverse"
            if transposes
            else "B is not the inverse of A"
        )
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
        again = [replace(o, finding=judge(candidate, lower, o.quantity, o.case)) for o in witnesses]
        if wrong := [seen for seen in again if seen.finding.kind == "wrong"]:
            return order, wrong
    return setting.order, []
