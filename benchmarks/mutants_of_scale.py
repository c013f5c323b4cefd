"""Faults that show only at real scales. Each comes with kinetics on which it is materially wrong."""

from dataclasses import replace

from mutants import BY_VECTORS, SERIES, VECTORS, Code

STOP = "(abs(step) <= 1e-11 * np.maximum(abs(x[m:]), abs(guess))).all()"
JACOBIAN, SORTED = "J = problem.jacobian(x)\n", "w, A = w[order], A[:, order]\n"
ABSOLUTE, UNITS = "absolute-threshold", "mixed-units"
ON_RATES, SPREAD, SIZE = "absolute-threshold-on-rates", "relative-threshold", "size-limit"


def in_csp(old, new, cause, quantity="basis"):
    return Code((old, new), cause, order=1, quantity=quantity)


def in_modes(old, new, cause, quantity="basis"):
    return Code((old, new), cause, BY_VECTORS, "eigen", quantity=quantity, base=VECTORS)


def after(line, added, cause, quantity="basis"):
    return in_modes(line, f"{line}    {added}\n", cause, quantity)


def differenced(step):
    return (
        f"h = {step} + 0 * x\n"
        "    J = np.array([problem.rhs(x + e) - problem.rhs(x - e) for e in np.diag(h)]).T / (2 * h)\n"
    )


FAULTS_OF_SCALE = {
    "absolute stop": in_csp(STOP, "abs(step).max() < 1e-11", ABSOLUTE, "manifold"),
    "absolute residual": in_csp(
        "            Dg = ",
        "            if abs(B1 @ problem.rhs(x)).max() < 1e-14:\n                break\n            Dg = ",
        ABSOLUTE,
        "manifold",
    ),
    "stop in norm": in_csp(
        STOP, "np.linalg.norm(step) < 1e-12 * np.linalg.norm(x)", UNITS, "manifold"
    ),
    "absolute step": replace(
        in_modes(JACOBIAN, differenced("1e-6"), ABSOLUTE),
        declared=BY_VECTORS + " | {'accuracy': 1e-7}",
    ),
    "small species dropped": in_modes(
        JACOBIAN, "J = problem.jacobian(np.where(abs(x) < 1e-15, 0, x))\n", ABSOLUTE
    ),
    "large values capped": in_modes(
        JACOBIAN, "J = problem.jacobian(np.minimum(x, 1e12))\n", ABSOLUTE
    ),
    "small entries dropped": after(JACOBIAN, "J[abs(J) < 1e-14] = 0", ON_RATES),
    "guard on a rate": in_modes(
        "1 / abs(eigenvalues(problem, x))",
        "1 / np.maximum(abs(eigenvalues(problem, x)), 1e-13)",
        ON_RATES,
        "time_scales",
    ),
    "regularised inverse": in_csp(
        "inverse(Lambda[:, :n, :n])",
        "inverse(Lambda[:, :n, :n] - 1e-14 * I[:-1, :n, :n])",
        ON_RATES,
    ),
    "entries against the largest": after(JACOBIAN, "J[abs(J) < 1e-16 * abs(J).max()] = 0", UNITS),
    "zero modes against the largest": after(
        SORTED, "w[abs(w) < 1e-12 * abs(w[0])] = 0", SPREAD, "eigenvalues"
    ),
    "imaginary parts against the largest": after(
        SORTED,
        "w = np.where(abs(w.imag) < 1e-10 * abs(w[0]), w.real, w)",
        "relative-threshold-on-imaginary-parts",
        "eigenvalues",
    ),
    "pseudo-inverse": in_modes("np.linalg.inv(A)", "np.linalg.pinv(A)", UNITS),
    "no balancing": Code(("return J * d / d[:, None], d", "return J, d**0"), UNITS, method="eigen"),
    "buffer of 32": after(JACOBIAN, "J[32:, :] *= np.eye(len(J))[32:]", SIZE),
    "buffer of 16 fast modes": in_csp(SERIES, SERIES + "\n    np.zeros(16)[n - 1]", SIZE),
    "order as text": after(JACOBIAN, "J = J[:, sorted(range(len(J)), key=str)]", SIZE),
    "fixed decimals": after(JACOBIAN, "J = np.round(J, 20)", ON_RATES),
    "division by a species": in_modes(
        JACOBIAN,
        "J = problem.stoichiometry @ (problem.powers * problem.rates(x)[:, None] / np.where(x, x, 1))\n",
        "zero-variable",
    ),
}
