"""Section 3: amplitudes, the generator Λ, and the full CSP iteration."""

from collections.abc import Iterator
from fractions import Fraction

from csp_properties.laws.blocks import start_blocks
from csp_properties.laws.claims import Claim, difference, is_zero
from csp_properties.laws.lab import Lab
from csp_properties.laws.registry import law
from csp_reference import FULL, ONE_STEP, Basis, EigenStart, Method, Polynomial, csp_basis


@law("3.13")
def inverse_bases(lab: Lab) -> Iterator[Claim]:
    """BA = AB = I after every iteration, full or one-step."""
    I = lab.Q.identity(lab.m + lab.n)
    for method in (FULL, ONE_STEP):
        for q, step in enumerate(lab.at_state(method)):
            yield lab.equal(f"BA = I at q = {q}", step.basis.B @ step.basis.A, I)
            yield lab.equal(f"AB = I at q = {q}", step.basis.A @ step.basis.B, I)


@law("3.11")
def nilpotent_updates(lab: Lab) -> Iterator[Claim]:
    """U² = L² = 0."""
    for q, step in enumerate(lab.at_state(FULL)):
        for name, update in ("U", step.U.value), ("L", step.L.value):
            square_vanishes = is_zero(lab.Q, update @ update)
            yield Claim(f"{name}² = 0 at q = {q}", square_vanishes, not is_zero(lab.Q, update))


def manifold_orders(lab: Lab, method: Method, powers: list[int] | None = None) -> Iterator[Claim]:
    """ψ_q − h starts at ε^powers[q], by default at ε^(q+1)."""
    for q, psi in enumerate(lab.psi(method)):
        power = powers[q] if powers else q + 1
        yield lab.big_o(f"ψ_{q} − h", difference(psi, lab.h), power, sharp=True)


@law("3.17")
def full_csp_order(lab: Lab) -> Iterator[Claim]:
    """Theorem 3.1: ψ_q agrees with the slow manifold through ε^q, and in general no further."""
    return manifold_orders(lab, FULL)


@law("3.8")
def start_mixing_is_immaterial(lab: Lab) -> Iterator[Claim]:
    """With A₂₂(0) = 0, the choice of A₁₂(0) and A₂₁(0) leaves every ψ_q exactly as it is."""
    for q, psi in enumerate(lab.psi(Method(start=lab.trial.mixed_start))):
        yield lab.equal_in_eps(f"ψ_{q} is unchanged", psi, lab.psi(FULL)[q])


@law("3.8")
def start_tilt_enters_late(lab: Lab) -> Iterator[Claim]:
    """The choice of A₂₂(0) changes ψ_q only from ε^(q+1) on."""
    yield from manifold_orders(lab, lab.tilted)
    for q, psi in enumerate(lab.psi(lab.tilted)):
        yield lab.big_o(
            f"the change in ψ_{q}", difference(psi, lab.psi(FULL)[q]), q + 1, sharp=True
        )


@law("3.1")
def amplitudes_rebuild_the_field(lab: Lab) -> Iterator[Claim]:
    """g = A f, where f = B g."""
    for q, step in enumerate(lab.at_state(FULL)):
        yield lab.equal(f"g = A f at q = {q}", step.basis.A.value.apply(step.f), lab.field.g(lab.x))


@law("3.3")
def generator_drives_the_amplitudes(lab: Lab) -> Iterator[Claim]:
    """df/dt = Λ f along the flow."""
    g = lab.field.along_flow([[rate] for rate in lab.case.system.rhs], lab.x, 2)
    for q, step in enumerate(lab.at_state(FULL)):
        df_dt = (step.basis.B @ g).d_dt()
        yield lab.equal(f"df/dt = Λ f at q = {q}", df_dt, step.Lambda.whole.value.apply(step.f))


