"""The faults of PyCSP 1.4.0.post2 that docs/reference/peers.md lists, shown with PyCSP alone."""

import numpy as np
from PyCSP import Functions as csp
from PyCSP.Solver import RCorr

# The Jacobian at constant pressure and a difference quotient of PyCSP's own right-hand side.
gas = csp.CanteraCSP("h2o2.yaml")
gas.TPX = 1500, 101325, "H2:2, O2:1, N2:3.76, H:0.1, OH:0.05, O:0.05, H2O:1"
gas.constP = 101325
gas.update_kernel()
O2, H2 = gas.species_index("O2"), gas.species_index("H2")
stated, Y, rates = gas.jac[O2, H2], gas.Y, []
for step in 1e-7, -1e-7:
    gas.set_unnormalized_mass_fractions(Y + step * np.eye(len(Y))[H2])
    gas.TP = 1500, 101325
    rates.append(gas.rhs_const_p()[O2])
print(f"{stated:.1e} {(rates[0] - rates[1]) / 2e-7:.1e}")  # prints -8.6e+03 9.8e+04

# A defective Jacobian: a chain of first-order steps with equal rates.
J = np.array([[-1, 0, 0], [1, -1, 0], [0, 1, -0.01]])
_, A, B = csp.eigsys(J)
P = A[:2].T @ B[:2]  # a projector onto an invariant subspace commutes with J
print(abs(P @ J - J @ P).max() > 0.01)  # prints True

# Two pairs of equal modulus. The basis is lost only where NumPy's sort is unstable.
J = np.diag([-3, -3, -4, -4, -0.1])
J[0, 1], J[1, 0], J[2, 3], J[3, 2] = 4, -4, 3, -3
print(csp.eigsys(J)[0])  # may print [0. 0. 0. 0. 0.]

# The time-scale participation of a complex pair.
J = np.array([[-1.0, 2], [-2, -1]])
values, A, B = csp.eigsys(J)
indices = csp.CSP_timescale_participation_indices(1, [J, 0 * J], values, A, B, "none")
print(round(abs(indices[0].sum()), 12))  # prints 0.0; Re λ is -1

# The radical correction of a complex pair.
J, x = np.array([[-10.0, 20, 0], [-20, -10, 0], [0, 0, -0.01]]), np.array([1.0, 0, 0])
values, A, B = csp.eigsys(J)
corrected = x - RCorr(A, B @ J @ x, values, 2)  # the fast modes should be gone
print(abs(corrected).max().round(6))  # prints 2.0

# The count of exhausted modes splits a pair.
values, A, _ = csp.eigsys(np.array([[-100.0, 0, 0], [0, -1, 2], [0, -2, -1]]))
print(
    csp.findM(0, np.ones(3), values, A, csp.timescales(values), np.zeros(3), 1e-2, 1e-8)
)  # prints 2
