"""Beyond the paper: the orders of the variants in use, and what planted systems reveal."""

from collections.abc import Iterator

from csp_properties.laws.claims import Claim
from csp_properties.laws.lab import Lab
from csp_properties.laws.registry import law
from csp_properties.laws.statements.section3 import manifold_orders
from csp_reference import FULL, ONE_STEP, Basis, Blocks, EigenStart, Jet, Matrix, Method
from csp_reference.equations.csp import generator

SEQUENTIAL = Method(sequential=True)


class WrongSign(Method):
    """dA/dt enters Λ with a plus."""

    def generator(self, basis: Basis, Dg: Jet) -> Blocks:
        return generator(basis, Dg, -basis.A.d_dt())


def planted_normals(lab: Lab) -> tuple[Matrix, Matrix]:
    """Rows that vanish on the planted tangent, d(z − h) = 0, and on the fibre, d(y − εP(z − h)) = 0."""
    planted, E, size = lab.case.planted, lab.E, lab.m + lab.n
    assert planted
    names, I = lab.case.system.variables, E.identity(size)
    Dh = E.matrix(
        lab.field_in_eps.evaluate(
            [[h.partial(v) for v in names] for h in planted.h], [*lab.y, *lab.h0]
        )
    )
    dw = I.block(range(lab.m, size), range(size)) - Dh
    P = E.matrix([E.vector(row) for row in planted.P])
    return dw, I.block(range(lab.m), range(size)) - P @ dw * E.variable


def _subspace_orders(
    lab: Lab, method: Method, slow: list[int] | None, fast: list[int]
) -> Iterator[Claim]:
    off_tangent, off_fibre = planted_normals(lab)
    for q, step in enumerate(lab.on_manifold(method)):
        if slow:
            yield lab.big_o(
                f"A₂({q}) against the tangent",
                off_tangent @ step.basis.A2.value,
                slow[q],
                sharp=True,
            )
            yield lab.big_o(f"Λ¹² at q = {q}", step.Lambda[1, 2], slow[q], sharp=True)
        yield lab.big_o(
            f"A₁({q}) against the fibre", off_fibre @ step.basis.A1.value, fast[q], sharp=True
        )
        yield lab.big_o(f"Λ²¹ at q = {q}", step.Lambda[2, 1], fast[q], sharp=True)


@law("2.8", "planted")
def planted_manifold(lab: Lab) -> Iterator[Claim]:
    """The series h_j is the manifold that was planted."""
    assert lab.case.planted
    [planted] = lab.field_in_eps.evaluate([lab.case.planted.h], [*lab.y, *lab.h0])
    yield lab.equal_in_eps("h", lab.h, planted)


@law("3.12", "planted")
def full_csp_subspaces(lab: Lab) -> Iterator[Claim]:
    """A₂ misses the tangent at ε^q and A₁ the fibre at ε^(q+1); Λ¹² and Λ²¹ are that small."""
    return _subspace_orders(lab, FULL, [0, 1, 2, 3, 4], [1, 2, 3, 4, 5])


@law("4.1", "planted")
def one_step_subspaces(lab: Lab) -> Iterator[Claim]:
    """One-step CSP finds the tangent as full CSP does, but never improves on the fibre."""
    return _subspace_orders(lab, ONE_STEP, [0, 1, 2, 3, 4], [1, 1, 1, 1, 1])


@law("3.12", "planted")
def sequential_subspaces(lab: Lab) -> Iterator[Claim]:
    """Computing Λ again between the steps leaves the orders of both subspaces as they are."""
    return _subspace_orders(lab, SEQUENTIAL, [0, 1, 2, 3, 4], [1, 2, 3, 4, 5])


@law("3.7", "planted")
def any_start_delays_the_fibres(lab: Lab) -> Iterator[Claim]:
    """With A₁₁(0) ≠ 0, A₁ misses the fibre at the powers 0, 0, 1, 2, 3."""
    return _subspace_orders(lab, Method(start=lab.trial.any_start), None, [0, 0, 1, 2, 3])


@law("3.17", "small")
def sequential_order(lab: Lab) -> Iterator[Claim]:
    """With Λ computed again between the steps, ψ_q still leaves the slow manifold at ε^(q+1)."""
    return manifold_orders(lab, SEQUENTIAL)


@law("3.7")
def any_start_order(lab: Lab) -> Iterator[Claim]:
    """With A₁₁(0) ≠ 0, ψ_q still leaves the slow manifold at ε^(q+1)."""
    return manifold_orders(lab, Method(start=lab.trial.any_start))


@law("3.14", "small")
def own_point_order(lab: Lab) -> Iterator[Claim]:
    """With B¹ taken at z itself, ψ_q solves (3.14) and leaves the slow manifold at ε^(q+1)."""
    method = Method(own_point=True)
    yield from manifold_orders(lab, method)
    for q, psi in enumerate(lab.psi(method)):
        fast_amplitudes = lab.iterates_at(psi, q, method)[q].f[: lab.n]
        yield Claim(f"f¹ = 0 on ψ_{q}", lab.order_of(fast_amplitudes) == lab.E.terms, False)


@law("3.17")
def held_eigenvector_start_order(lab: Lab) -> Iterator[Claim]:
    """From eigenvectors held constant, ψ_q leaves at the powers 2, 2, 3, 4, 5."""
    return manifold_orders(lab, Method(start=EigenStart(moving=False)), [2, 2, 3, 4, 5])


@law("3.6")
def wrong_time_derivative_stalls(lab: Lab) -> Iterator[Claim]:
    """With dA/dt left out or of the wrong sign, ψ_q never gets ε² right."""
    for method in Method(time_derivative=False), WrongSign():
        yield from manifold_orders(lab, method, [1, 2, 2, 2, 2])
