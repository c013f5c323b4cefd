"""The diagonal of a projector: which variables a mode points to."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from csp_oracle.candidates.answer import Answer, Reading
from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import Setting
from csp_oracle.quantities.by_mode import ByMode, Rows, undecided
from csp_oracle.quantities.reactions import shares
from csp_oracle.quantities.record import Part, Quantity, offered
from csp_oracle.support.arrays import Array
from csp_oracle.truth.of_cases.modes import Modes, runs_of
from csp_oracle.truth.of_cases.spectrum import spectrum_of
from csp_reference.equations import diagnostics


def pointers(modes: Modes, members: Array) -> Array:
    mode = modes.mode(members)
    return runs_of(diagnostics.pointers(mode.A, mode.B))


@offered
class Pointers(ByMode):
    name, what, returns = "pointers", "a pointer", "N × N, one mode a row"
    needs = ("vectors", "order", "mass sum")

    def part(self, rows: Rows) -> Part:
        given = rows["pointers"]
        if rows.setting.declaration.pair_pointers == "re-im" and len(rows.members) > 1:
            if rows.cluster.is_simple:
                return self._as_two_rows(given, rows)
            # Rounding may make a pair of a repeated eigenvalue, and then a row sums to 0.
            if np.abs(given.values.sum(axis=1)).min() < 1e-3:
                return undecided()
        return Part(given.summed(), lambda modes: pointers(modes, rows.members))

    def _as_two_rows(self, given: Reading, rows: Rows) -> Part:
        """Re(a∘b) and −Im(a∘b), in either order, and for either eigenvalue of the pair."""
        stated = given[np.argsort(-given.values.real.sum(axis=1))]  # they sum to 1 and to 0
        first = rows.members[:1]
        sign = 1 if stated.values[1].real @ pointers(rows.exact, first)[0].imag > 0 else -1

        def formula(modes: Modes) -> Array:
            products = pointers(modes, first)
            return np.stack([products.real, sign * products.imag], axis=1)

        return Part(stated, formula)


@offered
class FastPointers(Quantity):
    name, what = "fast_pointers", "a pointer, summed over the fast modes,"
    returns = "N values: the pointers summed over the `n_fast` fast modes"
    needs = ("split", "vectors", "mass sum")
    rests_on = ("basis", "eigenvalues", "pointers")
    takes_no_fast_modes = True

    def readings(self, answer: Answer, case: Case, setting: Setting) -> Iterator[list[Part]]:
        fast, _ = spectrum_of(case, setting).sides(setting)
        yield [Part(answer[self.name], lambda modes: pointers(modes, fast))]


@offered
class SlowShares(Quantity):
    name, what = "slow_shares", "a variable's share in the slow mode"
    returns = "with `ildm` and one slow mode: \\|b\\|/Σ\\|b\\| for its left eigenvector"
    methods, needs = ("ildm",), ("split", "vectors", "mass sum")

    def lacks(self, case: Case, setting: Setting) -> str | None:
        return (
            None
            if case.n_slow == 1
            else "it needs a single slow mode; on a model, set --fast-modes so"
        )

    def readings(self, answer: Answer, case: Case, setting: Setting) -> Iterator[list[Part]]:
        _, [slow] = spectrum_of(case, setting).sides(setting)
        yield [Part(answer[self.name], lambda modes: shares(np.abs(modes.B[:, slow])))]
