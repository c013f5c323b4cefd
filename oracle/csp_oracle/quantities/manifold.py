"""The CSP manifold ψ_q of (3.15), the ILDM of (7.2), or another approximation."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from csp_oracle.candidates.answer import Answer
from csp_oracle.candidates.declaration import APPROXIMATIONS
from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import Setting
from csp_oracle.quantities.record import Part, Quantity, offered
from csp_oracle.support.stored import Message
from csp_oracle.truth.of_cases.roots import root_units, true_root
from csp_oracle.truth.of_cases.sampling import Truth


@offered
class Manifold(Quantity):
    name, what, returns = "manifold", "the manifold", "z"
    axes = "M"
    methods, needs = ("csp", "one-step", "ildm", *APPROXIMATIONS), ("split", "vectors", "mass sum")
    rests_on = ()

    def request(self, case: Case, setting: Setting) -> Message:
        guess = {"guess": case.guess.tolist()} if setting.declaration.guess else {}
        # Where `rhs` and `jacobian` hold. Clients take a key `x` to mean that a basis is asked.
        return {"y": case.x[: case.n_slow].tolist(), **guess, "at": case.x.tolist()}

    def lacks(self, case: Case, setting: Setting) -> str | None:
        if case.needs_a_guess and not setting.declaration.guess:
            return "at real scales it needs a first guess; give it a parameter `guess`"
        return super().lacks(case, setting)

    def truth(self, case: Case, setting: Setting) -> Truth[Any]:
        return true_root(case, setting)

    def readings(self, answer: Answer, case: Case, setting: Setting) -> Iterator[list[Part]]:
        units = root_units(case, setting)
        rounding = setting.floor(case.size) * units
        yield [Part(answer["z"], lambda roots: roots, units, scale=1, arithmetic=rounding)]
