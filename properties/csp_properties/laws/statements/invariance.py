"""Beyond the paper: what a change of units or of variables must leave alone."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from csp_properties.drawing.choices import apply, constant
from csp_properties.laws.claims import Claim
from csp_properties.laws.lab import Lab
from csp_properties.laws.registry import law
from csp_properties.laws.trials import Rows
from csp_reference import FULL, Polynomial


@law("3.6")
def rescaling_time(lab: Lab) -> Iterator[Claim]:
    """Rescaling time scales Λ, and changes neither the basis nor the manifold."""
    factor = Fraction(7, 3)
    g1, g2 = (tuple(constant(factor) * p for p in g) for g in (lab.case.g1, lab.case.g2))
    other = Lab(replace(lab.trial, case=replace(lab.case, g1=g1, g2=g2)), lab.Q)
    for q, (step, scaled) in enumerate(zip(lab.at_state(FULL), other.at_state(FULL), strict=True)):
        yield lab.equal(f"A({q})", scaled.basis.A, step.basis.A)
        yield lab.equal(f"Λ({q})", scaled.Lambda.whole, step.Lambda.whole * lab.Q.number(factor))
        yield lab.equal_in_eps(f"ψ_{q}", other.psi(FULL)[q], lab.psi(FULL)[q])


def _change_of_variables(lab: Lab, rows: Rows, where: range) -> Iterator[Claim]:
    """The old variables are x = C x̂, where C is these rows at `where` and the identity elsewhere."""
    Q, case, m, size = lab.Q, lab.case, lab.m, lab.m + lab.n
    C = Q.identity(size) + (
        Q.matrix([Q.vector(row) for row in rows]) - Q.identity(len(rows))
    ).placed(size, where, where)
    inverse, names = C.inverse(), case.system.variables
    forward, back = (
        [[constant(Q.fraction(v)) for v in row] for row in M.rows] for M in (C, inverse)
    )
    old = dict(
        zip(names, apply(forward, [Polynomial.term(1, name) for name in names]), strict=True)
    )
    g = tuple(apply(back, [p.substituted(old) for p in case.g1 + case.g2]))

    def new(x: Sequence[Fraction]) -> tuple[Fraction, ...]:
        return tuple(map(Q.fraction, inverse.apply(Q.vector(x))))

    x, h0 = new(case.x), new([*case.y, *case.h0])[m:]
    other = Lab(
        replace(lab.trial, case=replace(case, g1=g[:m], g2=g[m:], y=x[:m], z=x[m:], h0=h0)), Q
    )
    C_in_eps = C.map(lambda v: lab.E.of([v]), lab.E)
    for q, (step, changed) in enumerate(zip(lab.at_state(FULL), other.at_state(FULL), strict=True)):
        projector = C @ changed.basis.fast_projector.value @ inverse
        yield lab.equal(f"the fast projector at q = {q}", projector, step.basis.fast_projector)
        yield lab.equal_in_eps(
            f"ψ_{q}", C_in_eps.apply([*other.y, *other.psi(FULL)[q]])[m:], lab.psi(FULL)[q]
        )


@law("3.19", "small")
def changing_the_slow_variables(lab: Lab) -> Iterator[Claim]:
    """A linear change of the slow variables carries the projector and the manifold along."""
    return _change_of_variables(lab, lab.trial.slow_change, range(lab.m))


@law("3.19", "small")
def changing_the_fast_variables(lab: Lab) -> Iterator[Claim]:
    """A linear change of the fast variables carries the projector and the manifold along."""
    return _change_of_variables(lab, lab.trial.fast_change, range(lab.m, lab.m + lab.n))
