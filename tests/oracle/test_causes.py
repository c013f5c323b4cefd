"""The experiments that name a cause for any quantity, and the advice that must not be given."""

import tomllib
from pathlib import Path

import pytest

from csp_oracle import check
from helpers import ROOT
from mutants import SERIES, Code, PythonCandidate, loaded
from mutants_of_variants import REDUCING
from real_models import MODELS

UNSEEN = ROOT / "benchmarks" / "unseen_codes"
QUICK = {"seed": 1, "shrink": False, "failures": None}
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def cause_ids(result):
    assert result.verdict == "fail"
    return [cause["cause_id"] for cause in result.to_json()["causes"]]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("pointer_table_layout", "transposed"),
        ("amplitudes_by_dot_product", "right-for-left-vectors"),
        ("amplitudes_before_rescaling", "factor-for-each-mode"),
        ("participation_unsigned_rates", "sign-of-reactions"),
        ("tpi_vectors_exchanged", "vectors-exchanged"),
        ("importance_column_sums", "scaled-along-columns"),
        ("stretching_linear_weights", "amplitudes-not-squared"),
        ("cema_keeps_conserved", "conserved-modes-kept"),
        ("oregonator_bromate", "one-parameter"),
        ("enzyme_no_volume", "one-parameter"),
    ],
)
@pytest.mark.thorough
def test_one_fault_is_one_finding_with_its_cause(name, cause, monkeypatch):
    monkeypatch.chdir(ROOT)
    words = tomllib.loads((UNSEEN / "codes.toml").read_text())[name]["options"]
    pairs = zip(words[::2], words[1::2], strict=True)
    options = {key[2:].replace("-", "_"): int(v) if v.isdigit() else v for key, v in pairs}
    candidate = PythonCandidate(name, loaded((UNSEEN / f"{name}.py").read_text()))
    assert cause_ids(check(candidate, examples=12, **options, **QUICK)) == [cause]


JACOBIAN = "J = problem.jacobian(x)"


@pytest.mark.parametrize(
    ("quantity", "old", "new", "cause"),
    [
        ("fast_pointers", "[: problem.n_fast]", "[: problem.n_fast + 1]", "other-split"),
        ("fast_pointers", "[: problem.n_fast]", "[problem.n_fast :]", "complement"),
        ("pointers", "return A.T * B", "return abs(A.T * B)", "modulus"),
        ("pointers", "return A.T * B", "return np.roll(A.T * B, 1, 0)", "modes-unsorted"),
        (
            "pointers",
            "return A.T * B",
            "return A.T * B * (abs(A.T * B) > 1e-4)",
            "threshold-on-output",
        ),
        ("explosion_index", "A[:, order[0]], B[order[0]]", "A[:, 0], B[0]", "other-mode"),
        ("explosive_eigenvalue", "x)[0][0]", "x)[0][1]", "other-quantity"),
        ("eigenvalues", JACOBIAN, "J = problem.jacobian(np.maximum(x, 1e-10))", "floor-on-state"),
        ("eigenvalues", JACOBIAN, f"{JACOBIAN}.astype('f').astype('d')", "jacobian-float32"),
        (
            "amplitude_participation",
            "problem.rates(x)",
            "problem.rates(x) * (np.arange(len(problem.rates(x))) != 1)",
            "one-reaction",
        ),
    ],
)
@pytest.mark.thorough
def test_general_experiments(quantity, old, new, cause):
    code = Code((old, new), declared="{'ordering': 'modulus'}", method="eigen", base=REDUCING)
    result = check(
        code.candidate(), "eigen", only=[quantity], examples=18, **MODELS["inhibited"], **QUICK
    )
    assert cause_ids(result) == [cause]
    assert not result.causes[0].declaration


RATIONAL = '[parameters]\nV = 3\nK = 0.5\n[ode]\ns = "1 - V*s/(K + s)"\np = "V*s/(K + s) - p/50"\n[start]\ns = 1\np = 1\n'
WRITTEN_IN = """
import numpy as np

def jacobian(problem, x):
    slope = 3 * 40 / (40 + x[0]) ** 2
    return np.array([[-slope, 0], [slope, -1 / 50]])

def eigenvalues(problem, x):
    return np.linalg.eigvals(jacobian(problem, x))
"""


@pytest.mark.parametrize("quantity", ["jacobian", "eigenvalues"])
def test_a_parameter_of_a_rational_rate_law_is_found(quantity):
    Path("m.toml").write_text(RATIONAL)
    source = WRITTEN_IN if quantity == "jacobian" else WRITTEN_IN.replace("40", "0.6")
    code = PythonCandidate("mine", loaded(source))
    result = check(code, "eigen", model="m.toml", only=[quantity], examples=12, **QUICK)
    assert cause_ids(result) == ["one-parameter"]
    assert f"`K` were {40 if quantity == 'jacobian' else 0.6} and not 0.5" in result.diagnosis


def test_a_wrong_jacobian_brings_no_second_finding():
    source = REDUCING.replace("problem.jacobian(x)", "jacobian(problem, x)")
    source = source.replace("problem.rate_jacobian(x)", "2 * problem.rate_jacobian(x)")
    source += "def jacobian(problem, x): return 2 * problem.jacobian(x)"
    only = ["jacobian", "timescale_participation"]
    result = check(
        PythonCandidate("mine", loaded(source)),
        "eigen",
        model="robertson",
        only=only,
        examples=6,
        **QUICK,
    )
    assert cause_ids(result) == ["constant-factor"]


def test_a_factor_near_one_is_not_printed_as_one():
    source = "def jacobian(problem, x): return (1 - 3e-8) * problem.jacobian(x)"
    candidate = PythonCandidate("mine", loaded(source))
    result = check(candidate, "eigen", model="robertson", examples=6, **QUICK)
    assert "every entry is (1 − 3e-08) times the true one" in " ".join(str(result).split())


@pytest.mark.parametrize(
    "edits",
    [
        (SERIES, "J = jacobian_series(problem, np.maximum(x, 1e-9), order + 1)"),
        ("L[:, n:, :n] = product(", "L[:, n:, :n] = (1 + 1e-5) * product("),
    ],
)
@pytest.mark.thorough
def test_a_smooth_small_error_gets_no_advice_to_loosen_the_check(edits):
    result = check(
        Code(edits).candidate(), "csp", 2, model="mmh", only=["basis"], examples=30, **QUICK
    )
    assert result.verdict == "fail"
    assert not any(cause.declaration for cause in result.causes)


def test_a_program_that_dies_is_not_told_to_use_a_schur_form():
    Path("dies.py").write_text("import os\ndef basis(problem, x, order): os._exit(3)")
    result = check("dies.py", only=["defective"], **QUICK)
    assert cause_ids(result) == ["crashed"]
    assert "Schur" not in result.causes[0].advice


def test_negated_eigenvalues_are_not_taken_for_their_moduli():
    edit = "return kernel(problem, x)[0]", "return -kernel(problem, x)[0]"
    code = Code(edit, method="eigen", base=REDUCING).candidate()
    only = ["eigenvalues", "real", "complex"]
    assert cause_ids(check(code, "eigen", only=only, examples=10, **QUICK)) == ["sign"]
