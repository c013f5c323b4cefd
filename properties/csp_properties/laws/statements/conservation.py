"""Beyond the paper: what refinement does to a conservation law, w·g(x) = 0 for all x.

Then w Dg = 0, so (3.6) gives w A Λ = −d(w A)/dt. All the laws here follow from that.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from csp_properties.drawing.cases import variable_names
from csp_properties.drawing.choices import apply, constant
from csp_properties.laws.claims import Claim, is_zero
from csp_properties.laws.lab import Lab
from csp_properties.laws.registry import law
from csp_reference import FULL, ONE_STEP, ConstantStart, Jet, Method, Polynomial
from csp_reference.numbers.arithmetic import Arithmetic, Number


def _weights(lab: Lab) -> list[Fraction]:
    """u and v, one number for each variable of the trial."""
    return [Fraction(k + 2, 3) for k in range(lab.m + lab.n)]


def _conserving(lab: Lab) -> Lab:
    """The trial with a last slow variable s, for which u·y + s + ε v·z is conserved.

    Every rate depends on s. It is 0 at the state, so that h₀ stays as it is.
    """
    case, m = lab.case, lab.m
    s = variable_names(m + 1, lab.n)[0][-1]
    g = [p + Polynomial.term(k + 1, s) for k, p in enumerate(case.g1 + case.g2)]
    [balance] = apply([[constant(-weight) for weight in _weights(lab)]], g)
    larger = replace(case, g1=(*g[:m], balance), g2=(*g[m:],), y=(*case.y, Fraction(0)))
    return Lab(replace(lab.trial, case=replace(larger, planted=None)), lab.Q)


def _w(lab: Lab, numbers: Arithmetic, eps: Number) -> Jet:
    """The row w = (u, 1, ε v). Without the ε, D_z g₂ would be singular at ε = 0."""
    weights = numbers.vector(_weights(lab))
    row = [*weights[: lab.m], numbers.number(1), *(eps * v for v in weights[lab.m :])]
    return Jet.constant(numbers.matrix([row]))


def _conserving_start(lab: Lab, w: Jet) -> ConstantStart:
    """The trial's general start, with a slow mode along s, and the row for s that makes w A₁ = 0."""
    m, n, Q = lab.m, lab.n, lab.Q
    A = [[*row, Fraction(0)] for row in lab.trial.any_start.A]
    A.insert(m, [Fraction(j == m + n) for j in range(m + n + 1)])
    excess = (w.value @ Q.matrix([Q.vector(row) for row in A])).entries
    A[m][:n] = [-Q.fraction(v) for v in excess[:n]]
    return ConstantStart(tuple(map(tuple, A)))


@law("3.12", "small")
def conservation_is_kept(lab: Lab) -> Iterator[Claim]:
    """If w·g = 0 everywhere and w A₁(0) = 0, then w A₁(q) = 0, and w is one fixed mix of the rows of B²."""
    conserving, w = _conserving(lab), _w(lab, lab.Q, lab.Q.number(lab.case.eps))
    start = _conserving_start(lab, w)
    for variant in FULL, ONE_STEP, Method(sequential=True):
        steps = conserving.at_state(replace(variant, start=start))
        mix = w @ steps[0].basis.A2
        for q, step in enumerate(steps):
            yield Claim(f"w A₁({q}) = 0", is_zero(lab.Q, w @ step.basis.A1), q > 0)
            yield lab.equal(f"w = w A₂(0) B²({q})", mix @ step.basis.B2, w)


@law("3.12", "small")
def conservation_from_any_start(lab: Lab) -> Iterator[Claim]:
    """From a constant start, a = w A₁ stays in one-step CSP and is 0 after one sequential iteration.
    Full CSP turns it into −(da/dt + a (Λ¹¹)⁻¹ Λ¹² Λ²¹) (Λ¹¹)⁻¹.
    """
    conserving, w = _conserving(lab), _w(lab, lab.Q, lab.Q.number(lab.case.eps))
    for q, (step, refined) in enumerate(pairwise(conserving.at_state(FULL)), 1):
        a, Lambda = w @ step.basis.A1, step.Lambda
        left = -(a.d_dt() + a @ Lambda.inverse_11 @ Lambda[1, 2] @ Lambda[2, 1]) @ Lambda.inverse_11
        yield lab.equal(f"w A₁({q}) of full CSP", w @ refined.basis.A1, left)
    first, *later = conserving.at_state(ONE_STEP)
    for q, step in enumerate(later, 1):
        yield lab.equal(f"w A₁({q}) of one-step CSP", w @ step.basis.A1, w @ first.basis.A1)
    for q, step in enumerate(conserving.at_state(Method(sequential=True))[1:], 1):
        yield Claim(f"w A₁({q}) = 0 in sequential CSP", is_zero(lab.Q, w @ step.basis.A1))


@law("3.12", "small")
def conservation_order(lab: Lab) -> Iterator[Claim]:
    """If w A₁(0) is O(ε), full CSP leaves w A₁(q) at ε^(q+1) on the slow manifold."""
    conserving = _conserving(lab)
    w = _w(lab, conserving.E, conserving.E.variable)
    for q, step in enumerate(conserving.on_manifold(FULL)):
        yield conserving.big_o(f"w A₁({q})", w @ step.basis.A1, q + 1, sharp=True)
