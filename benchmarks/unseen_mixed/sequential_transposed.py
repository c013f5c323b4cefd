"""Sound: this recomputes Λ between the two steps, puts the slow modes first, and returns A with
its modes in rows and B with them in columns, all as declared.
"""

import numpy as np

DECLARATION = {
    "methods": ["csp"],
    "sequential": True,
    "first_modes": "slow",
    "A": "rows",
    "B": "columns",
    "well_scaled": True,
}


def product(a, b):
    return np.array(
        [sum(a[i] @ b[k - i] for i in range(k + 1)) for k in range(min(len(a), len(b)))]
    )


def inverse(a):
    b = [np.linalg.inv(a[0])]
    for k in range(1, len(a)):
        b.append(-b[0] @ sum(a[i] @ b[k - i] for i in range(1, k + 1)))
    return np.array(b)


def d_dt(a):
    return a[1:] * np.arange(1, len(a))[:, None, None]


def monomial(path, powers):
    series = np.eye(len(path))[0]
    for variable, power in zip(path.T, powers, strict=True):
        for _ in range(power):
            series = np.convolve(series, variable)[: len(path)]
    return series


def jacobian_series(problem, x, terms):
    """The Taylor coefficients in time of J along the trajectory through x."""
    S, powers = problem.stoichiometry, problem.powers
    path = np.array([x])
    for k in range(1, terms):
        path = np.vstack([path, S @ [monomial(path, p)[-1] for p in powers] / k])
    slopes = np.zeros((terms, *powers.shape))
    for k, j in zip(*np.nonzero(powers), strict=True):
        slopes[:, k, j] = powers[k, j] * monomial(path, powers[k] - np.eye(len(x), dtype=int)[j])
    return S @ slopes


def basis(problem, x, order):
    m = problem.n_slow
    J = jacobian_series(problem, x, 2 * order + 1)
    I = np.zeros_like(J)
    I[0] = np.eye(len(x))
    A = B = I
    for step in range(2 * order):
        Lambda = product(B, product(J, A)[:-1] - d_dt(A))
        block = inverse(Lambda[:, m:, m:])
        change, I = np.zeros_like(Lambda), I[:-1]
        if step % 2 == 0:
            change[:, m:, :m] = -product(block, Lambda[:, m:, :m])
        else:
            change[:, :m, m:] = product(Lambda[:, :m, m:], block)
        A, B = product(A, I + change), product(I - change, B)
    return A[0].T, B[0].T
