"""CSP in plain NumPy, as a user might write it. It imports nothing of csp-oracle.

    csp-oracle check examples/numpy_csp.py --method csp --order 3

A matrix along the trajectory is held as its Taylor series in time, an array of shape
(terms, rows, columns). That makes dA/dt exact: it shifts the coefficients.
"""

from functools import lru_cache

import numpy as np
import sympy


def product(a, b):
    terms = min(len(a), len(b))
    return np.array([sum(a[i] @ b[k - i] for i in range(k + 1)) for k in range(terms)])


def inverse(a):
    b = [np.linalg.inv(a[0])]
    for k in range(1, len(a)):
        b.append(-b[0] @ sum(a[i] @ b[k - i] for i in range(1, k + 1)))
    return np.array(b)


def d_dt(a):
    return a[1:] * np.arange(1, len(a))[:, None, None]


@lru_cache(maxsize=1)
def tables(problem):
    """The powers of each monomial, and its coefficient in each equation."""
    polynomials = [sympy.Poly(g, *problem.symbols).as_dict() for g in problem.expressions]
    powers = sorted({monomial for p in polynomials for monomial in p})
    return np.array(powers), np.array([[float(p.get(m, 0)) for m in powers] for p in polynomials])


def monomials(path, powers):
    """The series of the monomials with these powers, given the series of the variables."""
    result = np.zeros((len(path), len(powers)))
    result[0] = 1
    for i, variable in enumerate(path.T):
        times = sum(c * np.eye(len(path), k=-k) for k, c in enumerate(variable))
        for p in range(powers[:, i].max()):
            result = np.where(powers[:, i] > p, times @ result, result)
    return result


def jacobian_series(problem, x, terms):
    powers, coefficients = tables(problem)
    path = np.array([x])
    for k in range(1, terms):
        path = np.vstack([path, coefficients @ monomials(path, powers)[-1] / k])
    lowered = (powers[:, None] - np.eye(len(x), dtype=int)).reshape(-1, len(x))
    return coefficients @ (powers * monomials(path, lowered).reshape(terms, *powers.shape))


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


def manifold(problem, y, order):
    m, n = problem.n_slow, problem.n_fast
    x = np.concatenate([y, np.zeros(n)])
    for q in range(order + 1):
        B1 = basis(problem, x, q)[1][:n]  # held at the manifold of order q - 1
        for _ in range(50):
            step = np.linalg.solve(B1 @ problem.jacobian(x)[:, m:], B1 @ problem.rhs(x))
            x[m:] -= step
            if np.abs(step).max() < 1e-11:
                break
    return x[m:]
