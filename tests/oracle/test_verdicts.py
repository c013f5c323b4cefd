"""Inputs that a judge can get wrong either way."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from csp_oracle import audit, check
from csp_oracle.candidates.requests import OUTPUTS
from csp_oracle.quantities import QUANTITIES
from helpers import ROOT
from mutants import SOUND

VERDICTS = ROOT / "tests" / "verdicts"
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


@pytest.mark.parametrize(
    ("name", "options", "verdict"),
    [
        ("saddle.npz", {}, "fail"),
        ("pair.npz", {}, "fail"),
        ("zeromode.npz", {}, "fail"),
        ("scaled", {}, "pass"),
        ("h2.npz", {"conserved": 5}, "pass"),
    ],
)
def test_audits(name, options, verdict):
    assert audit(VERDICTS / name, **options).verdict == verdict


def test_every_file_is_read_or_listed():
    shutil.copytree(VERDICTS / "skipped", "results")
    Path("results/lambda.txt").write_text("1")
    result = audit("results")
    assert {q: row["verdict"] for q, row in result.quantities.items()} == {
        "eigenvalues": "fail",
        "A": "pass",
    }
    assert "files that were not read: lambda.txt" in result.not_checked


@pytest.mark.parametrize(
    "wrong",
    [{"time_scales": [0.1, -1, np.inf]}, {"amplitudes": [1, 2, 0]}, {"amplitudes": [1, 0, 3]}],
)
def test_no_mode_is_too_slow_to_be_wrong(wrong):
    right = {"time_scales": [0.1, 1, np.inf], "amplitudes": [1, 2, 3], "rhs": [1, 2, 3]}
    for arrays, verdict in (right, "pass"), (right | wrong, "fail"):
        np.savez("r.npz", jacobian=np.diag([-10.0, -1, 0]), A=np.eye(3), **arrays)
        assert audit("r.npz").verdict == verdict


def test_close_modes_are_told_apart_and_ties_may_come_in_either_order():
    J, mixed = np.diag([-1 - 1e-8, -1, 1, -0.1]), np.eye(4)
    mixed[0, 1] = 0.5
    for A, verdict in (np.eye(4)[:, [0, 2, 1, 3]], "pass"), (np.eye(4), "pass"), (mixed, "fail"):
        np.savez("r.npz", jacobian=J, A=A)
        assert audit("r.npz").verdict == verdict


@pytest.mark.parametrize(
    ("name", "options", "verdicts"),
    [
        ("singular_start.py", {"order": 0, "examples": 40}, ["fail"]),
        ("all_expected.py", {"order": 0, "examples": 40}, ["inconclusive"]),
        ("small_only.py", {"order": 0, "minutes": 0.02}, ["fail", "inconclusive"]),
        # Each of these seeds has a case on which a sound code is easily blamed.
        *(("time_scales.py", {"examples": 40, "seed": seed}, ["pass"]) for seed in (5, 8, 10)),
        *(("eigenvectors.py", {"seed": seed}, ["pass"]) for seed in (13, 17, 19, 98)),
        ("balanced_schur.py", {"seed": 2}, ["pass"]),
    ],
)
@pytest.mark.thorough
def test_checks(name, options, verdicts):
    assert check(VERDICTS / name, **{"seed": 1, "shrink": False, **options}).verdict in verdicts


def test_a_pass_says_what_it_covered():
    declining = SOUND["plain"].source.replace(
        "    m, n =", "    if problem.n_slow > 3:\n        raise NotImplementedError\n    m, n =", 1
    )
    Path("mine.py").write_text(declining)
    result = check("mine.py", examples=60, seed=1, only=["basis", "real"]).to_json()
    assert "1 to 3 slow and 1 to 4 fast" in result["covered"]
    assert "more than 3 slow or 4 fast variables" in result["not_checked"]


def test_every_quantity_can_be_asked_or_stored():
    assert set(QUANTITIES) - set(OUTPUTS) == {"A", "B", "A·B"}


@pytest.mark.parametrize(("floor", "verdict"), [(0, "pass"), (1e-16, "fail"), (1e-12, "fail")])
def test_a_floor_below_the_rounding_of_the_fastest_rate_is_no_pass(floor, verdict):
    rates = np.array(
        [4e3, 2e-6, 1e-9, 1e-11, 3e-13, 5e-18]
    )  # a decay chain has them on its diagonal
    J = np.diag(-rates) + np.diag(rates[:-1], -1)
    np.savez("r.npz", jacobian=J, time_scales=1 / np.maximum(rates, floor * rates[0]))
    assert audit("r.npz").verdict == verdict
