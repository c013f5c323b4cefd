"""What the releases e20f6ad, becb9da and 867636f offered and wrote. Nothing in tests/stored is edited."""

import csv
import json
import shlex
import shutil
from contextlib import suppress
from pathlib import Path

import pytest

from csp_oracle import check, compare, laws, modes, replay, study
from helpers import run_tool
from interface import CLIENT, SECOND, STORED, THIRD, statements


def test_the_released_interface_is_still_there():
    files = STORED.glob("interface-*.txt")
    released = {line for file in files for line in file.read_text().splitlines()}
    assert sorted(released - statements()) == []


def test_the_released_python_client_passes():
    assert check(CLIENT, examples=40, seed=1).verdict == "pass"


@pytest.mark.parametrize(("compiler", "file"), [("cc", "csp.c"), ("gfortran", "csp.f90")])
def test_the_released_programs_pass(compiler, file):
    run_tool(compiler, "-O2", "-o", "program", STORED / "clients" / file, "-lm")
    assert check("./program", examples=40, seed=1).verdict == "pass"


def as_stored(content):
    """Without the uncertainties, which that release had not confirmed, and with rounded numbers."""
    if isinstance(content, dict):
        return {key: key == "uncertainty" or as_stored(value) for key, value in content.items()}
    if isinstance(content, list):
        return list(map(as_stored, content))
    with suppress(ValueError, TypeError):
        return f"{float(content):.10e}"
    return content


def table_in(file):
    lines = Path(file).read_text().splitlines()
    comments = [line for line in lines if line.startswith("#")]
    return comments, as_stored(list(csv.DictReader(lines[len(comments) :])))


def test_a_stored_study_reads_as_a_new_one():
    result = study("convergence", "mmh", order=1, eps=["1/100", "1/1000"])
    stored = json.loads((STORED / "study-1.json").read_text())
    assert as_stored({key: result.to_json()[key] for key in stored}) == as_stored(stored)
    result.save("study.csv")
    assert table_in("study.csv") == table_in(STORED / "study-1.csv")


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


@pytest.mark.parametrize("name", ["model", "count", "mechanism"])
def test_a_stored_failure_still_fails(name):
    assert replay(SECOND / f"failure-{name}.json").verdict == "fail"


def test_stored_answers_still_pass():
    assert check(SECOND / "answers.json").verdict == "pass"


@pytest.mark.parametrize("name", ["network.toml", "exported.toml"])
def test_a_model_of_version_2_opens(name):
    rhs = modes(SECOND / name).to_json()["rhs"]
    assert float(rhs["D"]) == 3 * 0.25 * 0.125
    assert float(rhs["B"]) == 70 * 0.25 - 30 * 0.5 * 2


def test_a_stored_check_on_a_model_opens_whole():
    for name in "halved.py", "oregonator.toml", "oregonator.csv", "campaign-model.json":
        shutil.copy(SECOND / name, name)
    options = {"model": "oregonator.toml", "at": "oregonator.csv", "examples": 110, "shrink": False}
    found = check("halved.py", resume="campaign-model.json", **options).to_json()
    assert (found["verdict"], found["seed"], found["examples"]) == ("fail", 1, 110)
    assert "a wrong factor of 1/2" in found["diagnosis"]


def test_the_released_octave_client_passes():
    run_tool("octave-cli", "--version")
    client = shlex.join(["octave-cli", "-q", str(SECOND / "csp_client.m")])
    assert check(client, examples=6, seed=1).verdict == "pass"


@pytest.mark.parametrize("name", ["rate", "species", "call"])
def test_a_failure_of_the_third_release_still_fails(name):
    assert replay(THIRD / f"failure-{name}.json").verdict == "fail"


def test_a_stored_failure_is_asked_the_same_question():
    """That release asked for H and OH at the threshold 0.007, and did not store it."""
    [failure] = replay(THIRD / "failure-species.json").to_json()["failures"]
    assert (failure["input"]["targets"], failure["input"]["threshold"]) == (["H", "OH"], 0.007)


def test_answers_of_the_third_release_still_pass():
    assert check(THIRD / "answers.json").verdict == "pass"


def test_a_stored_pass_with_undecided_cases_opens_whole():
    for name in "sound.py", "campaign.json":
        shutil.copy(THIRD / name, name)
    counts = json.loads(Path("campaign.json").read_text())["total"]["counts"]
    found = check("sound.py", examples=104, resume="campaign.json").to_json()
    assert (found["verdict"], found["seed"], found["examples"]) == ("pass", 2, 104)
    assert found["inconclusive"] == {key[1]: n for key, n in counts if key[0] == "reason"}


def test_laws_of_the_third_release_go_on():
    shutil.copy(THIRD / "laws-campaign.json", "campaign.json")
    assert laws(2, resume="campaign.json").laws == laws(2, 4, only=["full-csp-order"]).laws


def test_a_stored_comparison_reads_as_a_new_one():
    options = {"span": (0.5, 2), "points": 2, "expect_order": 1, "tolerance": 0.1}
    result = compare("mmh", "qssa", "c = s/(s + kappa)", **options)
    stored = json.loads((THIRD / "comparison.json").read_text())
    assert as_stored({key: result.to_json()[key] for key in stored}) == as_stored(stored)
    result.save("comparison.csv")
    assert table_in("comparison.csv") == table_in(THIRD / "comparison.csv")


def test_stored_tables_keep_their_columns():
    """Their numbers come from an integrator, and vary with the machine."""
    compare("robertson", trajectory=THIRD / "steps.csv").save("trajectory.csv")
    modes("robertson", time=1, samples=2).save("modes.csv")
    for name in "trajectory.csv", "modes.csv":
        new, stored = (file.read_text().split("\n")[0] for file in (Path(name), THIRD / name))
        assert set(stored.split(",")) <= set(new.split(","))
