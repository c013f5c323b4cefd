"""h0 + eps*h1 for mmh, with an offset of 1e-8 (order 0, truly); raises once eps < 1/200."""


def manifold(problem, y, order):
    eps = problem.parameters["eps"]
    if eps < 0.005:
        raise ArithmeticError("Newton did not converge")
    s = y[0]
    return [s / (s + 1) + eps * 0.5 * s / (s + 1) ** 4 + 1e-8]
