"""Candidates whose faults are known, and sound ones that differ. Each is an edit of a sound source."""

from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

from csp_oracle.candidates.python import PythonCandidate

CSP = (Path(__file__).parent.parent / "examples" / "numpy_csp.py").read_text()
EIGEN = """
import numpy as np
import scipy.linalg

def balanced(J):
    d = scipy.linalg.matrix_balance(J, permute=False, separate=True)[1][0]
    return J * d / d[:, None], d

def fast_rows(J, n):
    line = np.sort(np.linalg.eigvals(J).real)[n - 1 : n + 1].mean()
    return scipy.linalg.schur(J.T, sort=lambda re, im: re < line)[1].T

def basis(problem, x, order):
    (J, d), n = balanced(problem.jacobian(x)), problem.n_fast
    A = np.vstack([fast_rows(J.T, n)[:n], fast_rows(J, n)[n:]]).T
    return d[:, None] * A, np.linalg.inv(A) / d

def manifold(problem, y, order, guess):
    m, n = problem.n_slow, problem.n_fast
    x = np.concatenate([y, guess])
    for i in range(60):
        J, d = balanced(problem.jacobian(x))
        rows = fast_rows(J, n)[:n] if i > 1 else np.eye(m + n)[m:]
        step = d[m:] * np.linalg.solve(rows @ J[:, m:], rows @ (problem.rhs(x) / d))
        x[m:] -= step
        if i > 1 and (abs(step) <= 1e-15 * abs(x[m:])).all():
            break
    return x[m:]
"""
VECTORS = """
import numpy as np
import scipy.linalg

def kernel(problem, x):
    J = problem.jacobian(x)
    w, A = np.linalg.eig(J)
    order = np.argsort(-abs(w), kind="stable")
    w, A = w[order], A[:, order]
    return w, A, np.linalg.inv(A)

def parts(problem, x):
    return problem.stoichiometry * problem.rates(x)

def basis(problem, x, order):
    return kernel(problem, x)[1:]

def eigenvalues(problem, x):
    return kernel(problem, x)[0]

def time_scales(problem, x):
    return 1 / abs(eigenvalues(problem, x))

def pointers(problem, x):
    w, A, B = kernel(problem, x)
    return A.T * B

def fast_pointers(problem, x):
    return pointers(problem, x)[: problem.n_fast].sum(axis=0)

def slow_shares(problem, x):
    b = abs(kernel(problem, x)[2][-1])
    return b / b.sum()

def amplitudes(problem, x):
    w, A, B = kernel(problem, x)
    return A, B @ problem.rhs(x)

def exhausted_modes(problem, x, rtol, atol):
    w, A, B = kernel(problem, x)
    moves, count = np.cumsum(abs(A * (B @ problem.rhs(x))), axis=1), 0
    for k in range(1, len(x)):
        if w[k - 1].real >= 0 or (moves[:, k - 1] > abs(w[k]) * (rtol * abs(x) + atol)).any():
            break
        if np.sum(abs(w[:k].imag) > 1e-6 * abs(w[:k])) % 2 == 0:
            count = k
    return count

def amplitude_participation(problem, x):
    w, A, B = kernel(problem, x)
    return A, B @ parts(problem, x)

def timescale_participation(problem, x):
    w, A, B = kernel(problem, x)
    return (B @ problem.stoichiometry) * (problem.rate_jacobian(x) @ A).T

def importance(problem, x):
    (w, A, B), n = kernel(problem, x), problem.n_fast
    return A[:, :n] @ B[:n] @ parts(problem, x), A[:, n:] @ B[n:] @ parts(problem, x)

def stretching_rate(problem, x):
    (w, A, B), n = kernel(problem, x), problem.n_fast
    weights = (abs(A * (B @ problem.rhs(x))) ** 2).sum(axis=0)[n:]
    return weights @ w[n:].real / weights.sum()
"""
BY_VECTORS = "{'methods': ['eigen'], 'ordering': 'modulus', 'expected_failures': {'defective': 'eigenvectors'}}"
LEFT_VECTORS = (
    "w, A = np.linalg.eig(J)",
    "w, W, A = scipy.linalg.eig(J, left=True)",
    "w, A, np.linalg.inv(A)",
    "w, A, np.linalg.solve(W[:, order].conj().T @ A, W[:, order].conj().T)",
)


@dataclass(frozen=True)
class Code:
    edits: tuple[str, ...]  # old text, new text, old text, …
    cause: str | None = None  # the `cause_id` that it should get
    declared: str = "{}"
    method: str = "csp"
    order: int = 3
    quantity: str = "basis"  # "" for all that it offers
    base: str = ""  # the sound source, if not that of the method

    @property
    def source(self):
        text = self.base or (CSP if self.method in ("csp", "one-step") else EIGEN)
        for old, new in zip(self.edits[::2], self.edits[1::2], strict=True):
            assert old in text, old
            text = text.replace(old, new)
        return f"{text}\nDECLARATION = {{'max_slow': 50, 'max_fast': 50}} | {self.declared}\nmemory = {{}}\n"

    def candidate(self):
        return PythonCandidate("mutant", loaded(self.source))


