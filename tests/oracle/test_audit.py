import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import matrix_balance

from csp_oracle import InputError, audit
from csp_oracle.cases.balancing import balancing
from helpers import cli, slow_case
from sound_results import WAYS, jacobian, jacobians, real_modes, solved

J = np.array([[-900, 1, 2, 0], [3, -10, 20, 1], [1, -20, -10, 0], [0.5, 1, 0, -0.1]]) * np.pi


def results():
    values, A = real_modes(J)
    B, g = np.linalg.inv(A), np.array([1, -2, 3, 0.5])
    return {
        "jacobian": J,
        "eigenvalues": values,
        "time_scales": 1 / abs(values),
        "A": A,
        "B": B,
        "pointers": A.T * B,
        "amplitudes": B @ g,
        "rhs": g,
        "counts": 1,
    }


def stored(**changes):
    np.savez("results.npz", **{**results(), **changes})
    return audit("results.npz")


def test_sound_results_have_their_digits():
    result = stored()
    assert result.verdict == "pass"
    assert len(result.quantities) == 8
    assert result.quantities["A"]["fewest_digits"] > 13


@pytest.mark.parametrize("count", [10, slow_case(60)])
@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("family", ["nearly parallel", "badly scaled"])
def test_the_rounding_of_an_inversion_is_no_fault(family, way, count):
    random = np.random.default_rng(1)
    states = [solved(jacobian(family, 6, random), way) for _ in range(count)]
    np.savez("sound.npz", **{name: [state[name] for state in states] for name in states[0]})
    for row in audit("sound.npz").quantities.values():
        assert row["fail"] == 0
        assert row["pass"] > count


@pytest.mark.parametrize(
    ("count", "seed", "family", "number"),
    [
        pytest.param(400, 2, "kinetic", 325, id="balancing sets variables aside"),
        pytest.param(400, 2, "badly scaled", 269, id="pivots follow the lengths of vectors"),
        pytest.param(1500, 3, "nearly parallel", 130, id="rounding makes a complex pair"),
    ],
)
def test_hard_jacobians_raise_no_false_alarm(count, seed, family, number):
    hard = jacobians(count, seed)[family][number]
    for way in WAYS:
        np.savez("hard.npz", **solved(hard, way))
        assert audit("hard.npz").verdict != "fail"


def test_balancing_is_lapacks():
    random = np.random.default_rng(1)
    for _ in range(50):
        matrix = random.normal(size=(5, 5)) * 10 ** random.uniform(-8, 8, (5, 5))
        assert balancing(matrix).tolist() == matrix_balance(matrix, separate=True)[1][0].tolist()


def test_an_inversion_in_single_precision_is_a_fault():
    state = solved(jacobian("badly scaled", 12, np.random.default_rng(1)), "B = A⁻¹")
    np.savez("single.npz", **{**state, "B": np.linalg.inv(state["A"].astype("f")).astype(float)})
    quantities = audit("single.npz").quantities
    assert (quantities["A"]["verdict"], quantities["B"]["verdict"]) == ("pass", "fail")


@pytest.mark.parametrize("name", ["eigenvalues", "time_scales", "A", "B", "pointers", "amplitudes"])
def test_an_error_of_1e_8_is_found_and_measured(name):
    wrong = results()[name]
    wrong.flat[1] += 1e-8 * abs(wrong.flat[1] if wrong.ndim == 1 else 1)
    row = stored(**{name: wrong}).quantities[name]
    assert row["verdict"] == "fail"
    assert 7 < row["fewest_digits"] < 9.5


@pytest.mark.parametrize(
    "changes",
    [
        {"counts": 2},
        {"counts": 9},
        {"A": np.zeros((4, 4))},
        {"B": 2 * results()["B"]},
        {"pointers": np.full((4, 4), np.nan)},
        {"A": results()["A"][:, [0, 1, 1, 3]]},
        {"eigenvalues": results()["eigenvalues"].real},
    ],
)
def test_gross_faults(changes):
    assert stored(**changes).verdict == "fail"


def test_defective_blocks_need_a_basis_of_the_whole_subspace():
    jordan = np.array([[-1, 0, 0], [1, -1, 0], [0, 1, -0.01]])
    basis = np.array([[0.99, 0, 0], [0, 0.99, 0], [-1 / 0.99, -1, 1]])
    for A, verdict in (basis, "pass"), (np.linalg.eig(jordan)[1][:, [1, 2, 0]], "fail"):
        np.savez("jordan.npz", jacobian=jordan, A=A)
        assert audit("jordan.npz").verdict == verdict


def test_a_long_jordan_chain_hides_no_fault():
    jordan = np.diag([-1, -1, -1, -1, -0.01]) + np.eye(5, k=-1)
    np.savez("chain.npz", jacobian=jordan, A=np.eye(5))
    assert [m["verdict"] for m in audit("chain.npz").states[0]] == ["fail", "pass"]


@pytest.mark.parametrize(
    ("form", "separator", "digits"), [("%.8E", "  ", 9), ("%.7f", ";", 7), ("%.10g", ",", 10)]
)
def test_text_is_allowed_its_printed_digits(form, separator, digits):
    for name in "jacobian", "A":
        text = "\r\n".join(separator.join(form % v for v in row) for row in [*results()[name]] * 2)
        text = text.replace(".", ",") if separator == ";" else text.replace("E", "D")
        Path(f"{name}.txt").write_bytes(text.encode("utf-16"))
    for result in audit("."), audit("jacobian.txt", {"A": "A.txt"}):
        assert (result.verdict, len(result.states)) == ("pass", 2)
        assert (
            digits - 1 < result.quantities["A"]["median_digits"] < digits + 2
        )  # small entries keep more


def test_too_few_digits_are_no_pass():
    for name in "jacobian", "A":
        np.savetxt(f"{name}.txt", results()[name], "%.1e")
    assert audit(".").verdict == "inconclusive"


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"jacobian": J}, "only Jacobians"),
        ({"jacobian": J[:3], "A": J}, "square"),
        ({"jacobian": J, "A": J[:3]}, "A: 12 numbers"),
        ({"jacobain": J}, "did you mean `jacobian`"),
        ({"jacobian": np.array([{}])}, "allow_pickle"),
    ],
)
def test_bad_files(arrays, message):
    np.savez("bad.npz", **arrays)
    with pytest.raises(InputError, match=f"bad.npz.*{message}"):
        audit("bad.npz")


@pytest.mark.outside
@pytest.mark.slow
def test_csplib(outside):
    assert cli("audit", outside / "csplib-gri30", "--rtol", 1e-8, "--atol", 1e-14).returncode == 0
    shutil.copytree(outside / "csplib-gri30", "copy", copy_function=shutil.copyfile)
    A = np.loadtxt("copy/_eig_vec_R.dat")
    A[54 + 7, 3] += 1e-6
    np.savetxt("copy/_eig_vec_R.dat", A, "%.10e", "\t")
    done = cli("audit", "copy")
    assert done.returncode == 1
    assert all(part in done.stdout for part in ("`A`", "(mode 4", "at state 2"))
