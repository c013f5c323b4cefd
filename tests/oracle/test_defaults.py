"""The order that is taken when none is given, and the version."""

import json
import runpy
import tomllib
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import csp_oracle
from csp_oracle import InputError, audit, check, checks, vectors
from helpers import EXAMPLE, ROOT, cli


def code(max_order):
    basis = runpy.run_path(str(EXAMPLE))["basis"]
    return SimpleNamespace(basis=basis, DECLARATION={"max_order": max_order})


@pytest.mark.parametrize(("max_order", "order"), [(0, 0), (1, 1), (5, 2)])
def test_the_default_order_keeps_to_the_declaration(max_order, order, pytestconfig):
    assert check(code(max_order), examples=1, seed=1).to_json()["order"] == order
    checks(code(max_order), examples=3, seed=1)("basis", "real", pytestconfig)
    vectors("vectors.json", examples=1, declaration={"max_order": max_order})
    assert json.loads(Path("vectors.json").read_text())["order"] == order


def test_audit_takes_the_declared_order_and_an_order_above_it_is_refused():
    np.savez("results.npz", state=[1.0, 0.5], A=[[0.0, 1], [1, 0]], B=[[0.0, 1], [1, 0]])
    declared = {"declaration": {"max_order": 0}}
    stored = {"model": "mmh", "method": "csp", **declared}
    assert audit("results.npz", **stored).verdict == "pass"
    for run in (
        lambda: audit("results.npz", order=2, **stored),
        lambda: vectors("vectors.json", order=2, **declared),
        lambda: check(code(0), order=2),
        lambda: checks(code(0), order=2),
    ):
        with pytest.raises(InputError, match="orders up to 0, not 2"):
            run()


def test_the_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert csp_oracle.__version__ == version
    assert cli("--version").stdout == f"csp-oracle {version}\n"
