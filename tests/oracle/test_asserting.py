"""`problem` and `assert_right`, in tests as users write them."""

import runpy
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.errors import Unsatisfiable

from csp_oracle import Inconclusive, InputError, UndecidedWarning, assert_right, problem
from csp_oracle.candidates.python import PythonCandidate
from csp_oracle.cases.drawn_case import DrawnCase
from csp_oracle.cases.setting import Setting
from csp_oracle.commands.runs import asserting
from csp_oracle.judging.asking import examine
from csp_properties import cases, float64_cases
from helpers import EXAMPLE

CODE = SimpleNamespace(**runpy.run_path(str(EXAMPLE)))
TRIANGULAR = {"ode": {"y": "-y", "z": "y - 100*z"}, "start": {"y": 1, "z": 2}}
A = np.array([[0, 99.0], [1, 1]])  # its eigenvectors, the fast one first
pytestmark = pytest.mark.filterwarnings("ignore::csp_oracle.UndecidedWarning")


def outcome(posed, **answers):
    """Outside Hypothesis, which would reject an undecided case."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("csp_oracle.commands.runs.asserting.is_in_a_test", lambda: False)
        patch.setattr("csp_oracle.commands.runs.asserting._report", lambda *_: "")
        try:
            assert_right(posed, **answers)
        except AssertionError:
            return "fail"
        except Inconclusive:
            return "inconclusive"
    return "pass"


@given(float64_cases() | float64_cases("graded"), st.sampled_from([0, 1e-14, 1e-11, 1e-6, np.nan]))
@settings(max_examples=40)
def test_it_has_the_judge_of_check(case, error):
    def eigenvalues(problem, x):
        return np.linalg.eigvals(problem.jacobian(x)) * (1 + error)

    posed, code = (
        problem(case),
        PythonCandidate("", lambda: SimpleNamespace(eigenvalues=eigenvalues)),
    )
    [finding] = examine(code, DrawnCase(case), ["eigenvalues"], Setting("eigen", 2)).values()
    assert outcome(posed, eigenvalues=eigenvalues(posed, posed.x)) == finding.verdict


@given(cases(max_slow=2, max_fast=2))
@settings(max_examples=8)
def test_a_sound_code_is_right_and_a_lower_order_never_is(case):
    posed = problem(case, order=1)
    manifold = CODE.manifold(posed, posed.y, 1, posed.guess)
    assert_right(posed, basis=CODE.basis(posed, posed.x, posed.order), manifold=manifold)
    assert outcome(posed, basis=CODE.basis(posed, posed.x, 0)) != "pass"


def test_only_a_code_that_has_read_the_guess_is_held_to_its_root():
    """The roots are z = ±1 and 3, and a search from 0 or 1 does not end at 3."""
    model = {
        "parameters": {"eps": 0.01},
        "slow": {"y": "-y"},
        "fast": {"z": "-(z^2 - 1) * (z - 3)"},
        "start": {"y": 1, "z": 3},
    }
    posed = problem(model, order=0)
    assert outcome(posed, manifold=[3]) == "pass"
    assert outcome(posed, manifold=[-1]) == "inconclusive"
    assert posed.guess == [3]
    assert outcome(posed, manifold=[-1]) == "fail"


def test_a_wrong_answer_raises_the_report():
    with pytest.raises(
        AssertionError, match=r"(?s)FAIL.*`eigenvalues` is wrong.*yours -90 +true -100"
    ):
        assert_right(problem(TRIANGULAR), eigenvalues=[-1, -90], time_scales=[1, 0.01])


@pytest.mark.parametrize(
    "answers",
    [
        {"eigenvalues": [-100, -1]},
        {"rhs": [-1, -199]},
        {"jacobian": [[-1, 0], [1, -100]]},
        {"basis": (A, np.linalg.inv(A))},
        {"A": A, "B": np.linalg.inv(A)},
        {"amplitudes": (A, np.linalg.solve(A, [-1, -199]))},
        {"A": A, "amplitudes": np.linalg.solve(A, [-1, -199])},
        {"pointers": [[0, 1], [1, 0]]},
    ],
    ids=" ".join,
)
def test_each_answer_is_judged(answers):
    posed, last = problem(TRIANGULAR, "eigen"), list(answers)[-1]
    value = answers[last]
    spoiled = (value[0], value[1] + 0.5) if isinstance(value, tuple) else np.add(value, 0.5)
    assert outcome(posed, **answers) == "pass"
    assert outcome(posed, **answers | {last: spoiled}) == "fail"
    assert (
        outcome(posed, **answers | {last: (None, None) if isinstance(value, tuple) else None})
        == "fail"
    )


@pytest.mark.parametrize(
    ("method", "answers", "message"),
    [
        (None, {}, "give an answer"),
        (None, {"eigenvalue": [1, 2]}, "did you mean `eigenvalues`"),
        (None, {"eigenvalues": [-1, -100], "B": A}, "`B` is judged only"),
        (None, {"basis": (A, A), "A": A, "B": A}, "is judged only"),
        (None, {"basis": A}, r"the tuple \(A, B\)"),
        (None, {"eigenvalues": [-1, -100], "manifold": [1]}, "no declared method"),
        ("csp", {"eigenvalues": [-1, -100]}, "csp has no `eigenvalues`"),
        (None, {"basis": (A, A), "order": 3}, "give `order` to `problem`"),
    ],
)
def test_an_answer_that_would_not_be_judged_is_refused(method, answers, message):
    with pytest.raises(InputError, match=message):
        assert_right(problem(TRIANGULAR, method), **answers)


def test_a_declaration_counts():
    rough = {"eigenvalues": np.float32([-100, -1]) * np.float32(1 + 2e-7)}
    assert outcome(problem(TRIANGULAR), **rough) == "fail"
    assert outcome(problem(TRIANGULAR, declaration={"precision": "float32"}), **rough) == "pass"


def test_a_code_cannot_change_the_state():
    posed = problem(TRIANGULAR)
    posed.x[:] = 0
    assert posed.x.tolist() == [1, 2]


@pytest.mark.parametrize("model", [TRIANGULAR, {"ode": {"y": "-exp(y)", "z": "-z"}}])
def test_a_state_that_is_too_short_is_not_broadcast(model):
    with pytest.raises(ValueError, match=r"state has 2 values|shorter"):
        problem(model, at=[1, 1]).rhs([1.0])


def undecided():
    posed = problem({"ode": {"y": "-y", "z": "-z"}}, "eigen", at=[1, 1], fast_modes=1)
    assert_right(posed, fast_pointers=[0, 1])


def test_an_undecided_answer_is_no_pass():
    with pytest.raises(Inconclusive, match="fast_pointers"):
        undecided()


def test_nor_is_it_one_under_hypothesis():
    @given(st.booleans())
    def test(_):
        with suppress(Inconclusive):
            undecided()

    with pytest.warns(UndecidedWarning, match="no spectral gap"), pytest.raises(Unsatisfiable):
        test()


def test_the_oracles_time_does_not_count_towards_the_deadline(monkeypatch):
    """The clock leaps by an hour while the oracle judges."""
    real, leaps, judge = time.perf_counter, [], asserting.ask

    def clock():
        return real() + 3600 * len(leaps)

    monkeypatch.setattr(time, "perf_counter", clock)
    monkeypatch.setattr("csp_oracle.support.under_hypothesis.perf_counter", clock)
    monkeypatch.setattr(asserting, "ask", lambda *given: leaps.append(judge(*given)))

    @settings(deadline=600_000)
    @given(st.booleans())
    def test(_):
        assert_right(problem(TRIANGULAR), eigenvalues=[-1, -100])

    test()
    assert len(leaps) == 2


USERS_TEST = """
import numpy as np
from hypothesis import given, settings
import csp_oracle, csp_properties

@settings(deadline=None, max_examples=3, derandomize=True)
@given(csp_properties.float64_cases("real"))
def test_sound(case):
    problem = csp_oracle.problem(case)
    csp_oracle.assert_right(problem, eigenvalues=np.linalg.eigvals(problem.jacobian(problem.x)))

@settings(deadline=None, derandomize=True)
@given(csp_properties.float64_cases("real"))
def test_faulty(case):
    problem = csp_oracle.problem(case)
    csp_oracle.assert_right(problem, eigenvalues=np.diag(problem.jacobian(problem.x)))
"""


@pytest.mark.thorough
def test_a_users_test_shrinks_and_says_so():
    Path("test_mine.py").write_text(USERS_TEST)
    done = subprocess.run([sys.executable, "-m", "pytest", "-q"], capture_output=True, text=True)
    assert "1 failed, 1 passed" in done.stdout
    assert "only the diagonal of the Jacobian is used" in done.stdout
    assert "several faults can give the same numbers" in done.stdout
    assert "1 slow and 1 fast variables" in done.stdout
    assert "Hypothesis is looking for a smaller case" in done.stderr
