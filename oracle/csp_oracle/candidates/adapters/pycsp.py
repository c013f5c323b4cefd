"""PyCSP (pycsp-lib), called on our systems through its module-level functions."""

from csp_oracle.candidates.problem import Array, Problem
from csp_oracle.errors import extra

pycsp = extra("PyCSP.Functions", "pycsp")

DECLARATION = {"methods": ["eigen"], "ordering": "modulus", "A": "rows"}


def basis(problem: Problem, x: Array, order: int) -> tuple[Array, Array]:
    _, right, left = pycsp.eigsys(problem.jacobian(x))
    return right, left
