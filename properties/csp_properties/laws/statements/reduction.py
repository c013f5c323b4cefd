"""Beyond the paper: how well the reduced model keeps to the slow manifold and its flow.

The state lies ε^k off the manifold. The method misses the manifold at ε^p and the fibre at ε^r.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from csp_properties.laws.claims import Claim, difference, equal, is_zero
from csp_properties.laws.derivatives import Dh_in_eps
from csp_properties.laws.lab import Lab
from csp_properties.laws.registry import law
from csp_reference import (
    FULL,
    ONE_STEP,
    EigenStart,
    Iterate,
    Matrix,
    Method,
    iterates,
    radical_correction,
    reduced_rhs,
)
from csp_reference.numbers.arithmetic import Number, Vector
from csp_reference.systems.system import EPS

EIGENSPACES = Method(start=EigenStart(moving=False), time_derivative=False)
TERMS_IN_TIME = 5


class Setting(NamedTuple):
    name: str
    z: Vector
    step: Iterate
    k: int
    p: int
    r: int


def _settings(lab: Lab) -> Iterator[Setting]:
    """Each method at the distances ε and ε², and on the manifold, where k is past the series."""
    for k in 1, 2, lab.E.terms:
        distance = lab.E.of(lab.Q.vector([0] * k + [1]))
        z = [h + distance * lab.E.number(i) for i, h in enumerate(lab.h, 1)]
        where = f"at distance ε^{k}" if k < lab.E.terms else "on the manifold"
        for name, method in ("full CSP", FULL), ("one-step CSP", ONE_STEP):
            steps = lab.once(
                ("off", method, k), partial(lab.iterates_at, z, lab.trial.order, method)
            )
            for q, step in enumerate(steps):
                r = 1 if method.one_step else q + 1
                yield Setting(f"{name}, q = {q}, {where}", z, step, k, q + 1, r)
        [step] = lab.once(("off", EIGENSPACES, k), partial(lab.iterates_at, z, 0, EIGENSPACES))
        yield Setting(f"eigenspaces, {where}", z, step, k, 2, 2)


def _correction(step: Iterate, time: Number | None = None) -> list[Number]:
    return radical_correction(step.basis, step.Lambda, step.g, time)


def _miss(lab: Lab, z: Vector, step: Iterate) -> list[Number]:
    """z − h(y) after the correction. The square of Δy is too small to reach the leading term."""
    change = _correction(step)
    along = Dh_in_eps(lab).apply(change[: lab.m])
    return [
        a + b for a, b in zip(difference(z, lab.h), difference(change[lab.m :], along), strict=True)
    ]


def _fibre_slope(lab: Lab) -> Matrix:
    """Y of the fibre dy = Y dz at (y, h), from its Riccati equation. Each pass gains an order."""
    J = lab.field_in_eps.Dg_along_flow([*lab.y, *lab.h], lab.E.terms - 1)
    y, z = range(lab.m), range(lab.m, lab.m + lab.n)
    Jyy, Jyz, Jzy, Jzz = (J.block(rows, columns) for rows in (y, z) for columns in (y, z))
    inverse = Jzz.inverse()
    Y = Jyz @ inverse
    for _ in range(lab.E.terms - 2):
        Y = (Jyz + (Jyy - Y @ Jzy) @ Y - Y.d_dt()) @ inverse
    return Y.value


@law("3.3", "small")
def correction_order(lab: Lab) -> Iterator[Claim]:
    """From the distance ε^k, x + Δx misses the slow manifold at ε^min(k+1, p)."""
    for name, z, step, k, p, _ in _settings(lab):
        yield lab.big_o(f"the miss of {name}", _miss(lab, z, step), min(k + 1, p), sharp=True)


@law("3.3", "small")
def correction_on_its_own_manifold(lab: Lab) -> Iterator[Claim]:
    """From ψ_q, x + Δx still misses the slow manifold at ε^(q+1). On the ILDM, Δx = 0."""
    for method in FULL, ONE_STEP:
        for q, psi in enumerate(lab.psi(method)):
            miss = _miss(lab, psi, lab.on_psi(method, q)[q])
            yield lab.big_o(f"the miss from ψ_{q}", miss, q + 1, sharp=True)
    [step] = lab.iterates_at(lab.ildm, 0, EIGENSPACES)
    yield Claim("Δx = 0 on the ILDM", is_zero(lab.E, _correction(step)), not is_zero(lab.E, step.g))


@law("2.9", "small")
def reduced_flow_order(lab: Lab) -> Iterator[Claim]:
    """At the distance ε^k, A₂B²g misses the flow on the slow manifold at ε^min(k+1, p)."""
    flow = lab.field_in_eps.g([*lab.y, *lab.h])
    for name, _, step, k, p, _ in _settings(lab):
        error = difference(reduced_rhs(step.basis, step.g), flow)
        yield lab.big_o(f"the flow error of {name}", error, min(k + 1, p), sharp=True)


@law("2.9", "small")
def reduced_flow_across_the_fibres(lab: Lab) -> Iterator[Claim]:
    """A₂B²g − g lies along the fibre at (y, h), but for a drift at ε^(min(k, p) + min(k+1, r))."""
    Y, last = _fibre_slope(lab), lab.E.terms - 1
    for name, _, step, k, p, r in _settings(lab):
        error = difference(reduced_rhs(step.basis, step.g), step.g)
        drift = difference(error[: lab.m], Y.apply(error[lab.m :]))
        power = min(k, p) + min(k + 1, r)
        yield lab.big_o(f"the drift of {name}", drift, min(power, last), sharp=power <= last)


@law("3.3", "planted")
def relaxation_of_a_linear_fast_block(lab: Lab) -> Iterator[Claim]:
    """If ε = 0 and g₂ is linear in z, x + Δx(τ) is the trajectory, and x + Δx is its end."""
    field = lab.case.system.over(lab.Q, {EPS: lab.Q.number(0)})
    T = lab.Q.series(TERMS_IN_TIME)
    x, end = T.vector(lab.case.x), T.vector([*lab.case.y, *lab.case.h0])
    path = [T.of(terms) for terms in field.trajectory(lab.x, T.terms)]
    for q, step in enumerate(iterates(field.lifted(T), x, 1)):
        yield equal(T, f"Δx(τ) at q = {q}", _correction(step, T.variable), difference(path, x))
        yield equal(T, f"Δx at q = {q}", _correction(step), difference(end, x))


@law("3.3", "small")
def relaxation_tends_to_the_correction(lab: Lab) -> Iterator[Claim]:
    """e = Δx(τ) − Δx starts at −Δx and obeys de/dτ = A₁Λ¹¹B¹e, so it dies out if Λ¹¹ is stable."""
    T = lab.Q.series(TERMS_IN_TIME)
    for q, step in enumerate(iterates(lab.field.lifted(T), T.vector(lab.case.x), 1)):
        plain = _correction(step)
        e = difference(_correction(step, T.variable), plain)
        rates = (step.basis.A1 @ step.Lambda[1, 1] @ step.basis.B1).value.apply(e)
        starts = [-T.coefficients(v)[0] for v in plain]
        solution = [T.integral(rate, start) for rate, start in zip(rates, starts, strict=True)]
        yield equal(T, f"Δx(τ) − Δx at q = {q}", e, solution)
