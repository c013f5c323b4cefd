"""The right and left vectors of each mode. Only stored results have them apart from the basis."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from csp_oracle.candidates.answer import Answer, Reading
from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import NEAR, Setting
from csp_oracle.quantities import residuals
from csp_oracle.quantities.by_mode import ByMode, Rows, undecided
from csp_oracle.quantities.record import Part, Residual, matrix_units, mode_rows, offered
from csp_oracle.support.arrays import Array
from csp_oracle.truth.of_cases.eigensolvers import matched
from csp_oracle.truth.of_cases.modes import Modes

AGAINST_ITS_MODE = "against its projection on the eigenvector of its stored eigenvalue"


def _own_modes(rows: Rows, vectors: Array) -> Array | None:
    """The mode of each vector of a complex pair, if the stored eigenvalues say it. The vectors of
    the real form have none: but for a factor they are real, so that |v·v| = ‖v‖²."""
    if not (rows.cluster.is_a_pair and "eigenvalues" in rows.answer):
        return None
    realness = np.abs((vectors**2).sum(axis=1)) / (np.abs(vectors) ** 2).sum(axis=1)
    stored = rows["eigenvalues"].values
    are_a_pair = np.sign(stored.imag).prod() < 0  # printing may have made them real
    if (realness > 1 - NEAR).any() or not are_a_pair:
        return None
    [modes] = matched(stored, rows.cluster.values[None])
    own: Array = rows.members[modes, None]
    return own


@offered
class RightVectors(ByMode):
    """The vectors of a cluster must lie in its subspace, and span it. Each complex vector of a
    pair must belong to the eigenvalue that is stored in its place."""

    name, what, returns = "A", "a vector of A", "one mode a column"
    arrays, needs = {"A": "NN"}, ("vectors", "order", "mass sum")

    def part(self, rows: Rows) -> Part:
        units, given = rows.case.units ** (1 if self.name == "A" else -1), rows[self.name]
        lengths = np.abs(given.values / units).max(axis=1, keepdims=True)
        V = given.values / lengths
        printed, own = given.rounding / lengths, rows.setting.roundoff * units

        def projector(modes: Modes, members: Array = rows.members) -> Array:
            P = modes.projector(members)
            return P.swapaxes(1, 2) if self.name == "A" else P

        own_modes = _own_modes(rows, V / units)

        def projected(modes: Modes) -> Array:
            if own_modes is None:
                together: Array = V @ projector(modes)
                return together
            each = [v @ projector(modes, mode) for v, mode in zip(V, own_modes, strict=True)]
            return np.stack(each, axis=1)

        exact, flaw = np.abs(projector(rows.exact)[0]), ""
        if not np.isfinite(V).all():
            flaw = "a vector is zero, NaN or infinite"
        elif len(V) > 1:
            # Each variable as far as it takes part in the subspace, lest scaling hide the rank.
            extent = (exact * units[:, None] / units).max(axis=0)
            extent = units * np.maximum(extent / extent.max(), 1e-4)
            least = np.linalg.svd(V / extent, compute_uv=False).min()
            if least <= 10 * (own / units).max():
                flaw = "the vectors do not span their subspace"
            elif least <= 10 * (printed / units).max():  # sound vectors can be that close
                return undecided()
        if own_modes is not None:  # half a pair has entries that cancel in the whole
            exact = np.abs(projector(rows.exact, own_modes[0])[0])
        stated = Reading(V, printed + printed @ exact)
        return Part(
            stated,
            projected,
            units,
            scale=1,
            flaw=flaw,
            arithmetic=own + own @ exact,
            what="" if own_modes is None else f"a vector of {self.name} {AGAINST_ITS_MODE}",
        )

    def residuals(self, answer: Answer, case: Case, setting: Setting) -> Iterator[Residual]:
        vectors = mode_rows(answer, self.name, setting)
        *_, placed = self.placements(answer, case, setting)
        for rows in placed:
            yield residuals.of_a_block(vectors, rows.places, self.name, case, setting)


@offered
class LeftVectors(RightVectors):
    name, what, returns, arrays = "B", "a vector of B", "one mode a row", {"B": "NN"}


@offered
class ModeProjectors(ByMode):
    name, what, returns = "A·B", "the projector a·b", "A and B together"
    arrays, axes = {"A": "NN", "B": "NN"}, "NN"
    needs = ("vectors", "order", "mass sum")

    def part(self, rows: Rows) -> Part:
        stated = rows["A"].T @ rows["B"]
        return Part(stated, lambda modes: modes.projector(rows.members), matrix_units(rows.case))
