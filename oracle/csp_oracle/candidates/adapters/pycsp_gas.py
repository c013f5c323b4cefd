"""PyCSP (pycsp-lib) as its users run it: on a mechanism, with its own right-hand side and Jacobian."""

from contextlib import redirect_stdout
from functools import lru_cache
from typing import Any

import numpy as np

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
    return gas.Revec, gas.f + gas.Levec @ problem.transport


def stretching_rate(problem: ModelProblem, x: Array) -> Any:
    """As `calc_extended_TSR` has it, but at the split that is asked."""
    gas = _at(problem, tuple(x))
    whole, h, *_ = _with_transport(problem, x)
    return pycsp.findTSR(gas.n_elements, whole, gas.evals, gas.Revec, h, problem.n_fast)[0]


def _with_transport(problem: ModelProblem, x: Array) -> Any:
    """The rate of change, its amplitudes, the stoichiometry and the rates."""
    gas = _at(problem, tuple(x))
    S, rates, L = gas.generalized_Stoich_matrix, gas.R_vector, problem.transport
    if not L.any():
        return gas.rhs, gas.f, S, rates
    whole, h, *_ = pycsp.add_transport(gas.rhs, gas.Levec, S, rates, 0 * L, L)
    return whole, h, np.column_stack([S, L]), np.append(rates, 1)  # as one process


def amplitude_participation(problem: ModelProblem, x: Array) -> tuple[Array, Array]:
    gas = _at(problem, tuple(x))
    *_, S, rates = _with_transport(problem, x)
    return gas.Revec, pycsp.CSP_amplitude_participation_indices(gas.Levec, S, rates, "none")


def importance(problem: ModelProblem, x: Array) -> Any:
    gas = _at(problem, tuple(x))
    *_, S, rates = _with_transport(problem, x)
    return pycsp.CSP_importance_indices(gas.Revec, gas.Levec, problem.n_fast, S, rates, "none")


def reduced_rhs(problem: ModelProblem, x: Array) -> Any:
    gas = _at(problem, tuple(x))
    return solver.QsMatrix(gas.Revec, gas.Levec, problem.n_fast) @ gas.rhs


def radical_correction(problem: ModelProblem, x: Array) -> Any:
    """Its solver subtracts this term from the state."""
    gas = _at(problem, tuple(x))
    return -solver.RCorr(gas.Revec, gas.f, gas.evals, problem.n_fast)


def _kinds(problem: ModelProblem, x: Array) -> Any:
    """Whether each variable is fast or slow. Its third kind, for traces, is switched off."""
    gas = _at(problem, tuple(x))
    return pycsp.classify_species(x, gas.rhs, pointers(problem, x), problem.n_fast, False)


def fast_species(problem: ModelProblem, x: Array) -> Any:
    return _kinds(problem, x) == "fast"


def kept_species(problem: ModelProblem, x: Array, targets: list[str], threshold: float) -> Any:
    """Its own search, on one state at the split that is asked."""
    if problem.transport.any():
        raise NotImplementedError("its simplification takes no transport")
    gas = _at(problem, tuple(x))
    search = extra("PyCSP.Simplify", "pycsp").CSPsimplify(gas, x[None])
    search.targetset, search.speciestype = set(targets), [_kinds(problem, x)]
    search.ImpoFast, search.ImpoSlow = np.abs(importance(problem, x))[:, None]
    with redirect_stdout(None):
        kept = {species.name for species in search.simplify_mechanism(threshold)[0]}
    return [*(name in kept for name in gas.species_names), True]
