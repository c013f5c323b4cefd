"""Wrong codes that an excuse could pass, and sound ones that are easily failed."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from csp_oracle import audit, check
from helpers import ROOT, slow_case
from mutants import Code
from mutants_of_variants import REDUCING
from real_models import MODELS, eigenvector_code

FAULTS = ROOT / "tests" / "verdicts" / "faults"
QUICK = {"seed": 1, "shrink": False, "failures": None}
HYDROGEN = {"model": "h2o2.yaml", "at": FAULTS / "induction.csv"}
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def wrong(monkeypatch, fault, **options):
    monkeypatch.setenv("FAULT", fault)
    return check(FAULTS / "wrong.py", **QUICK, **options).to_json()


def cause_ids(result):
    return [cause["cause_id"] for cause in result["causes"]]


@pytest.mark.parametrize(
    ("fault", "options", "cause"),
    [
        ("flaky", MODELS["inhibited"] | {"examples": 40}, "two-answers"),
        ("raises", MODELS["pollu"] | {"examples": 40}, "two-answers"),
        ("slowest", MODELS["pollu"] | {"examples": 12}, None),
        ("stretching", MODELS["hydrogen"] | {"examples": 6}, None),
        ("stale", HYDROGEN | {"examples": 16}, "leftover-state"),
    ],
)
@pytest.mark.thorough
def test_no_excuse_passes_a_wrong_code(monkeypatch, request, fault, options, cause):
    if cause is None:
        request.getfixturevalue("no_diagnosis")
    result = wrong(monkeypatch, fault, **options)
    assert result["verdict"] == "fail"
    assert cause is None or cause_ids(result) == [cause]


def test_eigenvalues_in_another_order_pass_with_a_warning(monkeypatch):
    result = wrong(monkeypatch, "unsorted", examples=30)
    assert result["verdict"] == "pass"
    assert "order of the modes" in result["warnings"][0]


def test_the_other_root_fails_where_a_guess_was_given():
    result = check(FAULTS / "branch.py", model=FAULTS / "quad.toml", order=0, examples=40, **QUICK)
    assert result.verdict == "fail"


def test_a_count_is_asked_with_many_tolerances(no_diagnosis):
    code = Code(("rtol * abs(x) + atol", "rtol + atol"), method="eigen", base=REDUCING)
    result = check(
        code.candidate(), "eigen", only=["exhausted_modes", "units"], examples=80, **QUICK
    )
    assert result.verdict == "fail"


@pytest.mark.parametrize("model", ["spectator.yaml", "oh-and-inerts.yaml"])
def test_canteras_own_rates_pass(model):
    result = check(FAULTS / "cantera_rhs.py", model=FAULTS / model, examples=60, **QUICK)
    assert result.verdict == "pass"


def test_a_shifted_index_is_not_blamed_on_complex_pairs():
    result = check(FAULTS / "second_shifted.py", examples=60, **QUICK).to_json()
    assert result["verdict"] == "fail"
    assert cause_ids(result) == ["other-mode"]


@pytest.mark.parametrize("accuracy", [slow_case(0), 1e-6])
@pytest.mark.parametrize("model", ["inhibited", "pollu", "hydrogen"])
@pytest.mark.thorough
def test_every_quantity_of_a_sound_code_is_decided_on_real_models(model, accuracy):
    code = eigenvector_code(accuracy, is_gas=model == "hydrogen").candidate()
    result = check(code, examples=8, **QUICK, **MODELS[model])
    assert result.verdict == "pass", result.diagnosis or result.doubt


def test_a_coarse_accuracy_does_not_fail_small_indices():
    options = {"examples": 6, "only": ["timescale_participation"], **MODELS["hydrogen"]}
    assert (
        check(eigenvector_code(1e-3, is_gas=True).candidate(), **QUICK, **options).verdict != "fail"
    )


def test_a_quantity_that_no_case_decides_makes_the_run_inconclusive():
    Path("one.toml").write_text('[ode]\na = "-10*a + b"\nb = "0*a"\n[start]\na = 1\nb = 1\n')
    options = {"model": "one.toml", "examples": 6, "only": ["eigenvalues", "stretching_rate"]}
    result = check(eigenvector_code().candidate(), **QUICK, **options)
    assert result.verdict == "inconclusive"
    assert "`stretching_rate`" in result.doubt
    assert "no slow mode moves" in result.doubt


@pytest.mark.parametrize(
    ("rate", "options", "verdict"),
    [(-1, {"fast_modes": 1}, "pass"), (42, {"fast_modes": 1}, "fail"), (42, {}, "inconclusive")],
)
def test_audit_passes_no_stretching_rate_unjudged(rate, options, verdict):
    values = [-10.0, -1, 0, 0]
    arrays = {"rhs": [1.0, 2, 0, 0], "eigenvalues": values, "stretching_rate": float(rate)}
    np.savez("r.npz", jacobian=np.diag(values), **arrays)
    assert audit("r.npz", **options).verdict == verdict


class Listener:
    DECLARATION = {"methods": ["eigen"]}

    def __init__(self):
        self.states = []

    def eigenvalues(self, problem, x):
        self.states.append(tuple(x))
        return np.linalg.eigvals(problem.jacobian(x))

    def rhs(self, problem, x):
        self.states.append(tuple(x))
        return problem.rhs(x)


def test_only_given_asks_the_rows_in_order_and_nothing_else():
    Path("rows.csv").write_text("A,B,C\n1,1e-5,0.1\n0.5,2e-5,0.5\n0.1,1e-6,0.9\n")
    code = Listener()
    assert check(code, model="robertson", at="rows.csv", only=["given"], **QUICK)
    assert list(dict.fromkeys(code.states)) == [(1, 1e-5, 0.1), (0.5, 2e-5, 0.5), (0.1, 1e-6, 0.9)]


def test_states_of_our_own_have_no_negative_amounts():
    code = Listener()
    assert check(code, model=FAULTS / "oh-and-inerts.yaml", examples=60, only=["rhs"], **QUICK)
    assert np.min(code.states) >= 0


def test_a_code_may_not_change_its_ordering_from_case_to_case(no_diagnosis):
    ordering = "np.argsort(-abs(w), kind", "np.argsort(-abs(w) if len(x) % 2 else w.real, kind"
    declared = "{'expected_failures': {'defective': 'eigenvectors'}}"
    for edits, verdict in ((), "pass"), (ordering, "fail"):
        code = Code(edits, declared=declared, method="eigen", base=REDUCING).candidate()
        options = {"only": ["pointers", "graded", "real"], "examples": 40}
        assert check(code, "eigen", **options, **QUICK).verdict == verdict


@pytest.mark.parametrize(("factor", "verdict"), [(1, "pass"), (2, "fail")])
def test_plain_mass_action_passes_at_a_negative_amount(factor, verdict):
    """Cantera stops 2 OH => H2O + O there, and a code need not."""
    Path("s.csv").write_text("T,P,Y_OH,Y_H2O2,Y_N2\n1000,101325,-2.5e-14,0.01,0.99\n")

    def rhs(problem, x):
        found, k = factor * problem.rhs(x), problem.variables.index("O")
        found[k] = problem.rhs(np.abs(x))[k]
        return found

    options = {"model": FAULTS / "oh-and-inerts.yaml", "at": "s.csv", "only": ["given"]}
    assert check(SimpleNamespace(rhs=rhs), "eigen", **options, **QUICK).verdict == verdict
