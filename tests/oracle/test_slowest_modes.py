"""On a user's model: slow modes far below the fastest, and the zeros of conservation laws."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from csp_oracle import check
from helpers import ROOT, slow_case

POLLU = ROOT / "examples" / "pollu.toml"
INHIBITED = Path(__file__).parent / "inhibited_enzyme.toml"
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def lapack(J):
    values, A = np.linalg.eig(J)
    order = np.argsort(-abs(values), kind="stable")
    return values[order], A[:, order], np.linalg.inv(A[:, order])


def code(modes):
    def pointers(problem, x):
        _, A, B = modes(problem.jacobian(x))
        return (A.T * B).real

    def time_scales(problem, x):
        return 1 / abs(modes(problem.jacobian(x))[0])

    def reduced_rhs(problem, x):
        _, A, B = modes(problem.jacobian(x))
        g, n = problem.rhs(x), problem.n_fast
        return (g - A[:, :n] @ (B[:n] @ g)).real

    return SimpleNamespace(
        DECLARATION={"methods": ["eigen"], "ordering": "modulus"},
        pointers=pointers,
        time_scales=time_scales,
        reduced_rhs=reduced_rhs,
    )


def judged(modes, model, quantity, **options):
    options = {"examples": 12, "seed": 1, "shrink": False, "failures": None, **options}
    return check(code(modes), "eigen", model=model, only=[quantity], **options)


def swapped(J):
    values, A, B = lapack(J)
    order = np.arange(len(J))
    order[[6, 7]] = 7, 6
    return values, A[:, order], B[order]


def capped_at_an_hour(J):
    values, A, B = lapack(J)
    return np.maximum(abs(values), 1 / 60), A, B


@pytest.mark.parametrize(
    ("faulty", "quantity"), [(swapped, "pointers"), slow_case(capped_at_an_hour, "time_scales")]
)
@pytest.mark.thorough
def test_a_fault_ten_decades_below_the_fastest_mode_fails(faulty, quantity):
    result = judged(faulty, POLLU, quantity)
    assert result.verdict == "fail"
    assert "defective" not in result.diagnosis  # every state of this model is nearly so
    assert judged(lapack, POLLU, quantity).verdict == "pass"


@pytest.mark.parametrize("quantity", ["pointers", "reduced_rhs"])
def test_eigenvectors_with_an_inverse_pass_on_a_repeated_zero(quantity):
    assert judged(lapack, INHIBITED, quantity, examples=60, seed=11).verdict == "pass"
