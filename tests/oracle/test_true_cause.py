"""The law "true cause", briefly, and the faults on which a false cause was once named."""

import numpy as np
import pytest
import scipy.linalg

import true_cause
from csp_oracle import check
from csp_oracle.diagnosis.evidence import Evidence
from gas_faults import FAULTS, GasCode
from helpers import ROOT, slow_case
from sound_code import SoundCode

CAUSES = ROOT / "tests" / "causes"
QUICK = {"seed": 1, "shrink": False, "failures": None}
ON_THE_STATES = {"at": CAUSES / "h2-states.csv", "only": ["given"], **QUICK}
pytestmark = [pytest.mark.thorough, pytest.mark.filterwarnings("ignore::RuntimeWarning")]


@pytest.mark.parametrize("fault", true_cause.LAWS)
def test_the_law(fault):
    assert true_cause.tried(fault, 4, 1)["fail"]


@pytest.mark.parametrize(
    ("fault", "name", "planted"),
    [
        ("entries of J", "verdict", lambda *_: "pass"),
        ("diagonal-only", "_is_near", lambda *_: False),
    ],
)
def test_the_law_finds_a_planted_fault(fault, name, planted, monkeypatch):
    monkeypatch.setattr(Evidence, name, planted)
    monkeypatch.setattr(Evidence, "named", lambda self, found: _the_first(found))
    with pytest.raises(AssertionError):
        true_cause.tried(fault, 4, 1)


def _the_first(hypotheses):
    from csp_oracle.diagnosis.explanation import Explanation

    return Explanation(hypotheses[0].cause_id, hypotheses[0].text) if hypotheses else None


def on_the_gas(code):
    return check(code, model=CAUSES / "h2-variant.yaml", **ON_THE_STATES)


def test_the_gas_code_is_sound():
    assert on_the_gas(GasCode()).verdict == "pass"


OFTEN = (
    "default efficiency",
    "collider as M",
    "collider's derivative twice",
    "single-precision rates",
)


@pytest.mark.parametrize(
    "fault", [f if f in (*OFTEN, "low range") else slow_case(f) for f in FAULTS]
)
def test_a_mistake_in_a_gas(fault):
    [cause], (cause_id, words) = on_the_gas(GasCode(fault)).causes, FAULTS[fault]
    assert (cause.cause_id, words in cause.text) == (cause_id, True), cause.text


def test_a_second_fault_behind_a_wrong_jacobian_gets_its_own_cause():
    code = GasCode("constant density")

    def time_scales(problem, x):
        return 2 / abs(np.linalg.eigvals(code.jacobian(problem, x)))

    result = on_the_gas({"jacobian": code.jacobian, "time_scales": time_scales})
    assert [cause.cause_id for cause in result.causes] == ["treated-as-constant", "constant-factor"]


@pytest.mark.parametrize(
    ("extra", "verdict"), [(-1, "pass"), (0, "pass"), (1, "pass"), (2, "fail")]
)
def test_the_modes_that_published_codes_set_aside(extra, verdict):
    def explosive_eigenvalue(problem, x):
        values = np.linalg.eigvals(problem.jacobian(x))
        return values[np.argsort(abs(values))][4 + extra :].real.max()  # the gas has 4 elements

    declaration = {"variables": ["T", "..."], "omitted": ["N2"]}
    result = check(
        explosive_eigenvalue, model="h2o2.yaml", declaration=declaration, **ON_THE_STATES
    )
    assert result.verdict == verdict
    assert ("slowest mode that moves" in " ".join(result.warnings)) >= (extra == 1)
    assert extra > 0 or not result.warnings


def test_swapped_pivots_are_not_blamed_on_complex_pairs():
    def radical_correction(problem, x):
        """It solves A f = g, and applies the first two row exchanges in the wrong order."""
        (values, A, _), n, g = SoundCode()._modes(problem, x), problem.n_fast, problem.rhs(x)
        factors, pivots = scipy.linalg.lu_factor(A)
        g = g.astype(complex)
        for k in [1, 0, *range(2, len(x))]:
            g[[k, pivots[k]]] = g[[pivots[k], k]]
        f = scipy.linalg.lu_solve((factors, np.arange(len(x))), g)
        return -(A[:, :n] @ (f[:n] / values[:n])).real

    declaration = {"ordering": "modulus", "expected_failures": {"defective": "eigenvectors"}}
    for seed, examples in (1, 12), (2, 12), (3, 40):
        options = QUICK | {"seed": seed, "examples": examples, "declaration": declaration}
        result = check(radical_correction, "eigen", **options)
        assert [cause.cause_id for cause in result.causes] == [None]


def test_an_intermediate_in_single_precision():
    def reduced_rhs(problem, x):
        (_, A, B), n = SoundCode()._modes(problem, x), problem.n_fast
        return (A[:, n:] @ (B[n:] @ problem.rhs(x)).astype(np.complex64)).real

    result = check(reduced_rhs, "eigen", examples=12, only=["real", "complex"], **QUICK)
    assert [cause.cause_id for cause in result.causes] == ["precision-float32"]
