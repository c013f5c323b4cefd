"""The tallies in campaigns of the releases that stored a reason only as a sentence."""

from __future__ import annotations

from collections import Counter

from csp_oracle.judging.finding import Finding
from csp_oracle.support.stored import Message
from csp_oracle.verdicts.reasons import Reason

# How each sentence began. All others told of a case that has no right answer.
_OPENINGS = {
    "too ill-conditioned": Reason.ILL_CONDITIONED,
    "it gave no numbers": Reason.BREAKDOWN,
    "the candidate declined": Reason.DECLINED,
    "the field is not smooth": Reason.KINK,
    "LAPACK may give": Reason.PARALLEL_VECTORS,
    "rounding can make a complex pair": Reason.NEARLY_COMPLEX,
    "the root depends on": Reason.NO_GUESS,
    "the plain iteration": Reason.SLOW_ITERATION,
    "no spectral gap": Reason.NO_GAP,
    "it gave no answer within": Reason.UNFINISHED,
}


def _reason(sentence: str) -> Reason:
    known = (reason for opening, reason in _OPENINGS.items() if sentence.startswith(opening))
    return next(known, Reason.NO_REFERENCE)


def read_counts(stored: list[tuple[list[str], int]]) -> Counter[tuple[str, ...]]:
    counts: Counter[tuple[str, ...]] = Counter()
    for key, count in stored:
        if key[0] == "undecided" and len(key) == 3:
            key = [*key, _reason(key[2])]
        counts[tuple(key)] += count
    return counts


def read_finding(stored: Message) -> Finding:
    fields = {key: value for key, value in stored.items() if key not in ("is_asked", "is_excused")}
    if fields["verdict"] == "inconclusive":
        fields["reason"] = Reason(fields.get("reason") or _reason(fields["message"]))
    return Finding(**fields)
