"""Quantities with one row for each mode. Within a cluster only the sum of the rows has a meaning."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, combinations, islice, pairwise
from math import prod
from zlib import crc32

import numpy as np

from csp_oracle.candidates.answer import Answer, Reading
from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import NEAR, PRINTED, Setting
from csp_oracle.quantities.record import Part, Quantity, labels, mode_rows
from csp_oracle.support.arrays import Array
from csp_oracle.truth.of_cases.eigensolvers import matched
from csp_oracle.truth.of_cases.modes import Modes
from csp_oracle.truth.of_cases.spectrum import Cluster, Spectrum, spectrum_of

MOST_CHOICES = 200  # of rows for one cluster, where speeds tie
MOST_ENTRIES = 2**25  # of all parts of an answer


@dataclass(frozen=True)
class Rows:
    """Those of an answer that stand for one cluster of the true modes."""

    answer: Answer
    places: Array
    cluster: Cluster
    case: Case
    setting: Setting

    def __getitem__(self, key: str) -> Reading:
        whole = mode_rows(self.answer, key, self.setting) if key in ("A", "B") else self.answer[key]
        return whole[self.places]

    @property
    def members(self) -> Array:
        return self.cluster.members

    @property
    def is_partly_left_out(self) -> bool:
        if not (count := self.setting.conserved):
            return False
        slowest = spectrum_of(self.case, self.setting).order(self.setting)[-count:]
        return bool(np.isin(self.members, slowest).any())

    @property
    def exact(self) -> Modes:
        return spectrum_of(self.case, self.setting).exact


def undecided() -> Part:
    return Part(Reading(np.zeros(1), np.zeros(1)), lambda _: np.zeros((1, 1)), arithmetic=np.inf)


def rate_of(
    cluster: Cluster, stated: Reading, formula: Callable[[Modes], Array], sizes: Array
) -> Part:
    """A part in the unit of an eigenvalue is measured against its cluster, or against the next
    one if that cannot be told from zero. It is right only if it also meets these `sizes` of its
    entries, as far as they are no zeros."""
    own_sizes = np.where(sizes > cluster.still, sizes, np.inf)
    is_lost = bool(0 < np.abs(cluster.values).max() < cluster.scale)
    return Part(stated, formula, scale=cluster.scale, own_sizes=own_sizes, is_unresolved=is_lost)


def matching(true: Array, found: Array, setting: Setting) -> Array:
    """For each true value, where it is among those found. Conserved modes get what is left."""
    [places] = matched(true[: len(true) - setting.conserved], found[None])
    return np.concatenate([places, np.setdiff1d(np.arange(len(true)), places)])


class ByMode(Quantity):
    @abstractmethod
    def part(self, rows: Rows) -> Part: ...

    def places(self, answer: Answer, spectrum: Spectrum, setting: Setting) -> Array | None:
        """The row of each true mode, fastest first, if the answer itself says it."""
        if "eigenvalues" not in answer:
            return None
        order, found = spectrum.order(setting), answer["eigenvalues"]
        true = spectrum.values[order]
        places = matching(true, found.values, setting)
        margin = NEAR * np.abs(true) + spectrum.tolerances[order] + PRINTED * found.rounding[places]
        # Eigenvalues that are plainly wrong fail, and say nothing of where the modes are.
        is_near = np.abs(found.values[places] - true) <= margin
        return places if is_near[: len(true) - setting.conserved].all() else None

    def readings(self, answer: Answer, case: Case, setting: Setting) -> Iterator[list[Part]]:
        return (list(map(self._part, found)) for found in self.placements(answer, case, setting))

    def _part(self, rows: Rows) -> Part:
        part = undecided() if rows.is_partly_left_out else self.part(rows)
        is_unresolved = part.is_unresolved or rows.cluster.is_unresolved
        return replace(part, modes=sorted(rows.places.tolist()), is_unresolved=is_unresolved)

    def placements(self, answer: Answer, case: Case, setting: Setting) -> Iterator[list[Rows]]:
        spectrum = spectrum_of(case, setting)
        ranked = spectrum.ranked(setting)
        spans = pairwise(accumulate((len(cluster.members) for cluster in ranked), initial=0))
        kept = [
            (c, slice(*span))
            for c, span in zip(ranked, spans, strict=True)
            if span[0] < case.size - setting.conserved
        ]

        # Of a huge model every so many clusters are judged, and others in the next case.
        entries = case.size * prod(len(labels(case, axis)) for axis in self.axes)
        step = min(len(kept), 1 + entries // MOST_ENTRIES)
        start = crc32(case.text.encode()) % step

        def rows(places: Sequence[int] | Array, cluster: Cluster) -> Rows:
            return Rows(answer, np.array(places), cluster, case, setting)

        def miss(candidate: Rows) -> float:
            part = self._part(candidate)
            error = np.abs((part.stated.values - part.formula(spectrum.exact)[0]) / part.units)
            return float(np.nan_to_num(error.max(), nan=np.inf))

        stated = self.places(answer, spectrum, setting)
        by_rank = np.arange(case.size)[:: -1 if setting.declaration.first_modes == "slow" else 1]
        places = by_rank if stated is None else stated
        yield [rows(places[span], cluster) for cluster, span in kept[start::step]]
        cuts = spectrum.cuts(setting) if "order" in self.needs else [0, case.size]
        found, free = [], list[int]()
        if (
            stated is None and step == 1 and len(cuts) <= len(ranked)
        ):  # modes whose speeds tie come in any order
            for cluster, span in kept:
                if span.start in cuts:
                    free = places[span.start : cuts[cuts.index(span.start) + 1]].tolist()
                choices = islice(combinations(free, len(cluster.members)), MOST_CHOICES)
                found.append(min((rows(choice, cluster) for choice in choices), key=miss))
                free = [row for row in free if row not in found[-1].places]
            yield found
