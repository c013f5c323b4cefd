"""CSP in plain NumPy, as a user might write it. It imports nothing of csp-oracle.

    csp-oracle check examples/numpy_csp.py --method csp --order 3

A matrix along the trajectory is held as its Taylor series in time, an array of shape
(terms, rows, columns). That makes dA/dt exact: it shifts the coefficients.
"""

import numpy as np

DECLARATION = {"max_slow": 50, "max_fast": 50}


def product(a, b):
    terms = min(len(a), len(b))
    return np.array([sum(a[i] @ b[k - i] for i in range(k + 1)) for k in range(terms)])


def balanced_inverse(matrix):
    """Weigh rows and columns until each sums to about 1, or the units would choose the pivots."""
    size, weights = abs(matrix), np.ones_like(matrix[0])
    for _ in range(1000):
        sums = weights * (size @ (1 / (weights @ size)))
        weights /= sums
        if not (abs(sums - 1) > 0.1).any():
            break
    return np.linalg.inv(weights[:, None] * matrix) * weights


def inverse(a):
    b = [balanced_inverse(a[0])]
    for k in range(1, len(a)):
        b.append(-b[0] @ sum(a[i] @ b[k - i] for i in range(1, k + 1)))
    return np.array(b)


def d_dt(a):
    return a[1:] * np.arange(1, len(a))[:, None, None]


def tables(problem):
    """The powers of each monomial, and its coefficient in each equation. Polynomials only."""
    return problem.powers, problem.stoichiometry


def monomials(path, powers):
    """The series of the monomials with these powers, given the series of the variables."""
    result = np.zeros((len(path), len(powers)))
    result[0] = 1
    for i, variable in enumerate(path.T):
        times = sum(c * np.eye(len(path), k=-k) for k, c in enumerate(variable))
        for p in range(powers[:, i].max(initial=0)):
            result = np.where(powers[:, i] > p, times @ result, result)
    return result


def jacobian_series(problem, x, terms):
    powers, coefficients = tables(problem)
    path = np.array([x])
    for k in range(1, terms):
        path = np.vstack([path, coefficients @ monomials(path, powers)[-1] / k])
    monomial, variable = np.nonzero(powers)  # every other derivative is zero
    lowered = powers[monomial] - np.eye(len(x), dtype=int)[variable]
    slopes = np.zeros((terms, *powers.shape))
    slopes[:, monomial, variable] = powers[monomial, variable] * monomials(path, lowered)
    return coefficients @ slopes


def basis(problem, x, order):
    m, n = problem.n_slow, problem.n_fast
    J = jacobian_series(problem, x, order + 1)
    I = np.zeros_like(J)
    I[0] = np.eye(m + n)
    A = np.roll(I, n, axis=2)  # fast modes first
    B = A.transpose(0, 2, 1)
    for _ in range(order):
        Lambda = product(B, product(J, A)[:-1] - d_dt(A))
        fast_inverse = inverse(Lambda[:, :n, :n])
        U, L, I = np.zeros_like(Lambda), np.zeros_like(Lambda), I[:-1]
        U[:, :n, n:] = product(fast_inverse, Lambda[:, :n, n:])
        L[:, n:, :n] = product(Lambda[:, n:, :n], fast_inverse)
        A = product(product(A, I - U), I + L)
        B = product(product(I - L, I + U), B)
    return A[0], B[0]


def manifold(problem, y, order, guess=0.0):
    m, n = problem.n_slow, problem.n_fast
    x = np.concatenate([y, np.full(n, guess)])
    for q in range(order + 1):
        B1 = basis(problem, x, q)[1][:n]  # held at the manifold of order q - 1
        for _ in range(50):
            Dg = jacobian_series(problem, x, 1)[0]
            step = balanced_inverse(B1 @ Dg[:, m:]) @ (B1 @ problem.rhs(x))
            x[m:] -= step
            if (abs(step) <= 1e-11 * np.maximum(abs(x[m:]), abs(guess))).all():  # in any units
                break
    return x[m:]
