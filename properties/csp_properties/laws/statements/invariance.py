"""Beyond the paper: what a change of units or of variables must leave alone."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from csp_properties.drawing.choices import apply, constant
from csp_properties.laws.claims import Claim
from csp_properties.laws.lab import Lab
from csp_properties.laws.registry import law
from csp_properties.laws.trials import Rows
from csp_reference import FULL, ONE_STEP, Jet, Matrix, Method, Polynomial
from csp_reference.equations.eigenspaces import fast_projector
from csp_reference.numbers.arithmetic import Vector

UNITS = [Fraction(2) ** power for power in (-73, 40, 63, -31)]  # 1e-22 to 1e19


def _in_other_time(lab: Lab, factor: Fraction) -> Lab:
    g1, g2 = (tuple(constant(factor) * p for p in g) for g in (lab.case.g1, lab.case.g2))
    return Lab(replace(lab.trial, case=replace(lab.case, g1=g1, g2=g2)), lab.Q)


def _eigenspace_projector(lab: Lab, x: Vector) -> Matrix:
    """As a series in ε."""
    return fast_projector(Jet.constant(lab.field_in_eps.Dg(x)), lab.n, "real-part").value


@law("3.6")
def rescaling_time(lab: Lab) -> Iterator[Claim]:
    """Rescaling time scales Λ, and changes neither the basis nor the manifold."""
    factor = Fraction(7, 3)
    other = _in_other_time(lab, factor)
    for q, (step, scaled) in enumerate(zip(lab.at_state(FULL), other.at_state(FULL), strict=True)):
        yield lab.equal(f"A({q})", scaled.basis.A, step.basis.A)
        yield lab.equal(f"Λ({q})", scaled.Lambda.whole, step.Lambda.whole * lab.Q.number(factor))
        yield lab.equal_in_eps(f"ψ_{q}", other.psi(FULL)[q], lab.psi(FULL)[q])


@law("7.2", "small")
def rescaling_time_keeps_the_ildm(lab: Lab) -> Iterator[Claim]:
    """Rescaling time changes neither the projector onto the fast eigenspace nor the ILDM."""
    x = lab.lift(lab.case.x)
    projector = _eigenspace_projector(lab, x)
    for factor in Fraction(1, 10**10), Fraction(10**10):
        other = _in_other_time(lab, factor)
        yield lab.equal_in_eps("the projector", _eigenspace_projector(other, x), projector)
        yield lab.equal_in_eps("the ILDM", other.ildm, lab.ildm)


def _in_other_variables(lab: Lab, rows: Rows, where: range) -> tuple[Lab, Matrix]:
    """The lab in x̂, and C. Here x = C x̂, with these rows at `where` and the identity elsewhere."""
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
    return other, C


def _in_other_units(lab: Lab) -> tuple[Lab, Matrix]:
    every = range(lab.m + lab.n)
    rows = tuple(tuple(UNITS[i] * (i == j) for j in every) for i in every)
    return _in_other_variables(lab, rows, every)


def _in_eps(lab: Lab, C: Matrix) -> Matrix:
    return C.map(lambda v: lab.E.of([v]), lab.E)


def _csp_is_carried(lab: Lab, other: Lab, C: Matrix, method: Method = FULL) -> Iterator[Claim]:
    steps = zip(lab.at_state(method), other.at_state(method), strict=True)
    for q, (step, changed) in enumerate(steps):
        projector = C @ changed.basis.fast_projector.value @ C.inverse()
        yield lab.equal(f"the fast projector at q = {q}", projector, step.basis.fast_projector)
        point = _in_eps(lab, C).apply([*other.y, *other.psi(method)[q]])
        yield lab.equal_in_eps(f"ψ_{q}", point[lab.m :], lab.psi(method)[q])


@law("3.19", "small")
def changing_the_slow_variables(lab: Lab) -> Iterator[Claim]:
    """A linear change of the slow variables carries the projector and the manifold along."""
    return _csp_is_carried(lab, *_in_other_variables(lab, lab.trial.slow_change, range(lab.m)))


@law("3.19", "small")
def changing_the_fast_variables(lab: Lab) -> Iterator[Claim]:
    """A linear change of the fast variables carries the projector and the manifold along."""
    fast = range(lab.m, lab.m + lab.n)
    return _csp_is_carried(lab, *_in_other_variables(lab, lab.trial.fast_change, fast))


@law("3.19", "small")
def changing_units(lab: Lab) -> Iterator[Claim]:
    """Rescaling every variable carries the projectors and manifolds of full and one-step CSP along."""
    other, C = _in_other_units(lab)
    for method in FULL, ONE_STEP:
        yield from _csp_is_carried(lab, other, C, method)


@law("7.2", "small")
def changing_units_carries_the_ildm(lab: Lab) -> Iterator[Claim]:
    """Rescaling every variable carries the projector onto the fast eigenspace and the ILDM along."""
    other, units = _in_other_units(lab)
    C = _in_eps(lab, units)
    projector = C @ _eigenspace_projector(other, other.lift(other.case.x)) @ C.inverse()
    yield lab.equal_in_eps(
        "the projector", projector, _eigenspace_projector(lab, lab.lift(lab.case.x))
    )
    yield lab.equal_in_eps("the ILDM", C.apply([*other.y, *other.ildm])[lab.m :], lab.ildm)