@law("3.4")
def both_forms_of_the_generator(lab: Lab) -> Iterator[Claim]:
    """B (Dg) A + (dB/dt) A is the Λ of (3.6), because of (3.5)."""
    for q, step in enumerate(lab.at_state(FULL)):
        A, B = step.basis.A, step.basis.B
        yield lab.equal(f"(3.5) at q = {q}", B.d_dt() @ A, -B @ A.d_dt())
        yield lab.equal(f"(3.4) at q = {q}", B @ step.Dg @ A + B.d_dt() @ A, step.Lambda.whole)


@law("3.9")
def inverse_of_the_start(lab: Lab) -> Iterator[Claim]:
    """If A₁₁(0) = 0, then B(0) has the blocks −A₂₁⁻¹A₂₂A₁₂⁻¹, A₂₁⁻¹, A₁₂⁻¹ and 0."""
    start = start_blocks(lab.at_state(lab.tilted)[0].basis)
    yield lab.equal("B¹¹", start.B11, -start.A21.inverse() @ start.A22 @ start.A12.inverse())
    yield lab.equal("B¹²", start.B12, start.A21.inverse())
    yield lab.equal("B²¹", start.B21, start.A12.inverse())
    yield Claim("B²² = 0", is_zero(lab.Q, start.B22))


@law("3.15")
def held_condition(lab: Lab) -> Iterator[Claim]:
    """ψ_q solves B¹ g = 0 with B¹ taken at ψ_(q−1)."""
    for q in lab.orders[1:]:
        B1 = lab.on_psi(FULL, q - 1)[q].basis.B1.value
        g = lab.field_in_eps.g([*lab.y, *lab.psi(FULL)[q]])
        yield Claim(f"B¹ g = 0 at q = {q}", is_zero(lab.E, B1.apply(g)), not is_zero(lab.E, g))


@law("3.18", "small")
def lie_bracket(lab: Lab) -> Iterator[Claim]:
    """Λ = B [A, g], with DA taken in the state and not along the flow."""
    D, g = lab.Q.series(2), lab.field.g(lab.x)
    for q, step in enumerate(lab.at_state(FULL)[:3]):
        bracket = lab.field.Dg(lab.x) @ step.basis.A.value
        for k, g_k in enumerate(g):
            x = [D.of([v, lab.Q.number(i == k)]) for i, v in enumerate(lab.x)]
            A = csp_basis(lab.field.lifted(D), x, q).A.value
            bracket -= A.map(lambda entry: D.coefficients(entry)[1], lab.Q) * g_k
        yield lab.equal(f"Λ = B [A, g] at q = {q}", step.Lambda.whole, step.basis.B.value @ bracket)


@law("3.19")
def transformation_law(lab: Lab) -> Iterator[Claim]:
    """A change of basis A C takes Λ to C⁻¹ Λ C − C⁻¹ dC/dt, for a C that depends on the state."""
    names = lab.case.system.variables
    table = [
        [
            Polynomial.term(c) + Polynomial.term(Fraction(1, 7 + i), names[i], names[j - 1])
            for j, c in enumerate(row)
        ]
        for i, row in enumerate(lab.trial.any_start.A)
    ]
    C = lab.field.along_flow(table, lab.x, 2)
    inverse = C.inverse()
    for q, step in enumerate(lab.at_state(FULL)):
        changed = Basis(step.basis.A @ C, inverse @ step.basis.B, step.basis.split)
        expected = inverse @ step.Lambda.whole @ C - inverse @ C.d_dt()
        yield lab.equal(f"the new Λ at q = {q}", FULL.generator(changed, step.Dg).whole, expected)


@law("3.17")
def eigenvector_start_gains_an_order(lab: Lab) -> Iterator[Claim]:
    """From eigenvectors that move with the point, ψ_q agrees through ε^(q+1)."""
    for one_step in (False, True):
        method = Method(one_step=one_step, start=EigenStart(moving=True))
        yield from manifold_orders(lab, method, [q + 2 for q in lab.orders])
