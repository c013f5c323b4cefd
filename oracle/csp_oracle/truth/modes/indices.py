"""What each reaction brings to the modes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from csp_oracle.models.processes import Processes
from csp_oracle.truth.modes.proof import largest
from csp_oracle.truth.modes.sparse import Columns, Gradients
from csp_oracle.truth.modes.spectrum import Spectrum
from csp_reference.equations import diagnostics as d
from csp_reference.equations.explosion import explosion_parts
from csp_reference.numbers.arithmetic import Number, Vector

MODES_AT_ONCE = 64  # which bounds the memory


class Indices:
    """At the state of a spectrum, as the tables of the JSON: whole, or their `leading` entries."""

    def __init__(self, processes: Processes, spectrum: Spectrum, leading: int | None) -> None:
        self.spectrum, self.processes, self.leading = spectrum, processes, leading
        self.names, field = list(processes.names), spectrum.field
        S, terms = processes.columns_in(field), processes.terms_at(field, spectrum.x)
        if spectrum.model.initial.transport:  # one more process, which has no Jacobian
            self.names.append("transport")
            terms.append(dict(enumerate(spectrum.transport)))
        self.S: Any = Columns(S)
        self.terms: Any = Columns(terms)
        self.scale = largest([spectrum.numbers.number(0), *(v for t in terms for v in t.values())])
        moved = {i for column in terms for i, v in column.items() if not v.is_zero()}
        # Nothing moves these variables, here or nearby.
        self.inert = [
            i not in moved and all(v.is_zero() for v in slopes)
            for i, slopes in enumerate(spectrum.jacobian)
        ]

    def _shares(self, parts: Vector, scale: Number) -> dict[str, str]:
        return self.spectrum.proof.shares(self.names, parts, scale, self.leading)

    def timescale_participation(self) -> Iterator[dict[str, str]]:
        spectrum = self.spectrum
        scale, zero = largest([m.modulus for m in spectrum.modes]), spectrum.numbers.number(0)
        slopes: Any = Gradients(spectrum.field, self.processes.rates, spectrum.x)
        for first in range(0, len(spectrum.modes), MODES_AT_ONCE):
            some = spectrum.modes[first : first + MODES_AT_ONCE]
            for mode, row in zip(
                some, d.timescale_participation(some, self.S, slopes), strict=True
            ):
                parts = [zero] * len(self.names)
                if not spectrum.is_conserved(mode):
                    for k, part in zip(self.processes.owners, row, strict=True):
                        parts[k] += part
                yield self._shares(parts, scale)

    def amplitude_participation(self, mode: d.Mode) -> dict[str, str]:
        parts = d.amplitude_participation(mode, self.spectrum.whole_rate, self.terms)
        return self._shares(parts, self.scale)

    def explosion_participation(self, mode: d.Mode) -> dict[str, str]:
        # With a of length 1, b·S_k r_k is in the units of S_k r_k.
        size = self.spectrum.numbers.length(mode.A.entries)
        parts = [size * part for part in explosion_parts(mode, self.terms)]
        return self._shares(parts, self.scale)

    def importance(self, onto: Sequence[d.Mode]) -> dict[str, dict[str, str]]:
        spectrum = self.spectrum
        found: dict[str, dict[str, str]] = {name: {} for name in spectrum.model.system.variables}
        if active := [mode for mode in onto if not spectrum.is_at_rest(mode)]:
            rows = d.importance(active, self.terms).rows
            for i, name in enumerate(found):
                if not self.inert[i]:
                    found[name] = self._shares(rows[i], self.scale)
        return found
