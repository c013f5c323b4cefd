"""Reduced models, explosive modes, and the conventions of published codes: right, undeclared and wrong."""

from dataclasses import replace

from mutants import BY_VECTORS, CSP, LOOP, ONE_STEP, RETURN, SERIES, VECTORS, Code

REDUCING = (
    VECTORS
    + """
def reduced_rhs(problem, x):
    (w, A, B), n, g = kernel(problem, x), problem.n_fast, problem.rhs(x)
    return (g - A[:, :n] @ (B[:n] @ g)).real

def radical_correction(problem, x):
    (w, A, B), n = kernel(problem, x), problem.n_fast
    return -(A[:, :n] @ (B[:n] @ problem.rhs(x) / w[:n])).real

def by_growth(problem, x):
    w, A, B = kernel(problem, x)
    order = np.argsort(-w[: len(w) - problem.conserved].real, kind="stable")
    return w[order], A[:, order[0]], B[order[0]]

def explosive_eigenvalue(problem, x):
    return by_growth(problem, x)[0][0]

def second_explosive_eigenvalue(problem, x):
    return by_growth(problem, x)[0][1].real

def shares(terms):
    return terms / abs(terms).sum(axis=-1, keepdims=True)

def explosion_index(problem, x):
    w, a, b = by_growth(problem, x)
    return shares(abs(a * b))

def explosion_participation(problem, x):
    return shares(abs(by_growth(problem, x)[2] @ parts(problem, x)))
"""
)
REFINED_AND_REDUCED = (
    CSP.replace(SERIES, "J = jacobian_series(problem, x, order + 2)")
    .replace("def basis(", "def refined(")
    .replace(RETURN, "return A[0], B[0], product(B, product(J, A)[:-1] - d_dt(A))[0]")
    .replace("basis(problem, x, q)", "refined(problem, x, q)")
    + """
def reduced_rhs(problem, x):
    (A, B, _), n = refined(problem, x, problem.order), problem.n_fast
    return A[:, n:] @ (B[n:] @ problem.rhs(x))

def radical_correction(problem, x, order):
    (A, B, Lambda), n = refined(problem, x, order), problem.n_fast
    return -A[:, :n] @ np.linalg.solve(Lambda[:n, :n], B[:n] @ problem.rhs(x))
"""
)
# As it is published: B¹ ← [(B¹J + dB¹/dt) A₁]⁻¹ (B¹J + dB¹/dt), and A₂ ← (I − A₁B¹) A₂.
EXTRA_STEP = (
    SERIES,
    "J = jacobian_series(problem, x, order + 2)",
    RETURN,
    """rows = B[0, :n] @ J[0] + B[1, :n]
    A, B = A[0], B[0]
    B[:n] = np.linalg.solve(rows @ A[:, :n], rows)
    A[:, n:] -= A[:, :n] @ (B[:n] @ A[:, n:])
    return A, B""",
)
# The eigenspaces to first order in time, turning as little as they can.
MOVING_START = (
    LOOP,
    """w, V = np.linalg.eig(J[0])
    V = V[:, np.argsort(-abs(w))]
    w, W = w[np.argsort(-abs(w))], np.linalg.inv(V)
    is_fast = np.arange(m + n) < n
    across = is_fast[:, None] != is_fast
    turn = np.where(across, W @ J[1] @ V / np.where(across, w - w[:, None], 1), 0)
    A = np.array([V, V @ turn])
    B, J, I = np.array([W, -turn @ W]), J + 0j, I + 0j
    """
    + LOOP,
)
MOVING = "{'start': 'eigen-moving', 'ordering': 'modulus', 'expected_failures': {'defective': 'eigenvectors'}}"
WRONG_L = ONE_STEP[0], "L[:, n:, :n] = -product("
TIMESCALE = "return (B @ problem.stoichiometry) * (problem.rate_jacobian(x) @ A).T"
NORMALISED_TIMESCALE = TIMESCALE, f"return shares(({TIMESCALE[7:]}).real)"
NORMALISED = (
    *NORMALISED_TIMESCALE,
    "return A, B @ parts(problem, x)",
    "return A, shares(B @ parts(problem, x))",
    "return A[:, :n] @ B[:n] @ parts(problem, x), A[:, n:] @ B[n:] @ parts(problem, x)",
    "return [shares((A[:, s] @ (B[s] @ parts(problem, x))).real) for s in (slice(n), slice(n, None))]",
)
INDICES = "amplitude_participation timescale_participation importance"
SORT = "np.argsort(-abs(w), kind"


def modal(edits, quantity, cause=None, **declared):
    declaration = f"{BY_VECTORS} | {declared}"
    return Code(edits, cause, declaration, "eigen", quantity=quantity, base=REDUCING)


def refined(edits, cause=None):
    quantities = "reduced_rhs radical_correction"
    return Code(edits, cause, order=2, quantity=quantities, base=REFINED_AND_REDUCED)


