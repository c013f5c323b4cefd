"""A pass must not rest on a mode, a row or an answer that went unjudged without a word."""

import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from csp_oracle import InputError, audit, check, vectors
from helpers import ROOT, cli_in_process, run_pytest

FLAME = ROOT / "tests" / "gas" / "h2o2-flame.csv"
QUICK = {"seed": 1, "shrink": False, "failures": None}
pytestmark = pytest.mark.usefixtures("no_diagnosis")


def scaling_the_slowest(factor):
    def eigenvalues(problem, x):
        values = np.linalg.eigvals(problem.jacobian(x))
        values[np.argmin(abs(values))] *= factor
        return values

    return SimpleNamespace(eigenvalues=eigenvalues)


def with_eigenvalues(values):
    """Eight Jacobians that have them, by construction."""
    bases = np.eye(4) + 0.3 * np.random.default_rng(0).normal(size=(8, 4, 4))
    return bases @ np.diag(values) @ np.linalg.inv(bases)


def test_a_slow_eigenvalue_of_the_wrong_sign_is_not_right_beside_a_fast_one():
    options = {"model": "mmh", "parameters": {"eps": 1e-5}, "declaration": {"accuracy": 1e-4}}
    right, wrong = (
        check(scaling_the_slowest(k), "eigen", examples=9, **options, **QUICK) for k in (1, -1)
    )
    assert (right.verdict, wrong.verdict) == ("pass", "inconclusive")


def test_a_pass_names_a_mode_that_is_lost_in_rounding():
    options = {"model": "mmh", "parameters": {"eps": 1e-15}, "examples": 9}
    assert "unresolved" in check(scaling_the_slowest(1), "eigen", **options, **QUICK).text()


@pytest.mark.parametrize(("factor", "verdict"), [(1, "pass"), (1.1, "inconclusive")])
def test_each_eigenvalue_of_a_cluster_has_to_be_met(factor, verdict):
    values = np.array([-1e3, -1e2, -1, -0.1])
    stored = np.tile(values * [1, 1, 1, factor], (8, 1))
    np.savez("a.npz", jacobian=with_eigenvalues(values), eigenvalues=stored)
    assert audit("a.npz", accuracy=1e-3).verdict == verdict


@pytest.mark.parametrize(
    ("name", "values", "printed", "verdict"),
    [
        ("eigenvalues", [-1863.18, -154.14, -1.27, -0.14], "-1863.2 -154.1 -1.3 -0.1", "pass"),
        ("eigenvalues", [-1863.18, -154.14, -1.27, -0.14], "-1863.2 -154.1 -1.3 -0.4", "fail"),
        ("time_scales", [-1e9, -1e8, -1, -0.1], "0.000000 0.000000 1.000000 10.000000", "pass"),
        ("time_scales", [-1e9, -1e8, -1, -0.1], "0.000000 0.000000 0.000000 10.000000", "fail"),
    ],
)
def test_fixed_decimals_explain_their_rounding_and_no_more(name, values, printed, verdict):
    np.savetxt("jacobian.txt", with_eigenvalues(values).reshape(8, -1))
    Path("answer.txt").write_text(f"{printed}\n" * 8)
    assert audit("jacobian.txt", {name: "answer.txt"}).verdict == verdict


@pytest.mark.parametrize("row", range(0, 13, 3))
def test_every_row_of_a_table_no_longer_than_the_run_is_judged(row):
    temperature = np.genfromtxt(FLAME, delimiter=",", names=True)["T"][row]

    def rhs(problem, x):
        return problem.rhs(x) * (2 if x[-1] == temperature else 1)

    result = check(SimpleNamespace(rhs=rhs), model="h2o2.yaml", at=FLAME, examples=13, **QUICK)
    assert result.verdict == "fail"


def test_a_pass_counts_the_rows_that_were_not_asked():
    code = SimpleNamespace(rhs=lambda problem, x: problem.rhs(x))
    result = check(code, model="h2o2.yaml", at=FLAME, examples=3, **QUICK)
    assert "Not judged: 12 of the given states" in result.text()


def test_vectors_beyond_the_declared_sizes_are_counted():
    vectors("v.json", "eigen", examples=10, seed=1)
    sizes = [vector["n_fast"] for vector in json.loads(Path("v.json").read_text())["vectors"]]
    stored = {"format": "csp-oracle-answers", "version": 1, "vectors": "v.json"}
    stored["answers"] = [{"id": 1 + int(np.argmax(sizes)), "A": [[0]], "B": [[0]]}]
    Path("a.json").write_text(json.dumps(stored | {"declaration": {"max_fast": 2}}))
    account = check("a.json", failures=None).to_json()["ledger"]["basis"]
    assert account["cases"] == 10
    assert account["undecided"]["not-asked"] >= sum(size > 2 for size in sizes) > 0


def test_modes_that_move_cannot_be_left_out_as_conserved():
    np.savez("z.npz", eigenvalues=np.zeros((13, 11)))
    with pytest.raises(InputError, match="the model has 4 conservation laws"):
        audit("z.npz", model="h2o2.yaml", at=FLAME, conserved=8)


def test_pytest_excuses_no_code_that_is_never_right():
    families = ["real", "complex", "repeated", "defective", "equal-moduli", "non-normal"]
    excuses = dict.fromkeys([*families, "units", "graded", "networks"], "why")
    Path("mine.py").write_text(
        f"DECLARATION = {{'expected_failures': {excuses}}}\n"
        "def eigenvalues(problem, x): return 0 * x + 42"
    )
    Path("test_mine.py").write_text(
        'import csp_oracle\ntest_csp = csp_oracle.checks("mine.py", "eigen", examples=4, seed=1)'
    )
    assert "1 failed" in run_pytest("-k", "real")


def test_replay_overwrites_no_code_that_its_failure_names():
    Path("mine.py").write_text(source := "def eigenvalues(problem, x): return 0 * x + 42")
    [saved, *_] = check("mine.py", "eigen", examples=2, seed=1, shrink=False).saved
    done = cli_in_process("replay", saved, "--junit", "mine.py")
    assert (done.returncode, Path("mine.py").read_text()) == (2, source)


def test_two_outputs_cannot_share_a_file():
    done = cli_in_process("audit", "a.npz", "--junit", "r.html", "--report", "r.html")
    assert "both --junit and --report" in done.stderr


def test_the_step_of_a_difference_makes_no_gross_error_right():
    """ES is so small that a relative step is lost in the rounding of the rate of E."""
    names = "E", "S", "ES", "P", "I", "EI", "ESI"
    state = 9.999e-11, 3.9561e-15, 3.7674e-20, 1e-4, 9.901e-7, 9.9e-9, 1.8655e-20
    Path("at.csv").write_text(f"{','.join(names)}\n{','.join(map(str, state))}\n")

    def verdict(factor):
        def jacobian(problem, x):
            J = problem.jacobian(x)
            J[0, 2] *= factor
            return J

        model = ROOT / "tests" / "oracle" / "inhibited_enzyme.toml"
        options = {"at": "at.csv", "only": ["given"], "declaration": {"accuracy": 1e-8}}
        return check(SimpleNamespace(jacobian=jacobian), model=model, **options, **QUICK).verdict

    assert (verdict(1), verdict(1.05)) == ("pass", "inconclusive")