def loaded(source):
    def load():
        module = ModuleType("mutant")
        exec(source, vars(module))
        return module

    return load


def returning(expression, *lines):
    return RETURN, "\n    ".join([*lines, f"return {expression}"])


RETURN, RATE, LOOP = "return A[0], B[0]", " - d_dt(A))", "for _ in range(order):"
SERIES, UPPER = "J = jacobian_series(problem, x, order + 1)", "U[:, :n, n:] = product("
EIGEN_RETURN = "return d[:, None] * A, np.linalg.inv(A) / d"
NO_RATE = RATE, ")"
SINGLE = (
    SERIES,
    SERIES + ".astype(np.float32)",
    "np.arange(1, len(a))",
    "np.arange(1, len(a), dtype=a.dtype)",
)
DIFFERENCES = (
    RATE,
    " - (np.subtract(*(basis(problem, x + h * problem.rhs(x), _)[0] for h in (dt, -dt))) / (2 * dt)))",
    LOOP,
    "dt = 1e-6 / abs(np.linalg.eigvals(J[0, m:, m:])).min()\n    " + LOOP,
)
SEQUENTIAL = (
    SERIES,
    "J = jacobian_series(problem, x, 2 * order + 1)",
    "        L[:, n:, :n] = product(Lambda[:, n:, :n], fast_inverse)\n",
    """        A, B, U, L, I = product(A, I - U), product(I + U, B), 0 * U[:-1], L[:-1], I[:-1]
        Lambda = product(B, product(J, A)[:-1] - d_dt(A))
        L[:, n:, :n] = product(Lambda[:, n:, :n], inverse(Lambda[:, :n, :n]))\n""",
)
COMPLEX_STEP = (
    SERIES,
    """h = 1e-30 / abs(problem.jacobian(x).diagonal()).max()
    moved = problem.jacobian(x + 1j * h * problem.rhs(x))
    J = np.array([moved.real, moved.imag / h, 0 * moved.real])[: order + 1]""",
)
ONE_STEP = "L[:, n:, :n] = product(", "L[:, n:, :n] = 0 * product("
OWN_START = "B = A.transpose(0, 2, 1)", "A[0, m:, n:] = 0.25\n    B = inverse(A)"

