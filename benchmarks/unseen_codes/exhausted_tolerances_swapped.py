"""The relative and absolute tolerances change places in the test of exhaustion."""

import numpy as np

DECLARATION = {
    "methods": ["eigen"],
    "ordering": "modulus",
    "expected_failures": {"defective": "uses eigenvectors"},
}


def modes(jac):
    lam, right = np.linalg.eig(jac)
    rank = np.argsort(-abs(lam), kind="stable")
    return lam[rank], right[:, rank], np.linalg.inv(right[:, rank])


def exhausted_modes(problem, x, rtol, atol):
    lam, a, b = modes(problem.jacobian(x))
    parts = a * (b @ problem.rhs(x))
    allowed = atol * abs(x) + rtol
    count = 0
    for m in range(1, np.count_nonzero(lam)):
        rates = lam[:m].real
        if rates[-1] >= 0:
            break
        if lam[m].imag != 0 and lam[m] == lam[m - 1].conjugate():
            continue  # a pair is kept whole
        tau = 1 / abs(lam[m])
        drift = (parts[:, :m] @ (np.expm1(tau * rates) / rates)).real
        if not np.all(abs(drift) < allowed):
            break
        count = m
    return count
