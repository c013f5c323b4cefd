"""The uses of the Python interface, as a script that has to run and to pass `mypy --strict`."""

from random import Random
from typing import TYPE_CHECKING, Any, assert_type

import cantera
import numpy as np
import pandas as pd
import sympy
from hypothesis import find
from numpy.typing import NDArray
from scipy.integrate import solve_ivp

import csp_oracle
from csp_properties import float64_cases

y, z = sympy.symbols("y z")
model = {"parameters": {"eps": 0.01}, "slow": {y: -y}, "fast": {z: y**2 - z}, "start": {y: 1, z: 1}}
case = find(float64_cases("real", max_slow=1, max_fast=1), lambda _: True, random=Random(0))
gas = cantera.Solution("h2o2.yaml")
gas.TPX = 1200, 1e5, "H2:2, O2:1"

assert_type(csp_oracle.modes(case).to_arrays()["eigenvalues"], NDArray[Any])
assert_type(csp_oracle.manifold(case.system, at=np.array([1.0, 0.0])), csp_oracle.ManifoldResult)
assert_type(csp_oracle.modes(gas, at=cantera.SolutionArray(gas, 2)), csp_oracle.ModesResult)
for states in [[1, 1], [2, 4]], {"y": [1, 2]}, pd.DataFrame({"y": [1, 2]}):
    assert len(csp_oracle.modes(model, at=states).states) == 2

flow = solve_ivp(lambda t, x: [-0.01 * x[0], x[0] ** 2 - x[1]], (0, 1), [1, 1])
assert csp_oracle.compare(model, trajectory=flow, tolerance=0.1)
steps = {"t": [0, 1], "y": [1, 1], "z": [1, 1]}
assert_type(csp_oracle.compare(model, trajectory=steps).relative_error, float)
assert_type(csp_oracle.compare(model, sympy.Eq(z, y**2), lambda y: y**2), csp_oracle.Comparison)
assert_type(csp_oracle.compare(gas, gas, time=1e-7), csp_oracle.MechanismsResult)

result: csp_oracle.Result = csp_oracle.audit(
    {"jacobian": np.diag([-9, -1]), "eigenvalues": [-9, -1]}
)
assert result
assert csp_oracle.check(np.linalg.eigvals, call="eigenvalues = f(J)", examples=4, only=["real"])
assert_type(csp_oracle.problem(case).x, NDArray[Any])
if TYPE_CHECKING:  # a misspelt name is an error
    csp_oracle.mode(model)  # type: ignore[attr-defined]
