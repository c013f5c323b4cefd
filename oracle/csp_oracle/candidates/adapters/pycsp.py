"""PyCSP (pycsp-lib), called on our systems through its module-level functions."""

from typing import Any

from csp_oracle.candidates.problem import Problem
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import extra

pycsp, solver = extra("PyCSP.Functions", "pycsp"), extra("PyCSP.Solver", "pycsp")

DECLARATION = {
    "methods": ["eigen"],
    "ordering": "modulus",
    "A": "rows",
    "relaxation_time": "real-part",
    "max_slow": 50,
    "max_fast": 50,
}


def basis(problem: Problem, x: Array, order: int) -> tuple[Array, Array]:
    _, right, left = pycsp.eigsys(problem.jacobian(x))
    return right, left


def _kernel(problem: Problem, x: Array) -> tuple[Array, Array, Array, Array]:
    """As `CanteraCSP.kernel` makes it, with no element to conserve."""
    values, right, left = pycsp.eigsys(problem.jacobian(x))
    return values, *pycsp.evec_pos_ampl(right, left, left @ problem.rhs(x))


def eigenvalues(problem: Problem, x: Array) -> Array:
    return _kernel(problem, x)[0]


def time_scales(problem: Problem, x: Array) -> Any:
    return pycsp.timescales(eigenvalues(problem, x))


def pointers(problem: Problem, x: Array) -> Any:
    return pycsp.CSP_pointers(*basis(problem, x, 0))


def amplitudes(problem: Problem, x: Array) -> tuple[Array, Array]:
    _, right, _, f = _kernel(problem, x)
    return right, f


def exhausted_modes(problem: Problem, x: Array, rtol: float, atol: float) -> Any:
    values, right, _, f = _kernel(problem, x)
    return pycsp.findM(0, x, values, right, pycsp.timescales(values), f, rtol, atol)


def amplitude_participation(problem: Problem, x: Array) -> tuple[Array, Array]:
    _, right, left, _ = _kernel(problem, x)
    return right, pycsp.CSP_amplitude_participation_indices(
        left, problem.stoichiometry, problem.rates(x), "none"
    )


def timescale_participation(problem: Problem, x: Array) -> Any:
    values, right, left, _ = _kernel(problem, x)
    forward = problem.stoichiometry.T[:, :, None] * problem.rate_jacobian(x)[:, None]
    count, both_ways = len(forward), [*forward, *(0 * forward)]
    return pycsp.CSP_timescale_participation_indices(count, both_ways, values, right, left, "none")[
        :, :count
    ]


def importance(problem: Problem, x: Array) -> Any:
    _, right, left, _ = _kernel(problem, x)
    return pycsp.CSP_importance_indices(
        right, left, problem.n_fast, problem.stoichiometry, problem.rates(x), "none"
    )


def stretching_rate(problem: Problem, x: Array) -> Any:
    values, right, _, f = _kernel(problem, x)
    return pycsp.findTSR(0, problem.rhs(x), values, right, f, problem.n_fast)[0]


def reduced_rhs(problem: Problem, x: Array) -> Any:
    _, right, left, _ = _kernel(problem, x)
    return solver.QsMatrix(right, left, problem.n_fast) @ problem.rhs(x)


def radical_correction(problem: Problem, x: Array) -> Any:
    """Its solver subtracts this term from the state."""
    values, right, _, f = _kernel(problem, x)
    return -solver.RCorr(right, f, values, problem.n_fast)
