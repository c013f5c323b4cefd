"""A user's candidate, asked about the model of a study."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from csp_oracle.candidates.protocol import Breakdown, Candidate
from csp_oracle.cases.answer import BadReply
from csp_oracle.cases.model_case import ModelCase
from csp_oracle.cases.setting import Setting
from csp_oracle.judging.asking import request
from csp_oracle.judging.judge import answer_to
from csp_oracle.models.model import Model
from csp_oracle.quantities.basis import standard_layout
from csp_oracle.support.errors import Inconclusive
from csp_reference import Doubles, Undefined
from csp_reference.systems.system import EPS


@dataclass(frozen=True)
class AskedCandidate:
    candidate: Candidate
    provides: list[str]
    setting: Setting

    def ask(
        self, quantity: str, model: Model, order: int, z: list[Fraction] | None = None
    ) -> list[Fraction] | None:
        """ψ_q, or the entries of the fast projector at z; None if it has no answer."""
        if quantity not in self.provides:
            return None
        field, m, n = model.system.over(Doubles()), model.system.n_slow, model.system.n_fast
        try:
            x = np.array(model.state(field))
            x[m:] = z or x[m:]
            values = {EPS: field.constants[EPS]} if model.marked else {}
            case = ModelCase(model, x, n, "given", values)
            reply = self.candidate.ask(request(case, quantity, replace(self.setting, order=order)))
            answer = answer_to(case, quantity, reply)
            if quantity == "manifold":
                return list(map(Fraction, answer["z"].values.real))
            A, B = standard_layout(answer, n, self.setting)
            return list(map(Fraction, (A[:, :n] @ B[:n]).values.real.flat))
        except (BadReply, Inconclusive, Undefined, ValueError, OverflowError):
            return None
        except Breakdown:
            self.provides.clear()  # its points are marked, and the study goes on without it
            return None
