"""PyCSP (pycsp-lib) as its users run it: on a mechanism, with its own right-hand side and Jacobian."""

from functools import lru_cache
from typing import Any

from csp_oracle.candidates.model_problem import ModelProblem
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import extra

pycsp, solver = extra("PyCSP.Functions", "pycsp"), extra("PyCSP.Solver", "pycsp")

# Its Jacobian is by forward differences, with a step of at least 1e-8.
DECLARATION = {
    "methods": ["eigen"],
    "ordering": "modulus",
    "A": "rows",
    "accuracy": 1e-4,
    "relaxation_time": "real-part",
    "reactions": "forward-then-reverse",
}


@lru_cache(maxsize=1)
def _mechanism(file: str, phase: str) -> Any:
    return pycsp.CanteraCSP(file, phase)


@lru_cache(maxsize=1)
def _at(problem: ModelProblem, x: tuple[float, ...]) -> Any:
    gas = _mechanism(problem.mechanism, problem.phase)
    if problem.pressure:
        gas.constP = problem.pressure
    else:
        gas.constRho = problem.density
    gas.set_stateYT(x)
    gas.update_kernel()
    return gas


def rhs(problem: ModelProblem, x: Array) -> Any:
    return _at(problem, tuple(x)).rhs


def jacobian(problem: ModelProblem, x: Array) -> Any:
    return _at(problem, tuple(x)).jac


def basis(problem: ModelProblem, x: Array, order: int) -> tuple[Array, Array]:
    gas = _at(problem, tuple(x))
    return gas.Revec, gas.Levec


def eigenvalues(problem: ModelProblem, x: Array) -> Any:
    return _at(problem, tuple(x)).evals


def time_scales(problem: ModelProblem, x: Array) -> Any:
    return _at(problem, tuple(x)).tau


def pointers(problem: ModelProblem, x: Array) -> Any:
    return pycsp.CSP_pointers(*basis(problem, x, 0))


def amplitudes(problem: ModelProblem, x: Array) -> tuple[Array, Array]:
    gas = _at(problem, tuple(x))
    return gas.Revec, gas.f


def amplitude_participation(problem: ModelProblem, x: Array) -> tuple[Array, Array]:
    gas = _at(problem, tuple(x))
    S, rates = gas.generalized_Stoich_matrix, gas.R_vector
    return gas.Revec, pycsp.CSP_amplitude_participation_indices(gas.Levec, S, rates, "none")


def importance(problem: ModelProblem, x: Array) -> Any:
    gas = _at(problem, tuple(x))
    S, rates = gas.generalized_Stoich_matrix, gas.R_vector
    return pycsp.CSP_importance_indices(gas.Revec, gas.Levec, problem.n_fast, S, rates, "none")


def reduced_rhs(problem: ModelProblem, x: Array) -> Any:
    gas = _at(problem, tuple(x))
    return solver.QsMatrix(gas.Revec, gas.Levec, problem.n_fast) @ gas.rhs


def radical_correction(problem: ModelProblem, x: Array) -> Any:
    """Its solver subtracts this term from the state."""
    gas = _at(problem, tuple(x))
    return -solver.RCorr(gas.Revec, gas.f, gas.evals, problem.n_fast)
