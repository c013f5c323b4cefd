"""A user's candidate, asked about a model."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from csp_oracle.candidates.answer import Answer, BadReply
from csp_oracle.candidates.declaration import BITS
from csp_oracle.candidates.protocol import Breakdown, Candidate
from csp_oracle.cases.model_case import ModelCase
from csp_oracle.cases.setting import Setting
from csp_oracle.judging.asking import request
from csp_oracle.judging.judge import answer_to
from csp_oracle.models.model import Model
from csp_oracle.quantities.basis import standard_layout
from csp_oracle.support.errors import Inconclusive
from csp_oracle.support.stored import Message
from csp_reference import Doubles, Undefined
from csp_reference.systems.system import EPS


@dataclass(frozen=True)
class AskedCandidate:
    candidate: Candidate
    provides: list[str]
    setting: Setting

    def _reply(
        self, quantity: str, model: Model, order: int, z: list[Fraction] | None = None
    ) -> tuple[Message, Answer]:
        field, m, n = model.system.over(Doubles()), model.system.n_slow, model.system.n_fast
        x = np.array(model.state(field))
        x[m:] = z or x[m:]
        names = [EPS] if model.marked else model.medium.state_parameters
        case = ModelCase(model, x, n, "given", {name: field.constants[name] for name in names})
        message = request(case, quantity, replace(self.setting, order=order))
        reply = self.candidate.ask(message | {"all_digits": True})
        return reply, answer_to(case, quantity, reply)

    def manifold(self, model: Model, order: int) -> tuple[list[Fraction], Fraction]:
        """ψ_q with all the digits that it has, and its relative rounding. Raises `Inconclusive`."""
        if "manifold" not in self.provides:
            raise Inconclusive("it broke down earlier")
        try:
            reply, answer = self._reply("manifold", model, order)
            if answer["z"].values.imag.any():
                raise Inconclusive("its answer is complex")
            z = list(map(Fraction, answer["z"].values.real))
            bits = BITS[self.setting.declaration.precision]
            if len(exact := reply.get("z_exact", ())) == len(z):
                z = [int(mantissa, 16) * Fraction(2) ** power for mantissa, power in exact]
                bits = max(bits, *(int(mantissa, 16).bit_length() for mantissa, _ in exact))
        except (BadReply, Undefined, ValueError, TypeError, OverflowError) as error:
            raise Inconclusive(str(error)) from None
        except Breakdown as error:
            self.provides.clear()
            raise Inconclusive(str(error)) from None
        return z, Fraction(8, 2**bits) + Fraction(self.setting.declaration.accuracy)

    def ask(
        self, quantity: str, model: Model, order: int, z: list[Fraction] | None = None
    ) -> list[Fraction] | None:
        """ψ_q, or the entries of the fast projector at z; None if it has no answer."""
        if quantity not in self.provides:
            return None
        try:
            answer, n = self._reply(quantity, model, order, z)[1], model.system.n_fast
            if quantity == "manifold":
                return list(map(Fraction, answer["z"].values.real))
            A, B = standard_layout(answer, n, self.setting)
            return list(map(Fraction, (A[:, :n] @ B[:n]).values.real.flat))
        except (BadReply, Inconclusive, Undefined, ValueError, OverflowError):
            return None
        except Breakdown:
            self.provides.clear()  # its points are marked, and the study goes on without it
            return None
