"""Wrong: the Taylor series of the trajectory lacks the division by k, so its second coefficient is
twice too large. The basis is right through order 2, and wrong from order 3 on.
"""

import numpy as np

DECLARATION = {"methods": ["csp"], "well_scaled": True}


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
    for _ in range(1, terms):
        path = np.vstack([path, S @ [monomial(path, p)[-1] for p in powers]])
    slopes = np.zeros((terms, *powers.shape))
    for k, j in zip(*np.nonzero(powers), strict=True):
        slopes[:, k, j] = powers[k, j] * monomial(path, powers[k] - np.eye(len(x), dtype=int)[j])
    return S @ slopes


def basis(problem, x, order):
    n = problem.n_fast
    J = jacobian_series(problem, x, order + 1)
    I = np.zeros_like(J)
    I[0] = np.eye(len(x))
    A = np.roll(I, n, axis=2)
    B = A.transpose(0, 2, 1)
    for _ in range(order):
        Lambda = product(B, product(J, A)[:-1] - d_dt(A))
        block = inverse(Lambda[:, :n, :n])
        U, L, I = np.zeros_like(Lambda), np.zeros_like(Lambda), I[:-1]
        U[:, :n, n:] = product(block, Lambda[:, :n, n:])
        L[:, n:, :n] = product(Lambda[:, n:, :n], block)
        A, B = product(product(A, I - U), I + L), product(product(I - L, I + U), B)
    return A[0], B[0]
