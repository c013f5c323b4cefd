"""For each stored quantity and group of modes: its error, and the error that is to be expected."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from csp_oracle.auditing.spectra import Spectrum, spectra
from csp_oracle.auditing.stored_results import Stored
from csp_oracle.candidates.problem import Array
from csp_oracle.judging.exhaustion import defensible_counts
from csp_oracle.judging.truth import THRESHOLD, WIDEST_TOLERANCE

MOST_DIGITS = 17


@dataclass(frozen=True)
class Measure:
    quantity: str
    modes: list[int]  # counted from 0, as they were stored
    verdict: str
    digits: float | None = None
    possible: float | None = None  # the digits that printing and conditioning leave
    note: str = ""


def _digits(error: float, scale: float) -> float:
    return round(float(np.clip(-np.log10(max(error / scale, 1e-300)), 0, MOST_DIGITS)), 1) + 0.0


class State:
    def __init__(
        self, stored: Mapping[str, Stored], roundoff: float, by_real_part: bool, conserved: int
    ) -> None:
        self.stored, self.roundoff, self.conserved = stored, roundoff, conserved
        self.groups, (self.true, *self.probes) = spectra(
            stored["jacobian"], roundoff, by_real_part, conserved
        )
        self.place = self._places()

    def _places(self) -> Array:
        """Where each true mode was stored: by its eigenvalue if there are any, or else by rank."""
        size = len(self.true.values)
        places = np.arange(size)
        if "eigenvalues" in self.stored:
            free = size - self.conserved
            gaps = np.nan_to_num(
                np.abs(self.true.values[:free, None] - self.stored["eigenvalues"].values[:free]),
                nan=1e300,
                posinf=1e300,
            )
            for _ in range(free):
                i, j = np.unravel_index(gaps.argmin(), gaps.shape)
                places[i], gaps[i], gaps[:, j] = j, np.inf, np.inf
        return places

    def _is_blurred(self, k: int) -> bool:
        """Whether rounding may mix these modes with others. The probes are of first order only."""
        values, group = self.true.values, self.groups[k]
        moves, shifts = np.array([p.values - values for p in self.probes]), np.zeros(len(values))
        for members in self.groups:  # in a cluster only the mean moves smoothly
            shifts[members] = np.abs(moves[:, members].mean(axis=1)).max()
        near = np.abs(values[group, None] - values) < 10 * (shifts[group, None] + shifts)
        return bool(np.delete(near, group, axis=1).any())

    def _judge(
        self, quantity: str, k: int, miss: Callable[[Spectrum], Any], rounding: Any, scale: float
    ) -> Measure:
        """`miss` is zero for a perfect answer. Each entry is held against its own reach."""
        modes = sorted(self.place[self.groups[k]].tolist())
        with np.errstate(all="ignore"):
            base = miss(self.true)
            if not (np.isfinite(base).all() and np.isfinite(scale)):
                return Measure(quantity, modes, "fail", 0, note="NaN, infinity or a zero vector")
            reach = (
                np.max([np.abs(miss(probe) - base) for probe in self.probes], axis=0)
                + rounding
                + self.roundoff * scale
            )
        reach = reach + reach.max() / 100  # few probes can leave one entry nearly still
        failed = (np.abs(base) > THRESHOLD * reach).any()
        # A mode with few digits to give can still show a gross error, but cannot earn a pass.
        telling = reach.max() * (1 if failed else THRESHOLD) < WIDEST_TOLERANCE * scale
        if not telling or (failed and self._is_blurred(k)):
            return Measure(quantity, modes, "inconclusive")
        digits = _digits(np.abs(base).max(), scale), _digits(reach.max(), scale)
        return Measure(quantity, modes, "fail" if failed else "pass", *digits)

    def _part(self, name: str, k: int) -> Stored:
        """The stored rows for a group of modes."""
        return (self.stored[name].T if name == "A" else self.stored[name])[
            self.place[self.groups[k]]
        ]

    def _rates(self, name: str, k: int) -> Measure:
        """In a cluster only the sum is well defined."""
        part, group = self._part(name, k), self.groups[k]
        scale = float(np.abs(self.true.values[group]).sum())

        def sums(values: Array) -> Array:
            if name == "time_scales":
                return np.array([np.abs(values).sum()])
            is_pair = len(group) == 2 and abs(self.true.values[group[0]].imag) > 1e-5 * scale
            return np.array([values.sum(), np.ptp(values.imag) * is_pair])

        with np.errstate(all="ignore"):
            found = 1 / part.values if name == "time_scales" else part.values
            rounding = (part.rounding * (np.abs(found) ** 2 if name == "time_scales" else 1)).sum()
        return self._judge(name, k, lambda s: sums(found) - sums(s.values[group]), rounding, scale)

    def _vectors(self, name: str, k: int) -> Measure:
        """How far the vectors stick out of their true subspace, and whether they span it."""
        part = self._part(name, k)
        with np.errstate(all="ignore"):
            lengths = np.abs(part.values).max(axis=1, keepdims=True)
            V, rounding = part.values / lengths, part.rounding / lengths

        def outside(s: Spectrum) -> Array:
            rest: Array = np.eye(V.shape[1]) - (
                s.projectors[k].T if name == "A" else s.projectors[k]
            )
            return rest

        measure = self._judge(
            name,
            k,
            lambda s: V @ outside(s),
            (rounding + self.roundoff * np.abs(V)) @ np.abs(outside(self.true)),
            1.0,
        )
        # Each variable in the units in which it takes part in the subspace, lest scaling hide the rank.
        extent = np.abs(self.true.projectors[k]).max(axis=1 if name == "A" else 0)
        extent = np.maximum(extent / extent.max(), 1e-4)
        if (
            measure.verdict == "pass"
            and len(V) > 1
            and np.linalg.matrix_rank(V / extent, (rounding + self.roundoff).max() * 10) < len(V)
        ):
            return Measure(
                name,
                measure.modes,
                "fail",
                0,
                measure.possible,
                "the vectors do not span their subspace",
            )
        return measure

    def _projector(self, k: int) -> Measure:
        A, B, scale = (
            self._part("A", k),
            self._part("B", k),
            float(np.abs(self.true.projectors[k]).max()),
        )
        rounding = 2 * np.max(
            [
                (part.rounding.max(axis=1) / np.abs(part.values).max(axis=1, initial=1e-300)).max()
                for part in (A, B)
            ]
        )
        return self._judge(
            "A·B", k, lambda s: A.values.T @ B.values - s.projectors[k], rounding * scale, scale
        )

    def _pointers(self, k: int) -> Measure:
        part, scale = (
            self._part("pointers", k),
            float(np.abs(self.true.projectors[k].diagonal()).max()),
        )
        return self._judge(
            "pointers",
            k,
            lambda s: part.values.sum(axis=0) - s.projectors[k].diagonal(),
            part.rounding.sum(axis=0),
            scale,
        )

    def _amplitudes(self, k: int) -> Measure:
        f, g, P = self._part("amplitudes", k), self.stored["rhs"], self.true.projectors[k]
        noise = g.rounding + self.roundoff * np.abs(g.values)
        if "A" not in self.stored:
            B = self._part("B", k)
            rounding = f.rounding + np.abs(B.values) @ noise + B.rounding @ np.abs(g.values)
            return self._judge(
                "amplitudes",
                k,
                lambda _: f.values - B.values @ g.values,
                rounding,
                float(np.abs(f.values).max()),
            )
        A = self._part("A", k)
        # f = b·g cancels, and the errors in b need not.
        blur = np.max([np.abs(probe.projectors[k] - P) for probe in self.probes], axis=0)
        blur += self.roundoff * np.abs(P).max()
        rounding = (
            np.abs(P) @ noise
            + blur @ np.abs(g.values)
            + f.rounding @ np.abs(A.values)
            + np.abs(f.values) @ A.rounding
        )
        return self._judge(
            "amplitudes",
            k,
            lambda s: f.values @ A.values - s.projectors[k] @ g.values,
            rounding,
            float(np.abs(P @ g.values).max()),
        )

    @property
    def has_amplitudes(self) -> bool:
        return {"amplitudes", "rhs"} <= self.stored.keys() and bool({"A", "B"} & self.stored.keys())

    def measures(self) -> Iterator[Measure]:
        for k in range(len(self.groups) - bool(self.conserved)):
            yield from (
                self._rates(name, k)
                for name in ("eigenvalues", "time_scales")
                if name in self.stored
            )
            yield from (self._vectors(name, k) for name in "AB" if name in self.stored)
            if "A" in self.stored and "B" in self.stored:
                yield self._projector(k)
            if "pointers" in self.stored:
                yield self._pointers(k)
            if self.has_amplitudes:
                yield self._amplitudes(k)

    def count(self, rtol: float | None, atol: float | None) -> Measure:
        """Without tolerances, a count can only be held to its range and to whole pairs."""
        count, values, stored = self.stored["counts"].values, self.true.values, self.stored
        allowed = np.cumsum([0, *(np.abs(values.imag) > 1e-6 * np.abs(values))]) % 2 == 0
        cause = "is out of range or splits a complex pair"
        g = stored["rhs"].values if "rhs" in stored else None
        if g is None and {"A", "amplitudes"} <= stored.keys():
            g = (stored["A"].values @ stored["amplitudes"].values).real
        if rtol is not None and atol is not None and g is not None and "state" in stored:
            parts = np.repeat(self.true.projectors @ g, list(map(len, self.groups)), axis=0)
            allowed = (
                defensible_counts(values, parts, rtol * np.abs(stored["state"].values) + atol) > 0
            )
            cause = f"is none of the counts that these tolerances allow: {', '.join(map(str, np.flatnonzero(allowed)))}"
        if (np.flatnonzero(allowed) == count).any():
            return Measure("counts", [], "pass")
        return Measure("counts", [], "fail", note=f"{count:g} {cause}")
