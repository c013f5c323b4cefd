import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from threading import Thread

import pytest
from distributed import Client, LocalCluster

from csp_oracle import InputError, check, laws
from helpers import cli_json
from mutants import SOUND

OPTIONS = {"order": 0, "seed": 3, "only": ["basis", "complex"], "shrink": False, "failures": None}
LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
}
# It is wrong at some states, and its marks tell a test how far a run has come.
MARKING = """
DECLARATION = {{"max_slow": 1, "max_fast": 2}}
sound = basis
def basis(problem, x, order):
    with open({marks!r}, "a") as marks:
        marks.write(".")
    A, B = sound(problem, x, order)
    return A, B * (2 if x[0] > x[1] else 1)
"""


@pytest.fixture
def marked():
    source = SOUND["plain"].source + MARKING.format(marks=os.path.abspath("marks"))
    Path("mine.py").write_text(source)
    Path("marks").touch()
    return "mine.py"


def wait_for_calls(count):
    deadline = time.monotonic() + 100
    while Path("marks").stat().st_size < count:
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.slow
def test_the_report_does_not_depend_on_the_workers(marked):
    one, two = (check(marked, examples=130, workers=n, **OPTIONS).to_json() for n in (1, 2))
    assert one == two
    assert (one["examples"], one["verdict"]) == (130, "fail")
    names = ["full-csp-order", "mmh-slow-manifold"]
    assert laws(4, 1, only=names).to_json() == laws(4, 1, only=names, workers=2).to_json()


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.slow
def test_an_interrupted_campaign_keeps_its_failures_and_goes_on(marked, workers):
    arguments = [
        "check",
        marked,
        "--order",
        "0",
        "--examples",
        "400",
        "--seed",
        "3",
        "--only",
        "basis",
        "--only",
        "complex",
    ]
    command = [sys.executable, "-m", "csp_oracle", *arguments, "--workers", str(workers), "--json"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, start_new_session=True
    ) as run:
        wait_for_calls(170 * workers)
        os.killpg(run.pid, signal.SIGINT)
        printed, errors = run.communicate()
    stopped = json.loads(printed)
    assert (run.returncode, errors) == (1, b"")
    assert 100 < stopped["examples"] < 400
    assert Path(stopped["saved"][0]).exists()
    file = stopped["reason"].split("--resume ")[1]
    assert json.loads(Path(file).read_text())["total"]["cases"] in (100, 200)
    options = {**OPTIONS, "seed": None}
    resumed = check(marked, examples=400, resume=file, **options)
    assert (resumed.plan.seed, resumed.tally.cases, resumed.tally.total("verdict")) == (3, 400, 400)
    Path(marked).write_text(Path(marked).read_text() + "# fixed")
    with pytest.raises(InputError, match="its candidate differs"):
        check(marked, examples=400, resume=file, **options)


def test_minutes_end_a_run():
    result = cli_json("laws", "--minutes", 0.02, "--only", "inverse-bases")
    assert result["laws"][0]["examples"] > 0


@pytest.mark.thorough
def test_a_dask_cluster_gives_the_same_report(marked):
    with LocalCluster(n_workers=1, threads_per_worker=1, **LOOPBACK) as cluster:
        spread = check(marked, examples=5, scheduler=cluster.scheduler_address, **OPTIONS)
    assert spread.to_json() == check(marked, examples=5, **OPTIONS).to_json()


@pytest.mark.slow
def test_a_dask_worker_may_die(marked):
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as cluster,
        Client(cluster) as client,
    ):
        victim = next(iter(client.run(os.getpid).values()))
        client.run(os.chdir, os.path.dirname(os.getcwd()))  # where the candidate's file is not
        killer = Thread(target=lambda: (wait_for_calls(80), os.kill(victim, signal.SIGKILL)))
        killer.start()
        spread = check(marked, examples=230, scheduler=cluster.scheduler_address, **OPTIONS)
        killer.join()
        assert victim not in client.run(os.getpid).values()
    assert spread.to_json() == check(marked, examples=230, **OPTIONS).to_json()
