"""Saved failures, test vectors, and the pytest plug-in."""

import json
import runpy
from dataclasses import replace
from pathlib import Path

import jsonschema
import numpy as np
import pytest

from csp_oracle import InputError, check, replay, vectors
from csp_oracle.candidates.problem import Problem
from csp_oracle.commands.runs.vectors import SCHEMA
from helpers import EXAMPLE, ROOT, cli, cli_json, run_pytest
from mutants import FAULTY, SOUND


def write(mutant):
    Path("mine.py").write_text(mutant.source)
    return "mine.py"


@pytest.mark.thorough
def test_a_saved_failure_runs_first_until_it_is_fixed(monkeypatch):
    monkeypatch.setenv("CI", "true")
    options = {"order": 2, "only": ["basis", "real"], "shrink": False}
    [saved] = check(write(FAULTY["largest systems only"]), examples=40, seed=1, **options).saved
    assert check("mine.py", examples=1, seed=1, failures=None, **options).verdict == "pass"
    assert check("mine.py", examples=1, seed=1, **options).verdict == "fail"
    assert replay(saved).verdict == "fail"
    write(SOUND["plain"])
    assert replay(saved).verdict == "pass"
    Path("mine.py").unlink()
    assert "saved reply" in cli_json("replay", saved, code=1)["candidate"]


def test_leftover_state_replays_from_one_file():
    [saved] = check(
        write(FAULTY["cache by system"]), examples=16, seed=1, only=["basis"], shrink=False
    ).saved
    assert "state left over" in replay(saved).diagnosis


def test_a_damaged_saved_case_is_listed_not_lost():
    [saved] = check(
        write(FAULTY["no dA/dt"]), examples=4, seed=1, only=["basis"], shrink=False
    ).saved
    Path(saved).write_text("{")
    result = check(write(SOUND["plain"]), examples=4, seed=1)
    assert any(saved in line for line in result.not_checked)
    with pytest.raises(InputError, match="line 1"):
        replay(saved)


@pytest.mark.slow
def test_the_same_seed_gives_the_same_report():
    arguments = (
        "check",
        write(replace(FAULTY["sign of L"], declared="{'max_slow': 1, 'max_fast': 1}")),
        "--examples",
        6,
        "--order",
        1,
        "--seed",
        5,
        "--only",
        "basis",
        "--only",
        "real",
    )
    assert cli_json(*arguments, code=1) == cli_json(*arguments, code=1, run=cli)


def test_files_of_version_1_still_open():
    stored = ROOT / "tests" / "stored"
    assert replay(stored / "failure-1.json").verdict == "fail"
    assert replay(stored / "failure-1.json", EXAMPLE).verdict == "pass"
    assert check(stored / "answers-1.json").verdict == "pass"


def answers(change=lambda replies: replies):
    code, replies = runpy.run_path(str(EXAMPLE)), []
    for vector in json.loads(Path("vectors.json").read_text())["vectors"]:
        problem, x = Problem(vector), np.array(vector["x"])
        (A, B), z = code["basis"](problem, x, 2), code["manifold"](problem, x[: problem.n_slow], 2)
        true = vector["expected"]["basis"]
        miss = A[:, : problem.n_fast] @ B[: problem.n_fast] - np.array(
            true["fast_projector"], float
        )
        assert abs(miss).max() < float(true["tolerance"])
        replies.append({"id": vector["id"], "A": A.tolist(), "B": B.tolist(), "z": z.tolist()})
    content = {
        "format": "csp-oracle-answers",
        "version": 1,
        "vectors": "vectors.json",
        "answers": change(replies),
    }
    Path("answers.json").write_text(json.dumps(content), encoding="utf-16")
    return "answers.json"


def test_vectors_and_answers():
    vectors("vectors.json", examples=3)
    vectors("again.json", examples=3)
    assert Path("vectors.json").read_bytes() == Path("again.json").read_bytes()
    content = json.loads(Path("vectors.json").read_text())
    jsonschema.validate(content, json.loads(SCHEMA.read_text()))
    assert any(
        "dA/dt has the wrong sign" in v["expected"]["basis"]["catches"] for v in content["vectors"]
    )
    assert check(answers()).verdict == "pass"
    assert check(answers(lambda replies: replies[1:])).verdict == "inconclusive"
    turned = answers(lambda replies: [{**r, "B": np.transpose(r["B"]).tolist()} for r in replies])
    assert "rows and columns exchanged (transposed) in B" in check(turned).diagnosis
    with pytest.raises(InputError, match="answered twice"):
        check(answers(lambda replies: replies * 2))


@pytest.mark.thorough
def test_the_plugin_gives_one_test_for_each_check():
    Path("mine.py").write_text(
        SOUND["plain"].source
        + "DECLARATION = {'max_slow': 1, 'max_fast': 1, 'well_scaled': True}\ndef manifold(*_): 1 / 0"
    )
    Path("test_mine.py").write_text(
        'import csp_oracle\n\ntest_csp = csp_oracle.checks("mine.py", order=1)\n'
    )
    printed = run_pytest("-n", "2", "--csp-examples", "5", "--csp-seed", "3")
    assert "1 failed, 2 passed" in printed
    assert "test_csp[manifold-real]" in printed
    assert "--csp-seed 3" in printed
    assert len(list(Path(".csp-oracle/failures").iterdir())) == 1


def test_the_plugin_loads_nothing_in_other_projects():
    check_modules = "[m for m in sys.modules if m.startswith('csp_')] == ['csp_oracle', 'csp_oracle.pytest_plugin']"
    Path("test_other.py").write_text(f"import sys\ndef test():\n    assert {check_modules}")
    assert "1 passed" in run_pytest()
