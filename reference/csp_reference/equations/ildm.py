"""The intrinsic low-dimensional manifold, section 7."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from csp_reference.equations.eigenspaces import Ordering, fast_projector, speed
from csp_reference.equations.manifolds import as_plane, own_point_root, unmixed
from csp_reference.equations.planes import Plane
from csp_reference.errors import NoConvergence, Singular
from csp_reference.numbers.arithmetic import Matrix, Number, Vector
from csp_reference.numbers.floats import Floats
from csp_reference.numbers.jet import Jet
from csp_reference.systems.system import Field


def ordered_schur(Dg: Matrix, numbers: Floats, ordering: Ordering) -> tuple[Any, Any]:
    """Dg = Q N Q′ with the slowest eigenvalue top left, (7.1), as complex mpmath matrices."""
    Q, N = numbers.schur(Dg)

    def speed_at(k: int) -> Number:
        return speed(numbers, (N[k, k].real, N[k, k].imag), ordering)

    for end in range(N.rows - 1, 0, -1):
        for k in range(end):
            if speed_at(k) > speed_at(k + 1):
                # The rotation whose first column is the eigenvector for the lower eigenvalue.
                a, b = N[k, k + 1], N[k + 1, k + 1] - N[k, k]
                length, pair = numbers.mp.hypot(abs(a), abs(b)), slice(k, k + 2)
                G = numbers.mp.matrix([[a, -b.conjugate()], [b, a.conjugate()]]) / length
                N[pair, :] = G.H * N[pair, :]
                N[:, pair], Q[:, pair] = N[:, pair] * G, Q[:, pair] * G
    return Q, N


def fast_rows(Dg: Matrix, n_fast: int, ordering: Ordering) -> Matrix:
    """Rows that span those of Q_f′ in (7.2), mixed so that their last columns are the identity.

    That choice is real, and smooth in the state, whatever Schur vectors were picked.
    """
    numbers, size = Dg.numbers, Dg.shape[0]
    z = range(size - n_fast, size)
    if isinstance(numbers, Floats):
        Q_f = ordered_schur(Dg, numbers, ordering)[0][:, z.start :]
        normal = numbers.matrix((Q_f * Q_f.H).apply(numbers.mp.re).tolist())
    else:
        normal = fast_projector(Jet.constant(Dg), n_fast, ordering).value
    return unmixed(normal.block(z, range(size)))


def ildm(
    field: Field,
    y: Vector | Plane,
    z: Vector,
    ordering: Ordering = "real-part",
    rows: Callable[[Matrix, int, Ordering], Matrix] = fast_rows,
) -> list[Number]:
    """The solution of Q_f′ g(y, z) = 0, (7.2), from the guess z."""
    n_fast, plane = field.system.n_fast, as_plane(y, z)

    def require_gap(z: Vector) -> None:
        if isinstance(field.numbers, Floats):  # a Schur form exists with or without one
            fast_projector(Jet.constant(field.Dg(plane.point(z))), n_fast, ordering)

    try:
        root = own_point_root(field, plane, z, lambda field, x: rows(field.Dg(x), n_fast, ordering))
    except (NoConvergence, Singular):
        require_gap(z)
        raise
    require_gap(root)
    return root
