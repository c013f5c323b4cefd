"""Reduced models, explosive modes and conventions, on every road to the judge."""

import json
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg

from csp_oracle import audit, check, vectors
from csp_oracle.candidates.problem import Problem
from csp_oracle.cases.drawn_case import DrawnCase
from csp_oracle.cases.setting import Setting
from csp_oracle.quantities import QUANTITIES
from csp_reference import Floats, iterates, radical_correction, reduced_rhs
from helpers import ROOT
from mutants import loaded
from mutants_of_variants import KNOWN_FAULTS, SOUND_VARIANTS

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

# Autocatalysis, which conserves A + C and B + C + D.
ENZYME = """
version = 1
[start]
A = 0.5
B = 2
C = 0.25
D = 0.125
[[reactions]]
equation = "A + B <=> C"
k = 30
k_reverse = 70
[[reactions]]
equation = "C + D -> A + 2 D"
k = 3
"""
STATE = np.array([0.5, 2, 0.25, 0.125])
S = np.array([[-1.0, 1], [-1, 0], [1, -1], [0, 1]])
J = S @ [[30 * 2, 30 * 0.5, -70, 0], [0, 0, 3 * 0.125, 3 * 0.25]]
FORWARD, REVERSE = np.array([30 * 0.5 * 2, 3 * 0.25 * 0.125]), np.array([70 * 0.25, 0])


def test_the_judges_reduced_model_is_the_references():
    case = DrawnCase.from_json(
        json.loads((ROOT / "tests" / "stored" / "vectors-1.json").read_text())["vectors"][1]
    )
    numbers, setting = Floats(40), Setting("csp", 2).declaring(relaxation_time=0.25)
    step = iterates(case.field(numbers), numbers.vector(case.x.tolist()), 2)[2]
    expected = {
        "reduced_rhs": reduced_rhs(step.basis, step.g),
        "radical_correction": radical_correction(
            step.basis, step.Lambda, step.g, numbers.number(0.25)
        ),
    }
    for name, values in expected.items():
        [true] = QUANTITIES[name].truth(case, setting).exact
        assert true == pytest.approx([float(v) for v in values], rel=1e-9)


def stored(**changes):
    values, W, A = scipy.linalg.eig(J, left=True)
    order = np.argsort(-abs(values))[:2]
    values, W, A = values[order].real, W[:, order].real, A[:, order].real
    B, g, apart = (
        (W / (W * A).sum(axis=0)).T,
        S @ (FORWARD - REVERSE),
        np.hstack([S * FORWARD, -S * REVERSE]),
    )

    def shares(terms):
        return terms / abs(terms).sum(axis=-1, keepdims=True)

    arrays = {
        "state": STATE,
        "reduced_rhs": g - A[:, 0] * (B[0] @ g),
        "radical_correction": -A[:, 0] * (B[0] @ g) / values[0],
        "explosive_eigenvalue": values[1],  # the two zeros are conserved
        "second_explosive_eigenvalue": values[0],
        "explosion_index": shares(abs(A[:, 1] * B[1])),
        "explosion_participation": shares(abs(B[1] @ apart)),
        "fast_importance": shares(np.outer(A[:, 0], B[0] @ apart)),
        "slow_importance": shares(apart - np.outer(A[:, 0], B[0] @ apart)),
    }
    Path("enzyme.toml").write_text(ENZYME)
    np.savez("run.npz", **{key: changes.get(key, lambda v: v)(v) for key, v in arrays.items()})


def audited(**declaration):
    return audit("run.npz", model="enzyme.toml", fast_modes=1, declaration=declaration)


def test_stored_results_with_reverse_reactions_apart():
    stored()
    declared = {"reactions": "forward-then-reverse", "indices": "normalised"}
    result = audited(**declared)
    assert (result.verdict, len(result.quantities)) == ("pass", 7)
    assert "forward and reverse reactions apart" in audited().diagnosis
    assert "already normalised" in audited().diagnosis
    stored(explosion_participation=lambda shares: shares[[0, 1, 2]])  # with no reverse of zeros
    assert audited(**declared).verdict == "pass"
    stored(explosion_participation=lambda shares: shares[[2, 1, 0, 3]])
    assert audited(**declared).verdict == "fail"


def test_a_live_code_on_a_model():
    Path("enzyme.toml").write_text(ENZYME)
    mutant = SOUND_VARIANTS["explosive mode"]
    options = {"model": "enzyme.toml", "examples": 6, "seed": 1, "shrink": False}
    only = [*mutant.quantity.split(), "reduced_rhs", "radical_correction"]
    assert check(mutant.candidate(), only=only, **options).verdict == "pass"
    wrong = KNOWN_FAULTS["conserved modes not set aside"].candidate()
    assert check(wrong, only=["explosive_eigenvalue"], **options).verdict == "fail"


@pytest.mark.parametrize(("A", "fails"), [(0, False), (1, True)])
def test_the_other_slope_fails_only_off_a_kink(A, fails):
    np.savez("run.npz", state=[A, 1.0], jacobian=np.diag([10.0, -1]))
    assert (
        audit("run.npz", model=ROOT / "tests" / "models" / "abs.xml").verdict == "fail"
    ) == fails


def test_vectors_of_the_new_quantities():
    names = ["radical_correction", "explosive_eigenvalue", "explosion_index"]
    declared = {"ordering": "modulus", "expected_failures": {"defective": "eigenvectors"}}
    vectors("vectors.json", "eigen", examples=8, quantities=names, declaration=declared)
    code, answers = loaded(SOUND_VARIANTS["explosive mode"].source)(), []
    for vector in json.loads(Path("vectors.json").read_text())["vectors"]:
        answers.append({"id": vector["id"]})
        for name in names:
            found = getattr(code, name)(Problem(vector), np.array(vector["x"])).real
            expected = vector["expected"][name]
            miss = abs(found - np.array(expected[name], float))
            assert (
                vector["family"] == "defective"
                or (miss <= np.array(expected["tolerances"], float)).all()
            )
            answers[-1][name] = found.tolist()
    header = {"format": "csp-oracle-answers", "version": 1, "vectors": "vectors.json"}
    Path("answers.json").write_text(json.dumps({**header, "answers": answers}))
    assert check("answers.json").verdict == "pass"