# Each convention: a code that has it and does not say so, and what it should declare.
CONVENTIONS = {
    "relaxed correction": (
        modal(
            ("/ w[:n]", "* -np.expm1(w[:n] / abs(w[n])) / w[:n]"),
            "radical_correction",
            "relaxation-time-modulus",
        ),
        {"relaxation_time": "modulus"},
    ),
    "normalised indices": (
        modal(NORMALISED, INDICES, "indices-normalised"),
        {"indices": "normalised"},
    ),
    "reverse reactions apart": (
        modal(
            (
                "return problem.stoichiometry * problem.rates(x)",
                "return np.kron(problem.stoichiometry * problem.rates(x), [1, 0])",
            ),
            "amplitude_participation importance explosion_participation",
            "reactions-interleaved",
        ),
        {"reactions": "interleaved"},
    ),
    "pointers in two rows": (
        modal(
            (
                "return A.T * B",
                "return np.where(w[:, None].imag < 0, (A.T * B).imag, (A.T * B).real)",
            ),
            "pointers",
            "pair-pointers-re-im",
        ),
        {"pair_pointers": "re-im"},
    ),
    "ordered by |Re λ|": (
        modal((SORT, "np.argsort(-abs(w.real), kind"), "basis pointers", "ordering-abs-real-part"),
        {"ordering": "abs-real-part"},
    ),
    "real spectra only": (
        modal(
            ("w, A = w[order], A[:, order]", "w, A = w[order].real, A[:, order].real"),
            "eigenvalues",
            "real-spectra",
        ),
        {"real_spectra": True},
    ),
    "two of B and one of A": (Code(EXTRA_STEP, "steps-after-b", order=1), {"steps_after": "B"}),
}

UNDECLARED = {name: mutant for name, (mutant, _) in CONVENTIONS.items()}
SOUND_VARIANTS = {
    **{
        f"declared: {name}": replace(mutant, declared=f"{mutant.declared} | {keys}")
        for name, (mutant, keys) in CONVENTIONS.items()
    },
    "reduced model": modal((), "reduced_rhs radical_correction"),
    "moving start": Code(MOVING_START, declared=MOVING, order=1),
    "short relaxation": modal(
        ("/ w[:n]", "* (1 - np.exp(w[:n] / 64)) / w[:n]"),
        "radical_correction",
        relaxation_time=1 / 64,
    ),
    "refined reduced model": refined(()),
    "explosive mode": modal(
        (),
        "explosive_eigenvalue second_explosive_eigenvalue explosion_index explosion_participation",
    ),
}
KNOWN_FAULTS = {
    "fast part for the slow": modal(("(g - A[:, :n]", "(A[:, :n]"), "reduced_rhs", "fast-for-slow"),
    "sign of the correction": modal(("return -(A", "return (A"), "radical_correction", "sign"),
    "real parts in the correction": modal(
        ("/ w[:n]", "/ w[:n].real"), "radical_correction", "real-parts-for-pair"
    ),
    "reduced with the wrong L": refined(WRONG_L, "l-sign"),
    "conserved modes not set aside": modal(
        (" - problem.conserved]", "]"), "explosive_eigenvalue", "conserved-modes-kept"
    ),
    "explosive by modulus": modal(
        ("-w[: len(w) - problem.conserved].real", "abs(w[: len(w) - problem.conserved])"),
        "explosive_eigenvalue",
        "other-mode",
    ),
    "explosion index of real parts": modal(
        ("abs(a * b)", "abs((a * b).real)"), "explosion_index", "complex-pair"
    ),
    "participation without the rates": modal(
        ("[2] @ parts(problem, x)", "[2] @ problem.stoichiometry"),
        "explosion_participation",
        "rates-left-out",
    ),
    "fault behind normalisation": modal(
        (TIMESCALE, f"c = {TIMESCALE[7:]}\n    return shares(c.real + abs(c.imag))"),
        "timescale_participation",
        "indices-normalised+real-spectra",
    ),
    "sign of L, moving start": Code(
        (*MOVING_START, *WRONG_L),
        "l-sign",
        MOVING,
        order=1,
    ),
    "sign of L, own start": Code(
        ("B = A.transpose(0, 2, 1)", "A[0, m:, n:] = 0.25\n    B = inverse(A)", *WRONG_L),
        "l-sign",
        "{'start': 'order-0'}",
        order=2,
    ),
    "sum for the product": Code(
        (
            "product(product(A, I - U), I + L)",
            "product(A, I - U + L)",
            "B = product(product(I - L, I + U), B)",
            "B = inverse(A)",
        ),
        "sum-for-product",
        order=2,
    ),
    "ILDM from right vectors": Code(
        ("rows = fast_rows(J, n)[:n] if", "rows = fast_rows(J.T, n)[:n] * d**2 if"),
        "right-for-left-vectors",
        method="ildm",
        quantity="manifold",
    ),
    "left vectors one by one": modal(
        (
            "return w, A, np.linalg.inv(A)",
            """v, W = np.linalg.eig(J.T)
    W = W[:, scipy.optimize.linear_sum_assignment(abs(w[:, None] - v))[1]]
    return w, A, (W / (W * A).sum(axis=0)).T""",
            "import scipy.linalg",
            "import scipy.optimize",
        ),
        "basis",
        "normalised-one-by-one",
    ),
    "imaginary parts not permuted": modal(
        ("w, A = w[order],", "w, A = w[order].real + 1j * w.imag,"),
        "eigenvalues",
        "imaginary-parts-unsorted",
    ),
    "real part under a declared modulus": modal(
        (SORT, "np.argsort(w.real, kind"), "basis", "ordering-real-part"
    ),
    "|Re λ| under a declared modulus": modal(
        (SORT, "np.argsort(-abs(w.real), kind"), "basis", "ordering-abs-real-part"
    ),
    "correction without dA/dt": refined(("[:-1] - d_dt(A))[0]", ")[0]"), "fast-block-without-dadt"),
}
