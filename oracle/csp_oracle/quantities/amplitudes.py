"""The amplitudes f = B g of (3.2)."""

from __future__ import annotations

import numpy as np

from csp_oracle.candidates.answer import Reading
from csp_oracle.quantities.by_mode import ByMode, Rows
from csp_oracle.quantities.record import Part, offered
from csp_oracle.truth.of_cases.modes import runs_of


@offered
class Amplitudes(ByMode):
    """Times its vector, an amplitude is the mode's part of the field. With B alone it is B g."""

    name, what, returns = (
        "amplitudes",
        "the part a·f of the field",
        "`(A, f)`, where f = B g has signs",
    )
    needs = ("rhs", "vectors", "order")

    def part(self, rows: Rows) -> Part:
        case, f = rows.case, rows["amplitudes"]
        # In an exhausted mode these cancel.
        rounding = case.rhs_error(rows.setting) - case.rhs.printing
        terms = np.maximum(np.abs(case.rhs.values), rounding / rows.setting.slack)
        terms = terms + (case.transport.terms if case.transport else 0)
        # The rounding of the terms goes through the projector. Its own meets only their sum.
        sizes = np.abs(rows.exact.g[:, 0]) + np.abs(rows.exact.projector(rows.members)[0]) @ terms
        scale = float((sizes / case.units).max())
        if "A" in rows.answer:
            return Part(
                rows["A"].T @ f,
                lambda m: runs_of(m.mode(rows.members).part(m.g)),
                case.units,
                scale,
            )
        B = rows["B"]
        stated = Reading(f.values, f.rounding + B.rounding @ np.abs(case.rhs.values))
        return Part(stated, lambda m: (B.values @ m.g).T, np.abs(B.values) @ case.units, scale)
