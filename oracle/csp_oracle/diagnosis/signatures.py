"""Known faults around an eigensolver, each of which leaves its own mark on the answer."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from csp_oracle.candidates.answer import BadReply
from csp_oracle.candidates.protocol import Breakdown, Candidate
from csp_oracle.cases.setting import Setting
from csp_oracle.diagnosis.explanation import Explanation
from csp_oracle.judging.asking import request
from csp_oracle.judging.judge import answer_to, reference_at_work
from csp_oracle.judging.tally import Observation
from csp_oracle.quantities.basis import standard_layout
from csp_oracle.support.errors import Inconclusive
from csp_oracle.truth.of_cases.roots import true_root
from csp_oracle.truth.of_cases.spectrum import spectrum_of

CLOSE = 1e-6


def _imaginary_parts_astray(seen: Observation, setting: Setting) -> bool | None:
    """The real parts are right, and so are the imaginary parts, but not which goes with which."""
    if seen.quantity != "eigenvalues":
        return False
    found = answer_to(seen.case, seen.quantity, seen.finding.reply)["eigenvalues"].values
    true = spectrum_of(seen.case, setting).values
    near = CLOSE * np.abs(true).max()
    misses = [
        np.abs(np.sort(part(found)) - np.sort(part(true))).max() for part in (np.real, np.imag)
    ]
    if max(misses) > near:
        return False
    return True if np.abs(found[:, None] - true).min(axis=0).max() > near else None


def _normalised_one_by_one(seen: Observation, setting: Setting) -> bool:
    """BA has a diagonal of ones, and is wrong only between modes of one eigenvalue."""
    if seen.quantity not in ("basis", "A·B"):
        return False
    answer = answer_to(seen.case, seen.quantity, seen.finding.reply)
    A, B = (part.values for part in standard_layout(answer, seen.case.n_fast, setting))
    lengths = np.abs(A / seen.case.units[:, None]).max(axis=0)
    A, B = A / lengths, B * lengths[:, None]
    misses = np.abs(B @ A - np.eye(len(A)))
    amiss = misses > max(1e-13, misses.max() / 100)
    values = (B @ seen.case.jacobian.values @ A).diagonal()
    equal = np.abs(values[:, None] - values) <= 1e-3 * np.abs(values).max()
    return bool(amiss.any() and not amiss.diagonal().any() and equal[amiss].all())


_MARKS = {
    Explanation(
        "imaginary-parts-unsorted",
        "the imaginary parts of the eigenvalues are not permuted with their real parts",
    ): _imaginary_parts_astray,
    Explanation(
        "normalised-one-by-one",
        "the left vectors of a repeated eigenvalue are normalised one by one, so B is not the inverse of A; solve with their whole block",
    ): _normalised_one_by_one,
}


def depends_on_the_guess(
    candidate: Candidate, setting: Setting, witnesses: Sequence[Observation]
) -> Explanation | None:
    """A root does not move with the point at which its search begins."""
    if not (witnesses[0].quantity == "manifold" and setting.declaration.guess and candidate.live):
        return None
    with suppress(Inconclusive, BadReply, Breakdown), reference_at_work():
        for seen in witnesses[:3]:
            [root], asked = (
                true_root(seen.case, setting).exact,
                request(seen.case, "manifold", setting),
            )
            replies = seen.finding.reply, candidate.ask(asked | {"guess": root.tolist()})
            before, after = (
                answer_to(seen.case, "manifold", reply)["z"].values for reply in replies
            )
            if np.abs(after - before).max() < np.abs(before - root).max() / 10:
                return None
        text = "the answer moves with the first guess, so the iteration stops early or holds something there"
        advice = (
            "iterate until z no longer changes, and evaluate the fast rows where the method says"
        )
        return Explanation("depends-on-guess", text, advice=advice)
    return None


def signature(setting: Setting, witnesses: Sequence[Observation]) -> Explanation | None:
    """On a Jordan block no eigenvectors are right, so such a case says nothing of these faults."""
    decisive = [seen for seen in witnesses if seen.family != "defective"]
    if decisive and not setting.iterates:
        for why, is_marked in _MARKS.items():
            with suppress(Inconclusive), reference_at_work():
                marks = {is_marked(seen, setting) for seen in decisive} - {None}  # too faint to say
                if marks == {True}:
                    return why
    return None
