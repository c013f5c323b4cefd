"""What release e20f6ad offered and what it wrote. Nothing in tests/stored is ever edited."""

import json
import shutil
from pathlib import Path

import pytest

from csp_oracle import check, laws, study
from helpers import run_tool
from interface import CLIENT, STORED, statements


def test_the_released_interface_is_still_there():
    released = (STORED / "interface-e20f6ad.txt").read_text().splitlines()
    assert sorted(set(released) - statements()) == []


def test_the_released_python_client_passes():
    assert check(CLIENT, examples=40, seed=1).verdict == "pass"


@pytest.mark.parametrize(("compiler", "file"), [("cc", "csp.c"), ("gfortran", "csp.f90")])
def test_the_released_programs_pass(compiler, file):
    run_tool(compiler, "-O2", "-o", "program", STORED / "clients" / file, "-lm")
    assert check("./program", examples=40, seed=1).verdict == "pass"


def test_a_stored_study_reads_as_a_new_one():
    result = study("convergence", "mmh", order=1, eps=["1/100", "1/1000"])
    stored = json.loads((STORED / "study-1.json").read_text())
    assert {key: result.to_json()[key] for key in stored} == stored
    result.save("study.csv")
    assert Path("study.csv").read_text() == (STORED / "study-1.csv").read_text()


def test_a_stored_check_goes_on():
    """Its first 100 cases are done, and the failures among them are kept."""
    Path("mine.py").write_text(CLIENT.read_text().replace(" - d_dt(A))", " + d_dt(A))"))
    shutil.copy(STORED / "campaign-1.json", "campaign.json")
    result = check("mine.py", examples=106, only=["basis"], resume="campaign.json", shrink=False)
    found = result.to_json()
    assert (found["seed"], found["examples"], len(found["families"])) == (4, 106, 6)
    assert sum(family["fail"] for family in found["families"].values()) > 50
    assert result.diagnosis == "dA/dt has the wrong sign"


def test_stored_laws_go_on():
    shutil.copy(STORED / "laws-campaign-1.json", "campaign.json")
    resumed = laws(3, only=["inverse-bases"], resume="campaign.json")
    assert resumed.to_json() == laws(3, 4, only=["inverse-bases"]).to_json()
