"""Whatever ends a run, what it has found is reported and saved."""

import json
import os
import signal
import subprocess
import sys
import tempfile
from dataclasses import replace
from importlib import import_module
from itertools import count
from pathlib import Path

import numpy as np
import pytest

from csp_oracle import audit, check, replay
from csp_oracle.judging.tally import Tally
from csp_properties import LAWS
from csp_properties.laws.claims import Claim
from helpers import cli_in_process, cli_json
from tiny import FLAGS, OPTIONS, calls, program

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")


def signalling(call, name="SIGINT", whom="os.getppid()"):
    """It is always wrong, and at that call it sends a signal."""
    return program(f"scale = 2; call == {call} and os.kill({whom}, signal.{name})")


@pytest.mark.parametrize(("step", "name"), [("shrinking", "SIGTERM"), ("diagnosis", "SIGINT")])
def test_a_signal_after_the_cases_loses_no_failure(step, name):
    unshrunk = check(signalling(0), examples=3, **OPTIONS)
    expected = unshrunk
    if step == "diagnosis":
        Path("calls").unlink()
        expected = check(signalling(0), examples=3, **{**OPTIONS, "shrink": True})
    call = 4 if step == "shrinking" else calls()
    Path("calls").unlink()
    found = cli_json("check", signalling(call, name), *FLAGS, "--examples", 3, code=1)
    assert found["reason"] == f"{step} was interrupted"
    assert found["failures"] == expected.to_json()["failures"]
    assert found["diagnosis"]
    assert replay(found["saved"][0], signalling(0)).verdict == "fail"


def test_a_signal_among_the_saved_cases_keeps_what_they_showed():
    for seed in 1, 2:
        check(signalling(0), examples=1, **{**OPTIONS, "seed": seed, "failures": "saved"})
    result = check(signalling(calls() + 2), examples=3, **{**OPTIONS, "failures": "saved"})
    assert (result.verdict, result.tally.cases) == ("fail", 1)
    assert "interrupted" in str(result)


def test_a_shard_is_not_counted_without_its_failures(monkeypatch):
    absorb = Tally.absorb

    def interrupted(tally, result):
        signal.raise_signal(signal.SIGINT)
        absorb(tally, result)

    with monkeypatch.context() as patch:
        patch.setattr(Tally, "absorb", interrupted)
        check(signalling(0), examples=3, resume="c.json", **OPTIONS)
    stored = json.loads(Path("c.json").read_text())
    assert (stored["reached"], stored["total"]["cases"]) == (1, 3)


@pytest.mark.slow
def test_sigterm_to_the_whole_group_keeps_the_workers_failures():
    candidate = signalling(5, "SIGTERM", "-os.getpgid(os.getppid())")
    arguments = ["check", candidate, *FLAGS, "--examples", 1000, "--workers", 2, "--json"]
    command = [sys.executable, "-m", "csp_oracle", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, start_new_session=True)
    assert (done.returncode, done.stderr) == (1, "")
    assert Path(json.loads(done.stdout)["saved"][0]).exists()


def test_a_broken_law_outlasts_an_interrupt_of_its_shrinking(monkeypatch):
    name = "inverse-bases"
    broken = replace(LAWS[name], claims=lambda lab: [Claim("planted", lab.trial.generic, True)])
    monkeypatch.setitem(LAWS, name, broken)
    monkeypatch.setattr(
        import_module("csp_oracle.commands.runs.laws"),
        "counter_example",
        lambda *_: signal.raise_signal(signal.SIGINT),
    )
    found = cli_json("laws", "--examples", 2, "--seed", 1, "--only", name, code=1)
    assert found["reason"] == "shrinking was interrupted"
    assert found["laws"][0]["failure"]["claim"] == "planted"
    assert "[slow]" in found["laws"][0]["failure"]["model"]


@pytest.mark.parametrize("option", ["--resume", "--report", "--failures"])
def test_an_unwritable_path_is_refused_before_the_work(option):
    Path("file").touch()
    done = cli_in_process("check", program(), *FLAGS, "--examples", 3, option, "file/a.html")
    assert (done.returncode, calls()) == (2, 0)
    assert "file/a.html: cannot write" in done.stderr


def test_laws_find_out_at_once_that_progress_cannot_be_kept(monkeypatch):
    monkeypatch.setattr(import_module("csp_oracle.commands.runs.laws"), "try_laws", pytest.fail)
    done = cli_in_process("laws", "--only", "inverse-bases", "--resume", "x" * 300)
    assert (done.returncode, done.stdout) == (2, "")
    assert "cannot write" in done.stderr


def test_places_that_go_bad_during_the_run_lose_nothing(monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", os.getcwd())
    spoil = "os.system('rm -r out; touch out')"
    candidate = program(f"scale = 2; call == 1 and {spoil}")
    paths = ["--resume", "out/c.json", "--failures", "out/failures"]
    done = cli_in_process("check", candidate, *FLAGS, "--examples", 3, *paths, "--json")
    assert done.returncode == 1
    assert "Progress not saved: out/c.json" in done.stderr
    assert Path(json.loads(done.stdout)["saved"][0]).exists()


@pytest.mark.parametrize(
    ("slowest", "call", "verdict", "reason"),
    [
        (-1, 3, "inconclusive", "interrupted after 2 of 5 states"),
        (-1, 1, "inconclusive", "interrupted after 0 of 5 states"),
        (-7, 3, "fail", "interrupted after 2 of 5 states"),
    ],
)
def test_an_audit_reports_the_states_before_a_signal(monkeypatch, slowest, call, verdict, reason):
    module, numbers = import_module("csp_oracle.commands.runs.asking"), count(1)
    examine = module.examine

    def interrupted(*arguments):
        if next(numbers) == call:
            signal.raise_signal(signal.SIGINT)
        return examine(*arguments)

    monkeypatch.setattr(module, "examine", interrupted)
    np.savez("r.npz", jacobian=[np.diag([-9.0, -3, -1])] * 5, eigenvalues=[[-9, -3, slowest]] * 5)
    result = audit("r.npz")
    assert (result.verdict, result.to_json()["reason"]) == (verdict, reason)
    assert reason.lower() in str(result).lower()
    assert ("yours -7    true -1" in str(result)) == (verdict == "fail")
