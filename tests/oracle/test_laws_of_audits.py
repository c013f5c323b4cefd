"""Laws of stored results: neither their layout nor the freedom within a pair may earn a pass."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from csp_oracle import Inconclusive, audit

SEEDS = st.integers(0, 10**6)
pytestmark = pytest.mark.usefixtures("no_diagnosis")


def vectors_of(seed, states, size):
    return np.eye(size) + np.random.default_rng(seed).uniform(-0.2, 0.2, (states, size, size))


def real_modes(seed, states, size):
    """J, its eigenvalues and its right vectors, with two decades between the modes."""
    values = -np.outer(1 + np.arange(states) / 7, 100.0 ** np.arange(size)[::-1])
    A = vectors_of(seed, states, size)
    return A * values[:, None] @ np.linalg.inv(A), values, A


def verdict_of(*arguments, **options):
    try:
        return audit(*arguments, **options).verdict
    except Inconclusive:
        return "inconclusive"


@given(SEEDS, st.integers(2, 4), st.integers(0, 1), st.booleans())
def test_no_other_layout_makes_wrong_counts_pass(seed, size, more_states, with_eigenvalues):
    states = size + more_states
    J, values, A = real_modes(seed, states, size)
    # The field lies along the slowest mode, so all the others are exhausted.
    arrays = {"jacobian": J, "state": np.ones((states, size)), "rhs": 1e6 * A[:, :, -1]}
    if with_eigenvalues:
        arrays["eigenvalues"] = values.T
    verdicts = []
    for count in size - 1, 0:
        np.savez("r.npz", counts=[count] * states, **arrays)
        verdicts.append(verdict_of("r.npz", rtol=1e-3, atol=1e-10))
    assert verdicts[0] == "pass"
    assert verdicts[1] == "fail" or (verdicts[1] == "inconclusive" and states == size)


@pytest.mark.parametrize("size", [2, 3, 4])
@pytest.mark.parametrize("states", [2, 3, 4])
@pytest.mark.parametrize("matrices", ["rows", "columns"])
def test_matrices_on_one_line_are_read_as_declared(size, states, matrices):
    J, values, A = real_modes(1, states, size)
    Path("r").mkdir()

    def wrong_subjects(vectors):
        for name, stack in ("jacobian", J), ("A", vectors):
            in_order = stack if matrices == "rows" else stack.swapaxes(1, 2)
            np.savetxt(f"r/{name}.txt", in_order.reshape(states, -1))
        np.savetxt("r/eigenvalues.txt", values)
        ledger = audit("r", matrices=matrices).ledger
        return [name for name, account in ledger.items() if account.right < states]

    assert (wrong_subjects(A), wrong_subjects(A + 0.1)) == ([], ["A"])


SOUND_PAIRS = {
    "complex": [[1, 0], [0, 1]],
    "other lengths and phases": [[2j, 0], [0, 0.3 - 1j]],
    "real form": [[0.5, -0.5j], [0.5, 0.5j]],
    "real form, not divided by i": [[0.5, 0.5], [0.5, -0.5]],
}
FAULTY_PAIRS = {"conjugated": [[0, 1], [1, 0]], "mixed": [[1, 0], [0.05, 1]]}


@pytest.mark.parametrize("kind", [*SOUND_PAIRS, *FAULTY_PAIRS])
@settings(max_examples=8)
@given(seed=SEEDS, sign=st.sampled_from([1, -1]), side=st.sampled_from("AB"))
def test_a_complex_vector_has_to_belong_to_its_own_eigenvalue(kind, seed, sign, side):
    values = np.tile([-10 + 7j * sign, -10 - 7j * sign, -1], (2, 1))
    A = vectors_of(seed, 2, 3) @ np.array([[1, 1, 0], [1j, -1j, 0], [0, 0, 1]])
    J = (A * values[:, None] @ np.linalg.inv(A)).real
    A[:, :, :2] = A[:, :, :2] @ (SOUND_PAIRS | FAULTY_PAIRS)[kind]
    vectors = A if side == "A" else np.linalg.inv(A)
    np.savez("r.npz", jacobian=J, eigenvalues=values, **{side: vectors})
    assert audit("r.npz").verdict == ("pass" if kind in SOUND_PAIRS else "fail")


@pytest.mark.parametrize("sign", [1, -1])
def test_eigenvalues_that_are_printed_as_real_do_not_say_whose_a_vector_is(sign):
    values = np.tile([-10.25 + 1e-5j * sign, -10.25 - 1e-5j * sign, -1.5], (2, 1))
    A = vectors_of(1, 2, 3) @ np.array([[1, 1, 0], [1j, -1j, 0], [0, 0, 1]])
    Path("r").mkdir()
    np.save("r/jacobian.npy", (A * values[:, None] @ np.linalg.inv(A)).real)
    np.save("r/A.npy", A)
    np.savetxt("r/eigenvalues.txt", values.real, fmt="%.3f")
    np.savetxt("r/eigenvalues_imag.txt", values.imag, fmt="%.3f")
    assert audit("r").verdict == "pass"
