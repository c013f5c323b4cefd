"""Each exemption has a sound code that needs it, and a mutant that fails in spite of it."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from csp_oracle import check
from csp_oracle.candidates.answer import Reading
from csp_oracle.cases.case import JacobianCase
from csp_oracle.cases.setting import THRESHOLD, Setting
from csp_oracle.judging.exemptions import EXEMPTIONS
from csp_oracle.quantities import residuals
from helpers import ROOT
from mutants import EIGEN, VECTORS, Code
from real_models import MODELS

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

KINK = (ROOT / "tests" / "models" / "abs.xml").read_text()
DOUBLE = '[ode]\na = "-a^2 + c"\nb = "-b^2 + c"\nc = "-c/100"\n[start]\na = 1\nb = 1\nc = 1\n'
ROOTS = '[parameters]\neps = 0.01\n[slow]\ny = "-y"\n[fast]\nz = "y - z^2"\n[start]\ny = 4\nz = 2\n'
CURVED = '[parameters]\neps = 0.1\n[slow]\ny = "-6"\n[fast]\nz = "1 - y*z"\n[start]\ny = 1\nz = 1\n'
INHIBITED = MODELS["inhibited"]["model"].read_text()
POLLU = MODELS["pollu"]["model"].read_text()
NO_SUBSTRATE = {"E": 2e-11, "S": 0, "ES": 0, "P": 2e-9, "I": 0, "EI": 9e-11, "ESI": 0}

ONE_SIDE = """
import numpy as np

def jacobian(problem, x):
    return problem.jacobian(np.where(x == 0, -1e-300, x))
"""
REAL_ONLY = """
import numpy as np

def pointers(problem, x):
    values, A = np.linalg.eig(problem.jacobian(x) + 1e-16 * np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 0]]))
    A = A[:, np.argsort(-abs(values))].real
    B = np.linalg.inv(A)
    return A.T * B
"""
OTHER_ROOT = "def manifold(problem, y, order): return -y**0.5"
# What LAPACK gives now and then, made certain: at that state two vectors of the zero all but agree.
SORTED = "w, A = w[order], A[:, order]"
DOUBLED = "A.T * B", "2 * A.T * B"


def collapsing(quantity, first_value, last_vector):
    edits = SORTED, f"{SORTED}\n    if x[0] == {first_value}: A[:, -1] = {last_vector}"
    return Code(edits, method="eigen", quantity=quantity, base=VECTORS)


# The model, its state, the sound code, and the edit that makes a mutant of it.
ROWS = {
    "kink": (
        KINK,
        None,
        Code((), method="eigen", quantity="jacobian", base=ONE_SIDE),
        ("return ", "return 2 * "),
    ),
    "breakdown": (
        INHIBITED,
        NO_SUBSTRATE,
        collapsing("eigenvalues", 2e-11, "0"),
        ("J = ", "J = 2 * "),
    ),
    "parallel-vectors": (
        POLLU,
        None,
        collapsing("basis", 0, "A[:, -2] + 1e-17"),
        ("eig(J)", "eig(J.T)"),
    ),
    "nearly-complex": (
        DOUBLE,
        None,
        Code(
            (),
            declared="{'real_spectra': True}",
            method="eigen",
            quantity="pointers",
            base=REAL_ONLY,
        ),
        DOUBLED,
    ),
    "no-guess": (
        ROOTS,
        None,
        Code((), order=0, quantity="manifold", base=OTHER_ROOT),
        ("order)", "order, guess)"),
    ),
    "slow-iteration": (
        CURVED,
        None,
        Code(("range(60)", "range(20)"), method="ildm", quantity="manifold", base=EIGEN),
        ("return x[m:]", "return 2 * x[m:]"),
    ),
}


def verdict_of(code, row, families=(), examples=1):
    text, at, *_ = ROWS[row]
    model = Path("model.xml" if text.startswith("<") else "model.toml")
    model.write_text(text)
    options = {"model": model, "at": at, "only": [code.quantity, *families], "examples": examples}
    result = check(
        code.candidate(), code.method, code.order, seed=1, shrink=False, failures=None, **options
    )
    return result.verdict


@pytest.mark.parametrize("row", EXEMPTIONS)
def test_a_sound_code_needs_each_row(row, monkeypatch, no_diagnosis):
    assert verdict_of(ROWS[row][2], row, ["given"]) == "inconclusive"
    monkeypatch.delitem(EXEMPTIONS, row)
    assert verdict_of(ROWS[row][2], row, ["given"]) == "fail"


@pytest.mark.parametrize("row", EXEMPTIONS)
def test_a_mutant_fails_on_the_same_model(row, no_diagnosis):
    *_, sound, edit = ROWS[row]
    assert verdict_of(replace(sound, edits=sound.edits + edit), row, examples=12) == "fail"


def test_residuals_fail_what_is_no_eigenvalue_or_no_invariant_subspace():
    J, setting = np.array([[-100.0, 1], [0, -1]]), Setting("eigen", 0)
    case = JacobianCase(Reading(J, 0 * J), None, None, 1, "")
    for miss in 0, 1e-9:
        value, V = np.array(-1 + miss), np.array([[1, 0], [1 + 100 * miss, 99]])
        found = (
            residuals.of_an_eigenvalue(Reading(value, 0 * value), case, setting),
            residuals.of_a_block(Reading(V, 0 * V), np.array([1]), "A", case, setting),
        )
        assert [residual.ratio > THRESHOLD for residual in found] == [miss > 0] * 2


@pytest.mark.thorough
def test_real_spectra_excuses_no_wrong_eigenvalue_beside_a_repeated_zero(no_diagnosis):
    def explosive_eigenvalue(problem, x):
        return np.sort(np.linalg.eigvals(problem.jacobian(x)).real)[-1 - problem.conserved]

    options = {"model": "h2o2.yaml", "at": ROOT / "tests/causes/h2-states.csv", "only": ["given"]}
    result = check(explosive_eigenvalue, declaration={"real_spectra": True}, **options, seed=1)
    assert result.verdict == "fail"
