"""A user's candidate, asked about a model instead of a drawn case."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from csp_oracle.candidates.protocol import Breakdown, Candidate
from csp_oracle.errors import Inconclusive, InputError
from csp_oracle.judging.judge import BadReply, observed
from csp_oracle.judging.setting import Setting
from csp_oracle.judging.wire import request
from csp_oracle.models.model import Model
from csp_properties.drawing.cases import Case, variable_names
from csp_reference import Doubles, Polynomial, Undefined
from csp_reference.numbers.arithmetic import Arithmetic, Exact, Number

MOST_TERMS = 5000


class _Polynomials(Arithmetic):
    def number(self, value: Exact) -> Number:
        return Polynomial.term(value)

    def _constant(self, x: Polynomial) -> Fraction:
        if x.names:
            raise Undefined("its right-hand side is not a polynomial")
        return x.at({})

    def is_zero(self, x: Number) -> bool:
        return not x.terms

    def sign(self, x: Number) -> int:
        return super().sign(self._constant(x))

    def reciprocal(self, x: Number) -> Number:
        return self.number(Doubles().reciprocal(self._constant(x)))

    def function(self, name: str, x: Number) -> Number:
        return self.number(Doubles().function(name, float(self._constant(x))))

    def power(self, x: Number, exponent: Fraction) -> Number:
        if x.names and (
            len(x.terms) ** min(abs(int(exponent)), 20) > MOST_TERMS or abs(exponent) > 50
        ):
            raise Undefined("its right-hand side has too many terms")
        return super().power(x, exponent)


def as_case(model: Model, z: list[Fraction] | None = None) -> Case:
    """The model as candidates get it: a table of monomials, with ε put in."""
    system, m = model.system, model.system.n_slow
    slow, fast = variable_names(m, system.n_fast)
    try:
        g = system.over(_Polynomials()).g([Polynomial.term(1, name) for name in slow + fast])
        x = tuple(map(Fraction, model.state(system.over(Doubles()))))
    except Undefined as error:
        raise InputError(
            f"{model.source}: a candidate takes only polynomial systems, and {error}"
        ) from None
    return Case("real", tuple(g[:m]), tuple(g[m:]), Fraction(1), x[:m], tuple(z or x[m:]), x[m:])


@dataclass(frozen=True)
class Guest:
    candidate: Candidate
    provides: list[str]
    setting: Setting

    def ask(
        self, quantity: str, model: Model, order: int, z: list[Fraction] | None = None
    ) -> list[Fraction] | None:
        """ψ_q, or the entries of the fast projector at z; None if it has no answer."""
        if quantity not in self.provides:
            return None
        case = as_case(model, z)
        try:
            answer = observed(
                self.setting,
                quantity,
                case,
                self.candidate.ask(request(case, quantity, "csp", order)),
            )
            return [Fraction(v) for v in (answer[0] if quantity == "basis" else answer).real.flat]
        except (BadReply, Inconclusive, ValueError, OverflowError):
            return None
        except Breakdown:
            self.provides.clear()  # its points are marked, and the study goes on without it
            return None