FAULTY = {
    "no dA/dt": Code(NO_RATE, "no-time-derivative"),
    "sign of dA/dt": Code((RATE, " + d_dt(A))"), "dadt-sign"),
    "series derivative": Code((" * np.arange(1, len(a))[:, None, None]", ""), "dadt-factors"),
    "one order short": Code((LOOP, "for _ in range(order - 1):"), "order-too-low"),
    "one order over": Code((SERIES, "order += 1\n    " + SERIES), "order-too-high"),
    "no second step": Code(ONE_STEP, "method-one-step"),
    "undeclared sequential": Code(SEQUENTIAL, "sequential"),
    "undeclared start": Code(OWN_START, "start-order-0"),
    "sign of U": Code((UPPER, "U[:, :n, n:] = -product("), "u-sign"),
    "sign of L": Code((ONE_STEP[0], "L[:, n:, :n] = -product("), "l-sign"),
    "order of the steps in B": Code(
        ("product(I - L, I + U)", "product(I + U, I - L)"), "step-order-in-b"
    ),
    "diagonal of the fast block": Code(
        ("inverse(Lambda[:, :n, :n])", "inverse(Lambda[:, :n, :n] * np.eye(n))"),
        "fast-block-diagonal",
    ),
    "transposed Jacobian": Code((SERIES, SERIES + ".transpose(0, 2, 1)"), "jacobian-transposed"),
    "identity start": Code(("np.roll(I, n, axis=2)", "I.copy()"), "identity-start"),
    "transposed result": Code(returning("A[0].T, B[0].T"), "a-rows+b-columns"),
    "slow modes first": Code(
        returning("np.roll(A[0], m, 1), np.roll(B[0], m, 0)"), "first-modes-slow"
    ),
    "sign flip in B": Code(returning("A[0], B[0]", "B[0, -1] *= -1"), "not-inverse"),
    "sum along the wrong axis": Code(
        returning("A[0] / abs(A[0]).sum(0), B[0] * abs(A[0]).sum(1)[:, None]"),
        "not-inverse",
    ),
    "single precision": Code(SINGLE, "precision-float32"),
    "state rounded": Code(
        ("path = np.array([x])", "path = np.array([x], np.float32).astype(float)"),
        "state-float32",
    ),
    "error of 1e-8": Code(
        (
            UPPER,
            "U[:, :n, n:] = (1 + 1e-8) * product(",
            *returning("A[0] + 1e-8 * np.eye(m + n), B[0]"),
        ),
    ),
    "Jacobian in float32": Code(
        (SERIES, f"{SERIES}.astype(np.float32).astype(float)"), "precision-float32"
    ),
    "undeclared differences": Code(DIFFERENCES, "accuracy", order=2),
    "largest systems only": Code((RATE, " - d_dt(A) * (m + n < 8))"), "no-time-derivative"),
    "off the manifold only": Code(
        (RATE, " - d_dt(A) * (abs(problem.rhs(x)).max() < 2))"), "no-time-derivative"
    ),
    "complex pairs only": Code(
        (RATE, " - d_dt(A) * (abs(np.linalg.eigvals(J[0, m:, m:]).imag).max() < 0.1))"),
        "no-time-derivative",
    ),
    "small entries of the series dropped": Code(
        (SERIES, SERIES + "\n    J[abs(J) < 1e-7] = 0"), "absolute-threshold-on-rates"
    ),
    "index out of range": Code(returning("A[0], B[0]", "np.zeros(m)[n - 1]"), "raised"),
    "aliased array": Code(
        returning("out, B[0]", "out = memory.setdefault(m + n, A[0])", "out[:] = A[0]"), "aliased"
    ),
    "changed input": Code(returning("A[0], B[0]", "x += 1"), "changed-input"),
    "cache by size": Code(
        (SERIES, "J = memory.setdefault((m, n, order), jacobian_series(problem, x, order + 1))"),
        "leftover-state",
    ),
    "cache by system": Code(
        (SERIES, "J = memory.setdefault((problem, order), jacobian_series(problem, x, order + 1))"),
        "leftover-state",
    ),
    "undeclared own-point": Code(
        (
            "            step =",
            "            B1 = basis(problem, x, q)[1][:n]\n            step =",
            "1e-11",
            "1e-14",
        ),
        "condition-own-point",
        order=1,
        quantity="manifold",
    ),
    "manifold one order short": Code(
        ("for q in range(order + 1):", "for q in range(order):"),
        "order-too-low",
        order=2,
        quantity="manifold",
    ),
    "B as the transpose": Code(
        (EIGEN_RETURN, "return d[:, None] * A, A.T * d"), "not-inverse", method="eigen"
    ),
    "eigenvectors": Code(
        (
            EIGEN_RETURN,
            "w, A = np.linalg.eig(J)\n    A = A[:, np.argsort(w.real)]\n    return d[:, None] * A, np.linalg.pinv(A, 0) / d",
        ),
        "not-inverse",
        method="eigen",
    ),
    "mode count off by one": Code(
        ("fast_rows(J, n)[n:]", "fast_rows(J, max(n - 1, 1))[n:]"),
        "not-inverse",
        method="eigen",
    ),
    "ILDM as steady state": Code(
        ("if i > 1 else", "if False else"),
        "method-csp",
        method="ildm",
        quantity="manifold",
    ),
}

SOUND = {
    "plain": Code(()),
    "manifold": Code((), order=2, quantity="manifold"),
    "rescaled and mixed": Code(
        returning(
            "A[0] @ C, np.linalg.solve(C, B[0])",
            "C = (np.eye(m + n) + np.tri(m + n) / 2) * (-10.0) ** (np.arange(m + n) % 8)",
            "C[n:, :n] = 0",
        )
    ),
    "B by inversion": Code(("B = product(product(I - L, I + U), B)", "B = inverse(A)")),
    "other order of operations": Code(
        (
            "product(product(A, I - U), I + L)",
            "product(A, I - U + L - product(U, L))",
            "product(B, product(J, A)[:-1] - d_dt(A))",
            "product(product(B, J)[:-1] + d_dt(B), A)",
        )
    ),
    "declared float32": Code(SINGLE, declared="{'precision': 'float32'}"),
    "declared differences": Code(DIFFERENCES, declared="{'accuracy': 1e-8}", order=2),
    "declared sequential": Code(SEQUENTIAL, declared="{'sequential': True}", order=2),
    "declared start": Code(OWN_START, declared="{'start': 'order-0'}"),
    "one-step": Code(ONE_STEP, method="one-step"),
    "complex step": Code(COMPLEX_STEP, order=2),
    "Schur eigenspaces": Code((), method="eigen"),
    "all diagnostics": Code((), declared=BY_VECTORS, method="eigen", quantity="", base=VECTORS),
    "left vectors": Code(LEFT_VECTORS, declared=BY_VECTORS, method="eigen", base=VECTORS),
    "Schur ILDM": Code((), method="ildm", quantity="manifold"),
}
