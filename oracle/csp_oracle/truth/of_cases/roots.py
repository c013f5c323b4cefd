"""The point of the manifold on a case, and how well a sound code can find it."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cache, lru_cache, partial
from itertools import islice

import numpy as np

from csp_oracle.candidates.declaration import APPROXIMATIONS
from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import THRESHOLD, Setting
from csp_oracle.models.floats import floats
from csp_oracle.support.arrays import Array
from csp_oracle.truth.of_cases.approximations import approximation, as_csp
from csp_oracle.truth.of_cases.iteration import ROUNDS, jittered, noisy_run, numbers_for
from csp_oracle.truth.of_cases.modes import runs_of
from csp_oracle.truth.of_cases.sampling import Samples, Truth, moved
from csp_oracle.truth.of_cases.split import true_bases
from csp_reference import Matrix, NoAnswer, csp_basis, csp_manifolds, ildm
from csp_reference.equations.approximations import time_coefficient
from csp_reference.equations.eigenspaces import Ordering
from csp_reference.equations.ildm import fast_rows
from csp_reference.equations.manifolds import held_root
from csp_reference.equations.planes import Plane
from csp_reference.equations.roots import minus
from csp_reference.numbers.arithmetic import Rounded
from csp_reference.numbers.batches import inverses

RIGHT_VECTORS = "right-for-left-vectors"  # a known fault of the ILDM
SLOWEST_RATE = 0.3  # of a fixed-point iteration: 30 steps then reach round-off
NEWTON_STEPS = 8


def _ildm_rows(setting: Setting) -> Callable[[Matrix, int, Ordering], Matrix]:
    if setting.fault == RIGHT_VECTORS:
        return lambda Dg, n_fast, ordering: fast_rows(Dg.T, n_fast, ordering)
    return fast_rows


def roots(
    case: Case, setting: Setting, guess: Array, arithmetic: Rounded | None = None
) -> list[Array]:
    """ψ₀ … ψ_q, or the one point of another method."""
    with arithmetic or numbers_for(case, setting) as numbers:
        field, z = case.field(numbers), numbers.vector(guess.tolist())
        y = numbers.vector(case.x[: case.n_slow].tolist())
        if setting.method in APPROXIMATIONS:
            return [floats(approximation(field, y, z, setting, case.is_drawn))]
        if not setting.iterates:
            return [floats(ildm(field, y, z, setting.ordering, _ildm_rows(setting)))]
        found = csp_manifolds(field, y, z, setting.iteration)
        return [floats(z) for z in islice(found, setting.order + 1)]


@lru_cache(maxsize=4)
def true_root(case: Case, setting: Setting) -> Truth[Array]:
    """The point of the setting's method, with the points that rounding would give in its place."""
    *lower, root = roots(case, setting, case.guess)
    m = case.n_slow

    def at(z: Array) -> Case:
        return case.at(np.concatenate([case.x[:m], z]))

    def fast_rows_of_runs(number: int) -> Array:
        if setting.method != "ildm":
            held = at(lower[-1] if lower and not setting.iteration.own_point else root)
            rows = runs_of(noisy_run(held, as_csp(setting), ROUNDS[number])[0].B1.value)
            return np.broadcast_to(rows, (ROUNDS[number], *rows.shape[1:]))
        views = filter(None, true_bases(at(root), setting).rounds[: number + 1][-1]())
        is_faulty = setting.fault == RIGHT_VECTORS
        return np.concatenate([v.A.swapaxes(1, 2) if is_faulty else v.B for v in views])[
            :, : case.n_fast
        ]

    def sampled(number: int) -> Samples[Array]:
        """One step of Newton's method from the root shows where rounding would leave it."""
        there, rows = at(root), fast_rows_of_runs(number)
        g = moved(there.rhs.values, there.rhs_error(setting), number, len(rows))[..., None]
        if setting.method in APPROXIMATIONS:  # it is no root of these rows, so only errors count
            g = g - there.rhs.values[:, None]
        found = list(root - (inverses(rows @ there.jacobian.values[:, m:]) @ (rows @ g))[..., 0])
        repeats = 0 if setting.method == "exact" else 2 * number  # its iterates hand nothing on
        for seed in range(repeats):  # and what the lower orders hand on
            found.append(roots(case, setting, case.guess, jittered(case, setting, seed))[-1])
        return Samples(np.array(found))

    rounds = [cache(partial(sampled, number)) for number in range(len(ROUNDS))]
    return Truth(root[None], rounds, lower[-1][None] if lower else None, is_iterated=True)


def root_units(case: Case, setting: Setting) -> Array:
    if case.sizes is not None:
        return case.sizes[case.n_slow :]
    root, largest = np.abs(true_root(case, setting).exact[0]), np.abs(case.x).max() or 1
    return np.where(root > 1e-30 * largest, root, largest)


def is_reached(case: Case, setting: Setting, guess: Array, goal: Array) -> bool:
    """Whether the reference's own search leads from the guess to that point."""
    with suppress(NoAnswer):
        miss = np.abs(roots(case, setting, guess)[-1] - goal)
        sizes = root_units(case, setting) + np.abs(goal)
        return bool((miss <= THRESHOLD * setting.floor(case.size) * sizes).all())
    return False


def is_hard_for_zero_derivative(case: Case, setting: Setting) -> bool:
    """Its Jacobian is a power of the fast block, and its roots are many. So plain Newton steps
    from the guess may be lost in rounding, or lead elsewhere."""
    [root], m = true_root(case, setting).exact, case.n_slow
    block = case.at(np.concatenate([case.x[:m], root])).jacobian.values[m:, m:]
    rates = np.abs(np.linalg.eigvals(block))
    if rates.min() < rates.max() * (THRESHOLD * setting.roundoff) ** (1 / (setting.order + 1)):
        return True
    with numbers_for(case, setting) as numbers, suppress(NoAnswer):
        y, z = numbers.vector(case.x[:m].tolist()), numbers.vector(case.guess.tolist())
        for _ in range(NEWTON_STEPS):
            f, Df = time_coefficient(case.field(numbers), Plane(y, z), setting.order + 1, z)
            z = list(map(numbers.centre, minus(z, Df.inverse().apply(f))))
        return not (np.abs(floats(z) - root) <= 1e-8 * root_units(case, setting)).all()
    return True


def converges_slowly(case: Case, setting: Setting) -> bool:
    """Where the rows vary with z, codes solve with them held, and repeat."""
    root, step = true_root(case, setting).exact[0], 1e-6 * root_units(case, setting)
    with numbers_for(case, setting) as numbers, suppress(NoAnswer):
        field, y = case.field(numbers), numbers.vector(case.x[: case.n_slow].tolist())
        z = numbers.vector((root + step * np.cos(np.arange(len(root)))).tolist())
        for _ in range(6):
            if setting.iterates:
                rows = csp_basis(field, [*y, *z], setting.order, setting.iteration).B1.value
            else:
                rows = _ildm_rows(setting)(field.Dg([*y, *z]), len(z), setting.ordering)
            z = held_root(field, y, z, rows)
        return not (np.abs(floats(z) - root) < step * SLOWEST_RATE**6).all()
    return True
