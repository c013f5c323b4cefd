"""A Jacobian is reused for five calls, whatever the state."""

import numpy as np

DECLARATION = {
    "methods": ["eigen"],
    "ordering": "modulus",
    "expected_failures": {"defective": "uses eigenvectors"},
}


class LaggedJacobian:
    """Keeps the last Jacobian, as a stiff integrator does."""

    def __init__(self, lifetime):
        self.lifetime, self.calls, self.matrix = lifetime, 0, None

    def __call__(self, problem, x):
        if self.calls % self.lifetime == 0:
            self.matrix = problem.jacobian(x)
        self.calls += 1
        return self.matrix


current_jacobian = LaggedJacobian(lifetime=5)


def modes(jac):
    lam, right = np.linalg.eig(jac)
    rank = np.argsort(-abs(lam), kind="stable")
    return lam[rank], right[:, rank], np.linalg.inv(right[:, rank])


def pointers(problem, x):
    _, a, b = modes(current_jacobian(problem, x))
    return a.T * b
