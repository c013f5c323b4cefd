"""What each reaction brings to the modes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from csp_oracle.models.processes import Processes
from csp_oracle.solving.proof import largest
from csp_oracle.solving.spectrum import Spectrum
from csp_reference.equations import diagnostics as d
from csp_reference.equations.explosion import explosion_parts


class Indices:
    """At the state of a spectrum, as the tables of the JSON."""

    def __init__(self, processes: Processes, spectrum: Spectrum) -> None:
        model, numbers = spectrum.model, spectrum.numbers
        self.spectrum, self.owners = spectrum, processes.owners
        self.names = [reaction.name for reaction in model.reactions]
        field, zero = spectrum.field, numbers.number(0)
        [rates] = field.evaluate([processes.rates], spectrum.x)
        S = [[zero] * len(rates) for _ in spectrum.x]
        terms = [[zero] * len(self.names) for _ in spectrum.x]
        sizes = [zero]
        for j, (column, k) in enumerate(zip(processes.columns, self.owners, strict=True)):
            for i, change in column.items():
                S[i][j] = field.constants[change]
                terms[i][k] = S[i][j] * rates[j]
                sizes.append(terms[i][k])
        self.S, self.terms, self.scale = numbers.matrix(S), numbers.matrix(terms), largest(sizes)
        # Nothing moves these variables, here or nearby.
        self.inert = [
            all(v.is_zero() for v in (*parts, *slopes))
            for parts, slopes in zip(terms, spectrum.jacobian, strict=True)
        ]
        self.slopes = field.slopes(processes.rates, spectrum.x)

    def timescale_participation(self) -> Iterator[dict[str, str]]:
        spectrum = self.spectrum
        scale, zero = largest([m.modulus for m in spectrum.modes]), spectrum.numbers.number(0)
        rows = d.timescale_participation(spectrum.modes, self.S, self.slopes)
        for mode, row in zip(spectrum.modes, rows, strict=True):
            parts = [zero] * len(self.names)
            if not spectrum.is_conserved(mode):
                for k, part in zip(self.owners, row, strict=True):
                    parts[k] += part
            yield spectrum.proof.shares(self.names, parts, scale)

    def amplitude_participation(self, mode: d.Mode) -> dict[str, str]:
        parts = d.amplitude_participation(mode, self.spectrum.g, self.terms)
        return self.spectrum.proof.shares(self.names, parts, self.scale)

    def explosion_participation(self, mode: d.Mode) -> dict[str, str]:
        # With a of length 1, b·S_k r_k is in the units of S_k r_k.
        size = self.spectrum.numbers.length(mode.A.entries)
        parts = [size * part for part in explosion_parts(mode, self.terms)]
        return self.spectrum.proof.shares(self.names, parts, self.scale)

    def importance(self, onto: Sequence[d.Mode]) -> dict[str, dict[str, str]]:
        spectrum = self.spectrum
        found: dict[str, dict[str, str]] = {name: {} for name in spectrum.model.system.variables}
        if active := [mode for mode in onto if not spectrum.is_conserved(mode)]:
            rows = d.importance(active, self.terms).rows
            for i, name in enumerate(found):
                if not self.inert[i]:
                    found[name] = spectrum.proof.shares(self.names, rows[i], self.scale)
        return found
