"""The real packages."""

import re
import subprocess
import sys

import numpy as np
import pytest

from csp_oracle import audit, check
from csp_oracle.candidates.adapters import pycsp
from csp_oracle.quantities import DIAGNOSTICS
from helpers import ROOT, require_faulty_pycsp


def failing(result, quantity):
    return {
        f for f, row in result.to_json()["families"].items() if row["quantities"][quantity]["fail"]
    }


@pytest.mark.slow
def test_pycsp_basis():
    require_faulty_pycsp()
    families = failing(check("pycsp", "eigen", seed=1, only=["basis"], shrink=False), "basis")
    assert families - {"equal-moduli", "repeated"} == {"defective"}
    # The fault needs an unstable sort, which NumPy has only on processors with wide vectors.
    assert ("equal-moduli" in families) == (
        np.argsort([5.0, 5, 5, 5, 0.1]).tolist() != [4, 0, 1, 2, 3]
    )


@pytest.mark.slow
def test_pycsp_diagnostics():
    require_faulty_pycsp()
    result = check("pycsp", examples=60, seed=1, only=["real", "complex"], shrink=False)
    assert {q for q in result.plan.quantities if failing(result, q)} == {
        "exhausted_modes",
        "timescale_participation",
        "radical_correction",
    }
    assert "splits a complex pair" in result.diagnosis


@pytest.mark.parametrize("name", [name for name in DIAGNOSTICS if hasattr(pycsp, name)])
@pytest.mark.thorough
def test_each_diagnostic_can_fail(name):
    def spoiled(problem, *arguments):
        value = getattr(pycsp, name)(problem, *arguments)
        if name == "exhausted_modes":
            return value + 1
        return (
            (value[0], value[1] * (1 + 1e-7))
            if isinstance(value, tuple | list)
            else value * (1 + 1e-7)
        )

    candidate = type(
        "Spoiled",
        (),
        {name: staticmethod(spoiled), "DECLARATION": {**pycsp.DECLARATION, "max_slow": 1}},
    )
    assert check(candidate, examples=8, seed=1, only=["real"], shrink=False).verdict == "fail"


@pytest.mark.slow
def test_pycsp_on_an_ignition():
    require_faulty_pycsp()
    subprocess.run([sys.executable, ROOT / "examples" / "pycsp_ignition.py", "run.npz"], check=True)
    result = audit("run.npz", rows=True, conserved=5, rtol=1e-2, atol=1e-8)
    assert result.verdict == "pass"
    assert result.quantities["eigenvalues"]["median_digits"] > 13
    result = audit("run.npz", model="gri30.yaml", rows=True, conserved=5, accuracy=1e-4)
    assert "the density is treated as constant" in result.diagnosis


@pytest.mark.parametrize(
    ("method", "second"), [("eigen", "fast_pointers"), ("ildm", "slow_shares")]
)
@pytest.mark.slow
def test_copasi(method, second):
    result = check("copasi", method, examples=16, seed=1, only=["real"])
    assert (result.verdict, result.plan.quantities) == ("pass", ("time_scales", second))


def test_the_faults_in_the_docs_reproduce():
    require_faulty_pycsp()
    script = ROOT / "examples" / "pycsp_faults.py"
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    expected = re.findall(r"# prints (.*?)(?:;.*)?$", script.read_text(), re.MULTILINE)
    assert len(expected) == 5
    assert [line for line in done.stdout.splitlines() if line in expected] == expected
